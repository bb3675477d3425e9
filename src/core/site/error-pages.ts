import { STATUS_CODES } from 'node:http';
import { asError, messageOf } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import { through } from '../../lib/hooks.js';
import { isBodyless, isCutUpload, isUnanswered } from '../../lib/http.js';
import { stateOf } from '../../lib/state.js';
import { notFoundFile, reportSecondNotFound, showNotFound } from './not-found-page.js';
import { sendPage } from './page.js';
import type { Problem, SiteRequest } from './request.js';
import type { Site } from './site.js';

/** These describe the response that was being made. Others, such as a host's security headers, stay. */
const STALE_HEADERS =
  /^(?:content-(?:type|length|range|encoding|disposition|language)|etag|last-modified|cache-control|expires|location|accept-ranges|hx-.*)$/;

/** Whether each status that has come up has a page. */
const pagesOf = stateOf((_: Site) => new Map<number, boolean>());
/** The same request at sites later in the app, which had no answer either. */
const passedOn = new WeakMap<SiteRequest, SiteRequest[]>();

/** Answers a failed request through a feature or with `tpl/<status>.tpl`. Without either, the error goes on to Koa. */
export async function answerError(request: SiteRequest, thrown: unknown): Promise<void> {
  const { ctx } = request;
  if (isCutUpload(ctx, thrown)) {
    ctx.status = 400;
    return;
  }
  const problem = problemOf(request, thrown);
  if (ctx.headerSent || ctx.respond === false || !(await show(problem))) throw problem.error;
  ctx.app.emit('error', problem.error, ctx);
}

/** Gives a status without a body its page. Of the sites that had no answer, the one mounted nearest shows its 404. */
export async function answerStatus(last: SiteRequest): Promise<void> {
  const { ctx, outer } = last;
  const { status, load } = ctx;
  const requests = [last, ...(isUnanswered(ctx) ? (passedOn.get(last) ?? []) : [])];
  if (outer && isUnanswered(ctx)) return void passedOn.set(outer, requests);
  requests.sort((a, b) => b.root.length - a.root.length);
  for (const request of [...requests.filter(({ site }) => hasPage(site, status)), ...requests]) {
    if (!isBodyless(ctx)) break;
    ctx.load = request.load;
    await request.run.enter(() => show({ request, status, message: STATUS_CODES[status] ?? '' }));
  }
  ctx.load = load;
}

/** Clears what a failure left in the response. Whoever shows the problem calls this first. */
export function beginAnswer({ request: { ctx }, status, error }: Problem): void {
  if (error) {
    if (ctx.body != null) ctx.body = '';
    for (const name of ctx.res.getHeaderNames()) if (STALE_HEADERS.test(name)) ctx.res.removeHeader(name);
    if (status < 500 || 'expose' in error) ctx.set((error as { headers?: Record<string, string> }).headers ?? {});
  }
  ctx.status = status;
}

function show(problem: Problem): Eventual<boolean> {
  const { hooks, site } = problem.request;
  return through(hooks.onError, problem, () => hasPage(site, problem.status) && showPage(problem));
}

function hasPage(site: Site, status: number): boolean {
  return hasTemplate(site, status) || (status === 404 && notFoundFile(site) !== undefined);
}

function hasTemplate(site: Site, status: number): boolean {
  if (site.store.isDefined(String(status))) return true;
  const known = pagesOf(site);
  if (site.dev || !known.has(status)) known.set(status, site.store.locate(String(status)) !== undefined);
  return known.get(status) === true;
}

async function showPage(problem: Problem): Promise<boolean> {
  const { request, status, message } = problem;
  const { ctx, site } = request;
  beginAnswer(problem);
  try {
    if (!hasTemplate(site, status)) return await request.startOver(() => showNotFound(problem));
    if (status === 404 && site.reports.withDiagnostics) reportSecondNotFound(site);
    await request.startOver(() =>
      sendPage(request, site.store.find(String(status)), { status, message }, site.www, true),
    );
    return true;
  } catch (failure) {
    site.log(`the page for status ${status} failed: ${messageOf(failure)}`, 'error');
    const second = problemOf(request, failure);
    await through(request.hooks.onError, second, () => {
      beginAnswer(second);
      ctx.type = 'text';
      ctx.body = message;
      return true;
    });
    ctx.status = status;
    return true;
  }
}

function problemOf(request: SiteRequest, thrown: unknown): Problem {
  const error = asError(thrown);
  const {
    statusCode,
    status: given = statusCode,
    expose,
  } = error as { status?: unknown; statusCode?: unknown; expose?: boolean };
  const status = typeof given === 'number' && given >= 400 && STATUS_CODES[given] ? given : 500;
  return { request, status, error, message: expose ? error.message : (STATUS_CODES[status] as string) };
}
