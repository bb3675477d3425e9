import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isServable } from '../actions/file-names.js';
import type { Action, Folder } from '../actions/folder.js';
import { statOf } from '../render/files.js';
import { encodePath } from '../site/query-string.js';
import type { Site } from '../site/site.js';

export function publicFolders(site: Site): Folder[] {
  return [...site.www.walk()].filter((folder) => folder.isPublic);
}

export function publicActions(site: Site): Action[] {
  return publicFolders(site).flatMap((folder) => folder.actions());
}

export function staticFiles(site: Site): { url: string; folder: Folder; path: string }[] {
  return publicFolders(site).flatMap((folder) =>
    folder
      .fileNames()
      .filter((name) => isServable(name) && !folder.action(name))
      .map((name) => ({
        url: encodePath(`/${folder.id && `${folder.id}/`}${name}`),
        folder,
        path: folder.file(name) as string,
      })),
  );
}

/** The files in the template folders and the trees of modules whose names match. */
export function sourceFiles(site: Site, pattern: RegExp): string[] {
  const below = (folder: string): string[] =>
    readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name);
      if (entry.name.startsWith('.') || entry.name === 'node_modules') return [];
      return entry.isDirectory() ? below(path) : pattern.test(entry.name) && statOf(path)?.isFile() ? [path] : [];
    });
  const { folders, reach } = site.store.options;
  return [...new Set([...folders, ...reach].filter((folder) => statOf(folder)?.isDirectory()).flatMap(below))].sort();
}
