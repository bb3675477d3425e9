import { throwIfInvalid } from '../../lib/body/invalid.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { through } from '../../lib/hooks.js';
import { isRead } from '../../lib/http.js';
import { type Plan, plansOf } from '../routes/plan.js';
import type { Run, SiteRequest } from '../site/request.js';
import type { Action, Folder } from '../tree/folder.js';
import { findTarget, requireAction } from '../tree/lookup.js';
import { checkOrigin, passes } from './access.js';
import type { Replacement } from './definitions.js';
import { bindParams } from './params.js';
import { type ActionResult, perform } from './perform.js';

type Show = (result: ActionResult<SiteRequest>) => Eventual<void>;

/**
 * The one way to run an action, whoever asks: the access check, then the `before` hooks, then the handler, and last
 * `show` with what the handler gave. It gives false if the visitor may not run the action.
 */
export function runAction(run: Run, action: Action, show: Show): Eventual<boolean> {
  return then(admit(run, action, undefined), (plan) => {
    if (typeof plan === 'boolean') return plan;
    const { site, hooks } = run.request;
    const plans = plansOf(site);
    // What a `before` hook put in place was not known when the features were asked whether they apply.
    const { onAction, onResult } = run.isReplaced
      ? hooks
      : plans.hooksFor(plan, hooks === plans.forWrites, run.parent !== undefined);
    const call = (): Eventual<void> =>
      then(perform(run, plan.pages), (result) => result && through(onResult, result as Parameters<Show>[0], show));
    return then(through(onAction, run, call), () => true);
  });
}

/** Asks `auth.allow` and the `before` hooks as a request for the action would, and gives whether its page would be shown. */
export async function passesHooks(run: Run, action: Action): Promise<boolean> {
  const plan = await plansOf(run.request.site).of(action);
  begin(run, plan);
  const outcome = await runHooks(run, plan, new Set());
  return typeof outcome !== 'boolean' && outcome.action === action && run.template === undefined;
}

/** Gives the plan of the action that is to run. It gives true if a hook answered, and false if the visitor is refused. */
function admit(run: Run, action: Action, hooked: Set<Folder> | undefined): Eventual<Plan | boolean> {
  const { request } = run;
  const { site } = request;
  run.action = action;
  return then(plansOf(site).of(action), (plan) => {
    begin(run, plan);
    if (!isRead(run.method)) checkOrigin(run);
    const hasHooks = plan.hooked.length > 0 || site.options.auth?.allow !== undefined;
    // A plain page has nothing to check or wait for, and so runs without a single promise.
    if (!hasHooks && plan.guards.length === 0) return plan;
    // Stored output around an action inside a page would skip these hooks for the next visitor.
    if (run.parent && hasHooks) request.noteUse('visitor');
    return passes(request, plan.guards).then((hasRoles) => hasRoles && runHooks(run, plan, hooked ?? new Set()));
  });
}

function begin(run: Run, { action, definition, pages, parameters }: Plan): void {
  run.action = action;
  run.definition = definition;
  run.pages = pages;
  bindParams(run, parameters, run.parent ? undefined : run.request.pathParams);
}

/** Runs the hooks from the root inward, each once. An action that one puts in place is checked in its turn. */
async function runHooks(run: Run, plan: Plan, hooked: Set<Folder>): Promise<Plan | boolean> {
  const { request, output, scope } = run;
  const { site, ctx } = request;
  const { auth } = site.options;
  const { id, name, translates } = plan.action;
  if (auth?.allow && !(await auth.allow(id, ctx))) return false;
  if (auth?.allow && translates && !(await auth.allow(id.slice(0, -name.length) + translates, ctx))) return false;

  for (const folder of plan.hooked) {
    const before = folder.module?.before;
    if (!before || hooked.has(folder)) continue;
    hooked.add(folder);
    const replacement = await request.letAnswer(async () => throwIfInvalid(await before(request.load, ctx)));
    if (request.answered) return true;
    // A hook above a module that is shown by itself chooses the layout of pages, which must not wrap that module too.
    if (output && scope?.folder && !folder.lineage.includes(scope.folder)) output.chain.layout = undefined;
    if (!isReplacement(replacement)) continue;
    const { layout, template, action: name } = replacement;
    if (layout !== undefined) run.layouts = (run.layouts ?? new Map()).set(folder, layout);
    if (template !== undefined) run.template = site.store.find(template, folder);
    const other =
      name === undefined ? undefined : await requireAction(site, findTarget(run.startsFor(folder, name, false), name));
    run.isReplaced ||= Boolean(run.layouts ?? run.template) || (other ?? plan.action) !== plan.action;
    if (other) return admit(run, other, hooked);
  }
  return plan;
}

/** A hook written as an expression may return anything, such as the value that it assigned. */
function isReplacement(result: unknown): result is Replacement {
  const isPlain = typeof result === 'object' && result !== null && Object.getPrototypeOf(result) === Object.prototype;
  return isPlain && Object.keys(result).every((key) => key === 'action' || key === 'template' || key === 'layout');
}
