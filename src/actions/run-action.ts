import { type Eventual, then } from '../render/eventual.js';
import { checkOrigin, passes } from './access.js';
import type { ActionRun } from './action-run.js';
import { type Replacement, throwIfInvalid } from './definitions.js';
import { dependOn } from './dependence.js';
import type { Action, Folder } from './folder.js';
import { isRead, watchAnswer } from './http.js';
import { findTarget, requireAction, startsFor } from './lookup.js';
import { guardsOf } from './rules.js';

/**
 * The one way to run an action, whoever asks: the access check, then the `before` hooks, and then `proceed`, which
 * calls the handler. It gives false if the visitor may not run the action.
 */
export function runAction(
  run: ActionRun,
  action: Action,
  proceed: () => Eventual<void>,
  hooked?: Set<Folder>,
): Eventual<boolean> {
  const { request } = run;
  const { site } = request;
  run.action = action;
  // A plain page has nothing to load, check or wait for, and so runs without a single promise.
  const loading = then(site.loadModules(action.folder), () => site.definitionOf(action));
  return then(loading, (definition) => {
    run.definition = definition;
    if (!isRead(run.method)) checkOrigin(run);
    const hasHooks = action.folder.lineage.some(({ module }) => module?.before);
    // Stored output around an embedded action would skip these checks for the next visitor.
    if (run.parent && (hasHooks || site.options.auth?.allow)) dependOn('visitor');
    return site.options.auth || hasHooks
      ? guard(run, action, proceed, hooked ?? new Set())
      : then(proceed(), () => true);
  });
}

/** Runs the hooks from the root inward, each once. An action that one puts in place is checked in its turn. */
async function guard(
  run: ActionRun,
  action: Action,
  proceed: () => Eventual<void>,
  hooked: Set<Folder>,
): Promise<boolean> {
  const { request } = run;
  const { site, ctx } = request;
  const { auth } = site.options;
  if (!(await passes(request, guardsOf(action.folder, run.definition)))) return false;
  if (auth?.allow && !(await auth.allow(action.id, ctx))) return false;

  for (const folder of action.folder.lineage) {
    const before = folder.module?.before;
    if (!before || hooked.has(folder)) continue;
    hooked.add(folder);
    const hasAnswered = watchAnswer(ctx);
    const replacement = throwIfInvalid(await before(request.load, ctx));
    await request.finishResponses();
    if (hasAnswered()) {
      request.answered = true;
      return true;
    }
    // A hook above the top folder chooses the layout of pages, which must not wrap this module a second time.
    if (run.output && run.top && !folder.lineage.includes(run.top)) run.output.chain.layout = undefined;
    if (!isReplacement(replacement)) continue;
    const { layout, template, action: name } = replacement;
    if (layout !== undefined) run.layouts = (run.layouts ?? new Map()).set(folder, layout);
    if (template !== undefined) run.template = site.store.find(template, folder);
    const other =
      name === undefined
        ? undefined
        : await requireAction(site, findTarget(startsFor(site, folder, name, false, run.top), name));
    run.isReplaced ||= Boolean(run.layouts ?? run.template) || (other ?? action) !== action;
    if (other) return runAction(run, other, proceed, hooked);
  }
  await proceed();
  return true;
}

/** A hook written as an expression may return anything, such as the value that it assigned. */
export function isReplacement(result: unknown): result is Replacement {
  const isPlain = typeof result === 'object' && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return isPlain && Object.keys(result).every((key) => key === 'action' || key === 'template' || key === 'layout');
}
