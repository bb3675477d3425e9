import { relative, sep } from 'node:path';
import { deny } from '../modules/access.js';
import { requestQuery, runCommands } from '../modules/commands.js';
import { type Part, showAction } from '../modules/embed.js';
import type { Action, Folder } from '../modules/folder.js';
import { findTarget, requireAction, type Target } from '../modules/lookup.js';
import { isRead, type Visit } from '../modules/visit.js';
import { widgetWrittenTo } from '../modules/widget.js';
import { escaperFor } from '../render/escape/escapers.js';
import type { Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import { Template } from '../render/template.js';
import { type ComposedPage, checkPage } from './options.js';
import { sendPage } from './page.js';
import type { Site } from './site.js';

const PARTS = Symbol('parts');
const shells = new WeakMap<object, Template>();

/** A chain of commands as a page, in the last layout that they name, or else in those that all their folders share. */
export async function serveChain(visit: Visit, actions: Action[]): Promise<void> {
  const parts = await runCommands(visit, actions);
  if (!parts) return;
  if (parts.length === 0) return deny(visit);
  const shown = parts.filter(({ outcome }) => outcome.template);
  const folders = (shown.length > 0 ? shown : parts).map(({ outcome }) => outcome.action.folder);
  const shared = folders[0]?.lineage.findLast((folder) => folders.every(({ lineage }) => lineage.includes(folder)));
  const body = await showAll(parts);
  const named = parts.map((part) => part.namedLayout()).findLast((layout) => layout !== undefined);
  if (named !== undefined && shared)
    visit.load.layout = named && `./${relative(shared.folder, named.path as string).replaceAll(sep, '/')}`;
  await sendParts(visit, body, shared);
}

export async function serveComposed(visit: Visit, page: ComposedPage, commands: Action[] | undefined): Promise<void> {
  const { ctx, host } = visit;
  checkPage(page);
  const entries = await Promise.all(
    entriesOf(host as Site, page).map(async (entry) => ({ ...entry, target: await requireAction(host, entry.target) })),
  );
  if (!commands && !isRead(ctx.method)) {
    visit.writesTo ??= widgetWrittenTo(visit, true) ?? ctx.throw(405, { headers: { Allow: 'GET, HEAD' } });
  }
  const first = commands ? await runCommands(visit, commands) : [];
  if (!first) return;
  // A command that is also one of the page's own actions, as a form with errors is, shows in that place.
  const ownPart = (target: Action): Part | undefined =>
    first.find(({ outcome }) => outcome.action.id === target.id && outcome.template);
  const body = await showAll(first.filter((part) => !entries.some(({ target }) => ownPart(target) === part)));
  for (const { target, query, slot } of entries) {
    if (visit.answered) return;
    const html = await (ownPart(target)?.show() ??
      showAction(visit.page, target, { ...requestQuery(visit), ...query }));
    if (slot === undefined) body.push(html);
    else if (html.toString() !== '') visit.effects.push({ name: slot, value: html });
  }
  if (page.title != null) visit.load.title = page.title;
  if (page.layout !== undefined) visit.load.layout = page.layout;
  await sendParts(visit, body, host.www);
}

export function entriesOf(site: Site, page: ComposedPage): { target: Target; query?: object; slot?: string }[] {
  return page.actions.map((entry) => {
    const { action, query, slot } =
      typeof entry === 'string' ? { action: entry, query: undefined, slot: undefined } : entry;
    return { target: findTarget(site.trees, action), query, slot: slot ?? undefined };
  });
}

async function showAll(parts: Part[]): Promise<Html[]> {
  const shown: Html[] = [];
  for (const part of parts) if (part.outcome.template) shown.push(await part.show());
  return shown;
}

/** The parts go through the layout loop as the output of a page that prints them and nothing else. */
async function sendParts(visit: Visit, parts: Html[], folder: Folder | undefined): Promise<void> {
  const { options } = visit.store;
  let shell = shells.get(options);
  if (!shell) {
    const page = new Template({ file: '(composed page)', text: '' }, undefined, 'html', options);
    const escaper = escaperFor({ rule: 'text' }, 'html', options.syntax);
    page.watchers.push({
      onRun(output: Output): undefined {
        for (const part of (output.chain.data as { [PARTS]: Html[] })[PARTS]) output.print(part, escaper, page, 0);
      },
    });
    shell = page;
    shells.set(options, shell);
  }
  if (!visit.answered) await sendPage(visit, shell, { [PARTS]: parts }, folder);
}
