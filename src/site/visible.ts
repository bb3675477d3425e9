// Which actions a visitor may see, for a list that names them without running them.
import { IncomingMessage, ServerResponse } from 'node:http';
import type { Context } from 'koa';
import { passes } from '../actions/access.js';
import { dependOn } from '../actions/dependence.js';
import type { Action, Folder } from '../actions/folder.js';
import { watchAnswer } from '../actions/http.js';
import { guardsOf } from '../actions/rules.js';
import { isReplacement } from '../actions/run-action.js';
import { messageOf } from '../compile/error.js';
import { shownPath } from '../render/files.js';
import { isHttpError } from '../render/template.js';
import { readAddress } from './address.js';
import type { Begin } from './feature.js';
import { runs, type SiteRequest } from './request.js';
import type { Site } from './site.js';
import { plainPath } from './urls.js';

/** Actions that have the same roles, and that lie in one folder if a `before` hook covers them. */
export interface Group {
  readonly guards: (readonly string[])[];
  readonly hooked: Folder | undefined;
  readonly actions: Action[];
}

/** What cannot load lets nobody in, and so is in no group. */
export async function groupsOf(site: Site, actions: Action[]): Promise<Group[]> {
  const groups = new Map<string, Group>();
  for (const action of actions) {
    const { folder } = action;
    try {
      await site.loadModules(folder);
      const guards = guardsOf(folder, await site.definitionOf(action));
      const hooked = folder.lineage.some(({ module }) => module?.before) ? folder : undefined;
      const key = JSON.stringify([guards, hooked?.id]);
      if (!groups.get(key)?.actions.push(action)) groups.set(key, { guards, hooked, actions: [action] });
    } catch (error) {
      leaveOut(site, folder, error);
    }
  }
  return [...groups.values()];
}

/** The groups whose roles and `before` hooks let the visitor in. `auth.allow` is asked by `isAllowed`. */
export async function openGroups(request: SiteRequest, groups: Group[], begin: Begin): Promise<Group[]> {
  const open: Group[] = [];
  for (const group of groups)
    if ((await passes(request, group.guards)) && (await passesHooks(request, group, begin))) open.push(group);
  return open;
}

export async function isAllowed({ site, context }: SiteRequest, { id }: Action): Promise<boolean> {
  if (!site.options.auth?.allow) return true;
  dependOn('visitor');
  return context !== undefined && Boolean(await site.options.auth.allow(id, context));
}

/** The same request as a guest would have sent it. */
export function asGuest(request: SiteRequest, begin: Begin): SiteRequest {
  const { ctx } = request;
  const { cookie, authorization, ...headers } = ctx.headers;
  if (cookie === undefined && authorization === undefined) return request;
  const sent = Object.assign(new IncomingMessage(ctx.req.socket), { method: 'GET', url: ctx.url, headers });
  return begin(ctx.app.createContext(sent, new ServerResponse(sent)) as Context);
}

/** Runs a folder's hooks as for its first action, against a response that is thrown away. */
async function passesHooks(request: SiteRequest, { hooked, actions: [first] }: Group, begin: Begin): Promise<boolean> {
  const { site, context, run } = request;
  if (!hooked) return true;
  dependOn('visitor');
  if (!context) return leaveOut(site, hooked, 'its "before" hook needs a request');
  if (run.action?.folder === hooked && !run.isReplaced) return true;
  const ctx = rehearsalOf(context, plainPath(first as Action));
  const trial = begin(ctx);
  readAddress(trial);
  Object.assign(trial, { root: request.root, prefix: request.prefix });
  // What `prepend` has noted, such as who is asking, is there for the hook.
  ctx.load = Object.assign(trial.load, request.load, { path: trial.load.path });
  trial.run.action = first;
  const hasAnswered = watchAnswer(ctx);
  try {
    for (const { module } of hooked.lineage) {
      const result = await runs.run(trial.run, async () => module?.before?.(trial.load, ctx));
      await trial.finishResponses();
      const isReplaced = isReplacement(result) && (result.action ?? result.template) !== undefined;
      if (hasAnswered() || isReplaced || result instanceof Error) return false;
    }
    return true;
  } catch (error) {
    return !isHttpError(error) && leaveOut(site, hooked, error);
  }
}

function rehearsalOf(real: Context, url: string): Context {
  const req = Object.create(real.req, { url: { value: url, writable: true }, method: { value: 'GET' } });
  const res = Object.assign(new ServerResponse(req), { statusCode: 404 });
  const { request, response } = real.app.createContext(req, res);
  // It keeps what middleware has put on the context, such as a session.
  const own = { req, res, request, response, state: { ...real.state }, originalUrl: url, mountPath: undefined };
  const ctx: Context = Object.assign(Object.create(real), own);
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
