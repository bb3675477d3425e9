// A component's start tag is a row of texts and values. This reads such a row as attributes.
import type { AnyNode } from 'acorn';
import { errorAt, type Source } from '../../lib/error.js';
import { readTags } from '../../lib/markup/html.js';
import { memo } from '../../lib/memo.js';
import { calleeOf, resultsOf, stringOf } from '../../lib/syntax/expressions.js';
import type { Tag } from '../../lib/syntax/parse.js';
import { afterComma, type Program, printOf } from '../../lib/syntax/program.js';

/** An output tag in a start tag. */
export interface Value {
  readonly kind: 'value';
  /** Its expression, as a tag of code. */
  readonly code: Tag;
  readonly offset: number;
  readonly isRaw: boolean;
  /** The string literals among its results, whether it has other results, and whether it is encoded for a URL. */
  readonly own: string[];
  readonly hasOthers: boolean;
  readonly encoded: boolean;
}

export type Part = Value | { kind: 'text'; text: string; offset: number };

export interface Attribute {
  /** As it is written. It is empty for a value that stands between attributes, such as `attrs()`. */
  readonly name: string;
  readonly lowerName: string;
  /** The name of its prop. */
  readonly key: string;
  readonly offset: number;
  /** Empty if it has none. It is undefined for a bare attribute. */
  readonly quote: string | undefined;
  /** The texts around its values, as they are written. There is one more of them than of values. */
  readonly texts: string[];
  readonly values: Value[];
  /** How many values of the tag come before its own. */
  readonly first: number;
}

/** Stands for a value while a tag is read. */
const MARK = '\0';
const ATTRIBUTE =
  /\0(?=[\s/\0]|$)|([^\s/=](?:[^\s/=\0]|(?<=[-:])\0|\0(?![\s/\0]|$))*)(?:\s*=\s*(?:(["'])(.*?)\2|(\S*)))?/gs;

export function valueIn(program: Program, index: number, statement: AnyNode): Value {
  const tag = program.tokens[index] as Tag;
  const value = printOf(statement)?.value as AnyNode;
  const start = program.starts[index] as number;
  const after = tag.code.slice(value.end - start).replace(/\/\/.*|\/\*[\s\S]*?\*\/|[\s;]/g, '');
  const runsOn = tag.code !== '' && value.end > start + tag.code.length;
  if (tag.kind === 'custom' || runsOn || after || afterComma(statement).length > 0) {
    const reason = "in a component's start tag, an output tag holds one whole expression";
    throw errorAt(
      program.source,
      tag.start,
      'SYNTAX',
      reason,
      'Pass markup in an <x-slot>, or compute the value first.',
    );
  }
  const offset = program.offsetOf(value.start);
  const results = resultsOf(value).map(stringOf);
  return {
    kind: 'value',
    code: { ...tag, kind: 'code', code: program.script.slice(value.start, value.end), offset },
    offset,
    isRaw: tag.kind === 'raw',
    own: [...new Set(results.filter((text): text is string => Boolean(text)))],
    hasOthers: results.some((text) => !text),
    encoded: calleeOf(value) === 'encodeURIComponent',
  };
}

export function readAttributes(source: Source, parts: Part[]): Attribute[] {
  const texts = parts.map((part) => (part.kind === 'text' ? part.text.replaceAll(MARK, '\ufffd') : MARK));
  const values = parts.filter((part) => part.kind === 'value');
  let first = 0;

  function offsetOf(position: number): number {
    let index = 0;
    let left = position;
    while (left >= (texts[index] as string).length) left -= (texts[index++] as string).length;
    return (parts[index] as Part).offset + left;
  }

  return [...texts.join('').matchAll(ATTRIBUTE)].map(({ 1: name = '', 2: quote, 3: quoted, 4: unquoted, index }) => {
    const offset = offsetOf(index);
    if (name.includes(MARK)) {
      const hint = 'Write the name, or pass <%= attrs({ [name]: value }) %>.';
      throw errorAt(source, offset, 'SYNTAX', "a value cannot be a part of a prop's name", hint);
    }
    const around = (name ? (quoted ?? unquoted ?? '') : MARK).split(MARK);
    const own = values.slice(first, first + around.length - 1);
    first += own.length;
    const mark = unquoted === undefined ? quote : '';
    return {
      name,
      lowerName: name.toLowerCase(),
      key: keyOf(name),
      offset,
      quote: mark,
      texts: around,
      values: own,
      first: first - own.length,
    };
  });
}

/** Whether the attribute's value is one output tag and nothing else. */
export function isWhole({ texts }: Attribute): boolean {
  return texts.length === 2 && !texts[0] && !texts[1];
}

/** `user-name` is the prop `userName`. */
export const keyOf = memo((name) => name.replace(/(?<=[^-])-(\p{L})/gu, (_, letter) => letter.toUpperCase()));

/** What a browser reads in a part of an attribute's value. */
export function decoded(text: string): string {
  return text.includes('&') ? (readTags(`<a b="${text.replaceAll('"', '&quot;')}">`)[0]?.get('b') ?? text) : text;
}
