import { errorAt, type MatryoshkaError, type Source } from '../error.js';
import { readScript, startScript } from '../escape/places/script-scanner.js';
import type { Syntax } from './syntax.js';

export interface Tag {
  kind: 'code' | 'escaped' | 'raw' | 'comment' | 'custom';
  prefix: string;
  code: string;
  /** Where the code starts in the source. */
  offset: number;
  /** Where its opening delimiter is. */
  start: number;
  /** Whether it opens with `<%-`, which in EJS prints. */
  isDashed: boolean;
  /** Whether a newline after it was dropped unasked. */
  dropsNewline: boolean;
  /**
   * Set on a tag that a rewrite made: how many characters of the source, from `offset` on, its code stands for.
   * The expression of such an output tag goes on in the tags after it, and the last of those ends it with a semicolon.
   */
  standsFor?: number;
}

export type Token = Tag | { kind: 'text'; text: string; offset: number };

/**
 * Splits a template into text and tags. Eta's parser does the trimming, but it misreads quotes in comments and
 * regular expressions and knows no positions, so it is given each tag with a number in place of its code.
 */
export function parse(source: Source, syntax: Syntax): Token[] {
  const { text } = source;
  const { config, likeEta } = syntax;
  const [open, close] = config.tags;
  const kinds = tagKinds(syntax);
  const prefixes = [...kinds.keys()].filter(Boolean).map(literal).join('|');
  const opening = new RegExp(`${literal(open)}([-_]?)\\s*(${prefixes})?\\s*`, 'g');
  const tags: Tag[] = [];
  const ends: number[] = [];
  let numbered = '';

  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const prefix = match[2] ?? '';
    const kind = kinds.get(prefix) ?? 'comment';
    const offset = opening.lastIndex;
    const end = kind === 'comment' ? text.indexOf(close, offset) : endOfCode(text, offset, close);
    if (end === -1) throw unclosedTag(source, match.index, close);
    const last = end > offset ? text[end - 1] : '';
    const trim = last === '-' || last === '_' ? last : '';
    const dropsNewline = !likeEta && (kind === 'code' || kind === 'comment');
    const code = text.slice(offset, end - trim.length).trimEnd();
    numbered += text.slice(ends.at(-1) ?? 0, match.index);
    numbered += `${open}${match[1]} ${config.parse.raw}${tags.length} ${trim || (dropsNewline ? '-' : '')}${close}`;
    tags.push({
      kind,
      prefix,
      offset,
      start: match.index,
      isDashed: match[1] === '-',
      dropsNewline: dropsNewline && !trim && text[end + close.length] === '\n',
      code: config.rmWhitespace && code.includes('`') ? squeeze(code) : code,
    });
    opening.lastIndex = end + close.length;
    ends.push(opening.lastIndex);
  }

  let seen = 0;
  return syntax.parser.parse(numbered + text.slice(ends.at(-1) ?? 0)).map((node): Token => {
    if (typeof node !== 'string') return tags[seen++] as Tag;
    return { kind: 'text', text: unescaped(node), offset: seen === 0 ? 0 : (ends[seen - 1] as number) };
  });
}

/** Eta hands text over escaped for a single-quoted string. */
function unescaped(text: string): string {
  let plain = '';
  let copied = 0;
  for (let at = text.indexOf('\\'); at !== -1; at = text.indexOf('\\', copied)) {
    plain += text.slice(copied, at) + (text[at + 1] === 'n' ? '\n' : text[at + 1]);
    copied = at + 2;
  }
  return plain + text.slice(copied);
}

export function unclosedTag(
  source: Source,
  start: number,
  close: string,
  hint = `End it with ${close}, and close every string and comment inside it.`,
): MatryoshkaError {
  return errorAt(source, start, 'SYNTAX', 'this tag is never closed', hint);
}

function tagKinds({ config }: Syntax): Map<string, Tag['kind']> {
  const kinds = new Map<string, Tag['kind']>();
  kinds.set(config.parse.exec, 'code').set(config.parse.interpolate, 'escaped').set(config.parse.raw, 'raw');
  for (const prefix of Object.keys(config.customTags)) kinds.set(prefix, 'custom');
  return kinds.has('#') ? kinds : kinds.set('#', 'comment');
}

/** The closing delimiter ends a tag in code and in a `//` comment, but not inside a literal or a block comment. */
function endOfCode(text: string, from: number, close: string): number {
  const state = startScript();
  for (let index = from; index < text.length; index++) {
    const { mode } = state;
    const inCode = (mode === 'code' || (mode === 'slash' && state.divides)) && !state.open.includes('$');
    if ((inCode || mode === 'line') && text.startsWith(close, index)) return index;
    readScript(state, text[index] as string);
  }
  return -1;
}

/** Eta's `rmWhitespace` reaches into template literals too. */
function squeeze(code: string): string {
  return code.replace(/\n+/g, '\n').replace(/^\s+|\s+$/gm, '');
}

export function literal(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
}
