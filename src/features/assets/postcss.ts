// Runs a stylesheet through the site's PostCSS plugins, such as Tailwind.

import { basename, dirname, join, resolve } from 'node:path';
import type { AcceptedPlugin, CssSyntaxError } from 'postcss';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, messageOf, offsetAt } from '../../lib/error.js';
import { placeIn, readText, realPath } from '../../lib/files.js';
import type { ReportDetails } from '../../lib/reports.js';
import { findPeer, type Peer } from '../../lib/require-later.js';
import { isStyle } from './bundle.js';
import { styleImports } from './entries.js';
import type { Input } from './reach.js';
import type { Reads } from './reads.js';

/** Tailwind's `preflight.css` is plain CSS, and needs no plugin. */
export const TAILWIND = /^tailwindcss(?:\/(?:index|theme|utilities|base|components)(?:\.css)?)?$/;
export const TAILWIND_HINT = `Tailwind needs its PostCSS plugin. Run: npm install tailwindcss @tailwindcss/postcss postcss
Then write this in matryoshka.config.js:
  import tailwind from '@tailwindcss/postcss';
  export default { bundle: { postcss: [tailwind({ base: import.meta.dirname })] } };`;

export function pluginsOf({ options }: Site): AcceptedPlugin[] {
  return Object(options.bundle).postcss ?? [];
}

/** Throws if PostCSS is not installed. */
export function findPostcss(site: Site): Peer<typeof import('postcss').default> {
  return findPeer(site.root, 'postcss', 'bundle.postcss');
}

/** Gives the new text, and the stylesheets that the plugins put into it. */
export async function runPostcss(
  site: Site,
  path: string,
  text: string,
  reads: Reads,
): Promise<{ css: string; inputs: Input[] }> {
  try {
    const result = await findPostcss(site).load()(pluginsOf(site)).process(text, { from: path, to: path, map: false });
    for (const { text: reason, line, column } of result.warnings())
      site.reports.add('BUNDLE_WARNING', reason, { ...placeAt(path, line, column), key: reason });
    const files: string[] = result.messages.flatMap(({ type, file }) => (type === 'dependency' ? file : []));
    // Tailwind also lists every stylesheet of the site that it searched for the names of variables.
    const isSearch = result.messages.some(({ plugin }) => plugin === '@tailwindcss/postcss');
    const styles = [...new Set(files.filter(isStyle))];
    const inlined = isSearch ? importedAmong(styles, path, text) : styles;
    for (const file of styles) reads.addFile(file);
    if (site.dev) {
      // Tailwind names the folders that it searched, but for the one at which it started.
      reads.addSearched(site.root, '*');
      for (const file of files) reads.addSearched(file);
      for (const { type, dir, glob = '**/*' } of result.messages)
        if (type === 'dir-dependency') reads.addSearched(dir, glob);
    }
    const inputs = inlined.map((file) => ({ path: file, importer: path, specifier: basename(file) }));
    return { css: result.css, inputs };
  } catch (cause) {
    const { reason = messageOf(cause), file = path, line, column } = Object(cause) as Partial<CssSyntaxError>;
    throw new MatryoshkaError('BUNDLE', `PostCSS cannot process this: ${reason}`, {
      ...placeAt(file, line, column),
      cause,
    });
  }
}

/** The stylesheets among `files` that the stylesheet at `path` imports, directly or through another one in that list. */
function importedAmong(files: string[], path: string, text: string): string[] {
  const reached = new Map([[path, text]]);
  for (const [importer, source] of reached) {
    for (const specifier of styleImports(source)) {
      // A name from package.json's `imports` may lead to any of them.
      if (specifier.startsWith('#')) return files;
      const named = resolve(dirname(importer), specifier);
      const meanings = [named, `${named}.css`, join(named, 'index.css')].map(realPath);
      for (const file of files.filter((one) => meanings.includes(one) && !reached.has(one)))
        reached.set(file, readText(file));
    }
  }
  return files.filter((file) => reached.has(file));
}

function placeAt(path: string, line = 1, column = 1): Pick<ReportDetails, 'file' | 'text' | 'offset'> {
  const { file, text } = placeIn(path, '');
  return { file, text, offset: offsetAt(text ?? '', line, column) };
}
