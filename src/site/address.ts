import type { Visit } from '../modules/visit.js';
import type { Site } from './site.js';

/**
 * Sets the visit's prefix and path, and returns the decoded names in the path: `/a/b/` gives `a`, `b` and an
 * empty one. It gives undefined for a path that cannot be decoded.
 */
export function readAddress(site: Site, visit: Visit): string[] | undefined {
  const { ctx } = visit;
  let path = ctx.path;
  const { mountPath } = ctx as { mountPath?: string };
  if (mountPath !== undefined) {
    // `mountPath` is only the innermost prefix, so the whole one is what the mounts took off the original path.
    const inner = mountPath.replace(/\/$/, '');
    const original = ctx.originalUrl.replace(/^https?:\/\/[^/]*/, '').split('?', 1)[0] as string;
    if (!path.startsWith('/')) path = `/${path}`;
    const isBare = path === '/' && !original.endsWith('/');
    const taken = isBare ? original : original.endsWith(path) ? original.slice(0, -path.length) : inner;
    if (taken.endsWith(inner)) {
      visit.prefix += taken.replace(/^[/\\]+/, '/');
      if (isBare) path = '';
    }
  } else if (
    site.base &&
    `${path}/`.startsWith(`${site.base}/`) &&
    !site.www.child(decodeURI(site.base).split('/')[1] as string)
  ) {
    // Without the proxy in front, as on a developer's machine, the site's own links still work.
    path = path.slice(site.base.length);
  }
  visit.path = path;
  if (path === '') return [];
  const names = path.slice(1).split('/');
  if (!path.includes('%')) return names;
  try {
    return path.includes('%00') ? undefined : names.map((name) => decodeURIComponent(name).normalize());
  } catch {
    return undefined;
  }
}
