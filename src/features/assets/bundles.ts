import { moduleAt } from '../../actions/lookup.js';
import { type Effects, valuesOf } from '../../render/effects.js';
import { stateOf } from '../../site/feature.js';
import type { Site } from '../../site/site.js';
import { Bundle, type BundleSource } from './bundle.js';
import { USES } from './uses.js';

/** The bundles of a site, by id: that of a module, or one that another feature has a source for. */
export class Bundles {
  readonly sources: ((id: string) => BundleSource | undefined)[] = [];
  readonly #known = new Map<string, Bundle>();

  constructor(private readonly site: Site) {}

  get(id: string, refresh = false): Bundle | undefined {
    const { site } = this;
    const known = this.#known.get(id);
    if (known && !site.dev) return known;
    const folder = moduleAt(site, id, refresh)?.child('_assets')?.folder;
    const source = folder ? { id, folder } : this.sources.map((find) => find(id)).find(Boolean);
    if (!source) return undefined;
    const bundle = new Bundle(source, site.dev, site.options.encoding);
    this.#known.set(id, bundle);
    return bundle;
  }

  /** Blocks come before modules, and a parent before what is inside it, so the more special style wins. */
  usedIn(effects: Effects): Bundle[] {
    return [...new Set(valuesOf(effects, USES) as string[])].sort().flatMap((id) => this.get(id) ?? []);
  }
}

export const bundlesOf = stateOf((site: Site) => new Bundles(site));
