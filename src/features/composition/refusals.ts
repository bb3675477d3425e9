// The one place that shows a refused form again: in the action that refused it, or else in what showed the form.
import type { Context } from 'koa';
import {
  actionOf,
  checkOrigin,
  type Definition,
  findRequested,
  type Hooks,
  type Run,
  type SiteOutput,
  type SiteRequest,
  serveAgain,
  type Template,
} from '../../core/api.js';
import { Invalid } from '../../lib/body/invalid.js';
import { keptOf, tooLargeOf } from '../../lib/body/too-large.js';
import { concat, Html } from '../../lib/escape/html.js';
import { then } from '../../lib/eventual.js';
import { onHeaders } from '../../lib/http.js';
import { writersIn } from '../../lib/markup/forms.js';
import { readTags, withChanges } from '../../lib/markup/html.js';
import { splitAddress } from '../../lib/query-string.js';
import { valuesFor } from '../../lib/schema/from-text.js';
import { withListErrors } from '../../lib/schema/validate.js';
import { FORM_ID, markedRefusals, markOf, type RefusedForm } from './form-marks.js';
import { FormPrinters } from './form-printers.js';
import { REFUSAL, type Refusal, readRefusal, reportBare, sendBack } from './send-back.js';
import { alertOf, withAdvice } from './too-large.js';
import { dropWrite, reportLostWrite, writeOf } from './writes.js';

/**
 * A page that has been sent a refusal. Unless the form came from `form()`, the page is rendered twice: to find the templates
 * that print the form, and with the errors in those.
 */
interface Showing {
  readonly watched: ReturnType<typeof watchErrors>;
  readonly printers: FormPrinters;
  readonly refusal: Refusal;
  isFinal: boolean;
  /** Whether the layout loop has sent the page. Other code may set `ctx.body` itself, as to the result of `site.render()`. */
  isSent?: boolean;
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
    if (problem.status === 404 && !showing) reportLostWrite(request);
    if (showing?.refusal.wasWrite && [404, 405].includes(problem.status)) throw bareRefusal(request, showing);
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
    else if (showing) page.text = withUnreadErrors(request, page.text, showing);
    if (showing) page.text = withOwnAddress(request, page.text);
    if (showing) showing.isSent = true;
    const status = showing ? (tooLarge ? 413 : 422) : statuses.get(request.run);
    if (status && !showing?.isErrorPage) ctx.status = status;
    return next();
  },
  onAnswer(request, next) {
    const { ctx } = request;
    const showing = showings.get(request);
    if (!showing || showing.isSent || ctx.status >= 300 || ctx.headerSent) return next();
    const isText = ctx.response.is('html') && (typeof ctx.body === 'string' || Buffer.isBuffer(ctx.body));
    const text = isText ? String(ctx.body) : '';
    const changed = withOwnAddress(request, withUnreadErrors(request, text, showing));
    if (changed !== text) ctx.body = changed;
    ctx.status = tooLargeOf(request) ? 413 : 422;
    return next();
  },
};

/** Puts the errors at the top of the form from `form()` that they belong to. Without that form, they are the answer. */
function withUnreadErrors(request: SiteRequest, text: string, showing: Showing): string {
  const { watched, isErrorPage } = showing;
  if (watched.wereRead) return text;
  const id = markedRefusals.get(request)?.id;
  const invalid = new Invalid(watched.form.errors);
  const tags = id ? readTags(text) : [];
  const form = tags.find((tag) => tag.name === 'form' && tag.get('action')?.includes(`${FORM_ID}=${id}`));
  if (!form && !isErrorPage) throw bareRefusal(request, showing);
  form?.prepend(alertOf(invalid.message));
  return withChanges(text, tags);
}

/** The error to answer with when the page has no place for the errors. */
function bareRefusal(request: SiteRequest, { refusal, watched }: Showing): Invalid {
  showings.delete(request);
  if (refusal.id) reportBare(request, refusal.action, 'a GET of its page does not show that form');
  return new Invalid(watched.form.errors);
}

async function renderAgain(request: SiteRequest, showing: Showing): Promise<void> {
  showing.isFinal = true;
  await serveAgain(request);
}

/** Turns the request into a read of the page, if it brings a refusal. */
async function takeRefusal(request: SiteRequest): Promise<void> {
  const { ctx, run } = request;
  const text = ctx.query[REFUSAL];
  if (typeof text !== 'string') return;
  checkOrigin(run);
  const refusal = readRefusal(text) ?? ctx.throw(400, `The parameter ${REFUSAL} is damaged`);
  const { sentTo, action, id, asGet, errors } = refusal;
  dropWrite(request);
  const sent = await request.readBody().catch(keptOf);
  if (asGet) turnIntoGet(ctx);
  const tooLarge = tooLargeOf(request);
  tooLarge?.reword(errors[tooLarge.field] ?? tooLarge.advice);
  const values = valuesFor(await schemaOf(request, action), sent);
  const watched = watchErrors({ errors: withListErrors(errors, values), values }, id);
  const printers = new FormPrinters(request, sentTo);
  const showing: Showing = { watched, printers, refusal, isFinal: false };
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
function withOwnAddress(request: SiteRequest, text: string): string {
  const tags = readTags(text);
  for (const [tag, attribute] of writersIn(tags)) {
    const { path, query, hash } = splitAddress(tag.get(attribute) ?? '');
    if (path + query === '') tag.set(attribute, request.addressWith(request.queryPairs) + hash);
  }
  return withChanges(text, tags);
}
