import type { Token } from 'markdown-it';

const MORE = /<!--\s*more\s*-->/i;

const isMore = ({ type, content }: Token): boolean => type.startsWith('html_') && MORE.test(content);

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
function cutAt(tokens: Token[], index: number): Token[] {
  const last = tokens[index] as Token;
  if (last.children) last.children = cutAt(last.children, last.children.findIndex(isMore));
  else last.content = last.content.slice(0, last.content.search(MORE));
  let depth = 0;
  const closing = tokens.slice(index + 1).filter(({ nesting }) => {
    depth += nesting;
    if (depth >= 0) return false;
    depth = 0;
    return true;
  });
  return [...tokens.slice(0, index + 1), ...closing];
}
