import type { Next } from 'koa';
import type { Fields } from '../actions/definitions.js';
import { isPrivate } from '../actions/file-names.js';
import type { Action, Folder } from '../actions/folder.js';
import { ignoreAborts, isRead, redirect } from '../actions/http.js';
import { findTarget, indexOf, requireAction } from '../actions/lookup.js';
import { type Eventual, then } from '../render/eventual.js';
import { statOf } from '../render/files.js';
import type { Alias } from './alias.js';
import { type Lookup, type Route, type SiteRequest, through } from './request.js';
import { serveAction } from './serve-action.js';
import type { Site } from './site.js';
import { serveFile } from './static-files.js';
import { currentPath } from './urls.js';

/** Gives whether anything of the site's answered. */
export function serve(lookup: Lookup, next?: Next): Eventual<boolean> {
  const route = through(lookup.request.hooks.onRoute, lookup, findRoute);
  return then(route, (given) => {
    const found = given ?? (lookup.isLast ? slashedAlias(lookup) : undefined);
    return found
      ? then(found.serve(next), (isServed) => isServed !== false && ignoreAborts(lookup.request.ctx))
      : false;
  });
}

/** A pattern such as `:slug/` fits nearly any path, so it redirects only what nothing else answers. */
function slashedAlias({ request, names }: Lookup): Route | undefined {
  const { path, site } = request;
  return !path.endsWith('/') && site.aliases.find(`${path}/`, [...names, '']) ? slashRoute(request) : undefined;
}

/** What answers a path, from what is known in memory: a page or a file, a folder that lacks its slash, an alias. */
function findRoute({ request, names }: Lookup): Eventual<Route | undefined> {
  return then(inTree(request, names), (route) => {
    if (route) return route;
    const folder = request.path.endsWith('/') ? undefined : inTree(request, [...names, '']);
    return then(folder, (isFolder) => (isFolder ? slashRoute(request) : byAlias(request, request.path, names)));
  });
}

/** Reads the folders along a path from disk again, for what was added since. */
export async function lookAgain({ request: { site }, names }: Lookup): Promise<void> {
  const known = site.www.along(names);
  const folders = site.www.along(names, true);
  await site.loadAliases(folders.find((folder) => !known.includes(folder))?.walk() ?? []);
  for (const folder of folders) site.aliases.readNames(folder);
  site.stubs.restore(names);
  // A module that cannot load may have had an alias for this path.
  await site.loadModules(folders.at(-1) as Folder);
}

/** The public folder in which the last name would be. */
export function folderAt(root: Folder, names: string[]): Folder | undefined {
  let folder = names.length > 0 ? root : undefined;
  for (let index = 0; folder && index < names.length - 1; index++) {
    const name = names[index] as string;
    folder = isPrivate(name) ? undefined : folder.child(name);
  }
  return folder;
}

export function inTree(request: SiteRequest, names: string[]): Eventual<Route | undefined> {
  const folder = folderAt(request.site.www, names);
  const name = names[names.length - 1] as string;
  if (!folder || isPrivate(name)) return undefined;
  if (name !== '') return inFolder(request, folder, name);
  return then(indexOf(request.site, folder), (action) =>
    action
      ? ownRoute(request, action)
      : inFolder(request, folder, folder.action('index.html') ? 'index.html' : (folder.indexFile ?? '')),
  );
}

function inFolder(request: SiteRequest, folder: Folder, name: string): Route | undefined {
  const action = folder.action(name);
  if (action) return ownRoute(request, action);
  const path = folder.file(name);
  return path !== undefined && folder.naming.isServable(name)
    ? { serve: () => serveFile(request, folder, path) }
    : undefined;
}

/** A name in brackets is no address, unless the query has the values that the path could not hold. */
function ownRoute(request: SiteRequest, action: Action): Route | undefined {
  const lacks = request.site.aliases.neededBy(action).some((name) => request.ctx.query[name] === undefined);
  return lacks ? undefined : actionRoute(request, action);
}

export function byAlias(request: SiteRequest, path: string, names: string[]): Eventual<Route | undefined> {
  const found = names.length > 0 ? request.site.aliases.find(path, names) : undefined;
  return found && aliasedAction(request.site, found.alias).then((action) => actionRoute(request, action, found.params));
}

export function aliasedAction(site: Site, { folder, target, fault }: Alias): Promise<Action> {
  if (fault) return Promise.reject(fault);
  return requireAction(site, findTarget([target.startsWith('/') ? site.www : folder], target));
}

function actionRoute(request: SiteRequest, action: Action, params?: Fields): Route {
  return { action, serve: (next) => !isGone(request.site, action) && serveAction(request, action, params, next) };
}

/** Whether one of the action's files was deleted before it was ever used. */
function isGone({ store, code }: Site, { template, stub, server }: Action): boolean {
  if (server !== undefined && !code.has(server) && !statOf(server)) return true;
  return template !== undefined && stub === undefined && !store.has(template) && !statOf(template);
}

export function slashRoute(request: SiteRequest): Route {
  const { ctx } = request;
  return { serve: () => redirect(request, isRead(ctx.method) ? 301 : 308, `${currentPath(request)}/${ctx.search}`) };
}
