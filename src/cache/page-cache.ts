import { createHash } from 'node:crypto';
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { isGuest, rolesOf } from '../modules/access.js';
import type { CacheRule } from '../modules/definitions.js';
import { isRead, type Visit } from '../modules/visit.js';
import type { Eventual } from '../render/eventual.js';
import type { Cache, Entry } from './cache.js';
import { innerLimits, NONCE } from './part-cache.js';

type Page = Entry<{ etag: string; headers: OutgoingHttpHeaders }>;

/** The request headers that the key takes in. A page that varies by any other is not shared. */
const KEYED = /^(?:accept|accept-language|accept-encoding|cookie|authorization|turbo-frame|hx-.*)$/;

/** Answers from the cache, or calls `send` and stores what it made if any guest may have it. */
export async function cachePage(
  cache: Cache,
  visit: Visit,
  rule: CacheRule,
  send: () => Eventual<unknown>,
): Promise<void> {
  const { ctx, part, format, load } = visit;
  const isAnonymous = isRead(ctx.method) && ctx.headers.cookie === undefined && ctx.headers.authorization === undefined;
  const mayShare = isAnonymous && isShareable(ctx.res) && isGuest(await rolesOf(visit));
  const key = mayShare && [
    'page',
    ctx.protocol,
    ctx.host,
    visit.prefix,
    visit.path,
    ctx.querystring,
    visit.rootScope.action?.id,
    format,
    load.lang,
    part,
  ];
  const found = key ? await cache.open<Page['details']>(key, rule, visit) : undefined;
  if (!found) {
    await send();
    return;
  }
  if ('text' in found) return sendStored(ctx, found);

  const before = ctx.res.getHeaders();
  const inner = innerLimits(visit);
  let page: Page | undefined;
  try {
    await send();
    const headers = changedHeaders(before, ctx.res.getHeaders());
    const { body } = ctx;
    if (ctx.status !== 200 || typeof body !== 'string' || NONCE.test(body) || !isKeyed(headers.vary)) return;
    const etag = ctx.response.get('ETag') || `"${createHash('sha1').update(body).digest('base64url')}"`;
    ctx.etag = etag;
    if (matches(ctx, etag)) ctx.status = 304;
    if (ctx.method === 'GET')
      page = { text: body, details: { etag, headers }, ...inner.narrow(found.stamps, rule.ttl) };
  } finally {
    if (!page) await found.done();
    else {
      const { status } = ctx;
      // Outer middleware, such as a session's, may still add a cookie or fail.
      onceFinal(ctx.res, (isSent) =>
        found.done(isSent && ctx.res.statusCode === status && isShareable(ctx.res) ? page : undefined),
      );
    }
  }
}

function sendStored(ctx: Context, { text, details: { etag, headers } }: Page): void {
  for (const [name, value] of Object.entries(headers)) {
    if (name === 'vary') ctx.vary(String(value));
    else ctx.set(name, value as string);
  }
  ctx.etag = etag;
  ctx.status = matches(ctx, etag) ? 304 : 200;
  if (ctx.status === 200) ctx.body = text;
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
  const policy = `${res.getHeader('Content-Security-Policy')} ${res.getHeader('Content-Security-Policy-Report-Only')}`;
  return (
    !res.hasHeader('Set-Cookie') &&
    !policy.includes("'nonce-") &&
    !/private|no-store/i.test(String(res.getHeader('Cache-Control')))
  );
}

function isKeyed(vary: unknown): boolean {
  return (
    vary === undefined ||
    String(vary)
      .split(',')
      .every((name) => KEYED.test(name.trim().toLowerCase()))
  );
}

/** What the action added. Headers of outer middleware are set anew for each request. */
function changedHeaders(before: OutgoingHttpHeaders, after: OutgoingHttpHeaders): OutgoingHttpHeaders {
  const old = new Set(String(before.vary).split(/\s*,\s*/));
  const vary = String(after.vary ?? '')
    .split(/\s*,\s*/)
    .filter((name) => name && !old.has(name))
    .join(', ');
  const changed = Object.entries(after).filter(
    ([name, value]) => value !== before[name] && name !== 'content-length' && name !== 'vary',
  );
  return Object.fromEntries(vary ? [...changed, ['vary', vary]] : changed);
}

/** Calls back when the headers can change no more, or the visitor has left. */
function onceFinal(res: ServerResponse, callback: (isSent: boolean) => void): void {
  const { writeHead } = res;
  let isCalled = false;
  const call = (isSent: boolean): void => {
    if (!isCalled) callback(isSent);
    isCalled = true;
  };
  res.writeHead = function (this: ServerResponse, ...args: unknown[]) {
    const result = Reflect.apply(writeHead, this, args);
    call(true);
    return result;
  };
  res.once('close', () => call(false));
  if (res.destroyed || res.headersSent) call(false);
}
