import type { Context } from 'koa';
import { namesIn } from '../../lib/query-string.js';
import type { SiteRequest } from '../site/request.js';
import type { Site } from '../site/site.js';

/** Sets the request's prefix and path, and returns the names in the path, or undefined if they cannot be decoded. */
export function readAddress(request: SiteRequest): string[] | undefined {
  const { ctx, site } = request;
  let path = pathOf(ctx);
  const { mountPath } = ctx as { mountPath?: string };
  let mount = '';
  if (mountPath !== undefined) [mount, path] = splitAtMount(ctx.originalUrl, mountPath, path);
  if (mount) request.prefix = request.root += mount;
  // Without the proxy in front, as on a developer's machine, the site's own links still work.
  else if (site.base && startsWithBase(site, path)) path = path.slice(site.base.length);
  return setPath(request, path);
}

/** Moves the start of the path to the prefix, as a mount does, and returns the names in the rest. */
export function moveToPrefix(request: SiteRequest, start: string): string[] | undefined {
  request.moved += start;
  request.prefix += start;
  return setPath(request, request.path.slice(start.length));
}

/**
 * A hook that guards `/admin` by its path must guard that page under every prefix, so `ctx.path` lacks the moved part
 * while the site has the request. Returns a function that puts it back.
 */
export function hideMoved({ ctx, moved, path }: SiteRequest): (() => void) | undefined {
  const whole = moved + path;
  if (!ctx.path.endsWith(whole)) return undefined;
  const { url } = ctx;
  ctx.path = ctx.path.slice(0, -whole.length) + (path || '/');
  return () => {
    ctx.url = url;
  };
}

/**
 * The path without the escapes that it does not need: those of ASCII letters, digits and `-._~`, and of the Kelvin
 * sign, which Unicode takes for a `K`. A guard that looks at the path would not know the page under such a spelling.
 */
export function plainSpelling(path: string): string {
  return path.replace(/%E2%84%AA|%[2-7][\da-f]/gi, (code) => {
    const char = decodeURIComponent(code).normalize();
    return /[\w.~-]/.test(char) ? char : code;
  });
}

function setPath(request: SiteRequest, path: string): string[] | undefined {
  const names = namesIn(path);
  request.path = path;
  const folders = names?.slice(0, -1) ?? [];
  request.load.path = folders.includes('') ? folders.filter(Boolean) : folders;
  return names;
}

function pathOf(ctx: Context): string {
  try {
    return ctx.request.path;
  } catch {
    // A request may name a whole URL, and Koa throws if that has a bad host.
    return ctx.throw(400, 'The URL is not valid');
  }
}

/** `mountPath` is only the innermost prefix, so the whole one is what the mounts took off the original path. */
function splitAtMount(originalUrl: string, mountPath: string, given: string): [mount: string, path: string] {
  const inner = mountPath.replace(/\/$/, '');
  const original = originalUrl.replace(/^https?:\/\/[^/]*/, '').split('?', 1)[0] as string;
  const path = given.startsWith('/') ? given : `/${given}`;
  const isBare = path === '/' && !original.endsWith('/');
  const taken = isBare ? original : original.endsWith(path) ? original.slice(0, -path.length) : '';
  const mount = taken.replace(/^[/\\]+/, '/');
  if (taken.endsWith(inner)) return [mount, isBare ? '' : path];
  // A mount that passed the request on leaves its `mountPath` behind. Failing that, the host rewrote the path.
  return [path.includes(inner) ? mount : inner, path];
}

function startsWithBase({ base, www }: Site, path: string): boolean {
  return `${path}/`.startsWith(`${base}/`) && !www.child(decodeURI(base).split('/')[1] as string);
}
