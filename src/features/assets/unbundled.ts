// Reports the assets that a browser cannot use as they are served.

import { basename, extname } from 'node:path';
import type { Site } from '../../core/api.js';
import { placeIn } from '../../lib/files.js';
import { stateOf } from '../../lib/state.js';
import { type Bundle, isStyle } from './bundle.js';
import { type EntryPoint, entriesOf } from './entries.js';
import { TAILWIND, TAILWIND_HINT } from './postcss.js';

const STYLE_SOURCE = /\.(?:s[ac]ss|less|styl|pcss|postcss)$/i;
/** In a subfolder these may be imported, so they count only at the top. */
const SCRIPT_SOURCE = /^[^/]*\.(?:jsx|vue|svelte|coffee)$/i;
const TAILWIND_RULE = /\/\*.*?\*\/|(?<=^|[\s;{}])(@(?:tailwind|apply|theme|reference))\s/gs;

/** In `dev` a module's assets are read for each page, and its scripts need not be parsed each time. */
const lastSeen = stateOf((_: Site) => new Map<string, { state: string; entries: EntryPoint[] }>());

/** Reports the files of a module or a block that need bundling, and did not get it. */
export function reportUnbundled(site: Site, bundle: Bundle): void {
  const state = [bundle.sourceHash, ...bundle.typeScript.keys()].join('/');
  const known = lastSeen(site).get(bundle.id);
  const entries = known?.state === state ? known.entries : entriesOf(bundle);
  lastSeen(site).set(bundle.id, { state, entries });
  let fix = site.options.bundle
    ? 'Its module came after the start. Restart the server.'
    : 'Set the option `bundle: true`.';
  if (bundle.isBlock)
    fix = "A block's files are not bundled. Move this code to an _assets/ folder, and set `bundle: true`.";
  for (const { path, cause } of entries) {
    const reason = cause
      ? `a browser cannot ${cause.isSyntax ? 'run' : 'fetch'} "${cause.specifier}"`
      : 'a browser cannot run TypeScript, so this file is left out';
    const hint = !site.options.bundle && TAILWIND.test(cause?.specifier ?? '') ? TAILWIND_HINT : fix;
    site.reports.add('NOT_BUNDLED', reason, { ...placeIn(cause?.path ?? path, cause?.specifier ?? ''), hint });
  }
}

/** Reports the files in a language that nothing here compiles, such as Sass, and Tailwind's rules where no plugin saw them. */
export function reportUncompiled(site: Site, bundle: Bundle): void {
  const stems = (names: string[]): string[] => names.map((name) => basename(name, extname(name)));
  const { names } = bundle;
  for (const [pattern, ending] of [
    [STYLE_SOURCE, '.css'],
    [SCRIPT_SOURCE, '.js'],
  ] as const) {
    const sources = names.filter((name) => pattern.test(name));
    const results = stems(names.filter((name) => name.endsWith(ending)));
    // A result of the same name shows that the site runs the compiler itself.
    if (stems(sources).some((stem) => results.includes(stem))) continue;
    for (const name of sources)
      site.reports.add('NOT_BUNDLED', `nothing compiles a ${extname(name)} file, so no page uses this one`, {
        ...placeIn(bundle.files.get(name) as string, ''),
        hint: `Compile it to a ${ending} file of the same name, or move it out of the assets.`,
      });
  }
  for (const name of bundle.failure ? [] : bundle.entries.css.filter(isStyle)) {
    const path = bundle.files.get(name) ?? bundle.templates.get(name);
    const rule = [...(bundle.source(name) ?? '').matchAll(TAILWIND_RULE)].find(([, found]) => found)?.[1];
    if (!path || !rule) continue;
    site.reports.add('NOT_BUNDLED', `a browser ignores ${rule}`, { ...placeIn(path, rule), hint: TAILWIND_HINT });
  }
}
