// Works out the attributes of a picture's `<img>`.

import type { Folder, SiteRequest } from '../../core/api.js';
import { readTags, withChanges } from '../../lib/markup/html.js';
import { encodePath } from '../../lib/query-string.js';
import { homeOf } from '../subsites/index.js';
import { type Original, originalAt } from './originals.js';
import { type Copy, picturesOf } from './pictures.js';

/** `given` has the author's own attributes. If it has only one of `width` and `height`, the other keeps the proportions. */
export function attributesOf(
  request: SiteRequest,
  original: Original,
  given: { width?: unknown; height?: unknown },
): Record<string, string | number | undefined> {
  const { site, root } = request;
  const picture = picturesOf(site).read(original);
  picturesOf(site).checkSize(original, picture);
  const copies = picture.isDamaged ? [] : picture.copies;
  const largest = copies.at(-1);
  const size = largest ?? picture.size;
  const urlOf = ({ name }: Copy): string =>
    request.giveOut(`${root}/_images/${picture.hash}/${encodePath(`${site.moduleId(original.folder)}/${name}`)}`);
  const src = largest ? urlOf(largest) : request.giveOut(original.url);
  if (!size) return { src, loading: 'lazy' };
  // A size such as `50%` gives NaN, and then the browser works out the other side.
  const pixels = (value: unknown): number => Number(String(value).replace(/px$/, ''));
  const scale =
    given.width != null ? pixels(given.width) / size.width : pixels(given.height ?? size.height) / size.height;
  const [width, height] = [size.width, size.height].map((side) => Math.round(side * scale) || undefined);
  const shown = width ?? size.width;
  return {
    src,
    srcset: largest && copies.map((copy) => `${urlOf(copy)} ${copy.width}w`).join(', '),
    sizes: largest && `(max-width: ${shown}px) 100vw, ${shown}px`,
    width,
    height,
    loading: 'lazy',
  };
}

/** Gives the `<img>` tags in the HTML of a Markdown file what `image()` would. `folder` is the one that the file is in. */
export function withResizedPictures(request: SiteRequest, folder: Folder | undefined, html: string): string {
  const { site } = request;
  if (!site.options.images || !/<img\s/i.test(html)) return html;
  const home = (folder && homeOf(folder)) ?? site.www;
  const tags = readTags(html);
  for (const [index, tag] of tags.entries()) {
    // An author who lists the sources has chosen the copies already.
    if (tag.name !== 'img' || tag.attributes.has('srcset') || tags[index - 1]?.name === 'source') continue;
    const original = originalAt(request, home, tag.get('src') ?? '');
    if (!original) continue;
    const { src, ...added } = attributesOf(request, original, { width: tag.get('width'), height: tag.get('height') });
    if (added.srcset) tag.set('src', String(src));
    for (const [name, value] of Object.entries(added))
      if (value !== undefined && !tag.attributes.has(name)) tag.set(name, String(value));
  }
  return withChanges(html, tags);
}
