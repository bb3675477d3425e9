// The names of the files in an export, and the files that only a static host reads.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import type { Site } from '../core/site/site.js';
import { NOT_ON_WINDOWS } from '../core/site/stub-path.js';
import { isInside, realPath, shownPath, statOf } from '../lib/files.js';
import { publicFolders } from './inventory.js';
import { warn } from './terminal.js';

/** What Netlify, Cloudflare and Codeberg read at the top of a site. Apache reads `.htaccess` in every folder. */
const HOST_FILES = ['_redirects', '_headers', '_routes.json', '.assetsignore', '.domains'];
/** The most bytes that common file systems take in one name. */
const LONGEST_NAME = 255;

/** A page without an extension becomes a folder's `index.html`, which every file server finds and types as HTML. */
export function fileNameOf(url: string, isPage: boolean): string | undefined {
  const names = url
    .slice(1)
    .split('/')
    .map((name) => decodePercents(name));
  const last = names.at(-1) as string;
  if (last === '') names[names.length - 1] = 'index.html';
  else if (isPage && !/\.html?$/i.test(last)) names.push('index.html');
  const isBad = (name: string): boolean =>
    /^\.{0,2}$|[/\\\0]|^\.matryoshka/.test(name) || Buffer.byteLength(name) > LONGEST_NAME;
  return names.some(isBad) ? undefined : `/${names.join('/')}`;
}

/** Whether a static host serves a page one folder deeper than the site does, as `/a` at `/a/`. */
export function getsSlash(page: string): boolean {
  return !/(?:\/|\.html?)$/i.test(page);
}

/** The address at which a static host serves a page with no redirect. */
export function hostedPath(page: string): string {
  return getsSlash(page) ? `${page}/` : page.replace(/(?<=\/)index\.html$/, '');
}

/** The settings for static hosts that are in `www/`, by their names in an export that has the `exported` folders. */
export function hostFiles(site: Site, exported: ReadonlyMap<string, unknown>): Map<string, Buffer> {
  const { www, root } = site;
  const folders = publicFolders(site).filter(({ id }) => id === '' || exported.has(`/${id}`));
  const files = new Map<string, Buffer>();
  for (const { id, folder } of folders) {
    for (const name of id === '' ? [...HOST_FILES, '.htaccess'] : ['.htaccess']) {
      const path = join(folder, name);
      if (!statOf(path)?.isFile()) continue;
      if ([root, www.folder].some((top) => isInside(top, realPath(path))))
        files.set(`${id && `/${id}`}/${name}`, readFileSync(path));
      else warn(`${shownPath(path)} is left out: it is a link to a file outside the site`);
    }
  }
  const worker = join(www.folder, '_worker.js');
  if (statOf(worker))
    warn(`${shownPath(worker)} is left out: most hosts would show its code. For Cloudflare, copy it into the export.`);
  // GitHub Pages would otherwise hide `_assets`, and run Jekyll over the rest.
  return files.set('/.nojekyll', Buffer.alloc(0));
}

/** Warns of each file or folder that a copy of the export on macOS or Windows would lose. */
export function warnOfUnportable(paths: string[]): void {
  const spellings = new Map<string, string>();
  for (const path of paths.sort()) {
    const start = path.lastIndexOf('/') + 1;
    const name = path.slice(start);
    // Only the last name is folded, so two folders that clash are named once, and not again for each file in them.
    const key = path.slice(0, start) + name.normalize().toLowerCase();
    const twin = spellings.get(key);
    if (twin) warn(`macOS and Windows cannot hold both ${twin} and ${path}, which they take for one name. Rename one.`);
    else spellings.set(key, path);
    if (NOT_ON_WINDOWS.test(name)) warn(`Windows cannot hold ${path}, since it refuses the name "${name}". Rename it.`);
  }
}

/** `/a` and `/a/b` for the file `/a/b/c`. */
export function parentsOf(file: string): string[] {
  const parents: string[] = [];
  for (let end = file.indexOf('/', 1); end !== -1; end = file.indexOf('/', end + 1)) parents.push(file.slice(0, end));
  return parents;
}
