import { createHash } from 'node:crypto';
import { findRequested, knownAction, plainPath, type Site } from '../../core/api.js';
import { escapeXml } from '../../lib/escape/text.js';
import { namesIn } from '../../lib/query-string.js';
import { prefixesOf } from '../lang/index.js';

/** The protocol allows 50,000 addresses and 50 MB in a file, and each address lists its other languages. */
const MOST_LINKS = 50_000;
const ENTRIES_IN_CHUNK = 250;
const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = 'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"';
/** Stands for the origin and the root, which may differ between requests. No address holds this character. */
const START = '\0';

/** One file of a sitemap. It is kept once, in chunks, however many requests are reading it. */
export class SitemapFile {
  readonly #chunks: string[];
  #hash: string | undefined;

  constructor(opening: string, entries: string[], closing: string) {
    this.#chunks = [HEAD + opening];
    for (let from = 0; from < entries.length; from += ENTRIES_IN_CHUNK)
      this.#chunks.push(entries.slice(from, from + ENTRIES_IN_CHUNK).join(''));
    this.#chunks.push(closing);
  }

  get isSmall(): boolean {
    return this.#chunks.length <= 3;
  }

  /** `start` is what each address begins with. */
  *chunks(start: string): Generator<string> {
    const escaped = escapeXml(start);
    for (const chunk of this.#chunks) yield chunk.split(START).join(escaped);
  }

  text(start: string): string {
    return [...this.chunks(start)].join('');
  }

  etag(start: string): string {
    this.#hash ??= this.#chunks.reduce((hash, chunk) => hash.update(chunk), createHash('sha256')).digest('hex');
    return `"${createHash('sha256').update(this.#hash).update(start).digest('base64url').slice(0, 27)}"`;
  }
}

export function addressesInFile(site: Site): number {
  return Math.floor(MOST_LINKS / Math.max(1, prefixesOf(site).size / 4));
}

/**
 * By their paths, the files that list these pages: `/sitemap.xml`, which for a large site is an index of the others.
 */
export function sitemapFiles(site: Site, paths: Iterable<string>): Map<string, SitemapFile> {
  const all = new Set(paths);
  const full = (path: string): string => START + escapeXml(path);
  const entries = [...all].sort().map((path) => {
    const versions = versionsOf(site, path, all);
    const links = (versions.length > 1 ? versions : []).map(
      ([code, there]) => `<xhtml:link rel="alternate" hreflang="${code.replaceAll('_', '-')}" href="${full(there)}"/>`,
    );
    return `<url><loc>${full(path)}</loc>${links.join('')}</url>\n`;
  });
  const size = addressesInFile(site);
  const opening = `<urlset ${NAMESPACE} xmlns:xhtml="http://www.w3.org/1999/xhtml">\n`;
  const list = (from: number): SitemapFile => new SitemapFile(opening, entries.slice(from, from + size), '</urlset>\n');
  if (entries.length <= size) return new Map([['/sitemap.xml', list(0)]]);
  const files = new Map<string, SitemapFile>();
  for (let from = 0; from < entries.length; from += size) files.set(`/sitemap-${files.size + 1}.xml`, list(from));
  const index = [...files.keys()].map((path) => `<sitemap><loc>${full(path)}</loc></sitemap>\n`);
  return files.set('/sitemap.xml', new SitemapFile(`<sitemapindex ${NAMESPACE}>\n`, index, '</sitemapindex>\n'));
}

/** The code and the path of each language in which the page at `path` is listed. */
function versionsOf(site: Site, path: string, listed: Set<string>): [code: string, path: string][] {
  const prefixes = [...prefixesOf(site)];
  const { exact } = site.aliases;
  const start = prefixes.find(([, prefix]) => prefix && path.startsWith(`${prefix}/`))?.[1] ?? '';
  const own = path.slice(start.length);
  // A page with a permalink may have another in each language. An export may have added a slash to any of them.
  const names = exact.isEmpty || prefixes.length === 0 ? undefined : namesIn(own.replace(/(?<=.)\/$/, ''));
  const page = names && (exact.find(names, start)?.action ?? knownAction(findRequested(site.www, names.join('/'))));
  const hasMoved = page && exact.to(page).some(({ kind }) => kind === 'address');
  return prefixes.flatMap(([code, prefix]): [string, string][] => {
    const there = prefix + (hasMoved ? (exact.addressOf(page, prefix) ?? plainPath(page)) : own);
    return listed.has(there) ? [[code, there]] : hasMoved && listed.has(`${there}/`) ? [[code, `${there}/`]] : [];
  });
}
