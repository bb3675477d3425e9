import { type Alias, findAlias } from '../modules/aliases.js';
import type { DataFormat, Fields } from '../modules/definitions.js';
import { type Action, type Folder, isPrivate, isServable } from '../modules/folder.js';
import { loadAliases, loadBehaviour, loadModules } from '../modules/loading.js';
import { findTarget, indexOf, requireAction } from '../modules/lookup.js';
import { type Eventual, then } from '../render/eventual.js';
import type { ComposedPage } from './options.js';
import type { Site } from './site.js';

export type Route =
  | { kind: 'action'; action: Action; format?: DataFormat; query?: Fields }
  | { kind: 'file'; folder: Folder; path: string }
  | { kind: 'composed'; page: ComposedPage }
  | { kind: 'add-slash' };

const SUFFIX = /\.(json|xml)$/;

/** What answers a path, from what is known in memory. `names` is `path` decoded. */
export function findRoute(site: Site, path: string, names: string[]): Eventual<Route | undefined> {
  if (names.length === 0) return slashed(site, path, names);
  return then(inTree(site, names), (route) => {
    if (route) return route;
    const mayMatch =
      site.aliases.length + site.aliased.size > 0 || site.options.pages !== undefined || SUFFIX.test(path);
    return mayMatch ? beyondTree(site, path, names) : slashed(site, path, names);
  });
}

/** The public folders along a path, as far as they exist. */
function foldersAlong(site: Site, names: string[], refresh = false): Folder[] {
  const folders: Folder[] = [];
  for (let folder: Folder | undefined = site.www; folder; ) {
    if (refresh) folder.refresh();
    folders.push(folder);
    const name = names[folders.length - 1];
    folder = name === undefined || isPrivate(name) ? undefined : folder.child(name);
  }
  return folders;
}

/** Reads the folders along a path from disk again, for what was added since. */
export async function lookAgain(site: Site, names: string[]): Promise<void> {
  const known = foldersAlong(site, names);
  const folders = foldersAlong(site, names, true);
  await loadAliases(site, folders.find((folder) => !known.includes(folder))?.walk() ?? []);
  site.stubs.restore(names);
  // A module that cannot load may have had an alias for this path.
  await loadModules(site, folders.at(-1) as Folder);
}

export function folderAt(site: Site, names: string[]): Folder | undefined {
  let folder: Folder | undefined = site.www;
  for (let index = 0; folder && index < names.length - 1; index++) {
    const name = names[index] as string;
    folder = isPrivate(name) ? undefined : folder.child(name);
  }
  return folder;
}

function inTree(site: Site, names: string[]): Eventual<Route | undefined> {
  const folder = folderAt(site, names);
  const name = names[names.length - 1] as string;
  if (!folder || isPrivate(name)) return undefined;
  if (name !== '') return inFolder(folder, name);
  return then(indexOf(site, folder), (action): Route | undefined =>
    action ? { kind: 'action', action } : inFolder(folder, 'index.html'),
  );
}

function inFolder(folder: Folder, name: string): Route | undefined {
  const action = folder.action(name);
  if (action) return { kind: 'action', action };
  const path = folder.file(name);
  return path !== undefined && isServable(name) ? { kind: 'file', folder, path } : undefined;
}

async function beyondTree(site: Site, path: string, names: string[]): Promise<Route | undefined> {
  const format = SUFFIX.exec(names.at(-1) as string)?.[1] as DataFormat | undefined;
  if (format) {
    const bare = names.with(-1, (names.at(-1) as string).replace(SUFFIX, ''));
    const inPlace = bare.at(-1) ? ((await inTree(site, bare)) ?? (await inTree(site, [...bare, '']))) : undefined;
    const route = inPlace ?? (await byAlias(site, path.replace(SUFFIX, ''), bare));
    if (route?.kind === 'action' && (await loadBehaviour(site, route.action)).formats?.includes(format))
      return { ...route, format };
  }
  return (
    (await slashed(site, path, names, true)) ??
    (await byAlias(site, path, names)) ??
    composed(site, names) ??
    slashed(site, path, names)
  );
}

/** A folder that was asked for without its slash. */
function slashed(site: Site, path: string, names: string[], onlyTree = false): Eventual<Route | undefined> {
  if (path.endsWith('/')) return undefined;
  const longer = [...names, ''];
  return then(inTree(site, longer), (route): Route | undefined =>
    route || (!onlyTree && composed(site, longer)) ? { kind: 'add-slash' } : undefined,
  );
}

async function byAlias(site: Site, path: string, names: string[]): Promise<Route | undefined> {
  const found = findAlias(site, path, names);
  return found && { kind: 'action', action: await aliasedAction(site, found.alias), query: found.query };
}

export function aliasedAction(site: Site, { folder, target }: Alias): Promise<Action> {
  return requireAction(site, findTarget([target.startsWith('/') ? site.www : folder], target));
}

function composed({ options: { pages } }: Site, names: string[]): Route | undefined {
  const path = `/${names.join('/')}`;
  const isListed = typeof pages === 'object' && Object.hasOwn(pages, path) && !names.some((name) => name.includes('/'));
  return isListed ? { kind: 'composed', page: pages[path] as ComposedPage } : undefined;
}
