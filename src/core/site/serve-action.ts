import { type Eventual, then } from '../../lib/eventual.js';
import { hasOwnStatus } from '../../lib/http.js';
import { type ActionResult, requireTemplate } from '../actions/perform.js';
import { runAction } from '../actions/run-action.js';
import { urlOf, withPrefix } from '../routes/urls.js';
import type { Action } from '../tree/folder.js';
import { deny } from './login.js';
import { sendPage } from './page.js';
import type { SiteRequest } from './request.js';

type Result = ActionResult<SiteRequest>;

/** Runs an action as the whole response. `show` takes the place of its page or redirect. */
export function serveAction(request: SiteRequest, action: Action, show = showResult): Eventual<void> {
  return then(runAction(request.run, action, show), (isAllowed) => (isAllowed ? undefined : deny(request)));
}

/** Sends a page or, after a write, a redirect. */
function showResult(result: Result): Eventual<void> {
  const { run, invalid, template } = result;
  const { request } = run;
  if (invalid && !template) throw invalid;
  if (invalid) request.ctx.status = invalid.status;
  if (!result.isSaved) return showPage(result);
  return forwardOf(result).then((location) => {
    const { ctx } = request;
    if (location !== undefined) return request.redirect(303, location);
    if (template) return showPage(result);
    if (!hasOwnStatus(ctx)) ctx.status = 204;
    else if (ctx.status < 400) ctx.body = '';
  });
}

function showPage(result: Result): Eventual<void> {
  const { request, action } = result.run;
  return then(result.data(), (data) =>
    request.answered ? undefined : sendPage(request, requireTemplate(result), data, action?.folder, false, result.stub),
  );
}

/** Where the action leads once it has saved. */
export async function forwardOf({ run, isSaved, value }: Result): Promise<string | undefined> {
  const forward = isSaved ? run.definition?.forward : undefined;
  const to = typeof forward === 'function' ? await forward(value) : forward;
  const { folder } = run.action as Action;
  if (!to) return undefined;
  if (typeof to === 'string') return urlOf(run, folder, to);
  return 'url' in to ? withPrefix(run.request, to.url) : urlOf(run, folder, to.action, to.query);
}
