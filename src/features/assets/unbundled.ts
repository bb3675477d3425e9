import type { Site } from '../../core/api.js';
import { placeIn } from '../../lib/files.js';
import { stateOf } from '../../lib/state.js';
import type { Bundle } from './bundle.js';
import { type EntryPoint, entriesOf } from './entries.js';

/** In `dev` a module's assets are read for each page, and its scripts need not be parsed each time. */
const lastSeen = stateOf((_: Site) => new Map<string, { state: string; entries: EntryPoint[] }>());

/** Reports the files of a module that need bundling, and did not get it. */
export function reportUnbundled(site: Site, bundle: Bundle): void {
  const state = [bundle.sourceHash, ...bundle.typeScript.keys()].join('/');
  const known = lastSeen(site).get(bundle.id);
  const entries = known?.state === state ? known.entries : entriesOf(bundle);
  lastSeen(site).set(bundle.id, { state, entries });
  const hint = site.options.bundle
    ? 'Its module came after the start. Restart the server.'
    : 'Set the option `bundle: true`.';
  for (const { path, cause } of entries) {
    const reason = cause
      ? `a browser cannot fetch "${cause.specifier}"`
      : 'a browser cannot run TypeScript, so this file is left out';
    site.reports.add('NOT_BUNDLED', reason, { ...placeIn(cause?.path ?? path, cause?.specifier ?? ''), hint });
  }
}
