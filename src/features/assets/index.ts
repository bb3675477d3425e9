import { posix } from 'node:path';
import {
  type Effects,
  type Feature,
  type Folder,
  follow,
  holderOf,
  type Run,
  SiteHelper,
  type SiteOutput,
  type SiteRequest,
  type Template,
} from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { DeferredHtml, EMPTY, Html } from '../../lib/escape/html.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { then } from '../../lib/eventual.js';
import { checkAll, isFunction, isObject, listOf, oneOf, switchOr } from '../../lib/expect.js';
import { didYouMean } from '../../lib/spelling.js';
import { bundlesOf } from './bundles.js';
import { findPostcss, pluginsOf } from './postcss.js';
import { assetRoute } from './serve.js';
import { type TagOptions, writeTags } from './tags.js';
import { useModule } from './uses.js';

export { type BundleSource, IS_URL, MOUNT } from './bundle.js';
export { bundlesOf } from './bundles.js';
export { keepForAYear } from './serve.js';
export { USES, useModule } from './uses.js';

declare module '../../core/site/options.js' {
  interface Options {
    /**
     * Bundle the TypeScript in `_assets/`, and the scripts and styles there that import packages.
     * `postcss` lists the plugins, such as Tailwind, that the site's stylesheets go through.
     */
    bundle?: boolean | { postcss?: readonly object[] };
  }
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** Prints the styles and scripts of the modules that the page uses. */
    assets(options?: TagOptions): Html;
    /** The URL of a file in `_assets/`. */
    asset(name: string): string;
  }
}

export const assets: Feature = {
  options: {
    bundle: switchOr({
      postcss: listOf('a list of plugins, as in [tailwind()]', (one) => isObject(one) || isFunction(one)),
    }),
  },
  setup(site, begin) {
    if (pluginsOf(site).length > 0) findPostcss(site);
    const { bundler, blockStyles } = bundlesOf(site);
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
      onCompile(template) {
        const holder = holderOf(site, template);
        if (!holder || !(site.dev || holder.lineage.some((folder) => folder.child('_assets')))) return;
        template.watchers.push({
          onRun: ({ effects, render }: SiteOutput) =>
            void useModule(site, effects, holder, render.running.scope?.folder),
        });
      },
      start: () => bundlesOf(site).start(begin),
      // The watcher tells of an edit a moment later, and a page must not be older than its files.
      onRequest:
        bundler && site.dev
          ? (request, next) => (request.path.startsWith('/_') ? next() : bundlesOf(site).refresh().then(next))
          : undefined,
      routes: { _assets: ({ request, names }) => assetRoute(request, names.slice(1)) },
      appliesTo: ({ action, isInsidePage }) => isInsidePage || Boolean(bundler?.lacks(action.folder.lineage)),
      onAction({ output, action, scope }, next) {
        if (output && action) useModule(site, output.effects, action.folder, scope?.folder);
        return bundler && action ? then(bundlesOf(site).catchUp(action.folder.lineage), next) : next();
      },
      async check(attempt) {
        for (const failure of [bundler, blockStyles].flatMap((maker) => maker?.failures ?? []))
          await attempt(() => Promise.reject(failure));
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
  const from = run.moduleOf(caller);
  const steps = posix
    .normalize(name.normalize())
    .split('/')
    .filter((step) => step !== '_assets' && step !== '');
  const known: string[] = [];
  for (const start of name.startsWith('/') ? run.startsFor(from, name, false) : from.lineage.toReversed()) {
    for (let depth = 0; depth < steps.length; depth++) {
      const module = follow(start, `${steps.slice(0, depth).join('/')}/`) as Folder | undefined;
      const bundle = module && bundlesOf(site).get(site.moduleId(module));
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
