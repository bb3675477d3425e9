import { type Eventual, then } from '../render/eventual.js';
import type { Template } from '../render/template.js';
import { checkOrigin, guardsOf, passes } from './access.js';
import type { Replacement } from './definitions.js';
import { dependOn } from './dependence.js';
import type { Action, Folder } from './folder.js';
import { type Behaviour, loadBehaviour, loadModules } from './loading.js';
import { findTarget, requireAction, startsFor } from './lookup.js';
import { type Call, type Outcome, perform } from './perform.js';
import { isRead, type Scope, watchAnswer } from './visit.js';

export const DENIED = Symbol('denied');

/** How the caller shows what an action gave. */
export interface Presenter<T> {
  /** Told which action will run, before the access check, so that a refusal can take its format. */
  prepare?(behaviour: Behaviour, action: Action): void;
  /** May answer from a cache instead of calling `run`. */
  around?(behaviour: Behaviour, run: () => Eventual<T | undefined>): Eventual<T | undefined>;
  present(outcome: Outcome): Eventual<T>;
}

/**
 * The one way to run an action, whoever asks: the access check, then the `before` hooks, then the handler.
 * It gives undefined if a hook or the handler answered the request.
 */
export async function runAction<T>(
  scope: Scope,
  asked: Action,
  call: Call,
  presenter: Presenter<T>,
): Promise<T | typeof DENIED | undefined> {
  const { visit } = scope;
  const { host, ctx } = visit;
  const { auth } = host.options;
  let hooked: Set<Folder> | undefined;
  let template: Template | undefined;
  let action = asked;

  admission: for (;;) {
    scope.action = action;
    // A plain page has nothing to load or wait for, and each `await` would cost it time.
    const modules = loadModules(host, action.folder);
    if (modules) await modules;
    const loading = loadBehaviour(host, action);
    const behaviour = loading instanceof Promise ? await loading : loading;
    presenter.prepare?.(behaviour, action);
    // Stored output around an embedded action would skip these checks for the next visitor.
    if (scope.output && (auth?.allow || action.folder.lineage.some(({ module }) => module?.before)))
      dependOn('visitor');
    if (!isRead(call.method)) checkOrigin(visit);
    if (auth) {
      const guards = [...guardsOf(action.folder), ...(behaviour.roles ? [behaviour.roles] : [])];
      if (!(await passes(visit, guards)) || (auth.allow && !(await auth.allow(action.id, ctx)))) return DENIED;
    }

    for (const folder of action.folder.lineage) {
      const before = folder.module?.before;
      if (!before || hooked?.has(folder)) continue;
      hooked = (hooked ?? new Set()).add(folder);
      const hasAnswered = watchAnswer(ctx);
      const replacement = await before(visit.load, ctx);
      await visit.finishResponses();
      if (hasAnswered()) {
        visit.answered = true;
        return undefined;
      }
      // A hook above a widget's folder chooses the layout of pages, which must not wrap the widget a second time.
      if (scope.output && scope.widget && !folder.lineage.includes(scope.widget.folder))
        scope.output.chain.layout = undefined;
      if (!isReplacement(replacement)) continue;
      if (replacement.layout !== undefined)
        scope.layouts = (scope.layouts ?? new Map()).set(folder, replacement.layout);
      if (replacement.template !== undefined) template = host.store.find(replacement.template, folder);
      if (replacement.action === undefined) continue;
      action = await requireAction(
        host,
        findTarget(startsFor(scope, folder, replacement.action, false), replacement.action),
      );
      continue admission;
    }

    const run = (): Eventual<T | undefined> =>
      then(perform(scope, action, behaviour, call, template), (outcome) => outcome && presenter.present(outcome));
    // What a hook chose for this one request must not be stored for others.
    const isUsual = action === asked && !template && !scope.layouts;
    return presenter.around && isUsual ? presenter.around(behaviour, run) : run();
  }
}

/** A hook written as an expression may return anything, such as the value that it assigned. */
function isReplacement(result: unknown): result is Replacement {
  const isPlain = typeof result === 'object' && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return isPlain && Object.keys(result).every((key) => key === 'action' || key === 'template' || key === 'layout');
}
