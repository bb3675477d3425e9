import type { Token } from 'markdown-it';

/** A comment, an element whose content is not HTML, or a tag. */
const MARKUP = /<!--(.*?)-->|<(script|style|textarea)\b.*?<\/\2>|<(\/?)([a-z][^\s/>]*)(?:"[^"]*"|'[^']*'|[^"'<>])*>/gis;

function markupIn({ type, content }: Token): RegExpExecArray[] {
  return type.startsWith('html_') ? [...content.matchAll(MARKUP)] : [];
}

const markerIn = (token: Token) => markupIn(token).find(([, comment]) => comment?.trim().toLowerCase() === 'more');
const isMore = (token: Token): boolean => markerIn(token) !== undefined;

/** The tokens before `<!--more-->`, or else those of the first paragraph. It changes the tokens that it is given. */
export function summaryTokens(all: Token[], titleIsHeading: boolean): Token[] {
  // A list prints the title itself.
  const tokens = titleIsHeading && all[0]?.tag === 'h1' ? all.slice(3) : all;
  const more = tokens.findIndex((token) => isMore(token) || token.children?.some(isMore));
  if (more !== -1) return cutAt(tokens, more);
  const first = tokens.findIndex(
    ({ type, level }, index) =>
      type === 'paragraph_open' &&
      level === 0 &&
      // A paragraph of pictures alone says nothing.
      tokens[index + 1]?.children?.some((child) => /^(?:text|code_inline)$/.test(child.type) && child.content.trim()),
  );
  const footnotes = tokens.findIndex(({ type }) => type === 'footnote_block_open');
  return first === -1 || (footnotes !== -1 && first > footnotes) ? [] : tokens.slice(first, first + 3);
}

/** Keeps the tokens up to the marker, and those after it that close what is still open. */
function cutAt(tokens: Token[], index: number, opened = new Map<string, number>()): Token[] {
  const last = tokens[index] as Token;
  if (last.children) last.children = cutAt(last.children, last.children.findIndex(isMore), opened);
  else {
    const at = markerIn(last)?.index as number;
    const after = markupIn(last).filter((tag) => tag.index > at);
    last.content = last.content.slice(0, at) + endTags(after, opened);
  }
  let depth = 0;
  const closing = tokens.slice(index + 1).filter((token) => {
    const ends = endTags((token.children ?? [token]).flatMap(markupIn), opened);
    if (ends) return Object.assign(token, { type: 'html_inline', content: ends, children: null });
    depth += token.nesting;
    if (depth >= 0) return false;
    depth = 0;
    return true;
  });
  return [...tokens.slice(0, index + 1), ...closing];
}

/** The end tags of the elements that began before the marker. `opened` counts those that began after it, by name. */
function endTags(tags: RegExpExecArray[], opened: Map<string, number>): string {
  let ends = '';
  for (const [tag, , , slash, written] of tags) {
    if (!written || tag.endsWith('/>')) continue;
    const name = written.toLowerCase();
    const count = (opened.get(name) ?? 0) + (slash ? -1 : 1);
    if (count < 0) ends += tag;
    else opened.set(name, count);
  }
  return ends;
}
