import type { Context, Next } from 'koa';
import { loadAliases } from '../modules/loading.js';
import { hasOwnStatus, isRead, scopes, type Visit, watchAnswer } from '../modules/visit.js';
import { widgetWrittenTo } from '../modules/widget.js';
import { isThenable } from '../render/eventual.js';
import { serveAction } from './actions.js';
import { readAddress } from './address.js';
import { dispatch, dispatchLate } from './dispatch.js';
import { answerError, answerNotFound, answerStatus } from './error-pages.js';
import { requestedPart } from './fragments.js';
import { findRoute, type Route } from './routes.js';
import type { Site } from './site.js';
import { beginVisit } from './site-load.js';

export function handle(site: Site, ctx: Context, next: Next): Promise<void> {
  const visit = beginVisit(site, ctx);
  const outer = ctx.load && scopes.getStore()?.visit;
  return scopes.run(visit.rootScope, answer, site, visit, next, outer?.request === ctx ? outer : undefined);
}

/** `outer` is the visit to an earlier site of the same app, which passed this request on. */
async function answer(site: Site, visit: Visit, next: Next, outer: Visit | undefined): Promise<void> {
  const { ctx, load } = visit;
  const { prepend, fragments } = site.options;
  const outerLoad = ctx.load;
  ctx.load = load;
  try {
    const names = readAddress(site, visit);
    load.path = names?.filter((name, index) => name !== '' && index < names.length - 1) ?? [];
    const starting = site.ready();
    if (starting) await starting;
    if (site.features.dev?.begin(visit)) return;
    if (site.dev) await loadAliases(site, [...site.aliased]);
    if (fragments) visit.part = requestedPart(ctx);
    visit.writesTo = widgetWrittenTo(visit, false);

    const hasAnswered = prepend && watchAnswer(ctx);
    const prepended = prepend?.(load, ctx);
    if (isThenable(prepended)) await prepended;
    if (visit.responses) await visit.finishResponses();
    if (!hasAnswered?.()) {
      if (!names) return ctx.throw(400, 'The URL is not percent-encoded UTF-8 text');
      const found = findRoute(site, visit.path, names);
      const route = found instanceof Promise ? await found : found;
      // The commonest request, for a compiled page, skips the steps that each cost a promise.
      if (isWarmPage(site, ctx, route)) {
        const serving = serveAction(visit, route.action, undefined, next);
        if (serving) await serving;
      } else if (!(await dispatch(site, visit, names, route, next))) {
        await next();
        await visit.finishResponses();
        if (isUnanswered(ctx)) await dispatchLate(site, visit, names);
      }
    }
    if (ctx.res.statusCode < 400) return;
    if (isUnanswered(ctx) && !visit.format) {
      const visits = [visit, ...(visit.laterVisits ?? [])];
      if (outer) outer.laterVisits = visits;
      else await answerNotFound(visits);
    } else if (isBodyless(ctx)) await answerStatus(visit);
  } catch (error) {
    // A page that nobody awaited must not land on top of the error's.
    await visit.finishResponses()?.catch(() => {});
    await answerError(visit, error);
  } finally {
    visit.isOver = true;
    if (outerLoad) ctx.load = outerLoad;
  }
}

function isWarmPage(
  { options, store, dev }: Site,
  ctx: Context,
  route: Route | undefined,
): route is Route & { kind: 'action' } {
  if (route?.kind !== 'action' || route.format || route.query || options.commands || dev || !isRead(ctx.request.method))
    return false;
  return (
    route.action.template !== undefined && store.has(route.action.template) && !/^wsdl/i.test(ctx.request.querystring)
  );
}

function isUnanswered(ctx: Context): boolean {
  return ctx.status === 404 && !hasOwnStatus(ctx) && isBodyless(ctx);
}

/** A body of `null` was chosen, and stays empty. */
function isBodyless(ctx: Context): boolean {
  return ctx.body === undefined && ctx.respond !== false && !ctx.headerSent;
}
