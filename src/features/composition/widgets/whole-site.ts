// A whole site as a widget: the links that it writes by hand lead to its own pages and static files.

import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import {
  type Action,
  type FileLink,
  Folder,
  findRequested,
  follow,
  knownAction,
  type Lookup,
  linkTo,
  type Route,
  type Run,
  readStub,
  type Site,
  type SiteRequest,
  type Target,
} from '../../../core/api.js';
import type { Fields } from '../../../lib/data.js';
import type { Eventual } from '../../../lib/eventual.js';
import { formatOf } from '../../../lib/format.js';
import { isRead } from '../../../lib/http.js';
import { writersIn } from '../../../lib/markup/forms.js';
import { readTags, type Tag, withChanges } from '../../../lib/markup/html.js';
import { type Relink, relinkTag } from '../../../lib/markup/links.js';
import { encodePath, fieldsOf, namesIn, splitAddress, toPairs, withQuery } from '../../../lib/query-string.js';
import { stateOf } from '../../../lib/state.js';
import type { Syntax } from '../../../lib/syntax/syntax.js';
import { fileRoute } from '../../static-files/index.js';
import { homeOf, ownId } from '../../subsites/index.js';
import { isClaimed } from '../places.js';
import { actionUrl, type Widget } from './widget.js';

export const FILES_PATH = '_site';

export function showsSite({ folder }: Widget): boolean {
  return folder === homeOf(folder);
}

/** The links of a whole site make and lead to its own pages. */
export function linkInSite(run: Run, { name, rest, make }: FileLink, home: Folder): string {
  const path = follow(home, name) ? undefined : make(home);
  const target = follow(home, name);
  const { searchParams, hash } = new URL(`http://site.invalid/${rest}`);
  return target ? linkTo(run, target, fieldsOf(searchParams)) + hash : path + rest;
}

/** Only someone who was shown the site, or has its source, can ask for its files. It is the same in every process. */
function tokenOf({ store }: Site, home: Folder): string {
  const token = tokens.get(home) ?? makeToken(home, store.options.syntax);
  tokens.set(home, token);
  return token;
}

const tokens = new WeakMap<Folder, string>();

function makeToken(home: Folder, syntax: Syntax): string {
  const folders = [...home.walk(), ...(home.parent?.child('tpl')?.walk() ?? [])];
  const files = folders.flatMap((folder) =>
    folder.fileNames().flatMap((name) => (folder.naming.isServable(name) ? [] : (folder.file(name) ?? []))),
  );
  // Stubs are left out, since processes make them at different times.
  const sources = files.filter((path) => readStub(path, syntax) === undefined).map((path) => readFileSync(path));
  const secret = sources.length > 0 ? Buffer.concat(sources) : randomBytes(16);
  return createHash('sha256').update(home.folder).update(secret).digest('hex').slice(0, 16);
}

/** By the run of the site's own page. */
const ownPaths = stateOf(({ action }: Run) => ({
  path: action ? ownId(action.folder).split('/').filter(Boolean) : [],
}));

function homeOfRun({ action }: Run): Folder | undefined {
  return action && homeOf(action.folder);
}

function ownPathOf(run: Run): { path: string[] } | undefined {
  const home = run.parent && homeOfRun(run);
  if (!home) return undefined;
  return (run.parent && homeOfRun(run.parent) === home && ownPathOf(run.parent)) || ownPaths(run);
}

/** From now on, `load.path` is that of whichever site is running. */
export const shareLoad = stateOf((request: SiteRequest) => {
  const hosts = { path: request.load.path };
  const holder = (): { path: string[] } => ownPathOf(request.running) ?? hosts;
  return Object.defineProperty(request.load, 'path', {
    get: () => holder().path,
    set: (path) => (holder().path = path),
  });
});

/** A feed or a stylesheet cannot be shown inside a page, so it has an address among the site's files. */
export function fileUrlOf(request: SiteRequest, widget: Widget, target: Target, query: Fields): string | undefined {
  const { folder } = widget;
  return showsSite(widget) && isFile(target)
    ? withQuery(filesUrl(request, folder, `/${encodePath(ownId(target))}`), toPairs(query))
    : undefined;
}

function isFile(target: Target | undefined): target is Action {
  return target !== undefined && !(target instanceof Folder) && formatOf(target.name) !== 'html';
}

function filesUrl({ prefix, site }: SiteRequest, home: Folder, path: string): string {
  return `${prefix}/${FILES_PATH}/${tokenOf(site, home)}/${encodePath(site.moduleId(home))}/-${path}`;
}

export function relinkerOf({ request, action }: Run, widget: Widget): Relink {
  const home = widget.folder;
  const here = new URL(
    action && homeOf(action.folder) === home ? encodePath(ownId(action)) : '',
    'http://site.invalid/',
  );
  return (href) => {
    const { path, query, hash } = splitAddress(href);
    const isFinal = request.isFinal(path + query) || (path === request.wholePath && query !== '');
    const to = isFinal || path + query === '' || !URL.canParse(href, here.href) ? undefined : new URL(href, here);
    const names = to?.origin === here.origin ? namesIn(to.pathname) : undefined;
    if (!to || !names) return undefined;
    const page = knownAction(findRequested(home, names.join('/')));
    const fields = fieldsOf(to.searchParams);
    if (page && !(page instanceof Folder))
      return (fileUrlOf(request, widget, page, fields) ?? actionUrl(request, widget, page, fields)) + hash;
    return fileIn(home, names) && filesUrl(request, home, to.pathname) + query + hash;
  };
}

export function relinkSite(html: string, relink: Relink): string {
  const tags = readTags(html);
  for (const tag of tags) if (!isClaimed(tag)) relinkTag(tag, relink);
  for (const [tag, attribute] of [...writersIn(tags), ...tags.map((tag): [Tag, string] => [tag, 'action'])]) {
    const href = isClaimed(tag) ? undefined : relink(tag.get(attribute) ?? '');
    if (href) tag.set(attribute, href);
  }
  return withChanges(html, tags);
}

export function siteFileRoute({ request, names: [, token, ...names] }: Lookup): Eventual<Route | undefined> {
  const { site, ctx } = request;
  const cut = Math.max(0, names.indexOf('-'));
  const home = site.moduleAt(names.slice(0, cut).join('/'));
  if (!home || home !== homeOf(home) || token !== tokenOf(site, home) || !isRead(ctx.method)) return undefined;
  const action = findRequested(home, names.slice(cut + 1).join('/'));
  const file = fileIn(home, names.slice(cut + 1));
  return isFile(action) ? { action } : file && fileRoute(request, ...file, home);
}

function fileIn(home: Folder, names: string[]): [Folder, path: string] | undefined {
  const folder = home.publicFolderOf(names);
  const name = names.at(-1) || (folder?.indexFile ?? '');
  const path = home.naming.isServable(name) ? folder?.file(name) : undefined;
  return folder && path ? [folder, path] : undefined;
}
