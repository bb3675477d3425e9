import { type Eventual, then } from '../render/eventual.js';
import type { Template } from '../render/template.js';
import { checkOrigin, guardsOf, passes } from './access.js';
import type { Replacement } from './definitions.js';
import { dependOn } from './dependence.js';
import type { Action, Folder } from './folder.js';
import { type Behaviour, loadBehaviour, loadModules } from './loading.js';
import { findTarget, requireAction, startsFor } from './lookup.js';
import { type Call, type Outcome, perform } from './perform.js';
import { isRead, type Scope, type Visit, watchAnswer } from './visit.js';

export const DENIED = Symbol('denied');

/** How the caller shows what an action gave. */
export interface Presenter<T> {
  /** Told which action will run, before the access check, so that a refusal can take its format. */
  prepare?(behaviour: Behaviour, action: Action): void;
  /** May answer from a cache instead of calling `run`. */
  around?(behaviour: Behaviour, run: () => Eventual<T | undefined>): Eventual<T | undefined>;
  present(outcome: Outcome): Eventual<T>;
}

/** What the hooks of one run have done so far. */
interface Choices {
  hooked: Set<Folder> | undefined;
  template: Template | undefined;
}

/**
 * The one way to run an action, whoever asks: the access check, then the `before` hooks, then the handler.
 * It gives undefined if a hook or the handler answered the request.
 */
export function runAction<T>(
  scope: Scope,
  asked: Action,
  call: Call,
  presenter: Presenter<T>,
): Eventual<T | typeof DENIED | undefined> {
  const { visit } = scope;
  const { host } = visit;
  const choices: Choices = { hooked: undefined, template: undefined };

  // A plain page has nothing to load, check or wait for, and so runs without a single promise.
  function admit(action: Action): Eventual<T | typeof DENIED | undefined> {
    scope.action = action;
    const loading = then(loadModules(host, action.folder), () => loadBehaviour(host, action));
    return then(loading, (behaviour) => {
      presenter.prepare?.(behaviour, action);
      if (!isRead(call.method)) checkOrigin(visit);
      const hasHooks = action.folder.lineage.some(({ module }) => module?.before);
      // Stored output around an embedded action would skip these checks for the next visitor.
      if (scope.output && (hasHooks || host.options.auth?.allow)) dependOn('visitor');
      return host.options.auth || hasHooks ? guard(action, behaviour) : run(action, behaviour);
    });
  }

  async function guard(action: Action, behaviour: Behaviour): Promise<T | typeof DENIED | undefined> {
    if (!(await isAllowed(visit, action, behaviour))) return DENIED;
    const verdict = await runHooks(scope, action, choices);
    if (verdict === 'answered') return undefined;
    return verdict === 'go on' ? run(action, behaviour) : admit(verdict);
  }

  function run(action: Action, behaviour: Behaviour): Eventual<T | undefined> {
    const { template } = choices;
    const show = (): Eventual<T | undefined> =>
      then(perform(scope, action, behaviour, call, template), (outcome) => outcome && presenter.present(outcome));
    // What a hook chose for this one request must not be stored for others.
    const isUsual = action === asked && !template && !scope.layouts;
    return presenter.around && isUsual ? presenter.around(behaviour, show) : show();
  }

  return admit(asked);
}

async function isAllowed(visit: Visit, action: Action, { roles }: Behaviour): Promise<boolean> {
  const { auth } = visit.host.options;
  if (!(await passes(visit, [...guardsOf(action.folder), ...(roles ? [roles] : [])]))) return false;
  return !auth?.allow || Boolean(await auth.allow(action.id, visit.ctx));
}

/** Runs the hooks from the root inward, each once. An action that one puts in place is admitted in its turn. */
async function runHooks(scope: Scope, action: Action, choices: Choices): Promise<'answered' | 'go on' | Action> {
  const { visit } = scope;
  const { host, ctx } = visit;
  for (const folder of action.folder.lineage) {
    const before = folder.module?.before;
    if (!before || choices.hooked?.has(folder)) continue;
    choices.hooked = (choices.hooked ?? new Set()).add(folder);
    const hasAnswered = watchAnswer(ctx);
    const replacement = await before(visit.load, ctx);
    await visit.finishResponses();
    if (hasAnswered()) {
      visit.answered = true;
      return 'answered';
    }
    // A hook above a widget's folder chooses the layout of pages, which must not wrap the widget a second time.
    if (scope.output && scope.widget && !folder.lineage.includes(scope.widget.folder))
      scope.output.chain.layout = undefined;
    if (!isReplacement(replacement)) continue;
    const { layout, template, action: name } = replacement;
    if (layout !== undefined) scope.layouts = (scope.layouts ?? new Map()).set(folder, layout);
    if (template !== undefined) choices.template = host.store.find(template, folder);
    if (name !== undefined) return requireAction(host, findTarget(startsFor(scope, folder, name, false), name));
  }
  return 'go on';
}

/** A hook written as an expression may return anything, such as the value that it assigned. */
function isReplacement(result: unknown): result is Replacement {
  const isPlain = typeof result === 'object' && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return isPlain && Object.keys(result).every((key) => key === 'action' || key === 'template' || key === 'layout');
}
