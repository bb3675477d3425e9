import { relative, sep } from 'node:path';
import type { Action } from '../../actions/folder.js';
import { isRead, redirect } from '../../actions/http.js';
import { methodsOf } from '../../actions/perform.js';
import type { Html } from '../../render/html.js';
import { deny } from '../../site/login.js';
import type { SiteRequest } from '../../site/request.js';
import { Embed, sendJoined, writeOf } from '../embed/index.js';

/** A chain of commands as a page, in the last layout that they name, or else in those that all their folders share. */
export async function serveChain(request: SiteRequest, actions: Action[]): Promise<void> {
  const embeds = await runChain(request, actions);
  if (!embeds) return;
  if (embeds.length === 0) return deny(request);
  const shown = embeds.filter(({ hasOutput }) => hasOutput);
  const folders = (shown.length > 0 ? shown : embeds).flatMap(({ run }) => run.action?.folder ?? []);
  const shared = folders[0]?.lineage.findLast((folder) => folders.every(({ lineage }) => lineage.includes(folder)));
  const body: Html[] = [];
  for (const embed of shown) body.push(await embed.render());
  const named = embeds.findLast(({ namedLayout }) => namedLayout)?.namedLayout?.();
  if (named !== undefined && shared)
    request.load.layout = named && `./${relative(shared.folder, named.path as string).replaceAll(sep, '/')}`;
  await sendJoined(request, body, shared);
}

/** Runs commands in order, each checked when its turn comes. Gives those to show, or undefined once it has answered. */
export async function runChain(request: SiteRequest, actions: Action[]): Promise<Embed[] | undefined> {
  const { site, run } = request;
  const writes = !isRead(run.method) && writeOf(request).key === undefined;
  const takers = await Promise.all(
    actions.map(async (action) => writes && methodsOf(action, await site.definitionOf(action)).includes(run.method)),
  );
  const embeds: Embed[] = [];
  for (const [index, action] of actions.entries()) {
    const embed = new Embed(request.page);
    // One that only shows a page may follow one that writes.
    if (takers[index] || (writes && !takers.includes(true))) embed.run.method = run.method;
    if (!(await embed.perform(action)) && writes) await deny(request);
    if (request.answered) return undefined;
    if (embed.result) embeds.push(embed);
    if (!embed.result?.invalid) continue;
    if (!embed.result.template) {
      [run.action, run.form] = [action, embed.run.form];
      throw embed.result.invalid;
    }
    writeOf(request).refusal = embed.result.invalid;
    return [embed];
  }
  const forward = embeds.findLast((embed) => embed.forward !== undefined)?.forward;
  return forward === undefined ? embeds : void redirect(request, 303, forward);
}
