import type { Context, Middleware, Next } from 'koa';
import { Assets } from './assets/assets.js';
import { BLOCKS_FOLDER, Blocks } from './blocks/blocks.js';
import { Cache } from './cache/cache.js';
import { identityOf } from './cache/identity.js';
import { cachePage } from './cache/page-cache.js';
import { cachePart } from './cache/part-cache.js';
import { type CacheStore, isStore, memoryStore } from './cache/store.js';
import type { Tools } from './dev/tools.js';
import { checkLang, chooseLanguage, LANG_FOLDER, LANG_HELPERS, type LangOptions } from './lang/languages.js';
import type { CacheRule } from './modules/definitions.js';
import { expect, isString } from './modules/expect.js';
import { scopes } from './modules/visit.js';
import { renderText } from './render/engine.js';
import type { Output } from './render/output.js';
import { BoundHelper } from './render/template.js';
import { handle } from './site/middleware.js';
import { checkOptions, type SiteOptions } from './site/options.js';
import { Site } from './site/site.js';
import { beginVisit } from './site/site-load.js';
import { SITE_HELPERS } from './site/template-helpers.js';

export interface Options extends SiteOptions {
  lang?: LangOptions;
  /** Where cached output is kept. By default that is a bounded table in this process. */
  store?: CacheStore;
}

export type Matryoshka = Middleware & {
  /** Renders a template to a string of its own, as for a mail. It needs no request. */
  render(name: string, data?: object): Promise<string>;
  /** Drops the cached pages and parts that have this tag. */
  purge(tag: string): Promise<void>;
  /** Stops the watchers and timers. */
  close(): Promise<void>;
};

/** A site with its features, as the commands need it. */
export interface Assembly {
  readonly middleware: Matryoshka;
  readonly site: Site;
  readonly assets: Assets;
  readonly blocks: Blocks;
}

/**
 * Koa middleware that serves `www/` and gives every later handler `integration()`.
 *
 * @example app.use(matryoshka({ root: import.meta.dirname }))
 */
export function matryoshka(options: Options = {}): Matryoshka {
  return assemble(options).middleware;
}

/** The one place where the site meets its features. They reach templates as helpers. */
export function assemble(options: Options): Assembly {
  checkOptions(options, ['lang', 'store']);
  checkLang(options.lang);
  expect('store', options.store, 'a cache store, such as redisStore(client)', isStore);

  const blocks = new Blocks();
  const assets = new Assets((name) => blocks.source(name));
  let cache: Cache | undefined;
  const getCache = (): Cache => {
    cache ??= new Cache(
      options.store ?? memoryStore(),
      options.store ? identityOf(site, [BLOCKS_FOLDER, LANG_FOLDER]) : '',
      site.log,
    );
    return cache;
  };
  const cacheHelper = new BoundHelper<Output>(
    (output, template) => (key: unknown, rule: CacheRule, print: () => unknown) =>
      cachePart(site.dev ? undefined : getCache(), output.now, template, key, rule, print),
  );
  const site: Site = new Site(
    options,
    { ...SITE_HELPERS, ...assets.helpers, ...blocks.helpers, ...LANG_HELPERS, cache: cacheHelper },
    [BLOCKS_FOLDER],
  );
  // A shared store is told which deploy this is before a later one can change the files.
  if (options.store) getCache();

  let tools: Promise<Tools> | undefined;
  const startTools = async (): Promise<Tools> => {
    const started = new (await import('./dev/tools.js')).Tools(site);
    site.features.dev = started;
    await started.start([BLOCKS_FOLDER, LANG_FOLDER]);
    return started;
  };
  site.features = {
    async start() {
      if (site.dev) tools ??= startTools();
      await tools;
      await blocks.load(site);
    },
    language: chooseLanguage,
    serveAsset: (visit, names) => assets.serve(visit, names),
    assetTags: (visit, effects) => assets.tags(visit, effects),
    cachePage: (visit, rule, send) => (site.dev ? send() : cachePage(getCache(), visit, rule, send)),
  };

  const middleware = Object.assign((ctx: Context, next: Next) => handle(site, ctx, next), {
    render: (name: string, data?: object) => renderApart(site, name, data),
    async purge(tag: string) {
      expect('tag', tag ?? null, 'a string', isString);
      await getCache().purge(tag);
    },
    async close() {
      await cache?.close();
      await (await tools)?.close();
    },
  });
  return { middleware: middleware as Matryoshka, site, assets, blocks };
}

/** It has a `load` of its own, and takes only the prefix and the language from a request that is under way. */
async function renderApart(site: Site, name: string, data: object | undefined): Promise<string> {
  const outer = scopes.getStore()?.visit;
  const visit = beginVisit(site, undefined);
  if (outer?.host === site) [visit.prefix, visit.load.lang] = [outer.prefix, outer.load.lang];
  await site.ready();
  return scopes.run(visit.rootScope, async () => renderText(visit, site.store.find(name), data, site.options.layout));
}
