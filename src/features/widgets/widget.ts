import type { Fields } from '../../actions/definitions.js';
import type { Folder } from '../../actions/folder.js';
import type { Target } from '../../actions/lookup.js';
import { MatryoshkaError } from '../../compile/error.js';
import { stateOf } from '../../site/feature.js';
import { isUnder, nameUnder, type Pairs, toPairs, withQuery } from '../../site/query-string.js';
import type { Run, SiteRequest } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { ADDRESSEE } from '../embed/index.js';

/** A module that is shown inside a page, and keeps its current action and its query in that page's address. */
export interface Widget {
  readonly name: string;
  /** Its place in the address: `photos`, or `album[photos]` inside another widget. */
  readonly key: string;
  /** The same as an HTML id: `photos`, or `album--photos`. */
  readonly id: string;
  readonly folder: Folder;
}

const widgetsByRun = new WeakMap<Run, Widget>();
/** The ids of a page's widgets, by key. */
const idsOf = stateOf((_: Run) => new Map<string, string>());

/** The innermost widget that a run is in. */
export function widgetOf(run: Run | undefined): Widget | undefined {
  return run && (widgetsByRun.get(run) ?? widgetOf(run.parent));
}

/** Makes `run` that of a widget, with a name that no other one beside it has. */
export function claim(run: Run, folder: Folder, given: string | undefined, folderName: string): Widget {
  const base = given ?? (folderName.replace(/^_+/, '').replace(/[^\p{L}\d_-]/gu, '-') || 'site');
  if (!/^[\p{L}\d][\p{L}\d_-]*$/u.test(base) || base === 'act' || /^\d+$/.test(base)) {
    throw new MatryoshkaError('RUNTIME', `"${base}" cannot be a widget's name`, {
      hint: "Give it one of letters, digits and dashes: { name: 'photos-2' }.",
    });
  }
  const [ids, outer] = [idsOf(run.request.run), widgetOf(run)];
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
  const widget = { name, key: nameUnder(outerKey, name), id, folder };
  ids.set(widget.key, id);
  widgetsByRun.set(run, widget);
  return widget;
}

/** The host page's address, with only this widget's state changed. */
export function widgetUrl(request: SiteRequest, { key }: Widget, state: Fields): string {
  const others = currentPairs(request).filter(([name]) => !isUnder(name, key));
  return withQuery(currentPath(request), [...others, ...toPairs(state, key)]);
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
