import type { Site } from '../../core/api.js';
import { escapeXml } from '../../lib/escape/text.js';
import { prefixesOf } from '../lang/index.js';

/** The protocol allows 50,000 addresses and 50 MB in a file, and each address lists its other languages. */
const MOST_LINKS = 50_000;
const HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n';
const NAMESPACE = 'xmlns="http://www.sitemaps.org/schemas/sitemap/0.9"';

/** By their paths, the files that list these pages: `/sitemap.xml`, which for a large site is an index of the others. */
export function sitemapFiles(site: Site, start: string, paths: Iterable<string>): Map<string, string> {
  const prefixes = prefixesOf(site);
  const all = new Set(paths);
  const starts = [...prefixes.values()].filter(Boolean);
  const full = (path: string): string => escapeXml(start + path);
  const entries = [...all].sort().map((path) => {
    const own = path.slice(starts.find((one) => path.startsWith(`${one}/`))?.length);
    const versions = [...prefixes].filter(([, prefix]) => all.has(prefix + own));
    const links = (versions.length > 1 ? versions : []).map(
      ([code, prefix]) =>
        `<xhtml:link rel="alternate" hreflang="${code.replaceAll('_', '-')}" href="${full(prefix + own)}"/>`,
    );
    return `<url><loc>${full(path)}</loc>${links.join('')}</url>\n`;
  });
  const size = Math.floor(MOST_LINKS / Math.max(1, prefixes.size / 4));
  const list = (from: number): string =>
    `${HEAD}<urlset ${NAMESPACE} xmlns:xhtml="http://www.w3.org/1999/xhtml">\n${entries.slice(from, from + size).join('')}</urlset>\n`;
  if (entries.length <= size) return new Map([['/sitemap.xml', list(0)]]);
  const files = new Map<string, string>();
  for (let from = 0; from < entries.length; from += size) files.set(`/sitemap-${files.size + 1}.xml`, list(from));
  const index = [...files.keys()].map((path) => `<sitemap><loc>${full(path)}</loc></sitemap>\n`).join('');
  return files.set('/sitemap.xml', `${HEAD}<sitemapindex ${NAMESPACE}>\n${index}</sitemapindex>\n`);
}
