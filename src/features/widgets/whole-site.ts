// A whole site as a widget: the links that it writes by hand lead to its own pages and static files.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { Folder, isServable } from '../../actions/folder.js';
import { findRequested, knownAction, moduleAt, moduleId, ownId } from '../../actions/lookup.js';
import { splitAddress, writersIn } from '../../markup/forms.js';
import { readTags, type Tag, withChanges } from '../../markup/html.js';
import { type Relink, relinkTag } from '../../markup/links.js';
import type { Eventual } from '../../render/eventual.js';
import { namesIn } from '../../site/address.js';
import { stateOf } from '../../site/feature.js';
import { encodePath } from '../../site/query-string.js';
import type { Lookup, Run, SiteRequest } from '../../site/request.js';
import { folderAt } from '../../site/routes.js';
import { serveFile } from '../../site/static-files.js';
import { currentPath, fieldsOf } from '../../site/urls.js';
import { isClaimed } from '../embed/index.js';
import { actionUrl, type Widget } from './widget.js';

export const FILES_PATH = '_site';

/** The addresses that `url()` gave during a request. They are final, whatever page of the site they resemble. */
export const givenUrls = stateOf((_: SiteRequest) => new Set<string>());

/** Only someone who was shown the site, or has its source, can ask for its files. It is the same in every process. */
const tokenOf = stateOf((home: Folder) => {
  const hash = createHash('sha256');
  for (const folder of [...home.walk(), ...(home.parent?.child('tpl')?.walk() ?? [])]) {
    // Stubs are left out, since processes make them at different times.
    const sources = folder
      .fileNames()
      .filter((name) => !isServable(name))
      .map((name) => readFileSync(folder.file(name) as string));
    for (const source of sources) if (!source.includes('made by create.file')) hash.update(source);
  }
  return hash.digest('hex').slice(0, 16);
});

export function relinkSite({ request, action }: Run, widget: Widget, html: string): string {
  const { site, prefix } = request;
  const home = widget.folder;
  const here = new URL(action?.folder.home === home ? encodePath(ownId(action)) : '', 'http://site.invalid/');

  const relink: Relink = (href) => {
    const { path, query, hash } = splitAddress(href);
    const isFinal = givenUrls(request).has(path + query) || (path === currentPath(request) && query !== '');
    const to = isFinal || path + query === '' || !URL.canParse(href, here.href) ? undefined : new URL(href, here);
    const names = to?.origin === here.origin ? namesIn(to.pathname) : undefined;
    if (!to || !names) return undefined;
    const page = knownAction(findRequested(home, names.join('/')));
    if (page && !(page instanceof Folder)) return actionUrl(request, widget, page, fieldsOf(to.searchParams)) + hash;
    const own = `/${FILES_PATH}/${tokenOf(home)}/${encodePath(moduleId(site, home))}/-${to.pathname}`;
    return fileIn(home, names) ? prefix + own + query + hash : undefined;
  };

  const tags = readTags(html);
  for (const tag of tags) if (!isClaimed(tag)) relinkTag(tag, relink);
  for (const [tag, attribute] of [...writersIn(tags), ...tags.map((tag): [Tag, string] => [tag, 'action'])]) {
    const href = isClaimed(tag) ? undefined : relink(tag.get(attribute) ?? '');
    if (href) tag.set(attribute, href);
  }
  return withChanges(html, tags);
}

export function serveSiteFile({ request, names: [, token, ...names] }: Lookup): Eventual<boolean> {
  const cut = Math.max(0, names.indexOf('-'));
  const home = moduleAt(request.site, names.slice(0, cut).join('/'));
  const file = home && home === home.home && token === tokenOf(home) && fileIn(home, names.slice(cut + 1));
  return file ? serveFile(request, ...file, home) : false;
}

function fileIn(home: Folder, names: string[]): [Folder, path: string] | undefined {
  const [folder, name] = [folderAt(home, names), names.at(-1) || 'index.html'];
  const path = isServable(name) ? folder?.file(name) : undefined;
  return folder && path ? [folder, path] : undefined;
}
