import { linkTo, plainPath } from '../core/routes/urls.js';
import type { SiteRequest } from '../core/site/request.js';
import type { Site } from '../core/site/site.js';
import { prefixesOf, templateIn } from '../features/lang/index.js';
import { isLeftOutOfSitemap, isMarkdown } from '../features/markdown/index.js';
import { exportedSitemap } from '../features/sitemap/index.js';
import { realPath } from '../lib/files.js';
import { hasRelation } from '../lib/markup/links.js';
import { getsSlash, hostedPath } from './build-files.js';
import { statedAddresses } from './build-pages.js';
import type { Fetched } from './crawl.js';

/** One address of a page. Of those that show the same page, the one with the highest rank is listed. */
interface Candidate {
  readonly path: string;
  readonly rank: number;
}

/** Gathers the pages of an export, and lists each once, at the address that a static host serves. */
export class ExportedSitemap {
  readonly #site: Site;
  readonly #isWanted: boolean;
  readonly #best = new Map<string, Candidate>();

  constructor(site: Site) {
    this.#site = site;
    this.#isWanted = exportedSitemap(site, []).size > 0;
  }

  /** Whether this is an address of the live sitemap, which the exported one replaces. */
  replaces(url: string): boolean {
    return this.#isWanted && /^\/sitemap(?:-\d+)?\.xml$/.test(url) && !this.#site.www.spellingOf(url.slice(1));
  }

  add({ url, tags, request }: Fetched): void {
    if (!this.#isWanted || /^\/404(?:\.html)?\/?$/.test(request?.path ?? url)) return;
    const path = hostedPath(url);
    const isHidden = tags.some(
      (tag) =>
        tag.name === 'meta' &&
        tag.get('name')?.toLowerCase() === 'robots' &&
        /\b(?:noindex|none)\b/i.test(tag.get('content') ?? ''),
    );
    const file = request?.run.action && templateIn(request.run.action, request.load.lang);
    if (isHidden || (file && isLeftOutOfSitemap(this.#site, file))) return;
    const canonical = statedAddresses(this.#site, url, tags).find(({ tag }) => hasRelation(tag, 'canonical'));
    if (canonical && hostedPath(canonical.path) !== path) return;
    const { key, rank } = request && !canonical ? identify(request, url) : { key: path, rank: 0 };
    const other = this.#best.get(key);
    if (!other || (rank - other.rank || other.path.length - path.length) > 0) this.#best.set(key, { path, rank });
  }

  files(): Map<string, string> {
    return exportedSitemap(
      this.#site,
      [...this.#best.values()].map(({ path }) => path),
    );
  }
}

/** Gives a `key` that all the addresses of one page share, by what the request ran, and the rank of this address. */
function identify(request: SiteRequest, url: string): { key: string; rank: number } {
  const { site, run, load, moved, path, pathParams = {} } = request;
  const { action } = run;
  const isDefault = moved === (prefixesOf(site).values().next().value ?? '');
  // A file of HTML is the same under the prefix of each language.
  const isFile = !request.sentBy && !getsSlash(path);
  if (!action) return { key: isFile ? path.replace(/(?<=\/)index\.html?$/, '') : url, rank: Number(isDefault) };
  const file = templateIn(action, load.lang) ?? '';
  // A template without a language's suffix translates itself with `t()`. Any other file is in one language only.
  const language = isMarkdown(site, file) || file !== (action.template ?? '') ? '' : moved;
  const isLink = !action.server && action.linksTo.length > 0;
  const params = Object.entries(pathParams).filter(([name, value]) => name !== 'page' || value !== '1');
  const isOwnLanguage = action.variants?.get(moved.slice(1)) === file;
  const isUsual = site.aliases.isEmpty || linkTo(run, action, Object.fromEntries(params)) === site.base + url;
  return {
    key: JSON.stringify([action.server, isLink ? realPath(file) : file, language, params.sort()]),
    rank:
      (isLink ? 0 : 16) +
      (isOwnLanguage ? 8 : isDefault ? 4 : 0) +
      (path === plainPath(action.folder) ? 2 : Number(isUsual)),
  };
}
