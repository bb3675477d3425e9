// A static host shows `404.html` for a missing address, so a page of that name in `www/` does the same here.
import { readText, shownPath } from '../../lib/files.js';
import { isHttpError } from '../../lib/http.js';
import { passes } from '../actions/access.js';
import { requireTemplate } from '../actions/perform.js';
import { runAction } from '../actions/run-action.js';
import { plansOf } from '../routes/plan.js';
import type { Action } from '../tree/folder.js';
import { sendPage } from './page.js';
import type { Problem } from './request.js';
import type { Site } from './site.js';

const STATIC_PAGE = '404.html';

/** The file in `www/` that is written as the 404 page. */
export function notFoundFile(site: Site): string | undefined {
  const action = notFoundAction(site);
  return action ? (action.template ?? action.variants?.values().next().value) : site.www.file(STATIC_PAGE);
}

/** Shows that page under its own rules. It gives false if the visitor may not see it, or if their language lacks it. */
export async function showNotFound({ request, status, message }: Problem): Promise<boolean> {
  const { site, ctx } = request;
  const action = notFoundAction(site);
  if (!action) {
    const path = site.www.file(STATIC_PAGE) as string;
    const route = await plansOf(site).fileRoute?.(request, site.www, path);
    if (!route || route.action || !(await passes(request, await site.guardsOf(route.guardedBy)))) return false;
    ctx.type = 'html';
    ctx.body = readText(path, site.options.encoding, true);
    return true;
  }
  request.pathParams = undefined;
  try {
    return await runAction(request.run, action, async (result) => {
      const data = { status, message, ...(await result.data()) };
      if (!request.answered) await sendPage(request, requireTemplate(result), data, site.www, true, result.stub);
    });
  } catch (error) {
    if (isHttpError(error) && error.status === 404) return false;
    throw error;
  }
}

/** Reports the page in `www/` of a site that has `tpl/404.tpl` too. */
export function reportSecondNotFound(site: Site): void {
  const file = notFoundFile(site);
  // A stub may well name the template, to give it an address.
  if (file === undefined || !/\.(?:md|markdown|html)$/i.test(file)) return;
  site.reports.add('FILE_NAME', 'a missing address does not show this page, since the template "404" comes first', {
    file: shownPath(file),
    hint: 'Keep one of the two.',
  });
}

function notFoundAction({ www }: Site): Action | undefined {
  const action = www.action('404') ?? www.action(STATIC_PAGE);
  return action && (action.template ?? action.variants) ? action : undefined;
}
