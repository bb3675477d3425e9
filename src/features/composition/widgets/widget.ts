import type { Folder, Run, Scope, SiteRequest, Target } from '../../../core/api.js';
import type { Fields } from '../../../lib/data.js';
import { MatryoshkaError } from '../../../lib/error.js';
import { isUnder, nameUnder, type Pairs, toPairs } from '../../../lib/query-string.js';
import { stateOf } from '../../../lib/state.js';
import { ADDRESSEE } from '../writes.js';

/** A module that is shown inside a page, and keeps its current action and its query in that page's address. */
export interface Widget {
  readonly name: string;
  /** Its place in the address: `photos`, or `album[photos]` inside another widget. */
  readonly key: string;
  /** The same as an HTML id: `photos`, or `album--photos`. */
  readonly id: string;
  readonly folder: Folder;
  /** The widget that it is shown in. */
  readonly outer: Widget | undefined;
}

/** A scope that this feature made. */
export interface Frame extends Scope {
  readonly widget?: Widget;
  /** Owns the ids of the widgets in it. By default the page's run does. */
  readonly idOwner?: object;
}

/** The ids of a page's widgets, by key. */
const idsOf = stateOf((_: object) => new Map<string, string>());

/** The innermost widget that a run is in. */
export function widgetOf({ scope }: Run): Widget | undefined {
  return (scope as Frame | undefined)?.widget;
}

/** A scope for output that is thrown away, whose widgets must not use up the names of the page's. */
export function withOwnWidgets(scope: Scope): Frame {
  return { ...scope, idOwner: {} };
}

/** Makes a widget inside `run`, with a name that no other one beside it has. */
export function claim(run: Run, folder: Folder, given: string | undefined, folderName: string): Widget {
  const base = given ?? (folderName.replace(/^_+/, '').replace(/[^\p{L}\d_-]/gu, '-') || 'site');
  if (!/^[\p{L}\d][\p{L}\d_-]*$/u.test(base) || base === 'act' || /^\d+$/.test(base)) {
    throw new MatryoshkaError('RUNTIME', `"${base}" cannot be a widget's name`, {
      hint: "Give it one of letters, digits and dashes: { name: 'photos-2' }.",
    });
  }
  const ids = idsOf((run.scope as Frame | undefined)?.idOwner ?? run.request.run);
  const outer = widgetOf(run);
  const outerKey = outer?.key ?? '';
  let name = base;
  for (let count = 2; ids.has(nameUnder(outerKey, name)); count++) name = `${base}-${count}`;
  if (given && name !== given) {
    const hint = 'Each needs a name of its own.';
    throw new MatryoshkaError('RUNTIME', `two widgets on this page are named "${given}"`, { hint, subject: given });
  }
  let id = outer ? `${outer.id}--${name}` : name;
  // Only a name with two dashes of its own can be another widget's id.
  while (id.includes('--') && [...ids.values()].includes(id)) id += '_';
  const widget = { name, key: nameUnder(outerKey, name), id, folder, outer };
  ids.set(widget.key, id);
  return widget;
}

/** The host page's address, with only this widget's state changed. */
export function widgetUrl(request: SiteRequest, { key }: Widget, state: Fields): string {
  const others = request.queryPairs.filter(([name]) => !isUnder(name, key));
  return request.addressWith([...others, ...toPairs(state, key)]);
}

/** The parameters under a widget's key, named as that widget knows them. */
export function stateIn(pairs: Pairs, { key }: Widget): Pairs {
  return pairs.flatMap(
    ([name, value]): Pairs =>
      name.startsWith(`${key}[`) ? [[name.slice(key.length + 1).replace(']', ''), value]] : [],
  );
}

export function actionUrl(request: SiteRequest, widget: Widget, target: Target, query: Fields): string {
  return widgetUrl(request, widget, {
    act: target.id.slice(widget.folder.id.length).replace(/^\//, '') || 'index',
    ...query,
  });
}

/** Whether the request writes to this widget or follows a link of it, which puts its state last in the address. */
export function isAddressed(request: SiteRequest, { key }: Widget): boolean {
  const query = new URLSearchParams(request.ctx.querystring);
  return isUnder(query.get(ADDRESSEE) ?? [...query.keys()].findLast((name) => name.includes('[')) ?? '', key);
}
