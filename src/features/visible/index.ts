// Which actions a visitor may see, for a list that names them without running them.
import { ServerResponse } from 'node:http';
import type { Context } from 'koa';
import {
  type Action,
  type Begin,
  type Folder,
  passes,
  passesHooks,
  plainPath,
  type Site,
  type SiteRequest,
} from '../../core/api.js';
import { messageOf } from '../../lib/error.js';
import { shownPath } from '../../lib/files.js';
import { isHttpError } from '../../lib/http.js';

export { asGuest, resumeAsGuest } from './guest.js';

/** Actions that have the same roles. */
export interface Group {
  readonly guards: (readonly string[])[];
  readonly actions: Action[];
  /** Whether `auth.allow` or a `before` hook has a say in some of them, which `isAllowed` asks. */
  hasMoreRules: boolean;
}

const dryRuns = new WeakSet<SiteRequest>();

/** What cannot load lets nobody in, and so is in no group. */
export async function groupsOf(site: Site, actions: Action[]): Promise<Group[]> {
  const groups = new Map<string, Group>();
  for (const action of actions) {
    const { folder } = action;
    try {
      const guards = await site.guardsOfAction(action);
      const group = groups.get(JSON.stringify(guards)) ?? { guards, actions: [], hasMoreRules: false };
      groups.set(JSON.stringify(guards), group);
      group.actions.push(action);
      group.hasMoreRules ||= hasMoreRules(site, action);
    } catch (error) {
      leaveOut(site, folder, error);
    }
  }
  return [...groups.values()];
}

/** The groups whose roles let the visitor in. */
export async function openGroups(request: SiteRequest, groups: Group[]): Promise<Group[]> {
  const open: Group[] = [];
  for (const group of groups) if (await passes(request, group.guards)) open.push(group);
  return open;
}

/** Asks `auth.allow` and the `before` hooks as a request for the action would, and throws their answer away. */
export async function isAllowed(request: SiteRequest, action: Action, begin: Begin): Promise<boolean> {
  const { site, context } = request;
  const { folder } = action;
  if (!hasMoreRules(site, action)) return true;
  request.noteUse('visitor');
  if (!context) return leaveOut(site, folder, 'there is no request');
  // A hook may make a list itself, which would ask that hook again, without end.
  if (dryRuns.has(request)) return false;
  const address = site.aliases.exact.addressOf(action, request.prefix.slice(request.root.length));
  const ctx = dryContextOf(context, address ?? plainPath(action));
  const trial = begin({ ctx, root: request.root, prefix: request.prefix });
  dryRuns.add(trial);
  // What `prepend` has noted, such as who is asking, is there for the hook.
  ctx.load = Object.assign(trial.load, request.load, { path: trial.load.path });
  return trial.run
    .enter(() => passesHooks(trial.run, action))
    .catch((error) => !isHttpError(error) && leaveOut(site, folder, error));
}

function hasMoreRules({ options }: Site, { folder }: Action): boolean {
  return Boolean(options.auth?.allow) || folder.lineage.some(({ module }) => module?.before);
}

function dryContextOf(real: Context, url: string): Context {
  const req = Object.create(real.req, { url: { value: url, writable: true }, method: { value: 'GET' } });
  const res = Object.assign(new ServerResponse(req), { statusCode: 404 });
  const { request, response, cookies } = real.app.createContext(req, res);
  // It has what middleware put on the context, but what a hook writes to the state or the session is not kept.
  const session = real.session && JSON.parse(JSON.stringify(real.session));
  const own = {
    req,
    res,
    request,
    response,
    cookies,
    session,
    state: { ...real.state },
    originalUrl: url,
    mountPath: undefined,
    params: {},
  };
  const ctx: Context = Object.create(real, Object.getOwnPropertyDescriptors(own));
  request.ctx = response.ctx = ctx;
  return ctx;
}

function leaveOut(site: Site, folder: Folder, cause: unknown): false {
  const reason = `the pages here are left out of lists, since their rules cannot be asked: ${messageOf(cause)}`;
  site.reports.add('UNLISTED', reason.split('\n', 1)[0] as string, {
    file: shownPath(folder.moduleFile ?? folder.folder),
  });
  return false;
}
