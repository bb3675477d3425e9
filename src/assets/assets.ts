import { extname, posix } from 'node:path';
import { MatryoshkaError } from '../compile/error.js';
import { checkKeys, didYouMean } from '../compile/spelling.js';
import type { Folder } from '../modules/folder.js';
import { bundleId, USES } from '../modules/folder-layouts.js';
import { follow, moduleOf, startsFor } from '../modules/lookup.js';
import { type Scope, type Visit, visitOf } from '../modules/visit.js';
import { type Effects, valuesOf } from '../render/effects.js';
import { escapeHtml } from '../render/escape/text.js';
import { DeferredHtml, EMPTY, Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import { BoundHelper } from '../render/template.js';
import { type Site, siteOf } from '../site/site.js';
import { admit, sendFile } from '../site/static-files.js';
import { Bundle, type BundleSource } from './bundle.js';
import { type TagOptions, writeTags } from './tags.js';

const A_YEAR = 365 * 24 * 60 * 60;

/** The assets of a site's modules and blocks. A bundle's id is `www/news`, `modules-1/comments` or `blocks/b-link`. */
export class Assets {
  readonly #bundles = new Map<string, Bundle>();
  readonly #blockSource: (name: string) => BundleSource | undefined;

  constructor(blockSource: (name: string) => BundleSource | undefined) {
    this.#blockSource = blockSource;
  }

  readonly helpers = {
    assets: new BoundHelper<Output>(
      (output) =>
        (options: TagOptions = {}) =>
          this.#print(output.now, options),
    ),
    asset: new BoundHelper<Output>((output, template) => (name: string) => {
      const { scope } = visitOf(output);
      return this.#urlOf(scope, moduleOf(scope, template), String(name));
    }),
  };

  /** The tags for a fragment. The page that it goes into has run the scripts of the site's root, such as htmx itself. */
  tags(visit: Visit, effects: Effects): string {
    const bundles = this.#used(visit, effects);
    const root = bundleId(visit.host, visit.host.www);
    return writeTags(
      bundles,
      bundles.filter(({ id }) => id !== root),
      visit,
      {},
    );
  }

  async serve(visit: Visit, [hash, ...names]: string[]): Promise<void> {
    const { ctx } = visit;
    const site = siteOf(visit);
    const cut = names.indexOf('-');
    const [id, name] = [names.slice(0, Math.max(0, cut)).join('/'), names.slice(cut + 1).join('/')];
    const bundle = names.some((step) => step.includes('/')) ? undefined : this.bundle(site, id, true);
    if (!bundle || bundle.hash !== hash || (bundle.source(name) ?? bundle.files.get(name)) === undefined) return;
    const module = moduleAt(site, id);
    const audience = await admit(visit, module ? [module] : []);
    if (!audience) return;
    const text = bundle.text(name);
    ctx.set('Cache-Control', `${audience}, max-age=${A_YEAR}, immutable`);
    if (text === undefined) return sendFile(ctx, bundle.files.get(name) as string);
    ctx.type = extname(name);
    ctx.body = text;
    ctx.etag = bundle.hash;
    if (ctx.get('If-None-Match').includes(bundle.hash)) ctx.status = 304;
  }

  bundle(site: Site, id: string, refresh = false): Bundle | undefined {
    const known = this.#bundles.get(id);
    if (known && !site.dev) return known;
    const module = moduleAt(site, id, refresh);
    const folder = module?.child('_assets')?.folder;
    const source = folder
      ? { id, folder }
      : id.startsWith('blocks/')
        ? this.#blockSource(id.slice('blocks/'.length))
        : undefined;
    if (!source) return undefined;
    const bundle = new Bundle(source, site.dev, site.options.encoding);
    this.#bundles.set(id, bundle);
    return bundle;
  }

  /** Blocks come before modules, and a parent before what is inside it, so the more special style wins. */
  #used(visit: Visit, effects: Effects): Bundle[] {
    const ids = [...new Set(valuesOf(effects, USES) as string[])].sort();
    return ids.flatMap((id) => this.bundle(siteOf(visit), id) ?? []);
  }

  #print(output: Output, options: TagOptions): Html {
    const visit = visitOf(output);
    const { effects } = visit;
    checkKeys('option of assets()', options, ['inline', 'nonce']);
    // The layout of an embedded site leaves the tags to its host.
    if (visit.scope.output) return EMPTY;
    return new DeferredHtml(() => {
      const bundles = this.#used(visit, effects);
      return new Html(writeTags(bundles, bundles, visit, options));
    }, escapeHtml);
  }

  /** `./logo.png` is in the `_assets/` of this module or of one above; `/news/logo.png` in that of `news`. */
  #urlOf(scope: Scope, from: Folder, name: string): string {
    const { visit } = scope;
    const site = siteOf(visit);
    const steps = posix
      .normalize(name)
      .split('/')
      .filter((step) => step !== '_assets' && step !== '');
    const starts = name.startsWith('/') ? startsFor(scope, from, name, false) : from.lineage.toReversed();
    const known: string[] = [];
    for (const start of starts) {
      for (let depth = 0; depth < steps.length; depth++) {
        const module = follow(start, `${steps.slice(0, depth).join('/')}/`) as Folder | undefined;
        const bundle = module && this.bundle(site, bundleId(site, module));
        const file = steps.slice(depth).join('/');
        if (bundle?.files.has(file)) return visit.prefix + bundle.urlOf(file);
        known.push(...[...(bundle?.files.keys() ?? [])].map((other) => name.slice(0, -file.length) + other));
      }
    }
    const hint = didYouMean(name, known) ?? "Put it in the module's _assets/ folder.";
    throw new MatryoshkaError('ASSET_NOT_FOUND', `cannot find the asset "${name}"`, { hint, subject: name });
  }
}

function moduleAt(site: Site, id: string, refresh = false): Folder | undefined {
  const [treeName, ...names] = id.split('/');
  const tree = site.trees.find((root) => bundleId(site, root) === treeName);
  const folder = tree && (follow(tree, `${names.join('/')}/`, refresh) as Folder | undefined);
  // Only the one spelling of an id, so that visitors cannot fill the table of bundles.
  return folder && bundleId(site, folder) === id ? folder : undefined;
}
