// Runs the blocks' stylesheets through PostCSS. Blocks are not bundled, so each file keeps its name and its imports.

import { join } from 'node:path';
import type { Site } from '../../core/api.js';
import type { Built, Bundle } from './bundle.js';
import { checkGuards } from './guards.js';
import { runPostcss } from './postcss.js';
import { Reads } from './reads.js';

export class BlockStyles {
  /** By the block's id, each with the hash of the sources that it was made from. */
  readonly #known = new Map<string, { sourceHash: string; reads: Reads; result: Built | Error }>();

  constructor(private readonly site: Site) {}

  get failures(): Error[] {
    return [...this.#known.values()].flatMap(({ result }) => (result instanceof Error ? result : []));
  }

  resultOf(id: string): Built | Error | undefined {
    return this.#known.get(id)?.result;
  }

  /** Processes the block's styles, unless nothing has changed. */
  async refresh(bundle: Bundle): Promise<void> {
    const { id, sourceHash } = bundle;
    const known = this.#known.get(id);
    if (known?.sourceHash === sourceHash && !(known.result instanceof Error) && !known.reads.haveChanged) return;
    const reads = new Reads();
    this.#known.set(id, { sourceHash, reads, result: await this.#process(bundle, reads).catch((error) => error) });
  }

  async #process(bundle: Bundle, reads: Reads): Promise<Built> {
    const { site } = this;
    const built: Built = { texts: new Map(), styles: [], shared: new Map(), folders: bundle.foldersOf('') };
    for (const [name, text] of bundle.styles) {
      const path = bundle.files.get(name) ?? join(site.root, bundle.id, name);
      const { css, inputs } = await runPostcss(site, path, text, reads);
      if (inputs.length > 0) built.folders.push(...(await checkGuards(site, bundle.module ?? site.www, path, inputs)));
      built.texts.set(name, site.dev ? css : bundle.minify(name, css));
    }
    return built;
  }
}
