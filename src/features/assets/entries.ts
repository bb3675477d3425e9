// Decides which of a module's assets a browser cannot use as they are.

import { dirname, join, posix } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import { type AnyNode, parse } from 'acorn';
import { statOf } from '../../lib/files.js';
import { relinkCss } from '../../lib/markup/links.js';
import { type Bundle, isStyle } from './bundle.js';

/** A file at the top of `_assets/` that has to be bundled. */
export interface EntryPoint {
  /** As it is served: `app.js` for `app.ts`. */
  readonly name: string;
  readonly path: string;
  /** The import that a browser could not fetch, and the file that holds it. TypeScript needs none. */
  readonly cause?: { specifier: string; path: string };
}

interface Import {
  readonly specifier: string;
  /** Whether it says `with { type }`, as a browser needs for anything but a script. */
  readonly isTyped?: boolean;
}

const IS_ADDRESS = /^(?:(?:https?|data|blob):|[/#])/i;
const IS_SCRIPT = /\.m?js$/i;
const CSS_IMPORT = /\/\*.*?\*\/|@import\s*(?:url\(\s*)?(?:"([^"]*)"|'([^']*)'|([^\s"');]+))/gis;

export function entriesOf(bundle: Bundle): EntryPoint[] {
  const typed = [...bundle.typeScript].map(([name, path]) => ({ name, path }));
  const importing = [...bundle.files].flatMap(([name, path]) => {
    const cause = name.includes('/') ? undefined : findUnfetchable(bundle, name, new Set());
    return cause ? { name, path, cause } : [];
  });
  return [...typed, ...importing];
}

function findUnfetchable(bundle: Bundle, name: string, seen: Set<string>): EntryPoint['cause'] {
  const path = bundle.files.get(name);
  const text = bundle.source(name);
  if (path === undefined || text === undefined || seen.has(name)) return undefined;
  seen.add(name);
  for (const { specifier, isTyped } of isStyle(name) ? styleImports(text, path) : scriptImports(text)) {
    if (IS_ADDRESS.test(specifier)) continue;
    const target = posix.join(posix.dirname(name), fileOf(specifier));
    const isUsable = isStyle(name) || (/^\.\.?\//.test(specifier) && (isTyped || IS_SCRIPT.test(target)));
    if (!isUsable || !bundle.has(target)) return { specifier, path };
    const cause = findUnfetchable(bundle, target, seen);
    if (cause) return cause;
  }
  return undefined;
}

function fileOf(specifier: string): string {
  return decodePercents(specifier.replace(/[?#].*/, '')).normalize();
}

/** A `url()` counts only if it names a file on disk, since any other is meant as an address. */
function styleImports(text: string, path: string): Import[] {
  const specifiers = [...text.matchAll(CSS_IMPORT)].flatMap(
    ([, double, single, bare]) => double ?? single ?? bare ?? [],
  );
  relinkCss(text, (href) => {
    if (!IS_ADDRESS.test(href) && statOf(join(dirname(path), fileOf(href)))?.isFile()) specifiers.push(href);
    return undefined;
  });
  return specifiers.map((specifier) => ({ specifier }));
}

function scriptImports(text: string): Import[] {
  if (!/\bimport\b|\bexport\b[^;]*?\bfrom\b/.test(text)) return [];
  const imports: Import[] = [];
  const pending: unknown[] = [];
  try {
    pending.push(parse(text, { ecmaVersion: 'latest', sourceType: 'module' }));
  } catch {
    // It may be a classic script, which is served as it is.
    return [];
  }
  for (const value of pending) {
    if (typeof value !== 'object' || value === null) continue;
    const node = value as AnyNode;
    if ('source' in node && node.source?.type === 'Literal') {
      const isTyped = node.type === 'ImportExpression' ? Boolean(node.options) : node.attributes.length > 0;
      imports.push({ specifier: String(node.source.value), isTyped });
    } else for (const child of Object.values(node)) if (typeof child === 'object') pending.push(child);
  }
  return imports;
}
