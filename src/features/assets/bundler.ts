// Decides when the site's browser code is bundled, and keeps the results.

import { join } from 'node:path';
import type { Folder, Site } from '../../core/api.js';
import { fingerprintOf } from '../../lib/files.js';
import { buildTogether, type Source } from './build.js';
import type { Built, Bundle } from './bundle.js';
import { entriesOf } from './entries.js';
import { pluginsOf } from './postcss.js';
import { Reads } from './reads.js';

export class Bundler {
  #reads = new Reads();
  /** By module. One that has nothing to bundle is there too, as undefined. */
  #results = new Map<string, Built | Error | undefined>();
  #listing: string | undefined;

  /** `read` gives a module's assets as they are on disk. */
  constructor(
    private readonly site: Site,
    private readonly read: (id: string) => Bundle | undefined,
  ) {}

  /** What the last build read. A change to anything that is added here has `dev` build again. */
  get reads(): Reads {
    return this.#reads;
  }

  get failures(): Error[] {
    return [...this.#results.values()].filter((result) => result instanceof Error);
  }

  knows(id: string): boolean {
    return this.#results.has(id);
  }

  resultOf(id: string): Built | Error | undefined {
    return this.#results.get(id);
  }

  /** The modules' results that load this shared file. */
  usersOf(name: string): Built[] {
    return [...this.#results.values()].flatMap((built) =>
      built instanceof Error || !built?.shared.has(name) ? [] : built,
    );
  }

  /** Bundles the whole site and gives true, unless nothing has changed. A failure is tried again, since its fix may be anywhere. */
  async refresh(): Promise<boolean> {
    const modules = this.site.allFolders();
    const listing = this.site.dev ? listingOf(modules) : '';
    if (listing === this.#listing && this.failures.length === 0 && !this.#reads.haveChanged) return false;
    const reads = new Reads();
    for (const name of ['package.json', 'tsconfig.json']) reads.addFile(join(this.site.root, name));
    this.#results = await this.#build(modules, reads);
    this.#listing = listing;
    this.#reads = reads;
    return true;
  }

  /** Whether one of these modules was copied in since the start, and has not been bundled yet. */
  lacks(modules: Folder[]): boolean {
    return modules.some((module) => module.child('_assets') !== undefined && !this.knows(this.site.moduleId(module)));
  }

  /** Bundles such modules. They share nothing with the rest, whose URLs must stay. */
  async add(modules: Folder[]): Promise<void> {
    for (const [id, result] of await this.#build(modules, this.#reads)) this.#results.set(id, result);
  }

  async #build(modules: Folder[], reads: Reads): Promise<Map<string, Built | Error | undefined>> {
    const results = new Map<string, Built | Error | undefined>();
    const sources: Source[] = [];
    for (const module of modules.filter((one) => one.child('_assets'))) {
      const id = this.site.moduleId(module);
      results.set(id, undefined);
      try {
        const bundle = this.read(id) as Bundle;
        const entries = entriesOf(bundle, pluginsOf(this.site).length > 0);
        if (entries.length > 0) sources.push({ id, module, entries, bundle });
      } catch (error) {
        results.set(id, error as Error);
      }
    }
    const attempt = (some: Source[]): Promise<Map<string, Built> | Error> =>
      buildTogether(this.site, some, reads).catch((error: Error) => error);
    let sound = sources;
    let built = await attempt(sources);
    // esbuild gives nothing if anything fails, and one module's fault must not take the other modules' pages along.
    if (built instanceof Error && sources.length > 1) {
      for (const source of sources) {
        const alone = await attempt([source]);
        if (alone instanceof Error) results.set(source.id, alone);
      }
      sound = sources.filter(({ id }) => !results.get(id));
      built = await attempt(sound);
    }
    for (const { id } of sound) results.set(id, built instanceof Error ? built : built.get(id));
    return results;
  }
}

/** Changes with whatever decides which files are bundled, and who may see them. */
function listingOf(folders: Folder[]): string {
  const paths = folders.flatMap((folder) =>
    folder.lineage.some(({ name }) => name.toLowerCase() === '_assets')
      ? folder.fileNames().map((name) => folder.file(name) as string)
      : (folder.moduleFile ?? []),
  );
  return paths.map((path) => `${path} ${fingerprintOf(path)}`).join('\n');
}
