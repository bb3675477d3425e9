import { activeRun, type Begin, type Effects, type Folder, renderWhole, type Site, valuesOf } from '../../core/api.js';
import { MatryoshkaError, messageOf, offsetAt } from '../../lib/error.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { placeIn } from '../../lib/files.js';
import { stateOf } from '../../lib/state.js';
import { BlockStyles } from './block-styles.js';
import { Bundle, type BundleSource, MOUNT } from './bundle.js';
import { Bundler } from './bundler.js';
import { pluginsOf } from './postcss.js';
import { reportUnbundled, reportUncompiled } from './unbundled.js';
import { USES } from './uses.js';

/** The bundles of a site, by id: that of a module, or one that another feature has a source for. */
export class Bundles {
  readonly sources: ((id: string) => BundleSource | undefined)[] = [];
  /** Only with the option `bundle`. */
  readonly bundler: Bundler | undefined;
  /** Only with PostCSS plugins. */
  readonly blockStyles: BlockStyles | undefined;
  readonly #known = new Map<string, Bundle>();
  /** The bundle that a request without a visitor is rendering for. */
  readonly #unfinished = new WeakMap<object, Bundle>();
  #begin!: Begin;

  constructor(private readonly site: Site) {
    this.bundler = site.options.bundle ? new Bundler(site, (id) => this.#readFiles(id, false)) : undefined;
    this.blockStyles = pluginsOf(site).length > 0 ? new BlockStyles(site) : undefined;
  }

  /** Runs the styles of these blocks through PostCSS. A block that cannot be read fails the pages that use it. */
  async processBlocks(ids: string[]): Promise<void> {
    for (const id of this.blockStyles ? ids : [])
      await Promise.resolve()
        .then(() => this.blockStyles?.refresh(this.#readFiles(id, false) as Bundle))
        .catch(() => {});
  }

  /** Bundles, and renders the templates among the assets, before the first page, where they can still wait for something. */
  async start(begin: Begin): Promise<void> {
    this.#begin = begin;
    await this.bundler?.refresh();
    for (const id of this.#modulesWith(this.site.reports.withDiagnostics ? /./ : /\.tpl$/)) {
      // A bundle that cannot be read fails the pages that use it.
      const bundle = await Promise.resolve()
        .then(() => this.#read(id, false))
        .catch(() => undefined);
      if (bundle) await this.#render(bundle, false);
      if (bundle) this.#keep(bundle);
    }
  }

  get(id: string, refresh = false): Bundle | undefined {
    const own = this.#unfinished.get(activeRun()?.request ?? this);
    if (own?.id === id) return own;
    const known = this.#known.get(id);
    if (known && !this.site.dev) return known;
    const bundle = this.#read(id, refresh);
    if (bundle && bundle.templates.size > 0) {
      if (bundle.sourceHash === known?.sourceHash && bundle.failure === known.failure) return known;
      // A template that waits is rendered at the next start, which in `dev` follows the edit.
      if (known && [...bundle.templates.values()].some((path) => this.#awaits(path))) return known;
      this.#render(bundle, true);
    }
    if (bundle) this.#keep(bundle);
    return bundle;
  }

  /** Blocks come before modules, and a parent before what is inside it, so the more special style wins. */
  usedIn(effects: Effects): Bundle[] {
    const used = [...new Set(valuesOf(effects, USES) as string[])].sort().flatMap((id) => this.get(id) ?? []);
    for (const bundle of used) bundle.checkBuilt();
    return used;
  }

  #awaits(path: string): boolean {
    try {
      return this.site.store.open(path).isAsync;
    } catch {
      // Rendering it reports why it cannot be compiled.
      return false;
    }
  }

  /** One that the bundler has yet to see is read again once it has. */
  #keep(bundle: Bundle): void {
    if (bundle.isBlock || (this.bundler?.knows(bundle.id) ?? true)) this.#known.set(bundle.id, bundle);
  }

  #modulesWith(pattern: RegExp): string[] {
    const { site } = this;
    const hasMatch = (folder: Folder): boolean => folder.fileNames().some((name) => pattern.test(name));
    const modules = site.allFolders();
    return modules
      .filter((module) => [...(module.child('_assets')?.walk() ?? [])].some(hasMatch))
      .map((module) => site.moduleId(module));
  }

  #read(id: string, refresh: boolean): Bundle | undefined {
    const bundle = this.#readFiles(id, refresh);
    if (!bundle) return undefined;
    const result = (bundle.isBlock ? this.blockStyles : this.bundler)?.resultOf(id);
    if (result instanceof Error) bundle.failure = result;
    else if (result) bundle.adopt(result);
    if (!bundle.failure && !this.bundler?.knows(id)) reportUnbundled(this.site, bundle);
    reportUncompiled(this.site, bundle);
    return bundle;
  }

  #readFiles(id: string, refresh: boolean): Bundle | undefined {
    const { site } = this;
    const module = site.moduleAt(id, refresh);
    const folder = module?.child('_assets')?.folder;
    const source = folder ? { id, folder, module } : this.sources.map((find) => find(id)).find(Boolean);
    return source && new Bundle(source, site.dev, site.options.encoding);
  }

  #render(bundle: Bundle, syncOnly: boolean): Eventual<unknown> {
    const printed = new Map<string, string>();
    let done: Eventual<unknown>;
    for (const [name, path] of bundle.templates) {
      done = then(done, () => {
        const request = this.#begin({ root: this.site.base + MOUNT });
        request.syncOnly = syncOnly;
        this.#unfinished.set(request, bundle);
        const keep = (text: unknown): unknown => printed.set(name, String(text));
        const leaveOut = (error: unknown): void => this.#report(error, path);
        try {
          const text = request.run.enter(() =>
            renderWhole(request, this.site.store.open(path), undefined, null, false),
          );
          return text instanceof Promise ? text.then(keep, leaveOut) : keep(text);
        } catch (error) {
          return leaveOut(error);
        }
      });
    }
    return then(done, () => bundle.templates.size > 0 && bundle.finish(printed));
  }

  /** The file may be a partial that needs data, and so is no reason to fail the page. */
  #report(error: unknown, path: string): void {
    const own = error instanceof MatryoshkaError ? error : undefined;
    const { file, text } = placeIn(path, '');
    const offset = own?.file === file ? offsetAt(text ?? '', own.line ?? 1, own.column) : 0;
    const hint = 'An asset is rendered with no request and no data. If this is a partial, start its name with "_".';
    this.site.reports.add('ASSET_TEMPLATE', `this is left out of the assets: ${own?.reason ?? messageOf(error)}`, {
      file,
      text,
      offset,
      hint,
    });
  }
}

export const bundlesOf = stateOf((site: Site) => new Bundles(site));
