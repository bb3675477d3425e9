import type { Next } from 'koa';
import { requestedCommands, slashCommands } from '../modules/commands.js';
import type { Action } from '../modules/folder.js';
import { loadBehaviour } from '../modules/loading.js';
import { currentPath } from '../modules/urls.js';
import { hasOwnStatus, isRead, type Visit } from '../modules/visit.js';
import { statOf } from '../render/files.js';
import { serveAction } from './actions.js';
import { serveChain, serveComposed } from './composed.js';
import type { ComposedPage } from './options.js';
import { findRoute, folderAt, lookAgain, type Route } from './routes.js';
import type { Site } from './site.js';
import { serveFile } from './static-files.js';

/** Returns false if nothing of the site's answers this request. */
export async function dispatch(
  site: Site,
  visit: Visit,
  names: string[],
  route: Route | undefined,
  next: Next,
): Promise<boolean> {
  if (names[0] === '_assets') {
    await site.features.serveAsset(visit, names.slice(1));
    return hasOwnStatus(visit.ctx);
  }
  if (names.at(-1) === '' && (await serveService(site, visit, names))) return true;
  const commands = site.options.commands && (await commandsOf(site, visit, names, route));
  // Commands on a composed page run before its own actions, so a `pages` function is asked now.
  const page = route?.kind === 'composed' ? route.page : !route && commands && (await askPages(site, visit, names));
  if (page) await serveComposed(visit, page, commands);
  else if (commands?.length === 1) await serveAction(visit, commands[0] as Action, undefined, next);
  else if (commands) await serveChain(visit, commands);
  else if (route?.kind === 'file') return serveFile(visit, route.folder, route.path);
  else if (route?.kind === 'add-slash') addSlash(visit);
  else if (route?.kind !== 'action' || isGone(site, route.action)) return false;
  else {
    visit.pathQuery = route.query;
    await serveAction(visit, route.action, route.format, next);
  }
  return true;
}

/** For a request that the host's routes left unanswered. Only now is the disk or the database asked. */
export async function dispatchLate(site: Site, visit: Visit, names: string[]): Promise<void> {
  const noNext: Next = async () => {};
  await lookAgain(site, names);
  if (await dispatch(site, visit, names, await findRoute(site, visit.path, names), noNext)) return;
  const page = await askPages(site, visit, names);
  if (page) await dispatch(site, visit, names, { kind: 'composed', page }, noNext);
  else if (!visit.path.endsWith('/') && (await askPages(site, visit, [...names, '']))) addSlash(visit);
}

async function askPages(
  { options: { pages } }: Site,
  visit: Visit,
  names: string[],
): Promise<ComposedPage | null | undefined> {
  if (typeof pages !== 'function' || names.length === 0 || names.some((name) => name.includes('/'))) return undefined;
  return pages(`/${names.join('/')}`, visit.ctx);
}

async function commandsOf(
  site: Site,
  visit: Visit,
  names: string[],
  route: Route | undefined,
): Promise<Action[] | undefined> {
  const inPath = site.options.commands?.style === 'slash' ? await slashCommands(visit, names) : undefined;
  // A Koa handler, the site's or the host's, reads the body itself.
  const isOwnPage =
    route?.kind === 'action'
      ? !isRead(visit.ctx.method) && !(await loadBehaviour(site, route.action)).handler
      : Boolean(route);
  return (await requestedCommands(visit, isOwnPage || inPath !== undefined || visit.ctx.req.readableEnded)) ?? inPath;
}

async function serveService(site: Site, visit: Visit, names: string[]): Promise<boolean> {
  const { ctx } = visit;
  const isSoap = isRead(ctx.method)
    ? /^wsdl=?$/i.test(ctx.querystring)
    : ctx.method === 'POST' && ctx.is('text/xml', 'xml', '+xml');
  const folder = isSoap ? folderAt(site, names) : undefined;
  if (!folder) return false;
  const { operationsOf, serveSoap } = await import('../modules/soap.js');
  const operations = await operationsOf(visit, folder);
  if (operations.length > 0) await serveSoap(visit, folder, operations);
  return operations.length > 0;
}

/** Whether one of the action's files was deleted before it was ever used. */
function isGone({ store, code }: Site, { template, stub, server }: Action): boolean {
  if (server !== undefined && !code.has(server) && !statOf(server)) return true;
  return template !== undefined && stub === undefined && !store.has(template) && !statOf(template);
}

function addSlash(visit: Visit): void {
  const { ctx } = visit;
  ctx.status = isRead(ctx.method) ? 301 : 308;
  ctx.redirect(`${currentPath(visit)}/${ctx.search}`);
}
