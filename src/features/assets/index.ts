import { posix } from 'node:path';
import { checkAll, oneOf } from '../../actions/expect.js';
import type { Folder } from '../../actions/folder.js';
import { follow, holderOf, moduleId, moduleOf, startsFor } from '../../actions/lookup.js';
import { MatryoshkaError } from '../../compile/error.js';
import { didYouMean } from '../../compile/spelling.js';
import { escapeHtml } from '../../lib/escape/text.js';
import type { Effects } from '../../render/effects.js';
import { then } from '../../render/eventual.js';
import { DeferredHtml, EMPTY, Html } from '../../render/html.js';
import type { Template } from '../../render/template.js';
import type { Feature } from '../../site/feature.js';
import { type Run, SiteHelper, type SiteOutput, type SiteRequest } from '../../site/request.js';
import { bundlesOf } from './bundles.js';
import { serveAsset } from './serve.js';
import { type TagOptions, writeTags } from './tags.js';
import { useModule } from './uses.js';

export { type BundleSource, IS_URL, MOUNT } from './bundle.js';
export { bundlesOf } from './bundles.js';
export { USES, useModule } from './uses.js';

declare module '../../site/options.js' {
  interface Options {
    /** Bundle the TypeScript in `_assets/`, and the scripts and styles there that import packages. */
    bundle?: boolean;
  }
}

declare module '../../render/helper-types.js' {
  interface OwnHelpers {
    /** Prints the styles and scripts of the modules that the page uses. */
    assets(options?: TagOptions): Html;
    /** The URL of a file in `_assets/`. */
    asset(name: string): string;
  }
}

export const assets: Feature = {
  options: { bundle: oneOf(true, false) },
  setup(site, begin) {
    const { bundler } = bundlesOf(site);
    site.events.on('compile', (template) => {
      const holder = holderOf(site, template);
      if (!holder || !(site.dev || holder.lineage.some((folder) => folder.child('_assets')))) return;
      template.watchers.push({
        onRun: ({ effects, render }: SiteOutput) => void useModule(site, effects, holder, render.running.top),
      });
    });
    return {
      helpers: {
        assets: new SiteHelper(
          ({ render }) =>
            (options: TagOptions = {}) =>
              printTags(render, options),
        ),
        asset: new SiteHelper(
          ({ render }, template) =>
            (name: string) =>
              assetUrl(render.running, template, String(name)),
        ),
      },
      start: () => bundlesOf(site).start(begin),
      // The watcher tells of an edit a moment later, and a page must not be older than its files.
      onRequest:
        bundler && site.dev
          ? (request, next) => (request.path.startsWith('/_') ? next() : bundler.refresh().then(next))
          : undefined,
      onRoute: ({ request, names }, next) =>
        names[0] === '_assets' ? { serve: () => serveAsset(request, names.slice(1)) } : next(),
      onAction({ output, action, top }, next) {
        if (output && action) useModule(site, output.effects, action.folder, top);
        return bundler && action ? then(bundler.catchUp(action.folder.lineage), next) : next();
      },
      async check(attempt) {
        for (const failure of bundler?.failures ?? []) await attempt(() => Promise.reject(failure));
      },
    };
  },
};

/** The tags for a fragment. The page that it goes into has run the scripts of the site's root, such as htmx itself. */
export function fragmentTags(request: SiteRequest, effects: Effects): string {
  const bundles = bundlesOf(request.site).usedIn(effects);
  const scripted = bundles.filter(({ id }) => id !== 'www');
  return writeTags(bundles, scripted, request, {});
}

function printTags(request: SiteRequest, options: TagOptions): Html {
  const { effects, site, running } = request;
  checkAll('option of assets()', options, { inline() {}, nonce() {}, only: oneOf('css', 'js') });
  // The layout of an embedded site leaves the tags to its host.
  if (running.parent) return EMPTY;
  const ofPage: Effects = [effects];
  useModule(site, ofPage, running.action?.folder ?? site.www);
  return new DeferredHtml(() => {
    const bundles = bundlesOf(site).usedIn(ofPage);
    return new Html(
      writeTags(options.only === 'js' ? [] : bundles, options.only === 'css' ? [] : bundles, request, options),
    );
  }, escapeHtml);
}

/** `./logo.png` is in the `_assets/` of this module or of one above; `/news/logo.png` in that of `news`. */
function assetUrl(run: Run, caller: Template, name: string): string {
  const { site, root } = run.request;
  const from = moduleOf(run, caller);
  const steps = posix
    .normalize(name.normalize())
    .split('/')
    .filter((step) => step !== '_assets' && step !== '');
  const known: string[] = [];
  for (const start of name.startsWith('/') ? startsFor(site, from, name, false, run.top) : from.lineage.toReversed()) {
    for (let depth = 0; depth < steps.length; depth++) {
      const module = follow(start, `${steps.slice(0, depth).join('/')}/`) as Folder | undefined;
      const bundle = module && bundlesOf(site).get(moduleId(site, module));
      const file = steps.slice(depth).join('/');
      if (/^[^/]*\.(?:css|m?js|ts)$/i.test(file)) bundle?.checkBuilt();
      const served = site.options.bundle ? file.replace(/\.(?:m?ts|tsx)$/, '.js') : file;
      if (bundle?.has(served)) return run.request.giveOut(root + bundle.urlOf(served));
      known.push(...(bundle?.names ?? []).map((other) => name.slice(0, -file.length) + other));
    }
  }
  const hint = didYouMean(name, known) ?? "Put it in the module's _assets/ folder.";
  throw new MatryoshkaError('ASSET_NOT_FOUND', `cannot find the asset "${name}"`, { hint, subject: name });
}
