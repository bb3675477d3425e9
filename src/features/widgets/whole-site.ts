// A whole site as a widget: the links that it writes by hand lead to its own pages and static files.

import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Fields } from '../../actions/definitions.js';
import { type Action, Folder } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { findRequested, knownAction, moduleAt, moduleId, ownId, type Target } from '../../actions/lookup.js';
import { formatOf } from '../../compile/format.js';
import { splitAddress, writersIn } from '../../markup/forms.js';
import { readTags, type Tag, withChanges } from '../../markup/html.js';
import { type Relink, relinkTag } from '../../markup/links.js';
import type { Eventual } from '../../render/eventual.js';
import { namesIn } from '../../site/address.js';
import { stateOf } from '../../site/feature.js';
import { encodePath, toPairs, withQuery } from '../../site/query-string.js';
import type { Lookup, Run, SiteRequest } from '../../site/request.js';
import { folderAt } from '../../site/routes.js';
import { serveAction } from '../../site/serve-action.js';
import { serveFile } from '../../site/static-files.js';
import { currentPath, fieldsOf } from '../../site/urls.js';
import { isClaimed } from '../embed/index.js';
import { actionUrl, type Widget } from './widget.js';

export const FILES_PATH = '_site';

/** The addresses that `url()` gave during a request. They are final, whatever page of the site they resemble. */
export const givenUrls = stateOf((_: SiteRequest) => new Set<string>());

/** Only someone who was shown the site, or has its source, can ask for its files. It is the same in every process. */
const tokenOf = stateOf((home: Folder) => {
  const folders = [...home.walk(), ...(home.parent?.child('tpl')?.walk() ?? [])];
  const files = folders.flatMap((folder) =>
    folder.fileNames().flatMap((name) => (folder.naming.isServable(name) ? [] : (folder.file(name) ?? []))),
  );
  // Stubs are left out, since processes make them at different times.
  const sources = files.map((path) => readFileSync(path)).filter((source) => !source.includes('made by create.file'));
  const secret = sources.length > 0 ? Buffer.concat(sources) : randomBytes(16);
  return createHash('sha256').update(home.folder).update(secret).digest('hex').slice(0, 16);
});

/** By the run of the site's own page. */
const ownPaths = stateOf(({ action }: Run) => ({
  path: action ? ownId(action.folder).split('/').filter(Boolean) : [],
}));

function ownPathOf(run: Run): { path: string[] } | undefined {
  const home = run.parent && run.action?.folder.home;
  if (!home) return undefined;
  return (run.parent?.action?.folder.home === home && ownPathOf(run.parent)) || ownPaths(run);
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
export function fileUrlOf(request: SiteRequest, { folder }: Widget, target: Target, query: Fields): string | undefined {
  return folder === folder.home && isFile(target)
    ? withQuery(filesUrl(request, folder, `/${encodePath(ownId(target))}`), toPairs(query))
    : undefined;
}

function isFile(target: Target | undefined): target is Action {
  return target !== undefined && !(target instanceof Folder) && formatOf(target.name) !== 'html';
}

function filesUrl({ prefix, site }: SiteRequest, home: Folder, path: string): string {
  return `${prefix}/${FILES_PATH}/${tokenOf(home)}/${encodePath(moduleId(site, home))}/-${path}`;
}

export function relinkerOf({ request, action }: Run, widget: Widget): Relink {
  const home = widget.folder;
  const here = new URL(action?.folder.home === home ? encodePath(ownId(action)) : '', 'http://site.invalid/');
  return (href) => {
    const { path, query, hash } = splitAddress(href);
    const isFinal = givenUrls(request).has(path + query) || (path === currentPath(request) && query !== '');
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

export function serveSiteFile({ request, names: [, token, ...names] }: Lookup): Eventual<unknown> {
  const cut = Math.max(0, names.indexOf('-'));
  const home = moduleAt(request.site, names.slice(0, cut).join('/'));
  if (!home || home !== home.home || token !== tokenOf(home) || !isRead(request.ctx.method)) return false;
  const action = findRequested(home, names.slice(cut + 1).join('/'));
  const file = fileIn(home, names.slice(cut + 1));
  return isFile(action) ? serveAction(request, action) : file !== undefined && serveFile(request, ...file, home);
}

function fileIn(home: Folder, names: string[]): [Folder, path: string] | undefined {
  const folder = folderAt(home, names);
  const name = names.at(-1) || (folder?.indexFile ?? '');
  const path = home.naming.isServable(name) ? folder?.file(name) : undefined;
  return folder && path ? [folder, path] : undefined;
}
