import type { Source } from '../../lib/error.js';
import { literal, type Tag, type Token, unclosedTag } from '../../lib/syntax/parse.js';

export interface Tags {
  readonly open: string;
  readonly close: string;
  /** The `%`, which is doubled to print a delimiter. */
  readonly delimiter: string;
  readonly rmWhitespace: boolean;
}

/** Stands for the variables that an old `<% include name %>` shares with its file. */
export const IN_SCOPE = '$$_scope';

const KINDS: Record<string, Tag['kind']> = { '': 'code', _: 'code', '=': 'escaped', '-': 'raw', '#': 'comment' };
const OLD_INCLUDE = /^include\s+(["']?)([^\s(=]\S*?)\1;?$/;
const ONLY_COMMENTS = /^(?:\s|\/\/.*|\/\*[^*]*\*\/)*$/;
const GOES_ON = /^(?:else|catch|finally|case|default)\b/;

/** Splits a template as EJS does: the next delimiter ends a tag, even inside a string. */
export function parseEjs(source: Source, tags: Tags): Token[] {
  const { text } = source;
  const { open, close, delimiter, rmWhitespace } = tags;
  const [opening, closing, twice] = [open, close, delimiter].map(literal);
  const marks = new RegExp(`${opening}${twice}|${twice}${closing}|${opening}[-=_#]?|[-_]?${closing}`, 'g');
  const tokens: Token[] = [];
  let read = 0;
  /** After `<%%` or `%%>`, the next closing delimiter is text. */
  let isLiteral = false;
  let dropsNewline = false;
  let dropsSpaces = false;

  function put(part: string, offset: number): void {
    if (!part) return;
    addText(tokens, dropsNewline ? part.replace(/^(?:\r\n|\r|\n)/, '') : part, offset);
    dropsNewline = false;
  }

  function putUpTo(end: number, nextMark: string): void {
    let part = text.slice(read, end);
    if (rmWhitespace) part = squeeze(part, read === 0, !nextMark);
    if (dropsSpaces) part = part.replace(/^[ \t]+/, '');
    put(nextMark === `${open}_` ? withoutIndent(part) : part, read);
    dropsSpaces = false;
  }

  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    putUpTo(mark.index, mark[0]);
    if (mark[0] === open + delimiter || mark[0] === delimiter + close) {
      addText(tokens, mark[0] === open + delimiter ? open : close, mark.index);
      isLiteral = true;
    } else {
      let end: RegExpExecArray | null = mark;
      if (mark[0].startsWith(open)) {
        end = marks.exec(text);
        if (!end || end[0].startsWith(open) || end[0] === delimiter + close) throw unclosed(source, mark.index, tags);
        const from = mark.index + mark[0].length;
        const code = text.slice(from, end.index);
        const kind = KINDS[mark[0].slice(open.length)] as Tag['kind'];
        const offset = from + code.length - code.trimStart().length;
        if (kind !== 'comment')
          tokens.push(tagOf(kind, rmWhitespace ? squeeze(code, true, true) : code, offset, mark.index));
      } else if (isLiteral) put(mark[0], mark.index);
      isLiteral = false;
      dropsNewline = end[0] !== close;
      dropsSpaces = end[0] === `_${close}`;
    }
    read = marks.lastIndex;
  }
  putUpTo(text.length, '');
  return tokens.map(endStatement);
}

export function addText(tokens: Token[], text: string, offset: number): void {
  const last = tokens.at(-1);
  if (last?.kind === 'text') last.text += text;
  else if (text) tokens.push({ kind: 'text', text, offset });
}

function tagOf(kind: Tag['kind'], written: string, offset: number, start: number): Tag {
  const tag = { kind, code: written.trim(), offset, start, prefix: '', isDashed: false, dropsNewline: false };
  const name = kind === 'escaped' ? undefined : OLD_INCLUDE.exec(tag.code)?.[2];
  if (name) return { ...tag, kind: 'raw', code: `include(${JSON.stringify(name)},${IN_SCOPE})` };
  return kind !== 'code' && ONLY_COMMENTS.test(tag.code) ? { ...tag, code: '' } : tag;
}

/** In EJS a statement ends with its tag, so `<% if (a) %>text` always prints. */
function endStatement(token: Token, index: number, tokens: Token[]): Token {
  if (token.kind !== 'code') return token;
  const next = tokens.slice(index + 1, index + 3).find((other) => other.kind !== 'text' || other.text.trim());
  return next?.kind === 'code' && GOES_ON.test(next.code) ? token : { ...token, code: `${token.code}\n;` };
}

function withoutIndent(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

/** What `rmWhitespace` does to the whole file, done to one piece of it, so that offsets stay true. */
function squeeze(part: string, isFirst: boolean, isLast: boolean): string {
  const squeezed = `${isFirst ? '' : '.'}${part}${isLast ? '' : '.'}`
    .replace(/[\r\n]+/g, '\n')
    .replace(/^\s+|\s+$/gm, '');
  return squeezed.slice(isFirst ? 0 : 1, isLast ? undefined : -1);
}

function unclosed(source: Source, start: number, { open, close }: Tags): Error {
  return unclosedTag(
    source,
    start,
    close,
    `End it with ${close}. In EJS, no ${open} may come before that, even in a string.`,
  );
}
