import { decodeEntities } from '../compile/names.js';

/** A link as it was written, and where its text stands in the document. */
export interface Link {
  readonly href: string;
  readonly start: number;
  readonly end: number;
}

const MARKUP =
  /<!--.*?(?:-->|$)|<(script|style|textarea|title)(?=[\s>])((?:"[^"]*"|'[^']*'|[^"'>])*)>(.*?)(?:<\/\1|$)|<([a-z][^\s/>]*)((?:"[^"]*"|'[^']*'|[^"'>])*)>/gis;
const ATTRIBUTE = /([^\s"'/=]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g;
const LINKING = /^(?:href|src|poster|xlink:href|(?:data-)?hx-get)$/;
const CSS_URL =
  /\/\*.*?\*\/|(?:url\(\s*|@import\s*(?=["']))(?:"([^"]*)"|'([^']*)'|([^\s"')]+))|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gis;

export function isLinking(type: string): boolean {
  return /^text\/(?:html|css|xml)|[/+]xml\b/.test(type);
}

/** The links of a page, a stylesheet, an SVG image, a feed or a sitemap, and the page's `<base>` if it has one. */
export function linksIn(text: string, type: string): { links: Link[]; base?: string } {
  if (type.startsWith('text/css')) return { links: inStyle(text, 0) };
  const links: Link[] = [];
  let base: string | undefined;
  for (const match of text.matchAll(MARKUP)) {
    const element = (match[1] ?? match[4])?.toLowerCase();
    const attributes = match[2] ?? match[5];
    if (element === undefined || attributes === undefined) continue;
    const offset = match.index + 1 + element.length;
    const content = offset + attributes.length + 1;
    if (element === 'style') links.push(...inStyle(match[3] ?? '', content));
    if (!type.startsWith('text/html') && (element === 'loc' || element === 'link')) {
      const value = text.slice(content, text.indexOf('<', content));
      if (value.trim()) links.push(linkAt(value, content));
    }
    if (!attributes.includes('=')) continue;
    for (const found of attributes.matchAll(ATTRIBUTE)) {
      const [name, value] = [found[1]?.toLowerCase() ?? '', found[2] ?? found[3] ?? found[4]];
      if (!value) continue;
      const start = offset + found.index + found[0].lastIndexOf(value);
      if (element === 'base' && name === 'href') base ??= decodeEntities(value);
      else if (LINKING.test(name) || (name === 'data' && element === 'object')) links.push(linkAt(value, start));
      else if (name === 'style') links.push(...inStyle(value, start).filter(({ href }) => !href.startsWith('&')));
      else if (name.endsWith('srcset')) {
        for (const item of value.matchAll(/([^\s,]\S*?)(?:,*$|,+\s|\s[^,]*)/g))
          links.push(linkAt(item[1] as string, start + item.index));
      }
    }
  }
  return { links, base };
}

function inStyle(css: string, offset: number): Link[] {
  return [...css.matchAll(CSS_URL)].flatMap((match) => {
    const href = match[1] ?? match[2] ?? match[3];
    const start = offset + match.index + match[0].lastIndexOf(href ?? '');
    return href ? [{ href, start, end: start + href.length }] : [];
  });
}

function linkAt(value: string, start: number): Link {
  return { href: (value.includes('&') ? decodeEntities(value) : value).trim(), start, end: start + value.length };
}
