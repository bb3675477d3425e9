import { unescape as decodePercents } from 'node:querystring';
import type { Context } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { encodeSegment } from '../render/escape/url.js';
import { dependOn } from './dependence.js';
import { expect } from './expect.js';
import type { Folder } from './folder.js';
import { currentPath, withPrefix } from './urls.js';
import { currentScope, isRead, type Visit } from './visit.js';

const GUEST = ['guest'];
/** Any origin will do to resolve a path against. */
const HERE = 'http://site.invalid';

/** Asked anew each time, since an earlier command of the same request may have logged the visitor in. */
export async function rolesOf({ host, request }: Visit): Promise<readonly string[]> {
  const roles = (request && (await host.options.auth?.roles(request))) || GUEST;
  expect('the result of auth.roles()', roles, 'a list of roles', Array.isArray);
  return roles.length > 0 ? roles : GUEST;
}

export function isGuest(roles: readonly string[]): boolean {
  return roles.every((role) => role === 'guest');
}

/** The lists of roles that guard a folder, whose modules must be loaded. */
export function guardsOf(folder: Folder): (readonly string[])[] {
  return folder.lineage.flatMap(({ module }) => (module?.roles ? [module.roles] : []));
}

export async function passes(visit: Visit, guards: (readonly string[])[]): Promise<boolean> {
  if (guards.length === 0) return true;
  const roles = await rolesOf(visit);
  return guards.every((guard) => guard.some((role) => roles.includes(role)));
}

/** Sends a guest to log in, and refuses everyone else. */
export async function deny(visit: Visit): Promise<void> {
  const { ctx, host } = visit;
  const login = host.options.auth?.login && withPrefix(visit, host.options.auth.login);
  const here = currentPath(visit);
  if (!login || visit.format || isSamePage(login, here) || !isGuest(await rolesOf(visit))) return ctx.throw(403);
  const next = `next=${encodeSegment(formPage(visit) ?? here + ctx.search)}`;
  const location = login.replace(/^[^#]*/, (address) => `${address}${address.includes('?') ? '&' : '?'}${next}`);
  visit.answered = true;
  ctx.set('Cache-Control', 'no-store');
  if (visit.part?.client === 'htmx') {
    // htmx would follow a redirect and put the login page inside the part.
    ctx.set('HX-Redirect', location);
    ctx.status = 200;
    ctx.body = '';
    return;
  }
  ctx.status = isRead(ctx.method) ? 302 : 303;
  ctx.redirect(location);
}

/** A login page that a guest may not see would otherwise redirect to itself. */
function isSamePage(login: string, here: string): boolean {
  const plain = (path: string): string => decodePercents(path).replace(/\/$/, '');
  return plain(login.replace(/[?#].*/s, '')) === plain(here);
}

/** The page from which a write was sent. The write's own address may have no page to come back to. */
function formPage({ ctx, host, prefix }: Visit): string | undefined {
  const referrer = ctx.get('Referer');
  if (isRead(ctx.method) || !isOwnOrigin(ctx, referrer, host.options.origin)) return undefined;
  const { pathname, search } = new URL(referrer);
  return `${pathname}/`.startsWith(`${prefix}/`) ? pathname + search : undefined;
}

export function checkOrigin({ ctx, host }: Visit): void {
  const [site, origin] = [ctx.get('Sec-Fetch-Site'), ctx.get('Origin')];
  const { trustedOrigins = [], origin: own } = host.options;
  if (site ? site === 'same-origin' || site === 'none' : !origin || isOwnOrigin(ctx, origin, own)) return;
  if (trustedOrigins.some((trusted) => new URL(trusted).origin === origin)) return;
  ctx.throw(403, 'A write from another origin is refused, unless that origin is in trustedOrigins');
}

/** The scheme is left out: behind a proxy, the app may not know that it is reached by HTTPS. */
function isOwnOrigin(ctx: Context, origin: string, own: string | undefined): boolean {
  if (!URL.canParse(origin)) return false;
  const { host } = new URL(origin);
  return host === ctx.host.toLowerCase() || (own !== undefined && new URL(own).origin === origin);
}

/**
 * The address in `?next=` if it is on this site, and otherwise `fallback`.
 *
 * @example forward: () => ({ url: returnTo('/') })
 */
export function returnTo(fallback = '/'): string {
  const { visit } = currentScope('returnTo()');
  const { ctx, prefix, host } = visit;
  if (typeof fallback !== 'string') throw new MatryoshkaError('RUNTIME', 'the fallback of returnTo() must be a URL');
  dependOn('address');
  const next = ctx.query.next ?? (ctx.request as { body?: { next?: unknown } }).body?.next;
  if (typeof next !== 'string' || !/^(?:\/|https?:)/.test(next) || !URL.canParse(next, HERE))
    return withPrefix(visit, fallback);
  const { origin, pathname, search, hash } = new URL(next, HERE);
  const isHere = (origin === HERE && /^\/(?![/\\\s])/.test(next)) || isOwnOrigin(ctx, origin, host.options.origin);
  const isOwn = isHere && `${pathname}/`.startsWith(`${prefix}/`) && !pathname.startsWith('//');
  return isOwn ? pathname + search + hash : withPrefix(visit, fallback);
}
