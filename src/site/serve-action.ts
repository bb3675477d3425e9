import type { Next } from 'koa';
import type { Fields } from '../actions/definitions.js';
import type { Action } from '../actions/folder.js';
import { hasOwnStatus, redirect } from '../actions/http.js';
import { type ActionResult, perform, requireTemplate } from '../actions/perform.js';
import { runAction } from '../actions/run-action.js';
import { type Eventual, then } from '../render/eventual.js';
import { deny } from './login.js';
import { sendPage } from './page.js';
import { type Run, type SiteRequest, through } from './request.js';
import { urlOf, withPrefix } from './urls.js';

/** The runs whose 204 is the site's choice, and not their handler's. */
export const emptyAnswers = new WeakSet<Run>();

/** `runAction`, with the features' hooks around `proceed`. */
export function startAction(run: Run, action: Action, proceed: (run: Run) => Eventual<void>): Eventual<boolean> {
  return runAction(run, action, () => through(run.request.hooks.onAction, run, proceed));
}

/** Runs an action as the whole response. */
export function serveAction(request: SiteRequest, action: Action, params?: Fields, next?: Next): Eventual<void> {
  const { ctx, run } = request;
  run.next = next;
  request.params = params;
  // Where a page without an action, a hook and a Koa handler look for what an alias took from the path.
  if (params) {
    ctx.params = params;
    Object.assign(ctx.query, params);
  }
  return then(startAction(run, action, respond), (isAllowed) => (isAllowed ? undefined : deny(request)));
}

function respond(run: Run): Eventual<void> {
  return then(perform(run), (result) => result && showResult(run, result));
}

/** Sends a page or, after a write, a redirect. */
export function showResult(run: Run, result: ActionResult): Eventual<void> {
  const { request } = run;
  const { ctx } = request;
  const { invalid, template } = result;
  if (invalid && !template) throw invalid;
  if (invalid) ctx.status = invalid.status;
  const show = (): Eventual<void> =>
    then(result.data(), (data) =>
      request.answered ? undefined : sendPage(request, requireTemplate(run, result), data, run.action?.folder),
    );
  if (!result.isSaved) return show();
  return forwardOf(run, result).then((location) => {
    if (location !== undefined) return redirect(request, 303, location);
    if (template) return show();
    if (!hasOwnStatus(ctx)) {
      emptyAnswers.add(run);
      ctx.status = 204;
    } else if (ctx.status < 400) ctx.body = '';
  });
}

/** Where the action leads once it has saved. */
export async function forwardOf(run: Run, { isSaved, value }: ActionResult): Promise<string | undefined> {
  const forward = isSaved ? run.definition?.forward : undefined;
  const to = typeof forward === 'function' ? await forward(value) : forward;
  const { folder } = run.action as Action;
  if (!to) return undefined;
  if (typeof to === 'string') return urlOf(run, folder, to);
  return 'url' in to ? withPrefix(run.request, to.url) : urlOf(run, folder, to.action, to.query);
}
