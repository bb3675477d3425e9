import type { Context } from 'koa';
import type { SiteRequest } from './request.js';
import type { Site } from './site.js';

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
  for (const [edition, start] of site.naming.editions) {
    if (!start || !`${path}/`.startsWith(`${start}/`)) continue;
    request.edition = edition;
    request.prefix += start;
    return setPath(request, path.slice(start.length));
  }
  return setPath(request, path);
}

/**
 * A hook that guards `/admin` by its path must guard that page in every edition, so `ctx.path` lacks the edition's part
 * while the site has the request. Returns a function that puts it back.
 */
export function hideEdition({ ctx, edition, prefix, root, path }: SiteRequest): (() => void) | undefined {
  const whole = prefix.slice(root.length) + path;
  if (edition === undefined || !ctx.path.endsWith(whole)) return undefined;
  const { url } = ctx;
  ctx.path = ctx.path.slice(0, -whole.length) + (path || '/');
  return () => {
    ctx.url = url;
  };
}

export function setPath(request: SiteRequest, path: string): string[] | undefined {
  const names = namesIn(path);
  request.path = path;
  const folders = names?.slice(0, -1) ?? [];
  request.load.path = folders.includes('') ? folders.filter(Boolean) : folders;
  return names;
}

export function namesIn(path: string): string[] | undefined {
  const names: string[] = [];
  // On every request's path, this takes a third of the time that `split` does.
  for (let start = 1, end = 0; start <= path.length; start = end + 1) {
    end = path.indexOf('/', start);
    if (end === -1) end = path.length;
    names.push(path.slice(start, end));
  }
  if (!path.includes('%')) return names;
  try {
    return path.includes('%00') ? undefined : names.map((name) => decodeURIComponent(name).normalize());
  } catch {
    return undefined;
  }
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
