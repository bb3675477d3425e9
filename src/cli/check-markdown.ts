import { unescape as decodePercents } from 'node:querystring';
import type { Site } from '../core/site/site.js';
import { prefixesOf } from '../features/lang/index.js';
import { checkMarkdown, markdownPattern, type WrittenLinks } from '../features/markdown/index.js';
import { fromRoot } from '../lib/markup/links.js';
import { isBelow, splitAddress } from '../lib/query-string.js';
import { didYouMean } from '../lib/spelling.js';
import { type Fetched, isDead, type Lead } from './crawl.js';
import type { Findings } from './findings.js';
import { sourceFiles } from './inventory.js';
import { shownUrl } from './terminal.js';

const ABSENT = 'Fix the link, or add the page. A draft has none.';
const PRIVATE = 'A name that starts with "_" is not served. Put a picture in the module\'s _assets/.';
const UNRENDERED = "Another tool's {{ }} or {% %} is not run here. Write the address out.";
const MOST_REDIRECTS = 10;

function hintFor(address: string, known: string[]): string {
  if (/\{[{%]|%7B%(?:7B|25)/.test(address)) return UNRENDERED;
  return address.includes('/_') ? PRIVATE : (didYouMean(address, known) ?? ABSENT);
}

/** A page is fetched in each language, and each time its dead link has another prefix. `told` are reported already. */
export function withoutRepeats<Dead extends Lead>(site: Site, dead: Dead[], told: Iterable<string> = []): Dead[] {
  const prefixes = [...prefixesOf(site).values()].filter(Boolean);
  const bare = (url: string): string => url.slice(prefixes.find((prefix) => isBelow(url, prefix))?.length);
  const seen = new Set([...told].map(bare));
  return dead.filter(({ url }) => !seen.has(bare(url)) && seen.add(bare(url)));
}

/** The links in a site's Markdown files, and what the crawl found at them. Addresses here are below the base. */
export class MarkdownLinks {
  readonly #site: Site;
  readonly #files: WrittenLinks[] = [];
  readonly #fetched = new Map<string, Pick<Fetched, 'status' | 'location' | 'ids'>>();

  constructor(site: Site) {
    this.#site = site;
  }

  get count(): number {
    return this.#files.length;
  }

  /** The crawl fetches these too, since a guest may not see the page that links to them. */
  get targets(): string[] {
    return this.#files.flatMap(({ links }) => links.map(({ url }) => this.#addressOf(url)));
  }

  async read(findings: Findings): Promise<void> {
    const pattern = markdownPattern(this.#site);
    if (pattern) await findings.attempt(() => this.#site.ready());
    for (const path of pattern ? sourceFiles(this.#site, pattern) : [])
      await findings.attempt(async () => {
        const file = await checkMarkdown(this.#site, path);
        if (file) this.#files.push(file);
      });
  }

  note({ url, status, location, ids }: Fetched): void {
    if (this.#files.length > 0) this.#fetched.set(url, { status, location, ids });
  }

  /** Returns the dead addresses that it has reported. */
  report(findings: Findings, known: string[]): Set<string> {
    const pages = new Map(this.#files.flatMap(({ page }) => (page ? [[this.#addressOf(page.url), page.ids]] : [])));
    const dead = new Set<string>();
    for (const { source, links } of this.#files) {
      for (const { url, offset } of links) {
        const address = this.#addressOf(url);
        const first = this.#fetched.get(address);
        const last = pages.has(address) ? first : this.#follow(address);
        const anchor = decodePercents(splitAddress(url).hash.slice(1));
        const ids = last?.status === 200 ? last.ids : pages.get(address);
        if (last && isDead(last)) {
          const hint = hintFor(shownUrl(address), known);
          findings.add('error', 'DEAD_LINK', `dead link to ${shownUrl(url)} (${last.status})`, hint, source, offset);
          dead.add(address);
        } else if (ids && !/^(?:top$|:~:|$)/i.test(anchor) && !ids.includes(anchor)) {
          const message = `dead anchor: ${shownUrl(splitAddress(url).path)} has no #${anchor}`;
          findings.add('error', 'DEAD_ANCHOR', message, didYouMean(anchor, ids), source, offset);
        }
      }
    }
    return dead;
  }

  /** The way to log in is not followed, since the anchor is not on that page. */
  #follow(address: string, redirects = 0): Pick<Fetched, 'status' | 'ids'> | undefined {
    const found = this.#fetched.get(address);
    if (!found?.location) return found;
    const location = fromRoot(found.location, this.#site.base + address) ?? found.location;
    const isOwn = location.startsWith(`${this.#site.base}/`) && !/[?&]next=/.test(location);
    return isOwn && redirects < MOST_REDIRECTS ? this.#follow(this.#addressOf(location), redirects + 1) : undefined;
  }

  #addressOf(url: string): string {
    const { pathname, search } = new URL(url, 'http://site.invalid');
    return (pathname.slice(this.#site.base.length) || '/') + search;
  }
}
