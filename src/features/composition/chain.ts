import { relative, sep } from 'node:path';
import { type Action, deny, type SiteRequest } from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import { Embed, sendJoined } from './embed.js';
import { noteRefusal } from './refusals.js';
import { writeOf } from './writes.js';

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
  const { run } = request;
  const methods = await writeOf(request).offerToChain(actions);
  const embeds: Embed[] = [];
  for (const [index, action] of actions.entries()) {
    const embed = new Embed(request.page).begin({ method: methods?.[index] });
    if (!(await embed.perform(action)) && methods) await deny(request);
    if (request.answered) return undefined;
    if (embed.result) embeds.push(embed);
    if (!embed.result?.invalid) continue;
    if (!embed.result.template) {
      run.form = embed.run.form;
      throw embed.result.invalid;
    }
    noteRefusal(request, embed.result.invalid);
    return [embed];
  }
  const forward = embeds.findLast((embed) => embed.forward !== undefined)?.forward;
  return forward === undefined ? embeds : void request.redirect(303, forward);
}
