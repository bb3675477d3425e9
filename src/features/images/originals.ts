// Finds the file behind a picture's name or URL. Only a file that the site serves as it is can have copies.

import { posix } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import { Folder, follow, isPrivate, type Run, type SiteRequest, type Template } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { isInside, realPath, statOf } from '../../lib/files.js';
import { encodePath, splitAddress } from '../../lib/query-string.js';
import { didYouMean } from '../../lib/spelling.js';
import { bundlesOf } from '../assets/index.js';
import { homeOf, ownId } from '../subsites/index.js';

export interface Original {
  readonly folder: Folder;
  readonly name: string;
  readonly path: string;
  /** The URL of the file as it is. */
  readonly url: string;
  readonly isAsset: boolean;
}

const PICTURE = /\.(?:a?png|avif|bmp|gif|heic|ico|jfif|jpe?g|jxl|svg|tiff?|webp)$/i;

export function originalIn({ site, root }: SiteRequest, folder: Folder, name: string): Original | undefined {
  const path = PICTURE.test(name) && !isPrivate(name) ? folder.file(name) : undefined;
  if (!path || !statOf(path)?.isFile()) return undefined;
  const assets = folder.lineage.find((step) => step.name.toLowerCase() === '_assets');
  if (assets?.parent) {
    const bundle = bundlesOf(site).get(site.moduleId(assets.parent));
    const file = `${folder.id}/${name}`.slice(assets.id.length + 1);
    return bundle?.files.has(file) ? { folder, name, path, url: root + bundle.urlOf(file), isAsset: true } : undefined;
  }
  const home = homeOf(folder) ?? site.www;
  const real = realPath(path);
  if (!isInside(home.folder, real) || real.slice(home.folder.length).split(/[/\\]/).some(isPrivate)) return undefined;
  // The links of a whole site inside a page get their prefix later.
  const url = (home === site.www ? root : '') + encodePath(posix.join('/', ownId(folder), name));
  return { folder, name, path, url, isAsset: false };
}

/** The picture that a page's URL leads to. `home` is the `www/` folder of the site that the page is in. */
export function originalAt(request: SiteRequest, home: Folder, url: string): Original | undefined {
  const { site, root } = request;
  const { path } = splitAddress(url);
  const below = path.startsWith(`${root}/`) ? decodePercents(path.slice(root.length)).normalize() : undefined;
  const [, id, name] = /^\/_assets\/\w+\/(.+?)\/-\/(.+)$/s.exec(below ?? '') ?? [];
  if (id && name) return originalFrom(request, site.moduleAt(id)?.child('_assets'), name);
  if (home !== site.www) return originalFrom(request, home, decodePercents(path).normalize());
  return below && !below.startsWith('//') ? originalFrom(request, home, below) : undefined;
}

/** For `image()`: `src` names a file, or else an asset, or else is a URL that the site gave. */
export function findOriginal(run: Run, caller: Template, src: string): Original {
  const { request } = run;
  const from = run.moduleOf(caller);
  const name = src.normalize();
  const isRelative = !name.startsWith('/');
  const tried: string[] = [];
  function search(module: Folder, refresh: boolean): Original | undefined {
    const starts = run.startsFor(module, name, false);
    const withAssets = isRelative ? module.lineage.toReversed() : starts;
    for (const spelling of new Set([name, decodePercents(name).normalize()])) {
      const places = [
        ...starts.map((start) => [start, spelling] as const),
        ...withAssets.flatMap((start) => asAssetNames(spelling).map((path) => [start, path] as const)),
      ];
      for (const [start, path] of places) {
        const found = originalFrom(request, start, path, refresh, tried);
        if (found) return found;
      }
    }
    return undefined;
  }
  for (const refresh of [false, true]) {
    let found = search(from, refresh);
    if (!found && !isRelative) found = originalAt(request, homeOf(from) ?? request.site.www, src);
    if (!found && isRelative && run.action) {
      // A layout may show a picture that the page's front matter names.
      request.noteUse('module');
      found = search(run.action.folder, refresh);
    }
    if (found) return found;
  }
  const last = posix.basename(name);
  const known = tried.flatMap((other) => (other === last ? [] : name.slice(0, -last.length) + other));
  const hint =
    didYouMean(name, known) ??
    'Name a JPEG, PNG, WebP, AVIF, GIF or SVG file under www/ or in _assets/. Any other name that starts with "_" is private.';
  throw new MatryoshkaError('ASSET_NOT_FOUND', `cannot find the picture "${src}"`, { hint, subject: src });
}

/** An asset's name leaves out `_assets`, which may stand after any of its folders. */
function asAssetNames(name: string): string[] {
  return name.split('/').map((_, index, steps) => steps.toSpliced(index, 0, '_assets').join('/'));
}

/** With `refresh`, the folders are read again, and `tried` gets the names of the pictures that are there. */
function originalFrom(
  request: SiteRequest,
  start: Folder | undefined,
  name: string,
  refresh = false,
  tried?: string[],
): Original | undefined {
  const cut = name.lastIndexOf('/') + 1;
  const folder = start && follow(start, `${name.slice(0, cut)}/`, refresh);
  if (!(folder instanceof Folder)) return undefined;
  if (refresh) for (const other of folder.fileNames()) if (PICTURE.test(other)) tried?.push(other);
  return originalIn(request, folder, name.slice(cut));
}
