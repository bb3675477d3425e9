// Finds what answers an address, from what is known in memory.

import { type Eventual, then } from '../../lib/eventual.js';
import { isRead } from '../../lib/http.js';
import { namesIn } from '../../lib/query-string.js';
import type { Lookup, Route, SiteRequest } from '../site/request.js';
import type { Site } from '../site/site.js';
import { isPrivate } from '../tree/file-names.js';
import type { Action, Folder } from '../tree/folder.js';
import { findTarget, indexOf, requireAction } from '../tree/lookup.js';
import type { Alias } from './alias.js';
import { plansOf } from './plan.js';

/** A page or a file, a folder that lacks its slash, or an alias. */
export function findRoute(lookup: Lookup): Eventual<Route | undefined> {
  const { request, names } = lookup;
  const own = plansOf(request.site).routes.get(names[0] as string);
  if (own) return own(lookup);
  const exact = request.site.aliases.exact.find(names, request.moved);
  if (exact) return { action: exact.action };
  return then(inTree(request, names), (route) => {
    if (route) return route;
    const folder = request.path.endsWith('/') ? undefined : inTree(request, [...names, '']);
    return then(folder, (isFolder) => (isFolder ? slashRoute(request) : byAlias(request, request.path, names)));
  });
}

/** What answers another path of the site, such as the address of a form. `path` lacks the site's prefix. */
export async function routeAt(request: SiteRequest, path: string, takesFolder = false): Promise<Route | undefined> {
  const names = path.startsWith('//') ? undefined : namesIn(path);
  if (!names) return undefined;
  const exact = request.site.aliases.exact.find(names, request.moved);
  if (exact) return { action: exact.action };
  const inPlace = (await inTree(request, names)) ?? (takesFolder ? await inTree(request, [...names, '']) : undefined);
  return inPlace ?? byAlias(request, path, names);
}

/** Reads the folders along a path from disk again, for what was added since. */
export async function lookAgain({ request: { site }, names }: Lookup): Promise<void> {
  const known = site.www.along(names);
  const folders = site.www.along(names, true);
  const added = folders.find((folder) => !known.includes(folder));
  await site.loadAliases([...(added?.walk() ?? []), ...folders.filter(({ hasBrackets }) => hasBrackets)]);
  site.stubs.restore(names);
  // A module that cannot load may have had an alias for this path.
  await site.loadModules(folders.at(-1) as Folder);
}

export function inTree(request: SiteRequest, names: string[]): Eventual<Route | undefined> {
  const folder = request.site.www.publicFolderOf(names);
  const name = names[names.length - 1] as string;
  if (!folder || isPrivate(name)) return undefined;
  if (name !== '') return inFolder(request, folder, name);
  return then(indexOf(request.site, folder), (action) =>
    action
      ? ownRoute(request, action)
      : inFolder(request, folder, folder.action('index.html') ? 'index.html' : (folder.indexFile ?? '')),
  );
}

function inFolder(request: SiteRequest, folder: Folder, name: string): Eventual<Route | undefined> {
  const action = folder.action(name);
  if (action) return ownRoute(request, action);
  const path = folder.naming.isServable(name) ? folder.file(name) : undefined;
  return path === undefined ? undefined : plansOf(request.site).fileRoute?.(request, folder, path);
}

/** A name in brackets is no address, unless the query has the values that the path could not hold. */
function ownRoute(request: SiteRequest, action: Action): Route | undefined {
  const lacks = request.site.aliases.neededBy(action).some((name) => request.ctx.query[name] === undefined);
  return lacks ? undefined : { action };
}

function byAlias({ site }: SiteRequest, path: string, names: string[]): Eventual<Route | undefined> {
  const found = names.length > 0 ? site.aliases.find(path, names) : undefined;
  return found && aliasedAction(site, found.alias).then((action) => ({ action, params: found.params }));
}

export function aliasedAction(site: Site, { folder, target, fault }: Alias): Promise<Action> {
  if (fault) return Promise.reject(fault);
  return requireAction(site, findTarget([target.startsWith('/') ? site.www : folder], target));
}

/** A route that redirects to another path below the site's prefix, with the same query. */
export function redirectRoute(request: SiteRequest, path: string, status?: number): Route {
  const { ctx, prefix } = request;
  // A browser takes `//host` and `/\host` for another site.
  const location = prefix + path.replaceAll('\\', '%5C').replace(/^\/+/, '/') + ctx.search;
  return { guardedBy: [], serve: () => request.redirect(status ?? (isRead(ctx.method) ? 301 : 308), location) };
}

export function slashRoute(request: SiteRequest): Route {
  return redirectRoute(request, `${request.path}/`);
}
