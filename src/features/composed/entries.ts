import type { Fields } from '../../actions/definitions.js';
import { isString, listOf } from '../../actions/expect.js';
import { nest } from '../../actions/fields.js';
import { isPrivate } from '../../actions/file-names.js';
import { type Action, Folder } from '../../actions/folder.js';
import { findRequested, findTarget, knownAction, type Target } from '../../actions/lookup.js';
import { namesAction, splitAddress } from '../../markup/forms.js';
import type { Html } from '../../render/html.js';
import { namesIn } from '../../site/address.js';
import { changePairs, type Pairs, withQuery } from '../../site/query-string.js';
import type { Link, Run, SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import { currentPairs, currentPath, fieldsOf } from '../../site/urls.js';
import { Embed, onThisPage, showInPlace } from '../embed/index.js';
import { startOf, type WidgetOptions, widgetFolder } from '../widgets/index.js';

type Entry = (
  | { action: string; query?: object }
  | ({ widget: string; action?: undefined; props?: object } & WidgetOptions)
) & {
  slot?: string;
};

export interface ComposedPage {
  /** Each is rendered in order, into the body or into its slot, if the visitor may run it. */
  actions: (string | Entry)[];
  layout?: string | null | false;
  title?: string;
}

/** The action of each entry's run. */
const entryActions = new WeakMap<Run, Action>();

export function entriesOf(page: ComposedPage): Entry[] {
  const isEntry = (entry: unknown): boolean => [entry, Object(entry).action, Object(entry).widget].some(isString);
  listOf('a list of names, of { action, query, slot } or of { widget, props, name, slot }', isEntry)(
    'actions',
    page?.actions,
  );
  // A row from a database may have both columns, with one of them empty.
  return page.actions.map((entry) => {
    const { action, query, widget, props, name, start, slot } =
      typeof entry === 'string' ? Object({ action: entry }) : entry;
    return isString(action)
      ? { action, query, slot }
      : { widget, props, name: name ?? undefined, start: start ?? undefined, slot };
  });
}

/** Throws if an entry names something that is not there. */
export function checkEntry(site: Site, entry: Entry): void {
  const target = targetOf(site, entry);
  if ('widget' in entry) startOf(widgetFolder(target), entry.start);
}

export function targetOf(site: Site, entry: Entry): Target {
  return 'widget' in entry ? findTarget(site.trees, entry.widget, 'folder') : findTarget(site.trees, entry.action);
}

/** Shows an action whose forms post to it alone. `copy` counts the entries of the same action before it. */
export function showEntry(
  request: SiteRequest,
  action: Action,
  query: object | undefined,
  copy: number,
): Promise<Html> {
  const embed = new Embed(request.page);
  entryActions.set(embed.run, action);
  // Only what has a URL of its own, and what the entry's template names, may stand in.
  const isNamed = ({ name }: Action): boolean =>
    name === action.name ||
    (action.template !== undefined && namesAction(request.store.open(action.template, action.stub).text, name));
  const mayStandIn = (other: Target | undefined): other is Action =>
    other !== undefined &&
    !(other instanceof Folder) &&
    other.folder === action.folder &&
    other.folder.isPublic &&
    isNamed(other);
  return showInPlace(embed, {
    // With its slash, it is no widget's name.
    key: `/${action.id}${copy > 0 ? ` ${copy + 1}` : ''}`,
    async view(state = []) {
      if (state.length === 0) return { target: action, query: { ...request.readQuery(), ...query } };
      const { act, ...own } = nest(request, state, 400);
      const target = findRequested(action.folder, act);
      return mayStandIn(target) ? { target, query: own } : request.ctx.throw(404);
    },
    aim(written) {
      const { query: search, hash } = splitAddress(written);
      // A form whose own address names a command means that command.
      if ([...new URLSearchParams(search).keys()].some((name) => request.site.reserved.has(name))) return undefined;
      const here = onThisPage(request, written);
      if (here) return { href: here.href + hash };
      const [target, pairs] = actionAt(request, written) ?? [];
      if (!mayStandIn(target) || (target.template && target.id !== action.id)) return undefined;
      return { href: pageAddress(request, {}) + hash, second: [['act', target.name], ...(pairs ?? [])] };
    },
    leave(forward) {
      const [target, pairs] = forward === undefined ? [action, []] : (actionAt(request, forward) ?? []);
      if (target?.id !== action.id) return forward as string;
      return pageAddress(request, fieldsOf(new URLSearchParams(pairs))) + splitAddress(forward ?? '').hash;
    },
  });
}

/** An entry's action that has no URL of its own is at the page's. */
export function ownUrl({ run, target, query }: Link, next: () => string): string {
  const action = entryActions.get(run) ?? (run.parent && entryActions.get(run.parent));
  const isOwn = action && !(action.folder.isPublic && !isPrivate(action.name)) && knownAction(target)?.id === action.id;
  return isOwn ? pageAddress(run.request, query) : next();
}

function pageAddress(request: SiteRequest, changes: Fields): string {
  return withQuery(currentPath(request), changePairs(currentPairs(request), changes));
}

/** The action that an address of this site leads to, by its place in `www/` or by an alias, and its query. */
function actionAt({ site, prefix }: SiteRequest, href: string): [Target | undefined, Pairs] | undefined {
  const { path: whole, query } = splitAddress(href);
  const path = whole.slice(prefix.length);
  const names = whole.startsWith(`${prefix}/`) && !path.startsWith('//') ? namesIn(path) : undefined;
  if (!names) return undefined;
  const inTree = knownAction(findRequested(site.www, names.join('/')));
  const found = inTree ? undefined : site.aliases.find(path, names);
  const pairs = changePairs([...new URLSearchParams(query)], found?.params ?? {});
  return [inTree ?? knownAction(found?.alias.follow(site.www)), pairs];
}
