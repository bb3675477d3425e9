import type { Context, Middleware } from 'koa';
import { definers } from '../actions/definitions.js';
import { checkAll, isObject, must } from '../actions/expect.js';
import { isRead } from '../actions/http.js';
import { type RenderOptions, renderWhole, wantsBytes } from '../render/engine.js';
import { siteHelpers } from './current.js';
import type { Feature, Hooks } from './feature.js';
import { answer } from './middleware.js';
import { OPTION_CHECKS, type Options } from './options.js';
import { type HookLists, runs, SiteRequest } from './request.js';
import { Site } from './site.js';
import { loadWith } from './site-load.js';

/** A site with its features. */
export interface Assembly {
  readonly site: Site;
  readonly features: Hooks[];
  readonly handle: Middleware;
  render(name: string, data?: object, options?: RenderOptions): Promise<string | Buffer>;
}

export function assemble(options: Options, list: Feature[]): Assembly {
  must('an object, as in matryoshka({ root })', isObject)('options', options);
  checkAll('option', options, Object.assign({}, OPTION_CHECKS, ...list.map((feature) => feature.options)));
  const site = new Site(
    options,
    list.flatMap(({ folder }) => folder ?? []),
    definers(list),
  );
  const features = list.flatMap((feature) => feature.setup(site, (ctx) => begin(ctx, undefined)) || []);

  const all = <Name extends keyof Hooks>(name: Name, from = features) =>
    from.flatMap((hooks) => hooks[name] ?? []) as NonNullable<Hooks[Name]>[];
  const names = ['onRequest', 'onRoute', 'onAction', 'onUrl', 'onPage', 'onError'] as const;
  const listsOf = (from: Hooks[]) => Object.fromEntries(names.map((name) => [name, all(name, from)])) as HookLists;
  const [forWrites, forReads] = [listsOf(features), listsOf(features.filter(({ isForWrites }) => !isForWrites))];
  const SiteLoad = loadWith(Object.assign({}, ...all('load')));
  const helpers = Object.assign({}, siteHelpers(list), ...all('helpers'), options.helpers);
  for (const name of Object.keys(helpers)) site.store.options.helpers.set(name, helpers[name]);
  site.startUp.push(...all('start'));

  function begin(ctx: Context | undefined, outer: SiteRequest | undefined): SiteRequest {
    const hooks = ctx && !isRead(ctx.request.method) ? forWrites : forReads;
    const request = new SiteRequest(site, hooks, ctx, outer);
    request.load = new SiteLoad(request);
    return request;
  }

  return {
    site,
    features,
    handle(ctx, next) {
      const outer = ctx.load && runs.getStore()?.request;
      const request = begin(ctx, outer?.context === ctx ? outer : undefined);
      return runs.run(request.run, answer, request, next);
    },
    // It has a `load` of its own, but the prefix of a request that is under way.
    async render(name, data, how) {
      const outer = runs.getStore()?.request;
      const request = begin(undefined, outer?.site === site ? outer : undefined);
      request.root = request.outer?.root ?? site.base;
      request.prefix = request.outer?.prefix ?? site.base;
      const asBytes = wantsBytes(how);
      await site.ready();
      return runs.run(request.run, renderWhole, request, site.store.find(name), data, options.layout, asBytes);
    },
  };
}
