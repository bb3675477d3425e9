// What has to change in a page so that it works on a static host as it did on the site.
import { isUtf8 } from 'node:buffer';
import type { Site } from '../core/site/site.js';
import { escapeHtml } from '../lib/escape/text.js';
import { writersIn } from '../lib/markup/forms.js';
import { readTags, type Tag, withChanges } from '../lib/markup/html.js';
import { baseAmong, fromRoot, hasRelation, relinkTag } from '../lib/markup/links.js';
import { isBelow, splitAddress } from '../lib/query-string.js';
import { getsSlash } from './build-files.js';
import type { Fetched } from './crawl.js';
import type { Sources } from './sources.js';
import { shownUrl, warn } from './terminal.js';

/** For each element, the attribute with an address that the crawl does not follow. */
const UNCRAWLED = new Map([
  ['base', 'href'],
  ['form', 'action'],
  ['button', 'formaction'],
  ['input', 'formaction'],
]);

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
  const isMoved = ({ path }: StatedAddress): boolean => isPage(path) && getsSlash(path);
  const needsAnchoring = getsSlash(url) && (hasRelativeLinks || page.tags.some(({ name }) => UNCRAWLED.has(name)));
  if (!needsAnchoring && !statedAddresses(site, url, page.tags).some(isMoved)) return body;
  // Latin-1 gives back every byte of a page in another encoding.
  const encoding = isUtf8(body) ? 'utf8' : 'latin1';
  const text = body.toString(encoding);
  const tags = encoding === 'utf8' && !site.options.encoding ? page.tags : readTags(text);
  if (needsAnchoring) anchor(tags, site.base + url);
  for (const { tag, attribute } of statedAddresses(site, url, tags).filter(isMoved)) {
    const { path, query, hash } = splitAddress((tag.get(attribute) as string).trim());
    tag.set(attribute, `${path}/${query}${hash}`);
  }
  return Buffer.from(withChanges(text, tags), encoding);
}

/** Makes the relative addresses of the page at `path` start at the root. In a page with a `<base>`, only its own does. */
function anchor(tags: Tag[], path: string): void {
  const relink = (href: string): string | undefined => (/^(?:[#?]|$)/.test(href) ? undefined : fromRoot(href, path));
  const base = baseAmong(tags);
  for (const tag of base ? [base] : tags) {
    relinkTag(tag, relink);
    const attribute = UNCRAWLED.get(tag.name);
    const changed = attribute && relink(tag.get(attribute)?.trim() ?? '');
    if (changed) tag.set(attribute, changed);
  }
}

/** An address in a script cannot be rewritten safely, as one in an attribute can. */
export function reportScripts({ url, tags }: Fetched): void {
  if (!getsSlash(url) || baseAmong(tags)) return;
  for (const { name, content } of tags) {
    const found = name === 'script' && /\b(?:from|import|fetch)\s*\(?\s*["'](\.\.?\/[^"'\n]*)/.exec(content.value);
    if (found)
      warn(
        `a script on ${shownUrl(url)} will not find ${found[1]}, since a file server adds a slash to the page's address. Print that address with url() or asset().`,
      );
  }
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
