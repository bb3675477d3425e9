// The one place that shows a refused form again: in the action that refused it, or else in what showed the form.
import type { Context } from 'koa';
import {
  actionOf,
  beginAnswer,
  checkOrigin,
  type Definition,
  findRequested,
  formPage,
  type Hooks,
  type Page,
  type Problem,
  type Run,
  routeAt,
  type SiteOutput,
  type SiteRequest,
  serveAgain,
  type Template,
} from '../../core/api.js';
import { isForm } from '../../lib/body/body.js';
import { Invalid } from '../../lib/body/invalid.js';
import { keptOf, tooLargeOf } from '../../lib/body/too-large.js';
import { concat, Html } from '../../lib/escape/html.js';
import { then } from '../../lib/eventual.js';
import { isObject, isString } from '../../lib/expect.js';
import { onHeaders } from '../../lib/http.js';
import { writersIn } from '../../lib/markup/forms.js';
import { readTags, withChanges } from '../../lib/markup/html.js';
import { namesIn, splitAddress, withQuery } from '../../lib/query-string.js';
import { valuesFor } from '../../lib/schema/from-text.js';
import { withListErrors } from '../../lib/schema/validate.js';
import { actionsInPath } from './command-names.js';
import { FORM_GET, FORM_ID, markedRefusals, markOf, type RefusedForm } from './form-marks.js';
import { type Destination, destinationOf, FormPrinters } from './form-printers.js';
import { composedPageAt } from './page-list.js';
import { alertOf, withAdvice } from './too-large.js';
import { dropWrite, writeOf } from './writes.js';

/** Carries a refusal to the page that shows the form. */
export const REFUSAL = '_refused';
/** Servers and proxies take only so long an address. */
const LONGEST_ADDRESS = 4000;

/** What the action that refused tells the page that showed the form. */
interface Refusal {
  readonly sentTo: Destination;
  /** The id of the action, whose schema tells which of the values are lists. */
  readonly action?: string;
  /** The id of the form, if it came from `form()`. */
  readonly id?: string;
  /** Set if the page is a Koa handler, a route of the host or an error page, which must take the request for a GET. */
  readonly asGet?: boolean;
  readonly errors: Record<string, string>;
}

/**
 * A page that has been sent a refusal. Unless the form came from `form()`, the page is rendered twice: to find the templates
 * that print the form, and with the errors in those.
 */
interface Showing {
  readonly watched: ReturnType<typeof watchErrors>;
  readonly printers: FormPrinters;
  readonly title: string;
  isFinal: boolean;
  /** An error page may hold the form too, as in its layout. It keeps its own status. */
  isErrorPage?: boolean;
}

const showings = new WeakMap<SiteRequest, Showing>();
/** By the page's run. A status that was set at once would pass for the answer of a hook that runs beside the form. */
const statuses = new WeakMap<Run, number>();

/** Gives the page the status of a form that an action inside it refused. */
export function noteRefusal({ run }: SiteRequest, { status }: Invalid): void {
  statuses.set(run, status);
}

/** Has `show` print the form that `refuser` refused. If that prints no errors, they are put before it. */
export async function showWithErrors(
  refuser: Run,
  { message }: Invalid,
  show: (form: RefusedForm | undefined) => Promise<Html>,
): Promise<Html> {
  const id = markOf(refuser.request, FORM_ID);
  const watched = watchErrors(refuser.form as RefusedForm, id);
  if (id) markedRefusals.set(refuser.request, { id, form: watched.form });
  const html = await show(id ? undefined : watched.form);
  return watched.wereRead ? html : concat([new Html(alertOf(message)), html]);
}

/**
 * When the page's own action has no template and refuses a form, the page that the form came from shows the errors. A 307
 * has the browser send the form there itself, so that whatever guards that page's address, middleware or a proxy, still does.
 */
export const refusalHooks: Hooks['forWrites'] = {
  async onError(problem, next) {
    const { request } = problem;
    const showing = showings.get(request);
    if (showing && markedRefusals.has(request)) {
      showing.isErrorPage = true;
      return next();
    }
    markedRefusals.delete(request);
    return (!showings.delete(request) && (await sendBack(problem))) || next();
  },
  onRequest: (request, next) => then(next(), () => (request.answered ? undefined : takeRefusal(request))),
  onPage(page, next) {
    const { request } = page;
    const { ctx } = request;
    const showing = showings.get(request);
    if (showing && !showing.isFinal && showing.printers.hasAny) return renderAgain(request, showing);
    writeOf(request).checkTaken();
    const tooLarge = page.format === 'html' && tooLargeOf(request);
    if (tooLarge) page.text = withAdvice(page.text, tooLarge, ctx.querystring);
    else if (showing && !showing.watched.wereRead) page.text = withUnreadErrors(page, showing);
    if (showing) page.text = withOwnAddress(page);
    const status = showing ? (tooLarge ? 413 : 422) : statuses.get(request.run);
    if (status && !showing?.isErrorPage) ctx.status = status;
    return next();
  },
};

/** Puts the errors at the top of the form from `form()` that they belong to. Without that form, they are the answer. */
function withUnreadErrors({ request, text }: Page, { watched, isErrorPage }: Showing): string {
  const id = markedRefusals.get(request)?.id;
  const invalid = new Invalid(watched.form.errors);
  const tags = id ? readTags(text) : [];
  const form = tags.find((tag) => tag.name === 'form' && tag.get('action')?.includes(`${FORM_ID}=${id}`));
  if (!form && !isErrorPage) throw invalid;
  form?.prepend(alertOf(invalid.message));
  return withChanges(text, tags);
}

async function renderAgain(request: SiteRequest, showing: Showing): Promise<void> {
  showing.isFinal = true;
  await serveAgain(request, showing.title);
}

async function sendBack(problem: Problem): Promise<boolean> {
  const { request, error } = problem;
  const { form } = request.run;
  const isRefusal = error instanceof Invalid && [413, 422].includes(error.status);
  const page = isRefusal && isForm(request) && !isFromScript(request) && formPage(request);
  if (!page || !form) return false;
  const isOwn = await isOwnPage(request, page);
  if (!isOwn && !markOf(request, FORM_GET)) return false;
  const { path, query } = splitAddress(page);
  const pairs = [...new URLSearchParams(query)].filter(([name]) => name[0] !== '_' || !request.site.isReserved(name));
  const refusal = {
    sentTo: await destinationOf(request),
    action: request.run.action?.id,
    id: markOf(request, FORM_ID),
    asGet: isOwn ? undefined : true,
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
async function isOwnPage(request: SiteRequest, page: string): Promise<boolean> {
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

/** Turns the request into a read of the page, if it brings a refusal. */
async function takeRefusal(request: SiteRequest): Promise<void> {
  const { ctx, run, title } = request;
  const text = ctx.query[REFUSAL];
  if (typeof text !== 'string') return;
  checkOrigin(run);
  const { sentTo, action, id, asGet, errors } =
    readRefusal(text) ?? ctx.throw(400, `The parameter ${REFUSAL} is damaged`);
  dropWrite(request);
  const sent = await request.readBody().catch(keptOf);
  if (asGet) turnIntoGet(ctx);
  const tooLarge = tooLargeOf(request);
  tooLarge?.reword(errors[tooLarge.field] ?? tooLarge.advice);
  const values = valuesFor(await schemaOf(request, action), sent);
  const watched = watchErrors({ errors: withListErrors(errors, values), values }, id);
  const printers = new FormPrinters(request, sentTo);
  const showing: Showing = { watched, printers, title, isFinal: false };
  showings.set(request, showing);
  if (id) return void markedRefusals.set(request, { id, form: watched.form });
  request.watchTemplates({
    onRun(output: SiteOutput) {
      const { chain } = output;
      if (!showings.has(request)) return undefined;
      if (!showing.isFinal) return printers.watch(output);
      // A template's partials get the errors with the rest of its data.
      if (printers.has(chain.template as Template)) chain.more = { ...chain.more, ...watched.form };
      return undefined;
    },
  });
}

/** The site's later middleware then sees a GET. A log that is written when the answer has gone has the true method. */
function turnIntoGet(ctx: Context): void {
  const { method } = ctx;
  ctx.method = 'GET';
  onHeaders(ctx.res, 'after', () => {
    ctx.method = method;
  });
}

async function schemaOf({ site }: SiteRequest, id: string | undefined): Promise<Definition['body']> {
  const target = findRequested(site.www, id);
  const action = target && (await actionOf(site, target));
  return action && (await site.definitionOf(action)).body;
}

function readRefusal(text: string): Refusal | undefined {
  try {
    const { sentTo, action, id = '', asGet, errors } = JSON.parse(text);
    const { path, command = '' } = sentTo;
    return isObject(errors) && [path, command, id, ...Object.values(errors)].every(isString)
      ? { sentTo, action, id, asGet: asGet === true, errors }
      : undefined;
  } catch {
    return undefined;
  }
}

/** A template that is not the action's own may not print errors at all. That of a form with an `id` has to find one. */
function watchErrors(form: RefusedForm, id: string | undefined): { form: RefusedForm; wereRead: boolean } {
  const read = <T>(value: T): T => {
    if (!id || value !== undefined) watched.wereRead = true;
    return value;
  };
  const errors = new Proxy(form.errors, {
    get: (target, key) => read(Reflect.get(target, key)),
    ownKeys: (target) => read(Reflect.ownKeys(target)),
  });
  const watched = { form: { ...form, errors }, wereRead: false };
  return watched;
}

/** A form without an address would post to this one, and so bring the refusal again. */
function withOwnAddress({ request, text }: Page): string {
  const tags = readTags(text);
  for (const [tag, attribute] of writersIn(tags)) {
    const { path, query, hash } = splitAddress(tag.get(attribute) ?? '');
    if (path + query === '') tag.set(attribute, request.addressWith(request.queryPairs) + hash);
  }
  return withChanges(text, tags);
}
