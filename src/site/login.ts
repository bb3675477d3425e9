import { unescape as decodePercents } from 'node:querystring';
import { isGuest, isOwnOrigin, rolesOf } from '../actions/access.js';
import { dependOn } from '../actions/dependence.js';
import { isRead, redirect } from '../actions/http.js';
import { MatryoshkaError } from '../compile/error.js';
import { encodeSegment } from '../render/escape/url.js';
import { currentRun, type SiteRequest, through } from './request.js';
import { currentPath, keepEdition, withPrefix } from './urls.js';

/** Any origin will do to resolve a path against. */
const HERE = 'http://site.invalid';

/** Sends a guest to log in, and refuses everyone else. */
export async function deny(request: SiteRequest): Promise<void> {
  const { ctx, site } = request;
  const login = site.options.auth?.login && withPrefix(request, site.options.auth.login);
  const here = currentPath(request);
  if (!login || isSamePage(login, here) || !isGuest(await rolesOf(request))) return ctx.throw(403);
  const next = `next=${encodeSegment(formPage(request) ?? here + ctx.search)}`;
  const location = login.replace(/^[^#]*/, (address) => `${address}${address.includes('?') ? '&' : '?'}${next}`);
  request.answered = true;
  ctx.set('Cache-Control', 'no-store');
  await through(request.hooks.onError, { request, status: 403, message: 'Forbidden', login: location }, () => {
    redirect(request, isRead(ctx.method) ? 302 : 303, location);
    return true;
  });
}

/** A login page that a guest may not see would otherwise redirect to itself. */
function isSamePage(login: string, here: string): boolean {
  const plain = (path: string): string => decodePercents(path).replace(/\/$/, '');
  return plain(login.replace(/[?#].*/s, '')) === plain(here);
}

/** The page from which a write was sent. The write's own address may have no page to come back to. */
export function formPage({ ctx, site, prefix }: SiteRequest): string | undefined {
  const referrer = ctx.get('Referer');
  if (isRead(ctx.method) || !isOwnOrigin(ctx, referrer, site.options.origin)) return undefined;
  const { pathname, search } = new URL(referrer);
  return `${pathname}/`.startsWith(`${prefix}/`) ? pathname + search : undefined;
}

/**
 * The address in `?next=` if it is on this site, and otherwise `fallback`.
 *
 * @example forward: () => ({ url: returnTo('/') })
 */
export function returnTo(fallback = '/'): string {
  const { request } = currentRun('returnTo()');
  const { ctx, root, site } = request;
  if (typeof fallback !== 'string') throw new MatryoshkaError('RUNTIME', 'the fallback of returnTo() must be a URL');
  dependOn('address');
  const next = ctx.query.next ?? (ctx.request as { body?: { next?: unknown } }).body?.next;
  if (typeof next !== 'string' || !/^(?:\/|https?:)/.test(next) || !URL.canParse(next, HERE))
    return withPrefix(request, fallback);
  const { origin, pathname, search, hash } = new URL(next, HERE);
  const isHere = (origin === HERE && /^\/(?![/\\\s])/.test(next)) || isOwnOrigin(ctx, origin, site.options.origin);
  const isOwn = isHere && `${pathname}/`.startsWith(`${root}/`) && !pathname.startsWith('//');
  return isOwn ? keepEdition(request, pathname + search + hash) : withPrefix(request, fallback);
}
