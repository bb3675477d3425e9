import type { Feature, Url } from '../../core/api.js';
import { Html, Prose } from '../../lib/escape/html.js';
import { readTags, withChanges } from '../../lib/markup/html.js';
import { relinkTag } from '../../lib/markup/links.js';

declare module '../../core/routes/urls.js' {
  interface Url {
    /** The same HTML with full addresses. */
    absolute(html: Html): Html;
  }
}

/** What is read away from the site, in a feed or a mail, needs full addresses. */
export const feeds: Feature = {
  url(url) {
    const ofOne: (href: string) => string = url.absolute;
    const absolute = (given: string | Html): string | Html =>
      given instanceof Html ? new Prose(withFullAddresses(String(given), ofOne)) : ofOne(given);
    url.absolute = absolute as Url['absolute'];
  },
  setup: () => undefined,
};

function withFullAddresses(html: string, absolute: (href: string) => string): string {
  const relink = (href: string): string | undefined =>
    URL.canParse(href) || !URL.canParse(href, 'http://site.invalid') ? undefined : absolute(href);
  const tags = readTags(html);
  for (const tag of tags) {
    relinkTag(tag, relink);
    for (const name of tag.names(/^(?:action|formaction|cite)$/)) {
      const full = relink(tag.get(name) as string);
      if (full) tag.set(name, full);
    }
  }
  return withChanges(html, tags);
}
