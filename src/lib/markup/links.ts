import { readTags, type Tag, withChanges } from './html.js';

/** Gives a link's new address, or undefined to leave it as it is written. */
export type Relink = (href: string) => string | undefined;

const LINKING = /^(?:href|src|poster|xlink:href|(?:data-)?hx-get)$/;
const IN_CSS =
  /\/\*.*?\*\/|(url\(\s*|@import\s*(?=["']))(?:"([^"]*)"|'([^']*)'|([^\s"')]+))|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gis;
const IN_SRCSET = /([^\s,]\S*?)(,*$|,+\s|\s[^,]*)/g;

/** The `<meta>` tags whose content is an address. */
const SHARING =
  /^(?:og:(?:url|(?:image|video|audio)(?::(?:secure_)?url)?)|twitter:(?:url|image(?::src)?|player(?::stream)?)|msapplication-(?:tileimage|config))$/i;
/** The elements of sitemaps and feeds whose text is an address. */
const IN_XML = /^(?:(?:\w+:)?loc|link|icon|logo|url)$/;
/** The keys of a web manifest and of JSON-LD that hold addresses. */
const IN_JSON = /^(?:src|url|start_url|image|logo|thumbnailUrl|contentUrl)$/;

export function isLinking(type: string): boolean {
  return /^text\/(?:html|css|xml)|[/+]xml\b|\/manifest\+json/.test(type);
}

/** The links of a page, a stylesheet, an SVG image, a feed, a sitemap or a web manifest, with its anchors and tags. */
export function linksIn(text: string, type: string): { links: string[]; ids: string[]; tags: Tag[]; base?: string } {
  const links: string[] = [];
  const ids: string[] = [];
  const note: Relink = (href) => void links.push(href);
  const isXml = type.includes('xml');
  const tags = isXml || type.startsWith('text/html') ? readTags(text, isXml) : [];
  if (type.startsWith('text/css')) relinkCss(text, note);
  if (type.includes('json')) linksInJson(text, note);
  for (const tag of tags) {
    const { name, content } = tag;
    if (isXml && IN_XML.test(name) && content.value.trim()) note(content.value.trim());
    if (tag.attributes.size === 0 && name !== 'style') continue;
    relinkTag(tag, note);
    for (const id of [tag.get('id'), name === 'a' && tag.get('name')]) if (id) ids.push(id);
    if (isXml && tag.get('url')) note(tag.get('url') as string);
    if (name === 'script' && tag.get('type') === 'application/ld+json') linksInJson(content.value, note);
  }
  return { links, ids, tags, base: baseAmong(tags)?.get('href') };
}

/** The `<base>` at which a page's relative links start, if it has one. */
export function baseAmong(tags: Tag[]): Tag | undefined {
  return tags.find((tag) => tag.name === 'base' && tag.get('href'));
}

/** Whether a tag's `rel` lists one of these. */
export function hasRelation(tag: Tag, ...relations: string[]): boolean {
  return (tag.get('rel')?.toLowerCase().split(/\s+/) ?? []).some((relation) => relations.includes(relation));
}

function linksInJson(text: string, note: Relink): void {
  try {
    JSON.parse(text, (key, value) => {
      for (const href of IN_JSON.test(key) ? [value].flat() : []) if (typeof href === 'string') note(href);
      return value;
    });
  } catch {
    // A browser follows no link in JSON that does not parse.
  }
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
    const changed = value && relinkAttribute(tag, name, value, relink);
    if (changed && changed !== value) tag.set(name, changed, quote);
  }
  const css = tag.name === 'style' ? relinkCss(tag.content.value, relink) : tag.content.value;
  if (css !== tag.content.value) tag.changes.set(tag.content, css);
}

function relinkAttribute(tag: Tag, name: string, value: string, relink: Relink): string | undefined {
  if (LINKING.test(name) || (name === 'data' && tag.name === 'object')) return relink(value.trim());
  if (name === 'content' && tag.name === 'meta') {
    if (SHARING.test(tag.get('property') ?? tag.get('name') ?? '')) return relink(value.trim());
    if (tag.get('http-equiv')?.toLowerCase() !== 'refresh') return undefined;
    return value.replace(/(?<=url\s*=\s*['"]?)[^\s'"]+/i, (href) => relink(href) ?? href);
  }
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
