import type { Folder } from '../../actions/folder.js';
import { moduleAt, moduleId } from '../../actions/lookup.js';
import { type Effects, valuesOf } from '../../render/effects.js';
import { renderText } from '../../render/engine.js';
import { type Eventual, then } from '../../render/eventual.js';
import { stateOf } from '../../site/feature.js';
import { runs, type SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import { Bundle, type BundleSource, MOUNT } from './bundle.js';
import { USES } from './uses.js';

/** The bundles of a site, by id: that of a module, or one that another feature has a source for. */
export class Bundles {
  readonly sources: ((id: string) => BundleSource | undefined)[] = [];
  readonly #known = new Map<string, Bundle>();
  /** Why a bundle's templates failed. It is thrown when the bundle is used. */
  readonly #failures = new WeakMap<Bundle, unknown>();
  /** The bundle that a request without a visitor is rendering for. */
  readonly #unfinished = new WeakMap<object, Bundle>();
  #begin!: () => SiteRequest;

  constructor(private readonly site: Site) {}

  /** Renders the templates among the assets before the first page, where they can still wait for something. */
  async start(begin: () => SiteRequest): Promise<void> {
    this.#begin = begin;
    for (const id of this.#withTemplates()) {
      let bundle: Bundle | undefined;
      try {
        bundle = this.#read(id, false);
        if (bundle) await this.#render(bundle, false);
      } catch (error) {
        if (bundle) this.#failures.set(bundle, error);
      }
      if (bundle) this.#known.set(id, bundle);
    }
  }

  async check(attempt: (test: () => unknown) => Promise<void>): Promise<void> {
    for (const id of this.#withTemplates()) await attempt(() => this.get(id));
  }

  get(id: string, refresh = false): Bundle | undefined {
    const own = this.#unfinished.get(runs.getStore()?.request ?? this);
    if (own?.id === id) return own;
    let bundle = this.#known.get(id);
    const fresh = bundle && !this.site.dev ? bundle : this.#read(id, refresh);
    if (!fresh) return undefined;
    if (!bundle || fresh.sourceHash !== bundle.sourceHash || fresh.templates.size === 0) {
      bundle = fresh;
      if (bundle.templates.size > 0) this.#render(bundle, true);
      this.#known.set(id, bundle);
    }
    if (this.#failures.has(bundle)) throw this.#failures.get(bundle);
    return bundle;
  }

  /** Blocks come before modules, and a parent before what is inside it, so the more special style wins. */
  usedIn(effects: Effects): Bundle[] {
    return [...new Set(valuesOf(effects, USES) as string[])].sort().flatMap((id) => this.get(id) ?? []);
  }

  #withTemplates(): string[] {
    const { site } = this;
    const hasTemplate = (folder: Folder): boolean => folder.fileNames().some((name) => name.endsWith('.tpl'));
    const modules = site.trees.flatMap((tree) => [...tree.walk()]);
    return modules
      .filter((module) => [...(module.child('_assets')?.walk() ?? [])].some(hasTemplate))
      .map((module) => moduleId(site, module));
  }

  #read(id: string, refresh: boolean): Bundle | undefined {
    const { site } = this;
    const module = moduleAt(site, id, refresh);
    const folder = module?.child('_assets')?.folder;
    const source = folder ? { id, folder, module } : this.sources.map((find) => find(id)).find(Boolean);
    return source && new Bundle(source, site.dev, site.options.encoding);
  }

  #render(bundle: Bundle, syncOnly: boolean): Eventual<unknown> {
    const printed = new Map<string, string>();
    let done: Eventual<unknown>;
    for (const [name, path] of bundle.templates) {
      done = then(done, () => {
        const request = this.#begin();
        [request.syncOnly, request.prefix] = [syncOnly, request.prefix + MOUNT];
        this.#unfinished.set(request, bundle);
        const text = runs.run(request.run, renderText, request, this.site.store.open(path), undefined, null);
        return then(text, (whole) => printed.set(name, whole));
      });
    }
    return then(done, () => printed.size > 0 && bundle.finish(printed));
  }
}

export const bundlesOf = stateOf((site: Site) => new Bundles(site));
