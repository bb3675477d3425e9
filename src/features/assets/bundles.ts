import { activeRun, type Begin, type Effects, type Folder, renderWhole, type Site, valuesOf } from '../../core/api.js';
import { MatryoshkaError, messageOf, offsetAt } from '../../lib/error.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { placeIn } from '../../lib/files.js';
import { stateOf } from '../../lib/state.js';
import { BlockStyles } from './block-styles.js';
import { Bundle, type BundleSource, isStyle, MOUNT } from './bundle.js';
import { Bundler } from './bundler.js';
import { checkGuards } from './guards.js';
import { pluginsOf, runPostcss } from './postcss.js';
import { reportUnbundled, reportUncompiled } from './unbundled.js';
import { USES } from './uses.js';

const TEMPLATE = /\.tpl$/i;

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
  /** The bundles whose URLs the templates of other bundles have asked for. */
  readonly #linked = new Set<Bundle>();
  /** The last of the builds that are under way or waiting. */
  #work: Promise<void> | undefined;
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
  start(begin: Begin): Promise<void> {
    this.#begin = begin;
    return this.#inTurn(async () => {
      await this.bundler?.refresh();
      await this.#prepare(this.site.allFolders(), this.site.reports.withDiagnostics ? /./ : TEMPLATE);
    });
  }

  /** For `dev`: bundles again if a file has changed. */
  refresh(): Promise<void> {
    return this.#inTurn(async () => {
      if ((await this.bundler?.refresh()) && this.blockStyles) await this.#prepare(this.site.allFolders(), TEMPLATE);
    });
  }

  /** Bundles those of these modules that were copied in since the start. */
  catchUp(modules: Folder[]): Promise<void> | undefined {
    const { bundler } = this;
    // An asset's template may embed an action, and must not wait for itself.
    if (this.#unfinished.has(activeRun()?.request ?? this)) return undefined;
    if (!bundler?.lacks(modules)) return this.#work;
    return this.#inTurn(async () => {
      const added = modules.filter((module) => bundler.lacks([module]));
      await bundler.add(added);
      await this.#prepare(added, TEMPLATE);
    });
  }

  get(id: string, refresh = false): Bundle | undefined {
    const own = this.#unfinished.get(activeRun()?.request ?? this);
    if (own?.id === id) return own;
    const known = this.#known.get(id);
    const bundle = known && !this.site.dev ? known : this.#renew(id, refresh, known);
    if (own && bundle) this.#linked.add(bundle);
    return bundle;
  }

  #renew(id: string, refresh: boolean, known: Bundle | undefined): Bundle | undefined {
    const bundle = this.#read(id, refresh);
    if (bundle && bundle.templates.size > 0) {
      if (bundle.sourceHash === known?.sourceHash && bundle.failure === known.failure) return known;
      // A template that waits is rendered at the next start, which in `dev` follows the edit.
      if (known && [...bundle.templates.values()].some((path) => this.#awaits(path))) return known;
      this.#render(bundle, true);
    }
    if (bundle) this.#keep(bundle, bundle.templates.size === 0 || !this.blockStyles);
    return bundle;
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = Promise.resolve(this.#work).then(work);
    const last: Promise<void> = done
      .catch(() => {})
      .then(() => {
        if (this.#work === last) this.#work = undefined;
      });
    this.#work = last;
    return done;
  }

  /** Reads and renders the assets of those modules that have a file of such a name. */
  async #prepare(modules: Folder[], pattern: RegExp): Promise<void> {
    const hasMatch = (folder: Folder): boolean => folder.fileNames().some((name) => pattern.test(name));
    const chosen = modules.filter((module) => [...(module.child('_assets')?.walk() ?? [])].some(hasMatch));
    for (const _round of chosen) {
      this.#linked.clear();
      for (const module of chosen) {
        // A bundle that cannot be read fails the pages that use it.
        const bundle = await Promise.resolve()
          .then(() => this.#read(this.site.moduleId(module), false))
          .catch(() => undefined);
        if (bundle) await this.#render(bundle, false);
        if (bundle) this.#keep(bundle, true);
      }
      // Another round is needed if a template printed the URL of a module that got its final hash only later.
      if ([...this.#linked].every(({ id, hash }) => hash === (this.#known.get(id)?.hash ?? hash))) return;
    }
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
  #keep(bundle: Bundle, isProcessed: boolean): void {
    if (isProcessed) reportUncompiled(this.site, bundle);
    if (bundle.isBlock || (this.bundler?.knows(bundle.id) ?? true)) this.#known.set(bundle.id, bundle);
  }

  #read(id: string, refresh: boolean): Bundle | undefined {
    const bundle = this.#readFiles(id, refresh);
    if (!bundle) return undefined;
    const result = (bundle.isBlock ? this.blockStyles : this.bundler)?.resultOf(id);
    if (result instanceof Error) bundle.failure = result;
    else if (result) bundle.adopt(result);
    if (!bundle.failure && !this.bundler?.knows(id)) reportUnbundled(this.site, bundle);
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
        const keep = (text: string): unknown => printed.set(name, text);
        const needsPlugins = this.blockStyles && isStyle(name) && !syncOnly;
        const leaveOut = (error: unknown): void => this.#report(error, path);
        try {
          const rendered = request.run.enter(() =>
            renderWhole(request, this.site.store.open(path), undefined, null, false),
          );
          const text = then(rendered, (css) => (needsPlugins ? this.#process(bundle, path, String(css)) : String(css)));
          return text instanceof Promise ? text.then(keep, leaveOut) : keep(text);
        } catch (error) {
          return leaveOut(error);
        }
      });
    }
    return then(done, () => bundle.templates.size > 0 && bundle.finish(printed));
  }

  async #process(bundle: Bundle, template: string, text: string): Promise<string> {
    // Plugins expect the name of a stylesheet.
    const path = template.replace(TEMPLATE, '');
    const { css, inputs } = await runPostcss(this.site, path, text, (this.bundler as Bundler).reads);
    await checkGuards(
      this.site,
      bundle.module as Folder,
      template,
      inputs.map((input) => ({ ...input, importer: template })),
    );
    return css;
  }

  /** The file may be a partial that needs data, and so is no reason to fail the page. */
  #report(error: unknown, path: string): void {
    const own = error instanceof MatryoshkaError ? error : undefined;
    const { file, text } = placeIn(path, '');
    const offset = own?.file === file ? offsetAt(text ?? '', own.line ?? 1, own.column) : 0;
    const hint =
      own?.code === 'BUNDLE'
        ? own.hint
        : 'An asset is rendered with no request and no data. If this is a partial, start its name with "_".';
    this.site.reports.add('ASSET_TEMPLATE', `this is left out of the assets: ${own?.reason ?? messageOf(error)}`, {
      file,
      text,
      offset,
      hint,
    });
  }
}

export const bundlesOf = stateOf((site: Site) => new Bundles(site));
