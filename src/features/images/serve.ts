import type { Route, SiteRequest } from '../../core/api.js';
import { keepForAYear } from '../assets/index.js';
import { fileRoute, readingRoute, sendFile } from '../static-files/index.js';
import { homeOf } from '../subsites/index.js';
import { type Original, originalIn } from './originals.js';
import { picturesOf } from './pictures.js';

/** The route of a path below `/_images/`. A copy has the roles of its original. */
export async function copyRoute(request: SiteRequest, [hash, ...names]: string[]): Promise<Route | undefined> {
  const { site } = request;
  if (names.some((step) => step.includes('/'))) return undefined;
  const name = names.pop() ?? '';
  const folder = site.moduleAt(names.join('/'), true);
  const original = folder && originalIn(request, folder, name.replace(/\.\d+\.\w+$/, ''));
  if (!original) return undefined;
  site.renewRulesFor(folder, [original.path]);
  const asItIs = original.isAsset
    ? { guardedBy: [folder] }
    : await fileRoute(request, folder, original.path, homeOf(folder));
  if (!asItIs || !('guardedBy' in asItIs)) return undefined;
  return readingRoute(request, [...asItIs.guardedBy], (isGuarded) =>
    sendCopy(request, original, hash as string, name, isGuarded),
  );
}

/** Gives false if the picture has no such copy. */
async function sendCopy(
  request: SiteRequest,
  original: Original,
  hash: string,
  name: string,
  isGuarded: boolean,
): Promise<unknown> {
  const { site, ctx } = request;
  const pictures = picturesOf(site);
  const picture = pictures.read(original);
  const copy = picture.hash === hash && picture.copies.find((one) => one.name === name);
  if (!copy) return false;
  pictures.checkSize(original, picture);
  const folder = site.moduleId(original.folder);
  const address = { hash, folder, name, original: original.name, originalBytes: picture.bytes };
  const bytes = picture.isDamaged
    ? undefined
    : await pictures.copies.get(address, () => pictures.resize(original, picture, copy));
  if (!bytes) {
    // Pages with this URL are out already. The failure may have been a lack of memory, so nobody keeps this answer.
    if (picture.isDamaged) ctx.set('Cache-Control', 'no-store');
    return picture.isDamaged === true && sendFile(request, original.path);
  }
  keepForAYear(request, isGuarded);
  ctx.etag = `${hash}-${copy.width}`;
  return sendFile(request, name, bytes);
}
