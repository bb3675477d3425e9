// Decides which of a module's assets a browser cannot use as they are.

import { dirname, join, posix } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import { statOf } from '../../lib/files.js';
import { relinkCss } from '../../lib/markup/links.js';
import { type Bundle, isStyle } from './bundle.js';
import { newSyntaxIn, type Reference, referencesIn } from './script.js';

/** A file at the top of `_assets/` that has to be bundled. */
export interface EntryPoint {
  /** As it is served: `app.js` for `app.ts`. */
  readonly name: string;
  readonly path: string;
  /** The import that a browser could not fetch or the syntax that it lacks, and the file that holds it. TypeScript needs none. */
  readonly cause?: { specifier: string; path: string; isSyntax?: boolean };
}

export const IS_ADDRESS = /^(?:(?:https?|data|blob):|\/)/i;
const IS_SCRIPT = /\.m?js$/i;
const CSS_IMPORT = /\/\*.*?\*\/|@(?:import|reference)\s*(?:url\(\s*)?(?:"([^"]*)"|'([^']*)'|([^\s"');]+))/gis;

/** With `allStyles`, as PostCSS needs, a stylesheet is an entry even if a browser could use it. */
export function entriesOf(bundle: Bundle, allStyles = false): EntryPoint[] {
  const typed = [...bundle.typeScript].map(([name, path]) => ({ name, path }));
  const importing = [...bundle.files].flatMap(([name, path]): EntryPoint | [] => {
    if (name.includes('/')) return [];
    if (allStyles && isStyle(name)) return { name, path };
    const cause = findUnfetchable(bundle, name, new Set());
    return cause ? { name, path, cause } : [];
  });
  return [...typed, ...importing];
}

/** Whether a URL that starts at the top of `_assets/` leads to a file that a browser can use as it is. */
export function canFetch(bundle: Bundle, specifier: string): boolean {
  const name = posix.normalize(fileOf(specifier));
  return bundle.has(name) && !findUnfetchable(bundle, name, new Set());
}

export function fileOf(specifier: string): string {
  return decodePercents(specifier.replace(/[?#].*/, '')).normalize();
}

function findUnfetchable(bundle: Bundle, name: string, seen: Set<string>): EntryPoint['cause'] {
  const path = bundle.files.get(name);
  const text = bundle.source(name);
  if (path === undefined || text === undefined || seen.has(name)) return undefined;
  seen.add(name);
  const syntax = isStyle(name) ? undefined : newSyntaxIn(text);
  if (syntax) return { specifier: syntax, path, isSyntax: true };
  for (const { specifier, kind } of isStyle(name) ? styleReferences(text) : referencesIn(text)) {
    if (kind === 'computed') continue;
    const isUrl = kind === 'url' || kind === 'classic';
    // A URL counts only if it names a file on disk, since any other is meant as an address.
    if (IS_ADDRESS.test(specifier) || (isUrl && !isOnDisk(join(dirname(path), fileOf(specifier))))) continue;
    const target = posix.join(posix.dirname(name), fileOf(specifier));
    const isImportable = /^\.\.?\//.test(specifier) && (kind === 'typed' || IS_SCRIPT.test(target));
    if (!(isUrl || isStyle(name) || isImportable) || !bundle.has(target)) return { specifier, path };
    const cause = findUnfetchable(bundle, target, seen);
    if (cause) return cause;
  }
  return undefined;
}

/** TypeScript is named by the script that it becomes, too. */
function isOnDisk(path: string): boolean {
  return [path, path.replace(/(?<=\.m?)js$/, 'ts')].some((one) => statOf(one)?.isFile());
}

/** What a stylesheet names in `@import`, and in Tailwind's `@reference`. */
export function styleImports(text: string): string[] {
  return [...text.matchAll(CSS_IMPORT)].flatMap(([, double, single, bare]) => double ?? single ?? bare ?? []);
}

function styleReferences(text: string): Reference[] {
  const references = styleImports(text).map((specifier): Reference => ({ specifier, kind: 'import' }));
  relinkCss(text, (specifier) => void references.push({ specifier, kind: 'url' }));
  return references;
}
