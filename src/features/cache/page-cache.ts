import { createHash } from 'node:crypto';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { isGuest, isPageBody, type Run, rolesOf, type SiteRequest, setBody } from '../../core/api.js';
import { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import { hasOwnStatus, onHeaders } from '../../lib/http.js';
import { fragmentOf, requestedFragment } from '../fragments/index.js';
import { answerFormatOf } from '../services/index.js';
import type { Cache, CacheEntry, CacheRule } from './cache.js';
import { holdsNonce, noncesOf } from './nonce.js';
import { Recording } from './recording.js';
import { varyOf, watchVary } from './vary.js';

/** What the action did to the headers. `null` stands for one that it removed. */
type Headers = Record<string, OutgoingHttpHeaders[string] | null>;
type StoredPage = CacheEntry<{ etag: string; headers: Headers; vary: string[]; isPage?: boolean }>;

/** The line of a stub fits in this. */
const STUB_LENGTH = 512;

/** Answers from the cache, or calls `send` and stores what it made if any guest may have it. */
export async function cachePage(cache: Cache, run: Run, rule: CacheRule, send: () => Eventual<void>): Promise<void> {
  const { request } = run;
  const { ctx } = request;
  const { res } = ctx;
  if (request.isWrite || !isAnonymous(ctx) || !isGuest(await rolesOf(request)) || !isShareable(res)) return send();
  const varying = watchVary(request);
  const keyed = varying();
  const key = [...keyOf(run), keyed.map((name) => [name, ctx.headers[name]])];
  const found = await cache.open<StoredPage['details']>(key, rule, request);
  if (!found) return send();
  if ('text' in found) return sendStored(request, found);

  const before = res.getHeaders();
  const varied = varyOf(res);
  const recording = new Recording();
  let page: StoredPage | undefined;
  try {
    await recording.run(request, send, found.lifetime);
    const headers = changedHeaders(before, res.getHeaders());
    const isPage = isPageBody(ctx.response, ctx.body);
    const body = isPage ? String(ctx.body) : ctx.body;
    const isPersonal = !headers || recording.uses.has('visitor');
    if (ctx.status !== 200 || typeof body !== 'string' || isPersonal || holdsNonce(body, res)) return;
    const etag = ctx.response.get('ETag') || `"${createHash('sha1').update(body).digest('base64url')}"`;
    ctx.etag = etag;
    if (matches(ctx, etag)) ctx.status = 304;
    const vary = [...varyOf(res), ...request.varied].filter((name) => !varied.includes(name));
    if (ctx.method === 'GET') page = { text: body, details: { etag, headers, vary, isPage }, ...recording.lifetime };
  } finally {
    if (!page) await found.done();
    else {
      const { status } = ctx;
      // Outer middleware, such as a session's, may still add a cookie or fail.
      const isFit = (): boolean =>
        res.statusCode === status && isShareable(res) && varying().every((name) => keyed.includes(name));
      onceFinal(res, (isSent) => found.done(isSent && isFit() ? page : undefined));
    }
  }
}

function isAnonymous(ctx: Context): boolean {
  const { cookie, authorization } = ctx.headers;
  const isUsual = !hasOwnStatus(ctx) || ctx.status === 200;
  return cookie === undefined && authorization === undefined && isUsual;
}

function keyOf({ request, action, definition }: Run): unknown[] {
  const { ctx, load, store } = request;
  // Middleware may have rewritten the address, and the page may read either one.
  const address = [ctx.protocol, ctx.host, ctx.originalUrl, request.prefix, request.path, ctx.querystring];
  const fromHooks = [load.lang, load.layout, String(load.title)];
  // The site's identity leaves stubs out, yet a stub says which template the page is.
  const own = action?.template && !definition?.template ? store.open(action.template, action.stub) : undefined;
  const fragment = fragmentOf(request) && requestedFragment(ctx);
  return ['page', address, action?.id, own?.text.slice(0, STUB_LENGTH), answerFormatOf(request), fragment, fromHooks];
}

function sendStored(request: SiteRequest, { text, details: { etag, headers, vary, isPage } }: StoredPage): void {
  const { ctx } = request;
  for (const [name, value] of Object.entries(headers)) {
    if (value === null) ctx.remove(name);
    else ctx.set(name, value as string);
  }
  if (vary.length > 0) request.vary(...vary);
  ctx.etag = etag;
  ctx.status = matches(ctx, etag) ? 304 : 200;
  if (ctx.status !== 200) return;
  // An entry of an earlier release does not say.
  if (isPage ?? ctx.type === 'text/html') setBody(request, new Html(text));
  else ctx.body = text;
}

/** Not `ctx.fresh`, which ignores a validator that comes with `no-cache`, as that of `fetch()` does. */
function matches(ctx: Context, etag: string): boolean {
  const bare = (tag: string): string => tag.trim().replace(/^W\//, '');
  return ctx
    .get('If-None-Match')
    .split(',')
    .some((tag) => bare(tag) === bare(etag) || bare(tag) === '*');
}

function isShareable(res: ServerResponse): boolean {
  return (
    !res.hasHeader('Set-Cookie') &&
    noncesOf(res).length === 0 &&
    !varyOf(res).includes('*') &&
    !/private|no-store/i.test(String(res.getHeader('Cache-Control')))
  );
}

/**
 * Headers of outer middleware are set anew for each request, so only the action's changes are kept. It gives
 * undefined if the action added to one of theirs, which may hold something of this visitor's.
 */
function changedHeaders(before: OutgoingHttpHeaders, after: OutgoingHttpHeaders): Headers | undefined {
  const changed = Object.keys({ ...before, ...after }).filter(
    (name) => String(after[name]) !== String(before[name]) && name !== 'content-length' && name !== 'vary',
  );
  if (changed.some((name) => before[name] && String(after[name]).includes(String(before[name])))) return undefined;
  return Object.fromEntries(changed.map((name) => [name, after[name] ?? null]));
}

/** Calls back when the headers can change no more, or the visitor has left. */
function onceFinal(res: ServerResponse, callback: (isSent: boolean) => void): void {
  let isCalled = false;
  const call = (isSent: boolean): void => {
    if (!isCalled) callback(isSent);
    isCalled = true;
  };
  onHeaders(res, 'after', () => call(true));
  res.once('close', () => call(false));
  if (res.destroyed || res.headersSent) call(false);
}
