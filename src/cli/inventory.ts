import { readdirSync } from 'node:fs';
import { extname, join } from 'node:path';
import { plainPath } from '../core/routes/urls.js';
import type { Site } from '../core/site/site.js';
import type { Action, Folder } from '../core/tree/folder.js';
import { prefixesOf } from '../features/lang/index.js';
import { isInside, statOf } from '../lib/files.js';
import { formatOf } from '../lib/format.js';
import { encodePath } from '../lib/query-string.js';

export function publicFolders(site: Site): Folder[] {
  return [...site.www.walk()].filter((folder) => folder.isPublic);
}

export function publicActions(site: Site): Action[] {
  return publicFolders(site).flatMap((folder) => folder.actions());
}

/** A page's path in each language of the site. */
export function inLanguages(site: Site, path: string): string[] {
  const starts = [...prefixesOf(site).values()];
  return starts.length === 0 ? [path] : starts.map((start) => start + path);
}

export function pathsOf(site: Site, action: Action): string[] {
  if (site.aliases.neededBy(action).length > 0) return [];
  const path = plainPath(action);
  const exact = site.aliases.exact.to(action).filter(({ kind }) => kind !== 'fallback');
  const paths = [...exact.map((alias) => alias.prefix + alias.path), ...inLanguages(site, path)];
  // A handler, and a file such as `robots.txt`, answers at the root too, whatever the languages.
  return formatOf(action.name) === 'html' && (action.template ?? action.variants)
    ? paths
    : [...new Set([path, ...paths])];
}

/** The addresses of the aliases that need no parameter. */
export function fixedAliasPaths(site: Site): string[] {
  return site.aliases.all().flatMap((alias) => {
    const path = alias.isNamed ? undefined : alias.reverse(alias.fixed)?.path;
    return path === undefined ? [] : inLanguages(site, path);
  });
}

export function staticFiles(site: Site): { url: string; folder: Folder; path: string }[] {
  return publicFolders(site).flatMap((folder) =>
    folder
      .fileNames()
      .filter((name) => site.naming.isServable(name) && !folder.action(name))
      .map((name) => ({
        url: encodePath(`/${folder.id && `${folder.id}/`}${name}`),
        folder,
        path: folder.file(name) as string,
      })),
  );
}

/** The files in the template folders and the trees of modules whose names match. */
export function sourceFiles(site: Site, pattern: RegExp): string[] {
  const { folders, reach } = site.store.options;
  return [
    ...new Set(
      [...folders, ...reach]
        .filter((folder) => statOf(folder)?.isDirectory())
        .flatMap((folder) => filesBelow(folder, pattern)),
    ),
  ].sort();
}

/** Those that are compiled, and those that match `others`. */
export function templateFiles(site: Site, others = /^$/): string[] {
  const { kinds } = site.store;
  const isTemplate = (path: string): boolean => {
    const kind = kinds.get(extname(path));
    if (!kind?.language) return /\.(?:tpl|eta)$/i.test(path);
    return !(kind.isStaticToo && isInside(site.www.folder, path));
  };
  return sourceFiles(site, /\./).filter((path) => isTemplate(path) || others.test(path));
}

export function filesBelow(folder: string, pattern: RegExp): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
    return entry.isDirectory()
      ? filesBelow(path, pattern)
      : pattern.test(entry.name) && statOf(path)?.isFile()
        ? [path]
        : [];
  });
}
