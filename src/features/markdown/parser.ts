import type { MarkdownIt, StateCore, Token } from 'markdown-it';
import { requireLater } from '../../lib/require-later.js';
import { hasRule } from './github.js';

export interface Heading {
  /** 1 for `#`. */
  level: number;
  text: string;
  id: string;
}

/** A file's name with spaces in it, which CommonMark would not take for a link. */
const SPACED_NAME = /[^\s()<>"'][^\n()<>"']{0,250}\.[a-z\d]{2,8}(?:#[^\s()"']*)?(?= *[)"'])/iy;

/** Far quicker than the parser's own test, which it makes for each paragraph. */
const MAY_HOLD_ADDRESS = /:\S|@|\/\/|www\./i;

/** The second spelling is kramdown's. */
const OWN_ID = /(?<!\\)\{(?::? *)#([\p{L}\p{N}_][\p{L}\p{M}\p{N}_.:-]*) *\}$/u;

export function createParser(html: boolean, depth: number): MarkdownIt {
  const MarkdownIt = requireLater('markdown-it') as typeof import('markdown-it').default;
  const parser = new MarkdownIt({ html, linkify: true, maxNesting: depth + 2 });
  parser.use(requireLater('markdown-it-cjk-friendly').default);
  // Its `fuzzyLink` would also take `README.md` for an address.
  parser.linkify.add('www.', {
    validate: (text, at, self) =>
      Math.max(0, self.testSchemaAt(`http://${text.slice(at - 4, at + 2000)}`, 'http:', 5) - 6),
    normalize(match) {
      match.url = `http://${match.url}`;
    },
  });
  const test = parser.linkify.test.bind(parser.linkify);
  parser.linkify.test = (text) => MAY_HOLD_ADDRESS.test(text) && test(text);
  return parser;
}

/** For the site's own files. */
export function createFileParser(depth: number): MarkdownIt {
  const parser = createParser(true, depth);
  const { parseLinkDestination } = parser.helpers;
  const withSpaces: typeof parseLinkDestination = (text, start, end) => {
    const found = parseLinkDestination(text, start, end);
    SPACED_NAME.lastIndex = start;
    const name = found.ok && text[found.pos] === ' ' ? SPACED_NAME.exec(text)?.[0] : undefined;
    return name && start + name.length <= end ? { ok: true, pos: start + name.length, str: name } : found;
  };
  Object.assign(parser.helpers, { parseLinkDestination: withSpaces });
  return parser;
}

/** Reads `{#id}` at the end of a heading. Call it after a site's `setup`, whose plugins may read it first. */
export function addHeadingIds({ core }: MarkdownIt): void {
  const rule = ({ tokens }: StateCore): void => {
    for (const [index, token] of tokens.entries()) {
      if (token.type !== 'heading_open') continue;
      // In kramdown, the id may stand alone on the next line.
      const isBelow =
        tokens[index + 3]?.type === 'paragraph_open' && /^\{:[^{]*$/.test(tokens[index + 4]?.content ?? '');
      const inline = tokens[index + (isBelow && tokens[index + 3]?.map?.[0] === token.map?.[1] ? 4 : 1)] as Token;
      const last = inline.children?.at(-1);
      const [written, id] = (last?.type === 'text' && OWN_ID.exec(inline.content)) || [];
      if (!last || !written || !last.content.endsWith(written)) continue;
      last.content = last.content.slice(0, -written.length).trimEnd();
      token.attrSet('id', id as string);
      if (inline !== tokens[index + 1]) tokens.splice(index + 3, 3);
    }
  };
  // The plugin markdown-it-anchor makes an id from a heading's text, unless the heading has one.
  if (hasRule(core.ruler, /^anchor$/)) core.ruler.before('anchor', 'own_heading_id', rule);
  else core.ruler.push('own_heading_id', rule);
}

/** The parser drops what lies deeper than its limit, and says nothing. */
export function tooDeep(tokens: Token[], depth: number): Token | undefined {
  return tokens.find(({ level, nesting }) => nesting === 1 && level > depth);
}

let slugger: InstanceType<typeof import('github-slugger').default> | undefined;

/** Gives each heading the id that GitHub would. */
export function nameHeadings(tokens: Token[]): Heading[] {
  slugger ??= new (requireLater('github-slugger') as typeof import('github-slugger')).default();
  slugger.reset();
  // An id that a heading names itself is taken, wherever that heading stands.
  for (const token of tokens)
    if (token.type === 'heading_open' && token.attrGet('id')) slugger.occurrences[String(token.attrGet('id'))] = 0;
  const headings: Heading[] = [];
  tokens.forEach((token, index) => {
    if (token.type !== 'heading_open') return;
    const children = tokens[index + 1]?.children ?? [];
    const text = children.map(textOf).join('');
    const hasTag = children.some(({ type }) => type === 'html_inline');
    const id = String(token.attrGet('id') ?? slugger?.slug(hasTag ? text.trim() : text));
    if (id) token.attrSet('id', id);
    headings.push({ level: Number(token.tag.slice(1)), text: text.trim(), id });
  });
  return headings;
}

function textOf({ type, content }: Token): string {
  return type === 'softbreak' ? ' ' : /^(?:text|code_inline|emoji)$/.test(type) ? content : '';
}
