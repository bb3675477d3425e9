import { MatryoshkaError } from '../compile/error.js';
import { checkKeys } from '../compile/spelling.js';
import { EMPTY, type Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import { deny } from './access.js';
import { bodyOf } from './body.js';
import type { Fields } from './definitions.js';
import { nestedScope, runPart } from './embed.js';
import { nest } from './fields.js';
import type { Folder } from './folder.js';
import { actionOf, findRequested, findTarget, holdsSite, startsFor } from './lookup.js';
import { isUnder, nameUnder, withQuery } from './query-string.js';
import { DENIED } from './run-action.js';
import { currentPairs, currentPath, WIDGET_PARAMETER } from './urls.js';
import { forwardTo, isRead, type Visit, visitOf, type Widget } from './visit.js';
import { addressForms } from './widget-forms.js';

/** The name of the effect that marks a widget in the output. `cache()` stores nothing that holds one. */
export const FOLLOWS_URL = '\0follows-url';

/** Embeds a whole module, which keeps its current action and its query in the host page's address. */
export function widget(
  from: Output,
  module: Folder,
  name: string,
  props?: object,
  options: { name?: string } = {},
): Promise<Html> {
  const visit = visitOf(from);
  const outer = visit.scope;
  checkKeys('option of widget()', options, ['name']);
  const found = findTarget(startsFor(outer, module, String(name), true), name, 'folder') as Folder;
  const folder = holdsSite(found) ? (found.child('www') as Folder) : found;
  const self = claim(visit, outer.widget, folder, options.name, found.name);
  from.effects.push({ name: FOLLOWS_URL, value: true });
  return show(nestedScope(from, self), self, props);
}

/** The widget that a write is for: the one its form named, or else the one whose link was followed last. */
export function widgetWrittenTo(visit: Visit, isGuess: boolean): string | undefined {
  const { method, querystring } = visit.ctx.request;
  if (isRead(method) || !querystring) return undefined;
  const parameters = new URLSearchParams(querystring);
  const last = isGuess ? [...parameters.keys()].findLast((name) => name.endsWith('[act]')) : undefined;
  return parameters.get(WIDGET_PARAMETER) ?? last?.slice(0, -'[act]'.length);
}

function claim(
  visit: Visit,
  outer: Widget | undefined,
  folder: Folder,
  given: string | undefined,
  folderName: string,
): Widget {
  const base = given ?? (folderName.replace(/^_+/, '').replace(/[^\p{L}\d_-]/gu, '-') || 'site');
  if (!/^[\p{L}\d][\p{L}\d_-]*$/u.test(base) || base === 'act' || /^\d+$/.test(base)) {
    throw new MatryoshkaError('RUNTIME', `"${base}" cannot be a widget's name`, {
      hint: "Give it one of letters, digits and dashes: { name: 'photos-2' }.",
    });
  }
  visit.widgetKeys ??= new Set();
  for (let count = 1; ; count++) {
    const name = count === 1 ? base : `${base}-${count}`;
    const key = nameUnder(outer?.key ?? '', name);
    if (!visit.widgetKeys.has(key)) {
      visit.widgetKeys.add(key);
      return { name, key, folder };
    }
    if (given)
      throw new MatryoshkaError('RUNTIME', `two widgets on this page are named "${given}"`, {
        hint: 'Each needs a name of its own.',
        subject: given,
      });
  }
}

async function show(scope: ReturnType<typeof nestedScope>, self: Widget, props: object | undefined): Promise<Html> {
  const { visit } = scope;
  const { ctx } = visit;
  const { act = '', ...query } = stateOf(visit, self);
  const notFound = (): never => ctx.throw(404, `The widget "${self.name}" has no such action`);
  // What a visitor names wrongly is not found, while a module without a default action is its author's fault.
  const target =
    act === ''
      ? self.folder
      : ((await actionOf(visit.host, findRequested(self.folder, act) ?? notFound())) ?? notFound());
  const writes = visit.writesTo === self.key;
  if (writes) visit.writesTo = undefined;
  const call = { method: writes ? ctx.method : 'GET', query: () => query, body: () => bodyOf(visit), props };
  const part = await runPart(scope, target, call, self.folder);
  if (part === DENIED && writes) await deny(visit);
  let html = EMPTY;
  if (part && part !== DENIED) {
    const { invalid, template } = part.outcome;
    if (invalid && !template) throw invalid;
    if (!template && !writes && act !== '') notFound();
    if (invalid) visit.isFormRefused = true;
    // An action that only writes has nothing to show, so the widget goes back to its start.
    const forward =
      part.forward ??
      (writes && !template
        ? withQuery(
            currentPath(visit),
            currentPairs(visit).filter(([name]) => !isUnder(name, self.key)),
          )
        : undefined);
    if (forward === undefined) html = addressForms(visit, self, await part.show());
    else forwardTo(visit, forward);
  }
  if (visit.part?.target === self.name) visit.part.found ??= { html, effects: scope.output.effects };
  return html;
}

function stateOf(visit: Visit, { key }: Widget): Fields {
  const own = currentPairs(visit).filter(([name]) => name.startsWith(`${key}[`));
  return own.length === 0
    ? {}
    : nest(
        visit,
        own.map(([name, value]) => [name.slice(key.length + 1).replace(']', ''), value]),
        400,
      );
}
