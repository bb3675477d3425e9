// What has to change in a page so that it works on a static host as it did on the site.
import { isUtf8 } from 'node:buffer';
import type { Site } from '../core/site/site.js';
import { escapeHtml } from '../lib/escape/text.js';
import { writersIn } from '../lib/markup/forms.js';
import { readTags, type Tag, withChanges } from '../lib/markup/html.js';
import { fromRoot, hasRelation, relinkTag } from '../lib/markup/links.js';
import { isBelow, splitAddress } from '../lib/query-string.js';
import { hostedPath } from './build-files.js';
import type { Fetched } from './crawl.js';
import type { Sources } from './sources.js';
import { shownUrl } from './terminal.js';

/** An attribute that tells search engines the address of a page. `path` is that address below the site's base. */
export interface StatedAddress {
  readonly tag: Tag;
  readonly attribute: string;
  readonly path: string;
}

/** The `canonical`, `hreflang`, `prev`, `next` and `og:url` addresses in a page that lead to the site itself. */
export function statedAddresses(site: Site, url: string, tags: Tag[]): StatedAddress[] {
  const stated: StatedAddress[] = [];
  for (const tag of tags) {
    const isLink = tag.name === 'link' && hasRelation(tag, 'canonical', 'prev', 'next');
    const isShared = tag.name === 'meta' && tag.get('property') === 'og:url';
    if (!isLink && !isShared && tag.get('hreflang') === undefined) continue;
    const attribute = isShared ? 'content' : 'href';
    const href = tag.get(attribute)?.trim();
    const here = new URL(site.base + url, site.options.origin ?? 'http://localhost');
    if (!href || /^[#?]/.test(href) || !URL.canParse(href, here.href)) continue;
    const { host, pathname } = new URL(href, here);
    if (host === here.host && isBelow(pathname, site.base))
      stated.push({ tag, attribute, path: pathname.slice(site.base.length) || '/' });
  }
  return stated;
}

/**
 * A page at `/a` is served at `/a/`, one folder deeper. So its relative links are made to start at the root, and a
 * stated address of such a page gets its slash, since search engines ignore an address that redirects.
 */
export function hostedPage(site: Site, page: Fetched, isPage: (path: string) => boolean): Buffer {
  const { url, hasRelativeLinks } = page;
  const body = page.body as Buffer;
  const isMoved = ({ path }: StatedAddress): boolean => isPage(path) && hostedPath(path) === `${path}/`;
  const needsAnchoring = hasRelativeLinks && !/(?:\/|\.html?)$/.test(url);
  if (!needsAnchoring && !statedAddresses(site, url, page.tags).some(isMoved)) return body;
  // Latin-1 gives back every byte of a page in another encoding.
  const encoding = isUtf8(body) ? 'utf8' : 'latin1';
  const text = body.toString(encoding);
  const tags = encoding === 'utf8' && !site.options.encoding ? page.tags : readTags(text);
  for (const tag of needsAnchoring ? tags : [])
    relinkTag(tag, (href) => (/^(?:[#?]|$)/.test(href) ? undefined : fromRoot(href, site.base + url)));
  for (const { tag, attribute } of statedAddresses(site, url, tags).filter(isMoved)) {
    const { path, query, hash } = splitAddress((tag.get(attribute) as string).trim());
    tag.set(attribute, `${path}/${query}${hash}`);
  }
  return Buffer.from(withChanges(text, tags), encoding);
}

export function redirectPage(location: string): string {
  const href = escapeHtml(location);
  // A browser carries the visitor's anchor over a redirect that has none, but not over a refresh.
  const script = /^(?:\/|https?:)[^#]*$/.test(location)
    ? '<script>if(location.hash)location.replace(document.links[0].href+location.hash)</script>'
    : '';
  return `<!doctype html><meta charset="utf-8"><meta http-equiv="refresh" content="0; url=${href}"><title>Moved</title><a href="${href}">Moved</a>${script}\n`;
}

export function reportForms(site: Site, sources: Sources, { url, body, tags }: Fetched): void {
  if (!tags.some(({ name }) => name === 'form') && !(body as Buffer).includes('hx-')) return;
  const addresses = writersIn(tags).map(([tag, attribute]) => tag.get(attribute) ?? '');
  if (addresses.every((href) => /^(?:[a-z][\w+.-]*:|\/\/)/i.test(href))) return;
  const place = sources.find(url, /<form\b[^\n]*?method\s*=\s*["']?post|hx-(?:post|put|patch|delete)/i);
  const hint =
    'A file server takes no writes. Serve the site with `matryoshka serve`, or post to a full URL that does.';
  site.reports.add('STATIC_FORM', `the form on ${shownUrl(site.base + url)} will not work in the export`, {
    ...place,
    hint,
  });
}
