import type { MarkdownIt, Token } from 'markdown-it';
import { requireLater } from '../../lib/require-later.js';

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

export function createParser(html: boolean, depth: number): MarkdownIt {
  const MarkdownIt = requireLater('markdown-it') as typeof import('markdown-it').default;
  const parser = new MarkdownIt({ html, linkify: true, maxNesting: depth + 2 });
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

/** The parser drops what lies deeper than its limit, and says nothing. */
export function tooDeep(tokens: Token[], depth: number): Token | undefined {
  return tokens.find(({ level, nesting }) => nesting === 1 && level > depth);
}

let slugger: InstanceType<typeof import('github-slugger').default> | undefined;

/** Gives each heading the id that GitHub would. */
export function nameHeadings(tokens: Token[]): Heading[] {
  slugger ??= new (requireLater('github-slugger') as typeof import('github-slugger')).default();
  slugger.reset();
  const headings: Heading[] = [];
  tokens.forEach((token, index) => {
    if (token.type !== 'heading_open') return;
    const text = (tokens[index + 1]?.children ?? []).map(textOf).join('');
    const id = String(token.attrGet('id') ?? slugger?.slug(text));
    if (id) token.attrSet('id', id);
    headings.push({ level: Number(token.tag.slice(1)), text: text.trim(), id });
  });
  return headings;
}

function textOf({ type, content }: Token): string {
  return type === 'softbreak' ? ' ' : /^(?:text|code_inline|emoji)$/.test(type) ? content : '';
}
