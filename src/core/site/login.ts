import { unescape as decodePercents } from 'node:querystring';
import { MatryoshkaError } from '../../lib/error.js';
import { encodeSegment } from '../../lib/escape/url.js';
import { through } from '../../lib/hooks.js';
import { isOwnOrigin, isRead } from '../../lib/http.js';
import { FORM_PAGE } from '../../lib/query-string.js';
import { isGuest, rolesOf } from '../actions/access.js';
import { withPrefix } from '../routes/urls.js';
import { currentRun, type SiteRequest } from './request.js';

/** Any origin will do to resolve a path against. */
const HERE = 'http://site.invalid';

/** Sends a guest to log in, and refuses everyone else. */
export async function deny(request: SiteRequest): Promise<void> {
  const { ctx, site } = request;
  const login = site.options.auth?.login && withPrefix(request, site.options.auth.login);
  const here = request.wholePath;
  if (!login || isSamePage(login, here) || !isGuest(await rolesOf(request))) return ctx.throw(403);
  const isMarked =
    !isRead(ctx.method) && Object.keys(ctx.query).some((name) => name.startsWith('_') && site.isReserved(name));
  const own = isMarked ? request.addressWith(request.queryPairs) : here + ctx.search;
  const next = `next=${encodeSegment(formPage(request) ?? own)}`;
  const location = login.replace(/^[^#]*/, (address) => `${address}${address.includes('?') ? '&' : '?'}${next}`);
  ctx.set('Cache-Control', 'no-store');
  const redirect = (): true => {
    request.redirect(isRead(ctx.method) ? 302 : 303, location);
    return true;
  };
  const problem = { request, status: 403, message: 'Forbidden', login: location };
  await request.letAnswer(() => through(request.hooks.onError, problem, redirect));
}

/** A login page that a guest may not see would otherwise redirect to itself. */
function isSamePage(login: string, here: string): boolean {
  const plain = (path: string): string => decodePercents(path).replace(/\/$/, '');
  return plain(login.replace(/[?#].*/s, '')) === plain(here);
}

/** The page from which a write was sent, by the write's address or its `Referer`. That address may have no page to come back to. */
export function formPage({ ctx, site, prefix }: SiteRequest): string | undefined {
  if (isRead(ctx.method)) return undefined;
  const inSite = ({ pathname, search }: URL): string | undefined =>
    `${pathname}/`.startsWith(`${prefix}/`) ? pathname + search : undefined;
  const written = ctx.query[FORM_PAGE];
  const named = typeof written === 'string' && written.startsWith('/') ? URL.parse(written, HERE) : null;
  const page = named?.origin === HERE && !named.pathname.startsWith('//') ? inSite(named) : undefined;
  const referrer = ctx.get('Referer');
  return page ?? (isOwnOrigin(ctx, referrer, site.options.origin) ? inSite(new URL(referrer)) : undefined);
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
  request.noteUse('address');
  const next = ctx.query.next ?? (ctx.request as { body?: { next?: unknown } }).body?.next;
  if (typeof next !== 'string' || !/^(?:\/|https?:)/.test(next) || !URL.canParse(next, HERE))
    return withPrefix(request, fallback);
  const { origin, pathname, search, hash } = new URL(next, HERE);
  const isHere = (origin === HERE && /^\/(?![/\\\s])/.test(next)) || isOwnOrigin(ctx, origin, site.options.origin);
  const isOwn = isHere && `${pathname}/`.startsWith(`${root}/`) && !pathname.startsWith('//');
  return isOwn ? request.markFinal(pathname + search + hash) : withPrefix(request, fallback);
}
