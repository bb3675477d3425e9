import type { Fields } from '../../actions/definitions.js';
import { type Entries, nest } from '../../actions/fields.js';
import type { Folder } from '../../actions/folder.js';
import { MatryoshkaError } from '../../compile/error.js';
import { stateOf } from '../../site/feature.js';
import { isUnder, nameUnder, toPairs, withQuery } from '../../site/query-string.js';
import type { Run, SiteRequest } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';

/** A module that is shown inside a page, and keeps its current action and its query in that page's address. */
export interface Widget {
  readonly name: string;
  /** Its place in the address: `photos`, or `album[photos]` inside another widget. */
  readonly key: string;
  readonly folder: Folder;
}

const widgetsByRun = new WeakMap<Run, Widget>();
const keysOf = stateOf((_: Run) => new Set<string>());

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
  const [keys, outerKey] = [keysOf(run.request.run), widgetOf(run)?.key ?? ''];
  let name = base;
  for (let count = 2; keys.has(nameUnder(outerKey, name)); count++) name = `${base}-${count}`;
  if (given && name !== given) {
    const hint = 'Each needs a name of its own.';
    throw new MatryoshkaError('RUNTIME', `two widgets on this page are named "${given}"`, { hint, subject: given });
  }
  const widget = { name, key: nameUnder(outerKey, name), folder };
  keys.add(widget.key);
  widgetsByRun.set(run, widget);
  return widget;
}

/** The host page's address, with only this widget's state changed. */
export function widgetUrl(request: SiteRequest, { key }: Widget, state: Fields): string {
  const others = currentPairs(request).filter(([name]) => !isUnder(name, key));
  return withQuery(currentPath(request), [...others, ...toPairs(state, key)]);
}

export function stateIn(request: SiteRequest, { key }: Widget): Fields {
  const own = currentPairs(request).filter(([name]) => name.startsWith(`${key}[`));
  const entries = own.map(([name, value]): Entries[0] => [name.slice(key.length + 1).replace(']', ''), value]);
  return own.length === 0 ? {} : nest(request, entries, 400);
}
