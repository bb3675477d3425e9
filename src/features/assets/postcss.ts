// Runs a stylesheet through the site's PostCSS plugins, such as Tailwind.

import { basename } from 'node:path';
import type { AcceptedPlugin, CssSyntaxError } from 'postcss';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, messageOf, offsetAt } from '../../lib/error.js';
import { placeIn } from '../../lib/files.js';
import type { ReportDetails } from '../../lib/reports.js';
import { findPeer, type Peer } from '../../lib/require-later.js';
import { isStyle } from './bundle.js';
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
    const inlined = files.filter(isStyle);
    for (const file of inlined) reads.addFile(file);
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

function placeAt(path: string, line = 1, column = 1): Pick<ReportDetails, 'file' | 'text' | 'offset'> {
  const { file, text } = placeIn(path, '');
  return { file, text, offset: offsetAt(text ?? '', line, column) };
}
