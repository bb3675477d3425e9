import {
  type Action,
  Folder,
  findRequested,
  findTarget,
  isPrivate,
  knownAction,
  type Link,
  type Scope,
  type Site,
  type SiteRequest,
  type Target,
} from '../../core/api.js';
import { nest } from '../../lib/body/fields.js';
import type { Fields } from '../../lib/data.js';
import type { Html } from '../../lib/escape/html.js';
import { isString, listOf } from '../../lib/expect.js';
import { writersIn } from '../../lib/markup/forms.js';
import { readTags } from '../../lib/markup/html.js';
import { changePairs, fieldsOf, namesIn, type Pairs, splitAddress } from '../../lib/query-string.js';
import { Embed } from './embed.js';
import { onThisPage, showInPlace, type View } from './places.js';
import { startOf, type WidgetOptions, widgetFolder } from './widgets/show.js';
import { withOwnWidgets } from './widgets/widget.js';

type PageEntry = (
  | { action: string; query?: object }
  | ({ widget: string; action?: undefined; props?: object } & WidgetOptions)
) & {
  slot?: string;
};

export interface ComposedPage {
  /** Each is rendered in order, into the body or into its slot, if the visitor may run it. */
  actions: (string | PageEntry)[];
  layout?: string | null | false;
  title?: string;
}

export function entriesOf(page: ComposedPage): PageEntry[] {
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
export function checkEntry(site: Site, entry: PageEntry): void {
  const target = targetOf(site, entry);
  if ('widget' in entry) startOf(widgetFolder(target), entry.start);
}

export function targetOf(site: Site, entry: PageEntry): Target {
  return 'widget' in entry ? findTarget(site.trees, entry.widget, 'folder') : findTarget(site.trees, entry.action);
}

/** Shows an action whose forms post to it alone. `copy` counts the entries of the same action before it. */
export function showEntry(
  request: SiteRequest,
  action: Action,
  query: object | undefined,
  copy: number,
): Promise<Html> {
  const scope: Scope = { onUrl: (link, next) => ownUrl(action, link, next) };
  const start = (): View => ({ target: action, query: { ...request.readQuery(), ...query } });
  const isSibling = (other: Target | undefined): other is Action =>
    other !== undefined && !(other instanceof Folder) && other.folder === action.folder && other.folder.isPublic;

  /**
   * A visitor must not reach any other action through this page's address, so the entry is asked what it shows. It gives
   * undefined if the visitor may not see the entry.
   */
  async function showsFormFor(other: Action): Promise<boolean | undefined> {
    const dryRun = new Embed(request.page, { scope: withOwnWidgets(scope), effects: [] });
    if (!(await dryRun.begin({ query: start().query }).perform(action))) return undefined;
    const writers = writersIn(readTags(String(await dryRun.render())));
    return writers.some(([tag, attribute]) => actionAt(request, tag.get(attribute) ?? '')?.[0]?.id === other.id);
  }

  return showInPlace(new Embed(request.page, { scope }), {
    // With its slash, it is no widget's name.
    key: `/${action.id}${copy > 0 ? ` ${copy + 1}` : ''}`,
    async view(state = []) {
      if (state.length === 0) return start();
      const { act, ...own } = nest(request, state, 400);
      const target = findRequested(action.folder, act);
      const mayStandIn = isSibling(target) && (target.id === action.id || (await showsFormFor(target)));
      // The write is then denied, so a visitor whose session has ended is sent to log in.
      if (mayStandIn === undefined) return undefined;
      return mayStandIn ? { target, query: own } : request.ctx.throw(404);
    },
    aim(written) {
      const { query: search, hash } = splitAddress(written);
      // A form whose own address names a command means that command.
      if ([...new URLSearchParams(search).keys()].some((name) => request.site.isReserved(name))) return undefined;
      const here = onThisPage(request, written);
      if (here) return { href: here.href + hash };
      const [target, pairs] = actionAt(request, written) ?? [];
      if (!isSibling(target) || (target.template && target.id !== action.id)) return undefined;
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
function ownUrl(action: Action, { run, target, query }: Link, next: () => string): string {
  const isOwn = !(action.folder.isPublic && !isPrivate(action.name)) && knownAction(target)?.id === action.id;
  return isOwn ? pageAddress(run.request, query) : next();
}

function pageAddress(request: SiteRequest, changes: Fields): string {
  return request.addressWith(changePairs(request.queryPairs, changes));
}

/** The action that an address of this site leads to, by its place in `www/` or by an alias, and its query. */
function actionAt({ site, prefix, moved }: SiteRequest, href: string): [Target | undefined, Pairs] | undefined {
  const { path: whole, query } = splitAddress(href);
  const path = whole.slice(prefix.length);
  const names = whole.startsWith(`${prefix}/`) && !path.startsWith('//') ? namesIn(path) : undefined;
  if (!names) return undefined;
  const inTree = site.aliases.exact.find(names, moved)?.action ?? knownAction(findRequested(site.www, names.join('/')));
  const found = inTree ? undefined : site.aliases.find(path, names);
  const pairs = changePairs([...new URLSearchParams(query)], found?.params ?? {});
  return [inTree ?? knownAction(found?.alias.follow(site.www)), pairs];
}
