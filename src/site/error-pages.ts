import { STATUS_CODES } from 'node:http';
import type { Context } from 'koa';
import { messageOf } from '../compile/error.js';
import { type Problem, sendProblem } from '../modules/formats.js';
import { scopes, type Visit } from '../modules/visit.js';
import { sendPage } from './page.js';
import { siteOf } from './site.js';

/** These describe the response that was being made. Others, such as a host's security headers, stay. */
const STALE_HEADERS =
  /^(?:content-(?:type|length|range|encoding|disposition|language)|etag|last-modified|cache-control|expires|location|accept-ranges|hx-.*)$/;

/** Answers a failed request in its format or with `tpl/<status>.tpl`. Without either, the error goes on to Koa. */
export async function answerError(visit: Visit, thrown: unknown): Promise<void> {
  const { ctx, format } = visit;
  const { dev } = siteOf(visit).features;
  const error = thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
  const problem = problemOf(error);
  const showsSource = dev !== undefined && problem.status >= 500;
  if (ctx.headerSent || ctx.respond === false || !(format || showsSource || hasErrorPage(visit, problem.status)))
    throw error;

  clear(ctx);
  for (const [name, value] of Object.entries((error as { headers?: Record<string, string> }).headers ?? {})) {
    if (problem.status < 500 || 'expose' in error) ctx.set(name, value);
  }
  if (format) sendProblem(ctx, format, showsSource ? { ...problem, message: error.message } : problem);
  else if (showsSource) {
    ctx.status = problem.status;
    dev.showError(visit, error);
  } else await showErrorPage(visit, problem);
  ctx.app.emit('error', error, ctx);
}

/** Gives a status without a body, such as the 404 of a request that nobody answered, its page. */
export async function answerStatus(visit: Visit): Promise<void> {
  const { ctx, format } = visit;
  const problem = { status: ctx.status, message: STATUS_CODES[ctx.status] ?? '' };
  if (format) sendProblem(ctx, format, problem);
  else if (hasErrorPage(visit, ctx.status)) await showErrorPage(visit, problem);
  else if (ctx.status === 404) siteOf(visit).features.dev?.showMissing(visit);
}

/**
 * For a request that no site answered. The sites that it passed through have each looked on disk by now, and the
 * one mounted nearest to the address shows its page.
 */
export async function answerNotFound(visits: Visit[]): Promise<void> {
  const nearest = visits.toSorted((a, b) => b.prefix.length - a.prefix.length);
  const visit = nearest.find((one) => hasErrorPage(one, 404)) ?? nearest.find((one) => siteOf(one).dev);
  if (!visit) return;
  const { ctx } = visit;
  const { load } = ctx;
  ctx.load = visit.load;
  await scopes.run(visit.rootScope, answerStatus, visit);
  ctx.load = load;
}

function hasErrorPage(visit: Visit, status: number): boolean {
  const { store, dev, errorPages } = siteOf(visit);
  if (dev || !errorPages.has(status)) errorPages.set(status, store.locate(String(status)) !== undefined);
  return errorPages.get(status) === true;
}

async function showErrorPage(visit: Visit, { status, message }: Problem): Promise<void> {
  const { ctx, host, store } = visit;
  visit.reset();
  Object.assign(visit, {
    answered: false,
    writesTo: undefined,
    isFormRefused: false,
    widgetKeys: undefined,
    title: '',
  });
  Object.assign(visit.rootScope, { action: undefined, layouts: undefined });
  if (visit.part) visit.part.found = undefined;
  ctx.status = status;
  try {
    await sendPage(visit, store.find(String(status)), { status, message }, host.www);
  } catch (failure) {
    const { dev } = siteOf(visit).features;
    host.log(`the page for status ${status} failed: ${messageOf(failure)}`, 'error');
    clear(ctx);
    ctx.status = status;
    ctx.type = 'text';
    ctx.body = message;
    dev?.showError(visit, failure);
  }
}

function problemOf(error: Error): Problem {
  const { status, statusCode, expose, errors, fault, unreadable } = error as Partial<Problem> & {
    statusCode?: number;
    expose?: boolean;
  };
  const given = status ?? statusCode;
  const code = typeof given === 'number' && given >= 400 && STATUS_CODES[given] ? given : 500;
  return expose
    ? { status: code, message: error.message, errors, fault, unreadable }
    : { status: code, message: STATUS_CODES[code] as string };
}

function clear(ctx: Context): void {
  if (ctx.body != null) ctx.body = '';
  for (const name of ctx.res.getHeaderNames()) if (STALE_HEADERS.test(name)) ctx.res.removeHeader(name);
}
