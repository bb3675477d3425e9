import { type Feature, type Run, type Site, SiteHelper, type Template } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Html } from '../../lib/escape/html.js';
import type { OnRefuse } from '../../lib/escape/refusals.js';
import { attrs } from '../../lib/escape/tag.js';
import { isObject, must, oneOf, switchOr } from '../../lib/expect.js';
import { findOriginal } from './originals.js';
import { type ImageOptions, picturesOf } from './pictures.js';
import { copyRoute } from './serve.js';
import { attributesOf } from './tags.js';

export { withResizedPictures } from './tags.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Resize the pictures in `image()` and in Markdown files. It needs the package `sharp`. */
    images?: boolean | ImageOptions;
  }
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /**
     * Prints an `<img>` with its size and a `srcset` of resized copies. It needs the `images` option.
     *
     * @example <%= image('./tea.jpg', { alt: 'A cup of tea' }) %>
     */
    image(src: string, attributes?: Record<string, unknown>): Html;
  }
}

const isWidth = (width: unknown): boolean => Number.isInteger(width) && (width as number) > 0;
const OPTIONS = {
  widths: must(
    'a list of widths in pixels, such as [480, 960]',
    (widths) => Array.isArray(widths) && widths.length > 0 && widths.every(isWidth),
  ),
  format: oneOf('webp', 'avif', 'jpeg', 'png'),
};

export const images: Feature = {
  options: { images: switchOr(OPTIONS) },
  setup(site) {
    // Without the option there is no helper, since `image` is a common name in a page's data.
    if (!site.options.images) return undefined;
    // It throws at once if `sharp` is not installed.
    picturesOf(site);
    const image = new SiteHelper(({ render }, template) => (src: string, attributes?: object) => {
      const onRefuse = template.refusalsAt(() => template.find(src));
      return printImage(render.running, template, src, attributes ?? {}, onRefuse);
    });
    return { helpers: { image }, routes: { _images: ({ request, names }) => copyRoute(request, names.slice(1)) } };
  },
};

/** For `build`: a copy that the last build left in this folder is not made again. */
export function reuseCopiesIn(site: Site, folder: string): void {
  if (site.options.images) picturesOf(site).copies.lastBuild = folder;
}

function printImage(run: Run, caller: Template, src: string, given: object, onRefuse: OnRefuse): Html {
  if (typeof src !== 'string' || src === '' || !isObject(given))
    throw new MatryoshkaError('RUNTIME', "image() takes a picture's name, and an object of attributes", {
      hint: "As in image('./tea.jpg', { alt: 'A cup of tea' }).",
      subject: 'image',
    });
  const own = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
  const isElsewhere = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i.test(src);
  const added = isElsewhere ? { src } : attributesOf(run.request, findOriginal(run, caller, src), own);
  return new Html(`<img ${attrs({ ...added, ...own }).on('img', onRefuse)}>`);
}
