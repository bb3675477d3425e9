import type { Next } from 'koa';
import { type Eventual, then } from '../../lib/eventual.js';
import { statOf } from '../../lib/files.js';
import { through } from '../../lib/hooks.js';
import { ignoreAborts } from '../../lib/http.js';
import { namesIn } from '../../lib/query-string.js';
import { passes } from '../actions/access.js';
import type { Template } from '../render/template.js';
import { plainSpelling } from '../routes/address.js';
import { type Plan, plansOf } from '../routes/plan.js';
import { findRoute, redirectRoute, slashRoute } from '../routes/routes.js';
import { isServable } from '../tree/file-names.js';
import type { Action } from '../tree/folder.js';
import { deny } from './login.js';
import { sendPage } from './page.js';
import type { Lookup, OwnRoute, Route, SiteRequest } from './request.js';
import { serveAction } from './serve-action.js';
import type { Site } from './site.js';

/** Finds the route of a request, checks its rules and serves it. It gives whether anything of the site's answered. */
export function serve(lookup: Lookup, next?: Next): Eventual<boolean> {
  const { request } = lookup;
  const { site, path, hooks } = request;
  const plans = plansOf(site);
  const known = hooks === plans.forReads ? plans.byPath.get(path) : undefined;
  const page = known?.isPlain && !isGone(site, known.action) && known.pages.own;
  if (page) return servePlain(request, known, page);
  if (known) {
    const route = through(plans.hooksFor(known, false, false).onRoute, lookup, () => known);
    return route === known
      ? serveRoute(request, known, next)
      : then(route, (found) => serveRoute(request, found, next));
  }
  const route = then(
    through(hooks.onRoute, lookup, findAndKeep),
    (found) => found ?? (lookup.isLast ? nearRoute(lookup) : undefined),
  );
  return then(route, (found) => serveRoute(request, path.includes('%') ? underPlainPath(lookup, found) : found, next));
}

/** Drops the page so far, and serves the request's address again as a read, with the title that it began with. */
export function serveAgain(request: SiteRequest): Eventual<boolean> {
  return request.startOver(() => {
    request.title = request.firstTitle;
    return serve({ request, names: namesIn(request.path) ?? [], isLast: true });
  });
}

/** The plan has found that `runAction` would have nothing to check or call, so only the page is left. */
function servePlain(request: SiteRequest, { action, definition, pages }: Plan, own: Template): Eventual<boolean> {
  const { run, ctx } = request;
  run.action = action;
  run.definition = definition;
  const named = pages.namedByStub;
  const sending = sendPage(request, named ?? own, undefined, action.folder, false, named ? own : undefined);
  return sending ? sending.then(() => ignoreAborts(ctx)) : ignoreAborts(ctx);
}

function findAndKeep(lookup: Lookup): Eventual<Route | undefined> {
  const { site, path } = lookup.request;
  const { version } = site;
  return then(findRoute(lookup), (route) => {
    // An action with brackets is reached at its own name only with certain queries.
    const isByPath =
      route?.action?.folder.isPublic &&
      !path.startsWith('/_') &&
      !route.params &&
      // An exact alias holds under one prefix only.
      !site.aliases.exact.find(lookup.names) &&
      !route.action.id.includes('[') &&
      plainSpelling(path) === path;
    const plans = plansOf(site);
    const plan = isByPath ? plans.known(route.action as Action) : undefined;
    if (plan) plans.byPath.set(path, plan, version);
    return route;
  });
}

function serveRoute(request: SiteRequest, route: Route | undefined, next: Next | undefined): Eventual<boolean> {
  if (!route || (route.action && isGone(request.site, route.action))) return false;
  let served: Eventual<unknown>;
  request.pathParams = route.params;
  if (route.action) {
    request.run.next = next;
    served = serveAction(request, route.action);
  } else served = route.guardedBy.length === 0 ? route.serve(false, next) : serveGuarded(request, route, next);
  return then(served, (isServed) => isServed !== false && ignoreAborts(request.ctx));
}

async function serveGuarded(request: SiteRequest, route: OwnRoute, next: Next | undefined): Promise<unknown> {
  const guards = await request.site.guardsOf(route.guardedBy);
  return (await passes(request, guards)) ? route.serve(guards.length > 0, next) : deny(request);
}

/** Whether one of the action's files was deleted before it was ever used. */
function isGone({ store, code }: Site, { template, stub, server }: Action): boolean {
  if (server !== undefined && !code.has(server) && !statOf(server)) return true;
  return template !== undefined && stub === undefined && !store.has(template) && !statOf(template);
}

/** Nothing of the site's is served under a needless escape. Until the last look-up, the host may still have a route there. */
function underPlainPath({ request, names, isLast }: Lookup, route: Route | undefined): Route | undefined {
  const plain = plainSpelling(request.path);
  // Middleware may have put the escape there, and a redirect would then come back to the same address.
  const wasSent = plain !== request.path && plainSpelling(request.ctx.originalUrl) !== request.ctx.originalUrl;
  if (!wasSent || !(route || (isLast && names.every(isServable)))) return route;
  // A browser would resolve dots, and so leave the address that was asked for.
  return /\/\.\.?(?:[/\\%]|$)/.test(plain) ? undefined : redirectRoute(request, plain, 308);
}

/** For an address that nothing answers, a redirect to the page that has one slash more or fewer. */
async function nearRoute(lookup: Lookup): Promise<Route | undefined> {
  const { request, names } = lookup;
  const { path, site, hooks } = request;
  // A pattern such as `:slug/` fits nearly any path, so it redirects only what nothing else answers.
  if (!path.endsWith('/') && site.aliases.find(`${path}/`, [...names, ''])) return slashRoute(request);
  const single = path.replace(/(?<=[^/])\/{2,}/g, '/');
  for (const shorter of new Set([single, single.replace(/(?<=.)\/$/, '')])) {
    if (shorter === path) continue;
    const other = { request, names: namesIn(shorter) ?? [], isLast: true };
    request.path = shorter;
    const route = await Promise.resolve()
      .then(() => through(hooks.onRoute, other, findRoute))
      .finally(() => {
        request.path = path;
      });
    if (route && (route.action ?? route.isPage)) return redirectRoute(request, shorter);
  }
  return undefined;
}
