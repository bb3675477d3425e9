// Node runs these hooks in a thread of their own. They touch only files that `importFile` leads to.

import { readFileSync } from 'node:fs';
import type { LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isInside, statOf } from './files.js';
import type { ImportRequest } from './import-file.js';

interface SiteFile {
  version: number;
  look: string;
  imports: Set<string>;
  /** Whether one of its imports was not found. Node keeps that failure, so it needs a new version. */
  broken: boolean;
}

const PREFIX = 'matryoshka:';
const OWN_CODE = new URL('..', import.meta.url).href;
const OWN_ENTRIES: Record<string, string> = {
  'koa-matryoshka': 'index.js',
  'koa-matryoshka/engine': 'engine.js',
  'koa-matryoshka/redis': 'redis.js',
};
/** A `.cts` file runs as an ES module too, so that its imports come through these hooks. */
const COMMONJS_NAMES =
  "import { createRequire as __createRequire } from 'node:module';" +
  'var require = __createRequire(import.meta.url), __filename = import.meta.filename, __dirname = import.meta.dirname;';
const files = new Map<string, SiteFile>();

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  if (specifier.startsWith(PREFIX)) {
    const { href, parent, reloadBelow, again }: ImportRequest = JSON.parse(specifier.slice(PREFIX.length));
    if (reloadBelow !== undefined) renewChanged(reloadBelow);
    if (parent !== undefined) {
      track(parent);
      // A package that the template's folder cannot see may still be one that this package can.
      return Promise.resolve(resolve(href, { ...context, parentURL: parent }, next)).catch((error) =>
        href.startsWith('.') ? Promise.reject(error) : next(href, { ...context, parentURL }),
      );
    }
    const { url } = await next(href, context);
    if (again && reloadBelow === undefined) track(url).version++;
    return { url: versioned(url), shortCircuit: true };
  }
  const parent = files.get(withoutQuery(parentURL ?? ''));
  if (!parent) return next(specifier, context);
  // The running copy, so that a site works where the package is not installed beside it.
  if (Object.hasOwn(OWN_ENTRIES, specifier)) return { url: OWN_CODE + OWN_ENTRIES[specifier], shortCircuit: true };
  for (const spelling of spellingsOf(specifier)) {
    const found = await Promise.resolve(next(spelling, context)).catch(() => undefined);
    if (!found) continue;
    const { url } = found;
    // A module may itself be installed from npm, and its own files are then site files like any other.
    const isPackage =
      url.includes('/node_modules/') && (!specifier.startsWith('.') || specifier.includes('/node_modules/'));
    if (!url.startsWith('file:') || url.includes('?') || isPackage || url.startsWith(OWN_CODE)) return found;
    parent.imports.add(url);
    return { ...found, url: versioned(url) };
  }
  parent.broken = true;
  return next(specifier, context);
};

export const load: LoadHook = async (url, context, next) => {
  const href = withoutQuery(url);
  if (!files.has(href) || !/\.[cm]?ts$/.test(href)) return next(url, context);
  const { transform } = await import('esbuild');
  const path = fileURLToPath(href);
  const options = {
    loader: 'ts',
    format: 'esm',
    banner: path.endsWith('.cts') ? COMMONJS_NAMES : '',
    sourcefile: path,
    sourcemap: 'inline',
    target: `node${process.versions.node}`,
  } as const;
  const { code } = await transform(readFileSync(path, 'utf8'), options);
  return { format: 'module', source: code, shortCircuit: true };
};

/** TypeScript lets `./db.js` and `./db` mean `./db.ts`. */
function spellingsOf(specifier: string): string[] {
  if (!specifier.startsWith('.')) return [specifier];
  return [
    specifier,
    specifier.replace(/\.([cm]?)js$/, '.$1ts'),
    `${specifier}.ts`,
    `${specifier}.js`,
    `${specifier}/index.ts`,
    `${specifier}/index.js`,
  ];
}

/** Only an edited file and its importers load anew, so the rest keep their state, such as an open database. */
function renewChanged(folder: string): void {
  const own = [...files].filter(([href]) => isInside(folder, fileURLToPath(href)));
  const stale = new Set(own.filter(([href, file]) => file.broken || file.look !== lookOf(href)).map(([href]) => href));
  for (const href of stale) {
    for (const [importer, file] of own) if (file.imports.has(href)) stale.add(importer);
  }
  for (const href of stale) {
    const file = track(href);
    Object.assign(file, { version: file.version + 1, look: lookOf(href), broken: false });
  }
}

function track(href: string): SiteFile {
  const file = files.get(href) ?? { version: 0, look: lookOf(href), imports: new Set<string>(), broken: false };
  files.set(href, file);
  return file;
}

/** Until it is edited, a file has its plain URL, and so is the very module that the host app imports. */
function versioned(href: string): string {
  const { version } = track(href);
  return version === 0 ? href : `${href}?version=${version}`;
}

function lookOf(href: string): string {
  const stats = statOf(fileURLToPath(href));
  return `${stats?.mtimeMs} ${stats?.size} ${stats?.ino}`;
}

function withoutQuery(url: string): string {
  return url.split('?', 1)[0] as string;
}
