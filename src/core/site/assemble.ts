import type { Context, Middleware } from 'koa';
import { EventStreams } from '../../lib/event-streams.js';
import { checkAll, isObject, must } from '../../lib/expect.js';
import { through } from '../../lib/hooks.js';
import { isRead } from '../../lib/http.js';
import { keepTickShape } from '../../lib/keep-tick.js';
import { runs } from '../actions/action-run.js';
import { definers } from '../actions/definitions.js';
import { DONE } from '../render/base-load.js';
import { type RenderOptions, renderWhole, wantsBytes } from '../render/engine.js';
import { readAddress } from '../routes/address.js';
import { makePlans } from '../routes/plan.js';
import { siteHelpers } from './current.js';
import type { Begin, Feature, Hooks } from './feature.js';
import { answer } from './middleware.js';
import { OPTION_CHECKS, type Options } from './options.js';
import { activeRun, SiteRequest } from './request.js';
import { Site } from './site.js';
import { loadWith } from './site-load.js';

/** A site with its features. */
export interface Assembly {
  readonly site: Site;
  readonly features: Hooks[];
  readonly handle: Middleware;
  readonly streams: EventStreams;
  render(name: string, data?: object, options?: RenderOptions): Promise<string | Buffer>;
}

export function assemble(options: Options, list: Feature[]): Assembly {
  must('an object, as in matryoshka({ root })', isObject)('options', options);
  checkAll('option', options, Object.assign({}, OPTION_CHECKS, ...list.map((feature) => feature.options)));
  keepTickShape();
  const site = new Site(
    options,
    list.flatMap(({ folder }) => folder ?? []),
    definers(list),
  );
  site.store.extend({ helpers: siteHelpers(list) });
  const features = list.flatMap((feature) => {
    const hooks = feature.setup(site, beginApart);
    if (hooks) site.extend(hooks);
    return hooks || [];
  });
  const { forReads, forWrites } = makePlans(site, features);
  const SiteLoad = loadWith(Object.assign({}, ...features.map(({ load }) => load)));
  const streams = new EventStreams();

  function begin(ctx: Context | undefined, outer: SiteRequest | undefined): SiteRequest {
    const request = new SiteRequest(site, ctx && !isRead(ctx.req.method as string) ? forWrites : forReads, ctx, outer);
    request.load = new SiteLoad(request);
    return request;
  }

  function beginApart({ ctx, root, prefix }: Parameters<Begin>[0] = {}, outer?: SiteRequest): SiteRequest {
    const request = begin(ctx, outer);
    if (ctx) through(request.hooks.onAddress, request, readAddress);
    request.root = root ?? request.root;
    request.prefix = prefix ?? request.root;
    return request;
  }

  return {
    site,
    features,
    streams,
    handle(ctx, next) {
      const outer = ctx.load && activeRun()?.request;
      const request = begin(ctx, outer?.context === ctx ? outer : undefined);
      const work = runs.run(request.run, answer, request, next);
      // A page that was ready at once is no stream, and pays nothing.
      if (work || !request.sentBy) streams.watch(ctx, work);
      return work ?? DONE;
    },
    // It has a `load` of its own, but the prefix of a request that is under way.
    async render(name, data, how) {
      const active = activeRun()?.request;
      const outer = active?.site === site ? active : undefined;
      const request = beginApart({ root: outer?.root, prefix: outer?.prefix }, outer);
      const asBytes = wantsBytes(how);
      await site.ready();
      return runs.run(request.run, renderWhole, request, site.store.find(name), data, options.layout, asBytes);
    },
  };
}
