// What runs the package, where that is not plain Node with the package in node_modules.

import Module, { createRequire } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { MatryoshkaError } from '../error.js';
import { fingerprintOf, statOf } from '../files.js';

/** The file's fingerprint when its current version was imported. */
const imported = new Map<string, { version: number; fingerprint: string }>();
let hasOwnFiles: boolean | undefined;

/** Whether this code runs away from the package's other files, as in an app's bundle. */
function isBundled(): boolean {
  // A bundler leaves `import.meta` empty in CommonJS.
  const url: string | undefined = import.meta.url;
  hasOwnFiles ??=
    url?.startsWith('file:') === true && !!statOf(fileURLToPath(new URL('../loader/import-hooks.js', url)));
  return !hasOwnFiles;
}

/** A site's actions import the package by its name, and features load their libraries on first use. */
export function refuseBundledSite(): void {
  if (!isBundled()) return;
  throw new MatryoshkaError('OPTION', 'a site cannot run from a bundle that holds koa-matryoshka', {
    hint: 'Leave the package external, as with --external:koa-matryoshka for esbuild, and install it beside the bundle.',
  });
}

/** Whether a site's code is imported through Node's module hooks. Bun and Deno read TypeScript themselves. */
export function usesHooks(): boolean {
  return !process.versions.bun && !process.versions.deno && !isBundled();
}

/** Whether `dev` can learn which file imports which. Bun has a scanner for that, and newer Denos have a hook. */
export function followsImports(): boolean {
  return !isBundled() && (!process.versions.deno || 'registerHooks' in Module);
}

/** What to give the runtime's own `import()` for a file. A runtime keeps a module for good, so an edit gets a new URL. */
export function specifierOf(path: string, isWatched: boolean, again: boolean): string {
  const fingerprint = fingerprintOf(path);
  const known = imported.get(path) ?? { version: 0, fingerprint };
  const isNew = again || (isWatched && known.fingerprint !== fingerprint);
  const current = isNew ? { version: known.version + 1, fingerprint } : known;
  imported.set(path, current);
  const { href } = pathToFileURL(path);
  // Bun heeds a query only after a path.
  return current.version === 0 ? href : `${process.versions.bun ? path : href}?version=${current.version}`;
}

/** What to give the runtime's own `import()` for a specifier that is written in the file at `path`. */
export function specifierFrom(path: string, specifier: string, isWatched: boolean): string {
  const isRelative = /^\.\.?\//.test(specifier);
  // Resolving as for `require()` would give a second copy of this package.
  if (/^koa-matryoshka(?:\/|$)/.test(specifier)) return specifier;
  try {
    return specifierOf(createRequire(path).resolve(specifier), isWatched && isRelative, false);
  } catch {
    return isRelative ? new URL(specifier, pathToFileURL(path)).href : specifier;
  }
}

/** The file that a relative specifier names, if there is one. */
export function fileNamedBy(importer: string, specifier: string): string | undefined {
  try {
    return /^\.\.?\//.test(specifier) ? createRequire(importer).resolve(specifier) : undefined;
  } catch {
    return undefined;
  }
}

export function wasImported(path: string): boolean {
  return imported.has(path);
}
