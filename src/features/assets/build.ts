// Bundles the entries of several modules in one go, so that they share what they have in common.

import { createHash } from 'node:crypto';
import { basename, extname } from 'node:path';
import type { Folder, Site } from '../../core/api.js';
import { placeIn } from '../../lib/files.js';
import { type Built, type Bundle, isStyle, SHARED } from './bundle.js';
import { canFetch, type EntryPoint } from './entries.js';
import { checkGuards } from './guards.js';
import { bundleWithRules } from './imports.js';
import { bundleInOrder } from './order.js';
import { type Input, type Reach, reachOf } from './reach.js';
import type { Reads } from './reads.js';

/** A module that has something to bundle. */
export interface Source {
  readonly id: string;
  readonly module: Folder;
  readonly entries: EntryPoint[];
  readonly bundle: Bundle;
}

/** Gives what was built, by module. `reads` gets the site's own files that were read. */
export async function buildTogether(site: Site, sources: Source[], reads: Reads): Promise<Map<string, Built>> {
  // A result lies as deep as its URL, with "hash" where the module's hash will be.
  const places = sources.flatMap(({ id, entries }) =>
    entries.map(({ name, path }): [string, string] => [path, `hash/${id}/-/${name}`]),
  );
  const isBeside = (script: string, specifier: string): boolean =>
    sources.some(({ bundle, entries }) => entries.some(({ path }) => path === script) && canFetch(bundle, specifier));
  async function run(kind: 'css' | 'js', entries: Map<string, string>): Promise<Map<string, Reach>> {
    const job = { site, kind, entries, reads, canFetch: isBeside };
    const result = await (kind === 'js' ? bundleInOrder(job) : bundleWithRules(job));
    return new Map([...entries].map(([path, out]) => [path, reachOf(site, result, `${out}.${kind}`)]));
  }
  const scripts = await run('js', new Map(places.filter(([path]) => !isStyle(path))));
  const styles = await run('css', new Map(places.filter(([path]) => isStyle(path))));
  const importedBy = ({ entries, bundle }: Source): string[] => {
    const tagged = bundle.entries.css.map((name) => bundle.files.get(name));
    return entries
      .flatMap(({ path }) => scripts.get(path)?.inputs ?? [])
      .flatMap(({ path, isCopy }) => (isStyle(path) && !isCopy && !tagged.includes(path) ? path : []));
  };
  const sheets = [...new Set(sources.flatMap(importedBy))];
  const imported = await run('css', new Map(sheets.map((path, index) => [path, `${SHARED}/${index}`])));

  const all = new Map<string, Built>();
  for (const source of sources) {
    const built: Built = { texts: new Map(), styles: [], shared: new Map(), folders: [] };
    const take = async (path: string, { shared, inputs }: Reach): Promise<void> => {
      built.folders.push(...(await checkGuards(site, source.module, path, inputs)));
      for (const [name, content] of shared) built.shared.set(name, content);
    };
    for (const { name, path } of source.entries) {
      const reach = (scripts.get(path) ?? styles.get(path)) as Reach;
      await take(path, reach);
      built.texts.set(name, reach.content.toString());
    }
    for (const path of new Set(importedBy(source))) {
      const reach = imported.get(path) as Reach;
      await take(path, reach);
      const hash = createHash('sha256').update(reach.content).digest('hex').slice(0, 12);
      const name = `${SHARED}/${basename(path, extname(path))}-${hash}.css`;
      built.shared.set(name, reach.content);
      built.styles.push(name);
    }
    all.set(source.id, built);
  }
  for (const { inputs } of scripts.values())
    for (const input of inputs) if (input.isWorker || !scripts.has(input.path)) reportTwice(site, input);
  return all;
}

/** A script at the top of an `_assets/` that needs no bundling keeps its tag, so a bundle that holds it runs it again. */
function reportTwice(site: Site, { path, importer, specifier = '', isWorker }: Input): void {
  const isTagged = /[/\\]_assets[/\\][^_./\\][^/\\]*\.(?:m?[jt]s|tsx)$/i.test(path) && (isWorker || /js$/i.test(path));
  if (!importer || !isTagged || !site.trees.some((tree) => tree.holderOf(path))) return;
  const effect = isWorker ? 'the page runs it as well as the worker' : 'a page with both runs it twice';
  site.reports.add('BUNDLE_WARNING', `${basename(path)} has a tag of its own too, so ${effect}`, {
    ...placeIn(importer, specifier),
    hint: isWorker ? 'Move it into a subfolder.' : 'Move it into a subfolder, or make it a .ts file.',
  });
}
