import { unescape as decodePercents } from 'node:querystring';
import type { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import type { Context } from 'koa';
import type { SiteRequest } from '../core/site/request.js';
import { requestOf } from '../core/site/site-load.js';
import { MatryoshkaError, messageOf } from '../lib/error.js';
import { decode } from '../lib/files.js';
import { pastLimit } from '../lib/limits.js';
import type { Tag } from '../lib/markup/html.js';
import { isLinking, linksIn } from '../lib/markup/links.js';
import type { Project } from './config.js';
import { type LocalResponse, localRequest } from './local-request.js';
import { count, progress, shownUrl } from './terminal.js';

/** An address of the site, below its `base`, and how the crawl came to it. */
export interface Lead {
  readonly url: string;
  /** The page that links here, and the link as it was written. A starting point has neither. */
  from?: string;
  href?: string;
}

export interface Fetched extends Lead {
  readonly status: number;
  readonly type: string;
  readonly location: string | undefined;
  /** What the app threw, if it did. */
  readonly error: unknown;
  /** A document that may hold links comes whole, and anything else as a stream. */
  readonly body: Buffer | Readable;
  /** The anchors of an HTML page. */
  readonly ids: string[] | undefined;
  /** The start tags of an HTML or XML document. */
  readonly tags: Tag[];
  /** What the site made of the request, unless earlier middleware answered it. */
  readonly request: SiteRequest | undefined;
  /** Whether a link in it depends on the folder that it is served from. */
  readonly hasRelativeLinks: boolean;
}

export interface CrawlOptions {
  /** Addresses to fetch after all that `/` leads to, whether or not anything links to them. */
  more?: () => string[];
  ignores?: (url: string) => boolean;
  onFetched?: (page: Fetched) => unknown;
  /** For a link from the root of the host that lacks the site's `base`. */
  onOutside?: (href: string, from: string) => void;
}

const AT_ONCE = 4;
/** Thousands of pages may each name a layout that is missing. */
const MOST_FAILURES = 20;

/** Fetches `/` as a guest, and all that it leads to on the same site, through the configured app. */
export async function crawl(
  { app, site }: Project,
  { more, ignores, onFetched, onOutside }: CrawlOptions,
): Promise<Set<string>> {
  const { limits } = site.store.options;
  const errors = new Map<string, unknown>();
  app.on('error', (error: NodeJS.ErrnoException, ctx?: Context) => {
    // That is only how a stream hears that the crawl gave up on it.
    if (error?.code !== 'ERR_STREAM_PREMATURE_CLOSE') errors.set(ctx?.originalUrl ?? '', error);
  });
  const contexts = new Map<string, Context>();
  app.middleware.unshift((ctx, next) => {
    contexts.set(ctx.originalUrl, ctx as Context);
    return next();
  });
  const listener = app.callback();
  const { origin, host } = new URL(site.options.origin ?? 'http://localhost');
  const show = progress();
  const seen = new Set<string>();
  const queue: Lead[] = [];
  let taken = 0;

  function add(lead: Lead): void {
    if (seen.has(lead.url) || ignores?.(lead.url)) return;
    if (seen.size >= limits.crawlPages) throw endless(lead, seen, pastLimit('the links go on', 'crawlPages', limits));
    seen.add(lead.url);
    queue.push(lead);
  }

  function follow(href: string, base: string, source: Omit<Lead, 'url'>): void {
    // Most links are plain paths that were seen before, and parsing each would take most of the time.
    if (href.startsWith('#') || (site.base === '' && seen.has(href)) || !URL.canParse(href, base)) return;
    const { host: to, pathname, search } = new URL(href, base);
    if (to !== host) return;
    if (!`${pathname}/`.startsWith(`${site.base}/`)) {
      if (href.startsWith('/') && !href.startsWith('//') && !ignores?.(pathname)) onOutside?.(href, source.from ?? '/');
      return;
    }
    add({ url: (pathname.slice(site.base.length) || '/') + search, ...source });
  }

  /** A response that breaks off or never ends is one failed page, and the crawl goes on. */
  function request(url: string): Promise<LocalResponse> {
    return localRequest(listener, host, url).catch((error) => {
      if (!errors.has(url)) errors.set(url, error);
      return { status: 500, headers: {}, body: Buffer.alloc(0) };
    });
  }

  /** A static file is sent as it is, which may be in the site's legacy encoding. */
  function textOf(bytes: Buffer): string {
    const { encoding } = site.options;
    return (encoding && (decode(bytes, 'utf-8') ?? decode(bytes, encoding))) ?? bytes.toString();
  }

  async function fetchOne(lead: Lead): Promise<void> {
    const { status, headers, body: sent } = await request(lead.url);
    const load = contexts.get(lead.url)?.load;
    contexts.delete(lead.url);
    const type = String(headers['content-type'] ?? '');
    const location = headers.location;
    const here = origin + site.base + lead.url;
    // A web manifest is often named so, and is then sent as plain JSON.
    const readAs = lead.url.endsWith('/manifest.json') ? 'application/manifest+json' : type;
    const isDocument = isLinking(readAs);
    const body = isDocument && !Buffer.isBuffer(sent) ? await buffer(sent) : sent;
    const { links = [], ids, tags = [], base } = isDocument && !location ? linksIn(textOf(body as Buffer), readAs) : {};
    const start = base && URL.canParse(base, here) ? new URL(base, here).href : here;
    if (location) follow(location, here, { from: lead.from ?? lead.url, href: lead.href });
    for (const href of links) follow(href, start, { from: lead.url, href });
    await onFetched?.({
      ...lead,
      status,
      type,
      location,
      body,
      error: errors.get(lead.url),
      ids: type.startsWith('text/html') ? ids : undefined,
      tags,
      request: load && requestOf(load as never),
      hasRelativeLinks: base === undefined && links.some((href) => /^(?![a-z][\w+.-]*:|[/\\#?]|$)/i.test(href)),
    });
    errors.delete(lead.url);
    if (!Buffer.isBuffer(body)) body.on('error', () => {}).destroy();
    show(`${taken} of ${seen.size}  ${lead.url}`);
  }

  async function drain(): Promise<void> {
    while (taken < queue.length) {
      const batch = queue.slice(taken, taken + AT_ONCE);
      taken += batch.length;
      const results = await Promise.allSettled(batch.map(fetchOne));
      // A page needs no I/O, so without this the process would not hear Ctrl+C before the crawl is over.
      await setImmediate();
      for (const [index, result] of results.entries()) {
        if (result.status === 'fulfilled') continue;
        const { reason: cause } = result;
        throw cause instanceof MatryoshkaError
          ? cause
          : new MatryoshkaError('COMMAND', `${batch[index]?.url} failed: ${cause.message}`, { cause });
      }
    }
  }

  try {
    add({ url: '/' });
    await drain();
    for (let before = -1; before !== seen.size; ) {
      before = seen.size;
      for (const url of more?.() ?? []) add({ url });
      await drain();
    }
    return seen;
  } finally {
    show();
  }
}

/** Whether a link to this leads nowhere. A page that asks a guest to log in is still there. */
export function isDead({ status }: Pick<Fetched, 'status'>): boolean {
  return status >= 400 && status < 500 && status !== 401 && status !== 403;
}

/** What went wrong with a page whose status is 500 or more. */
export function failureOf({ error, status }: Fetched): string {
  return error ? messageOf(error) : `status ${status}`;
}

/** The pages that failed. A fault in a layout fails every page, so each fault is told once. */
export class Failures {
  readonly #urls = new Map<string, string>();

  get messages(): string[] {
    const all = [...this.#urls].map(([message, url]) => `${shownUrl(url)} failed:\n${message}`);
    const rest = `And ${count(all.length - MOST_FAILURES, 'more failure')}. \`matryoshka check\` lists them all.`;
    return all.length > MOST_FAILURES ? [...all.slice(0, MOST_FAILURES), rest] : all;
  }

  add(page: Fetched): void {
    const message = failureOf(page);
    if (!this.#urls.has(message)) this.#urls.set(message, page.url);
  }
}

/** Names the family of addresses that has the most members, which is where the endless space is. */
function endless(last: Lead, seen: Set<string>, reason: string): MatryoshkaError {
  const families = new Map<string, number>();
  for (const url of seen) {
    const family = url
      .replace(/=[^&]*/g, '=*')
      .replace(/\d+/g, '*')
      .slice(0, 80);
    families.set(family, (families.get(family) ?? 0) + 1);
  }
  const [family, size] = [...families].reduce((most, entry) => (entry[1] > most[1] ? entry : most), ['/', 0]);
  return new MatryoshkaError('LIMIT', `${reason}, at ${last.url}${last.from ? `, linked from ${last.from}` : ''}`, {
    hint: `${size} of the addresses look like ${family}. End those links, skip them with --ignore, or raise limits.crawlPages.`,
  });
}

/** A test for addresses from patterns in which `*` stands for anything. */
export function ignoring(patterns: string[] = [], base: string): (url: string) => boolean {
  const tests = patterns.map(
    (pattern) => new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}(?:\\?.*)?$`),
  );
  return (url) => tests.some((test) => test.test(url) || test.test(base + url) || test.test(decodePercents(url)));
}
