// Turns `new URL('./file', import.meta.url)` into an import, since esbuild follows only imports.

import { requireLater } from '../../lib/require-later.js';
import { IS_ADDRESS } from './entries.js';
import { SUPPORTED } from './esbuild.js';
import { type Reference, referencesIn } from './script.js';

const GAP = /(?:\s|\/\*[^*]*\*\/|\/\/[^\n]*\n)*/.source;
const CANDIDATE = new RegExp(
  `(\\bURL\\s*\\(${GAP})(["'\`])((?:(?!\\2|\\$\\{)[^\\\\\\n])*)\\2(?=${GAP},${GAP}import\\.meta\\.url)`,
  'g',
);

/**
 * Gives the script's text with each such URL taken from the module that `importOf` names. An empty name makes it
 * the script's own URL. Every line stays where it was, for error messages and source maps.
 */
export async function importFileUrls(
  path: string,
  text: string,
  importOf: (url: Reference) => Promise<string | undefined>,
): Promise<string> {
  const candidates = text.includes('import.meta.url') ? [...text.matchAll(CANDIDATE)] : [];
  if (candidates.length === 0) return text;
  const literals = new Map<number, string>();
  let imports = '';
  for (const { specifier: offset, kind } of await urlsByOffset(path, text)) {
    const specifier = candidates.find(({ index }) => String(index) === offset)?.[3];
    if (specifier === undefined || IS_ADDRESS.test(specifier) || /^(?:.*\/)?\.{0,2}(?:[?#]|$)/.test(specifier))
      continue;
    const from = await importOf({ specifier, kind });
    if (from === undefined) continue;
    const name = `__url${offset}`;
    const queryAndHash = JSON.stringify(/[?#].*/.exec(specifier)?.[0] ?? '');
    if (from) imports += `\nimport ${name} from ${JSON.stringify(from)};`;
    literals.set(Number(offset), from ? `${name} + ${queryAndHash}` : queryAndHash);
  }
  const replace = (whole: string, start: string, _quote: string, _specifier: string, offset: number): string =>
    literals.has(offset) ? start + literals.get(offset) : whole;
  return text.replace(CANDIDATE, replace) + imports;
}

/** Whether the script makes a URL from its own in a way that bundling cannot follow. */
export async function computesUrl(path: string, text: string): Promise<boolean> {
  return (
    text.includes('import.meta.') && (await compiledReferences(path, text)).some(({ kind }) => kind === 'computed')
  );
}

/**
 * The candidates that are code, and not part of a comment or a string. TypeScript has a syntax tree only once it is
 * compiled, which moves everything, so each candidate carries its offset along as its specifier.
 */
async function urlsByOffset(path: string, text: string): Promise<Reference[]> {
  const marked = text.replace(CANDIDATE, (_, start, quote, _specifier, offset) => start + quote + offset + quote);
  return (await compiledReferences(path, marked)).filter(({ kind }) => kind === 'url' || kind === 'classic');
}

async function compiledReferences(path: string, text: string): Promise<Reference[]> {
  const { transform } = requireLater('esbuild') as typeof import('esbuild');
  const { code } = await transform(text, {
    loader: /\.[cm]?ts$/i.test(path) ? 'ts' : 'tsx',
    supported: SUPPORTED,
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
    // The bundling that follows reports a fault in the syntax, with its place.
  }).catch(() => ({ code: '' }));
  return referencesIn(code);
}
