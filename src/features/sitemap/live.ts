import { Readable } from 'node:stream';
import type { Begin, Site, SiteRequest } from '../../core/api.js';
import { CONTENT_TYPES } from '../../lib/format.js';
import { UntilChange } from '../../lib/until-change.js';
import { markdownVersion } from '../markdown/index.js';
import { asGuest, isAllowed, resumeAsGuest } from '../visible/index.js';
import { type ListedPage, listedFolders, mostAddresses, pagesForGuests } from './pages.js';
import { addressesInFile, type SitemapFile, sitemapFiles } from './xml.js';

/** What a hook says may depend on a database or the time, so its answers are kept only this long. */
const HOOKS_HOLD_MS = 60_000;

interface Built {
  readonly pages: ListedPage[];
  /** The origin for which hooks were asked, if any were. */
  readonly origin: string | undefined;
  readonly expiresAt: number;
  readonly files: Map<string, SitemapFile>;
}

/** The sitemap of a running site. It is built by one request at a time, and kept until the site changes. */
export class LiveSitemap {
  readonly #site: Site;
  readonly #begin: Begin;
  readonly #source: { readonly version: number };
  readonly #built: UntilChange<'files', Built>;
  readonly #mostFiles: UntilChange<'count', number>;
  #queue: Promise<unknown> = Promise.resolve();

  constructor(site: Site, begin: Begin) {
    this.#site = site;
    this.#begin = begin;
    this.#source = {
      get version() {
        return markdownVersion(site) + site.version;
      },
    };
    this.#built = new UntilChange(this.#source);
    this.#mostFiles = new UntilChange(site);
  }

  /** Gives false if the sitemap has no file at the request's path. */
  async send(request: SiteRequest): Promise<boolean> {
    const { ctx, root, path } = request;
    if (await resumeAsGuest(request)) return true;
    if (!this.#mayHave(Number(/\d+/.exec(path)?.[0] ?? 0))) return false;
    const { origin } = new URL(this.#site.options.origin ?? `${ctx.protocol}://${ctx.host}`);
    const file = (this.#known(origin) ?? (await this.#inTurn(request, origin))).files.get(path);
    if (!file) return false;
    ctx.status = 200;
    ctx.etag = file.etag(origin + root);
    // `ctx.fresh` would give up at the `no-cache` that `fetch()` adds to every conditional request.
    if (ctx.get('If-None-Match').includes(ctx.etag)) ctx.status = 304;
    else {
      ctx.set('Content-Type', CONTENT_TYPES.xml);
      ctx.body = file.isSmall
        ? file.text(origin + root)
        : Readable.from(file.chunks(origin + root), { objectMode: false });
    }
    return true;
  }

  #mayHave(number: number): boolean {
    if (number === 0) return true;
    const count = (): number => Math.ceil(mostAddresses(this.#site) / addressesInFile(this.#site));
    return Math.max(2, number) <= (this.#mostFiles.get('count') ?? this.#mostFiles.set('count', count()));
  }

  #known(origin: string): Built | undefined {
    const built = this.#built.get('files');
    return built && (built.origin ?? origin) === origin && Date.now() < built.expiresAt ? built : undefined;
  }

  #inTurn(request: SiteRequest, origin: string): Promise<Built> {
    const turn = this.#queue.then(() => this.#known(origin) ?? this.#build(request, origin));
    this.#queue = turn.then(
      () => {},
      () => {},
    );
    return turn;
  }

  async #build(request: SiteRequest, origin: string): Promise<Built> {
    const site = this.#site;
    // A module that loads changes the site's version, which would outdate this build at once. `groupsOf` reports failures.
    for (const folder of listedFolders(site)) await site.guardsOf([folder]).catch(() => {});
    const { version } = this.#source;
    const pages = this.#built.get('files')?.pages ?? (await pagesForGuests(site, this.#begin));
    const hasHooks = pages.some(({ toAsk }) => toAsk);
    const open = hasHooks ? await asGuest(request, this.#begin, (guest) => this.#allowed(guest, pages)) : pages;
    const built = {
      pages,
      origin: hasHooks ? origin : undefined,
      expiresAt: hasHooks ? Date.now() + HOOKS_HOLD_MS : Infinity,
      files: sitemapFiles(
        site,
        open.flatMap(({ paths }) => paths),
      ),
    };
    return this.#built.set('files', built, version);
  }

  async #allowed(guest: SiteRequest, pages: ListedPage[]): Promise<ListedPage[]> {
    const allowed: ListedPage[] = [];
    for (const page of pages) if (!page.toAsk || (await isAllowed(guest, page.toAsk, this.#begin))) allowed.push(page);
    return allowed;
  }
}
