import { beginAnswer, formPage, type Problem, routeAt, type SiteRequest } from '../../core/api.js';
import { isForm } from '../../lib/body/body.js';
import { Invalid } from '../../lib/body/invalid.js';
import { isObject, isString } from '../../lib/expect.js';
import { namesIn, splitAddress, withQuery } from '../../lib/query-string.js';
import { actionsInPath } from './command-names.js';
import { FORM_GET, FORM_ID, markOf } from './form-marks.js';
import { type Destination, destinationOf } from './form-printers.js';
import { composedPageAt } from './page-list.js';

/** Carries a refusal to the page that shows the form. */
export const REFUSAL = '_refused';
/** Servers and proxies take only so long an address. */
const LONGEST_ADDRESS = 4000;

/** What the action that refused tells the page that showed the form. */
export interface Refusal {
  readonly sentTo: Destination;
  /** The id of the action, whose schema tells which of the values are lists. */
  readonly action?: string;
  /** The id of the form, if it came from `form()`. */
  readonly id?: string;
  /** Set if the page is a Koa handler, a route of the host or an error page, which must take the request for a GET. */
  readonly asGet?: boolean;
  /** Set if that page was the answer to a write, so that it may take no GET. */
  readonly wasWrite?: boolean;
  readonly errors: Record<string, string>;
}

export async function sendBack(problem: Problem): Promise<boolean> {
  const { request, error } = problem;
  const id = markOf(request, FORM_ID);
  const isRefusal = error instanceof Invalid && [413, 422].includes(error.status);
  // A Koa handler that throws `invalid()` leaves no state of the form.
  const form = isRefusal && (request.run.form ?? (id && error));
  if (!form || !isForm(request) || isFromScript(request)) return false;
  const page = formPage(request);
  const isOwn = page && (await isOwnPage(request, page));
  const shownBy = markOf(request, FORM_GET);
  if (!page || !(isOwn || shownBy)) {
    if (id) reportBare(request, request.run.action?.id, 'neither its address nor a Referer names a page of the site');
    return false;
  }
  const { path, query } = splitAddress(page);
  const pairs = [...new URLSearchParams(query)].filter(([name]) => name[0] !== '_' || !request.site.isReserved(name));
  const refusal = {
    sentTo: await destinationOf(request),
    action: request.run.action?.id,
    id,
    asGet: isOwn ? undefined : true,
    wasWrite: shownBy === 'write' || undefined,
  };
  const locationWith = (errors: [string, string][]): string =>
    withQuery(path, [
      ...pairs,
      [REFUSAL, JSON.stringify({ ...refusal, errors: Object.fromEntries(errors) } satisfies Refusal)],
    ]);
  // The first few errors in the form are of more use than all of them without it.
  let errors = Object.entries(form.errors);
  while (errors.length > 1 && locationWith(errors).length > LONGEST_ADDRESS)
    errors = errors.slice(0, errors.length * 0.8);
  const location = locationWith(errors);
  if (location.length > LONGEST_ADDRESS) return false;
  beginAnswer(problem);
  request.redirect(307, location);
  return true;
}

/** A route of the host's, or a Koa handler, would take the form for a write of its own. */
export async function isOwnPage(request: SiteRequest, page: string): Promise<boolean> {
  const { commands } = request.site.options;
  const { path: whole, query } = splitAddress(page);
  const path = whole.slice(request.prefix.length);
  const route = await routeAt(request, path);
  if (route) return route.action !== undefined && !(await request.site.definitionOf(route.action)).handler;
  const names = path.startsWith('//') ? undefined : namesIn(path);
  if (!names) return false;
  const isCommand =
    commands &&
    (new URLSearchParams(query).get(commands.param) || (await actionsInPath(request, names[0] ?? '', commands)));
  return Boolean(isCommand || (await composedPageAt({ request, names, isLast: true })));
}

function isFromScript(request: SiteRequest): boolean {
  const { ctx } = request;
  // htmx asks for any type, but it shows HTML.
  if (ctx.get('HX-Request') && markOf(request, FORM_ID)) return false;
  const isScript = ctx.get('Sec-Fetch-Dest') === 'empty' || ctx.get('X-Requested-With') !== '';
  return isScript && !ctx.get('Accept').includes('text/html');
}

export function reportBare({ site }: SiteRequest, action: string | undefined, why: string): void {
  if (!site.reports.withDiagnostics) return;
  site.reports.add('FORM', `a form that the action "${action}" refused got only the message, since ${why}`, {
    key: `${action} ${why}`,
    hint: 'Give that action a template that shows the form, or show the form on a page that the site renders for a GET.',
  });
}

export function readRefusal(text: string): Refusal | undefined {
  try {
    const { sentTo, action, id = '', asGet, wasWrite, errors } = JSON.parse(text);
    const { path, command = '' } = sentTo;
    return isObject(errors) && [path, command, id, ...Object.values(errors)].every(isString)
      ? { sentTo, action, id, asGet: asGet === true, wasWrite: wasWrite === true, errors }
      : undefined;
  } catch {
    return undefined;
  }
}
