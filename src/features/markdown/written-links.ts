import { basename } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import type { Token } from 'markdown-it';
import { type Begin, linkTo, type Site } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import { linksIn } from '../../lib/markup/links.js';
import { prefixesOf } from '../lang/index.js';
import { homeOf } from '../subsites/index.js';
import { isOwnLink, type MarkdownFile } from './file.js';
import { folderOfFile, htmlOf, urlOfLink } from './links.js';

/** What `check` needs of a file, whether or not a guest can see its page. */
export interface WrittenLinks {
  readonly source: Source;
  /** Its own URL and the ids in its HTML, if it is a page. */
  readonly page: { url: string; ids: string[] } | undefined;
  readonly links: { url: string; offset: number }[];
}

export function writtenLinks(site: Site, file: MarkdownFile, begin: Begin): WrittenLinks {
  const name = basename(file.path).normalize();
  const language = site.naming.suffixOf(name.replace(/\.\w+$/, '')) ?? site.naming.suffixes[0];
  const { run, load } = begin({ prefix: site.base + (prefixesOf(site).get(language ?? '') ?? '') });
  if (language !== undefined) load.lang = language;
  const folder = folderOfFile(site, file.path);
  const action = folder?.isPublic && name[0] !== '_' ? folder.action(site.naming.actionOf(name) ?? '') : undefined;
  const url = action && site.aliases.neededBy(action).length === 0 ? linkTo(run, action, {}) : undefined;
  // The addresses in a module without URLs depend on the page that shows it.
  const isShownElsewhere = folder !== undefined && (homeOf(folder) !== undefined || folder.root !== site.www);
  const links = (isShownElsewhere ? [] : placesOf(file)).flatMap(({ href, offset }) => {
    const to = /^[#?]/.test(href) ? url && url + href : urlOfLink(run, file.path, folder, href);
    return to ? { url: to, offset } : [];
  });
  return { source: file, page: url ? { url, ids: linksIn(htmlOf(run, file), 'text/html').ids } : undefined, links };
}

function placesOf(file: MarkdownFile): { href: string; offset: number }[] {
  const { text } = file;
  const lineStarts = [0, ...[...text.matchAll(/\n/g)].map(({ index }) => index + 1)];
  let start = 0;
  let end = text.length;
  let from = 0;
  return file.parse().flatMap((block) => {
    // A table's cell has no lines of its own.
    if (block.map) [start, end] = [lineStarts[block.map[0]] ?? 0, lineStarts[block.map[1]] ?? text.length];
    from = block.map ? start : Math.max(from, start);
    return [block, ...(block.children ?? [])]
      .flatMap(hrefsOf)
      .filter(isOwnLink)
      .map((href) => {
        const spellings = [href, decodePercents(href)].flatMap((own) =>
          ['(', '<', '"', "'", ' '].map((mark) => mark + own),
        );
        const within = text.slice(from, end);
        const near = Math.min(...spellings.map((own) => within.indexOf(own)).filter((at) => at !== -1));
        if (near !== Infinity) from += near + 1;
        // A link by reference is written in its definition.
        const defined = spellings.map((own) => text.indexOf(`]:${own.replace(/^</, ' <')}`)).find((at) => at !== -1);
        return { href, offset: near !== Infinity ? from : defined === undefined ? start : defined + 3 };
      });
  });
}

function hrefsOf(token: Token): string[] {
  if (token.type.startsWith('html_')) return linksIn(token.content, 'text/html').links;
  return [token.attrGet('href') ?? token.attrGet('src') ?? []].flat().map(String);
}
