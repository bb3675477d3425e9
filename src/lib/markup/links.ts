import { readTags, type Tag, withChanges } from './html.js';

/** Gives a link's new address, or undefined to leave it as it is written. */
export type Relink = (href: string) => string | undefined;

const LINKING = /^(?:href|src|poster|xlink:href|(?:data-)?hx-get)$/;
const IN_CSS =
  /\/\*.*?\*\/|(url\(\s*|@import\s*(?=["']))(?:"([^"]*)"|'([^']*)'|([^\s"')]+))|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gis;
const IN_SRCSET = /([^\s,]\S*?)(,*$|,+\s|\s[^,]*)/g;

export function isLinking(type: string): boolean {
  return /^text\/(?:html|css|xml)|[/+]xml\b/.test(type);
}

/** The links of a page, a stylesheet, an SVG image, a feed or a sitemap; its anchors; and its `<base>` if it has one. */
export function linksIn(text: string, type: string): { links: string[]; ids: string[]; base?: string } {
  const links: string[] = [];
  const ids: string[] = [];
  const note: Relink = (href) => void links.push(href);
  if (type.startsWith('text/css')) {
    relinkCss(text, note);
    return { links, ids };
  }
  const isXml = !type.startsWith('text/html');
  const tags = readTags(text, isXml);
  for (const tag of tags) {
    relinkTag(tag, note);
    for (const id of [tag.get('id'), tag.name === 'a' && tag.get('name')]) if (id) ids.push(id);
    if (isXml && (tag.name === 'loc' || tag.name === 'link') && tag.content.value.trim())
      note(tag.content.value.trim());
  }
  return { links, ids, base: tags.find((tag) => tag.name === 'base' && tag.get('href'))?.get('href') };
}

export function relinkHtml(html: string, relink: Relink): string {
  const tags = readTags(html);
  for (const tag of tags) relinkTag(tag, relink);
  return withChanges(html, tags);
}

export function relinkCss(css: string, relink: Relink): string {
  return css.replace(IN_CSS, (whole, opening?: string, double?: string, single?: string, bare?: string) => {
    const href = double ?? single ?? bare;
    const changed = href ? relink(href) : undefined;
    return changed === undefined ? whole : `${opening}"${changed.replaceAll('"', '%22').replaceAll('<', '%3C')}"`;
  });
}

export function relinkTag(tag: Tag, relink: Relink): void {
  if (tag.name === 'base') return;
  for (const [name, { value, quote }] of tag.attributes) {
    const changed = value && relinkAttribute(tag.name, name, value, relink);
    if (changed && changed !== value) tag.set(name, changed, quote);
  }
  const css = tag.name === 'style' ? relinkCss(tag.content.value, relink) : tag.content.value;
  if (css !== tag.content.value) tag.changes.set(tag.content, css);
}

function relinkAttribute(element: string, name: string, value: string, relink: Relink): string | undefined {
  if (LINKING.test(name) || (name === 'data' && element === 'object')) return relink(value.trim());
  if (name === 'style') return relinkCss(value, relink);
  return name.endsWith('srcset')
    ? value.replace(IN_SRCSET, (_, href, rest) => (relink(href) ?? href) + rest)
    : undefined;
}

/** A relative link as a path from the root, given the page's own. Any other link gives undefined. */
export function fromRoot(href: string, page: string): string | undefined {
  if (/^(?:[a-z][\w+.-]*:|[/\\])/i.test(href)) return undefined;
  const { pathname, search, hash } = new URL(href, `http://site.invalid${page}`);
  return pathname + search + hash;
}
