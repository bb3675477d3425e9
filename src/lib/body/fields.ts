import type { Context } from 'koa';
import type { Fields } from '../data.js';
import { type Limits, pastLimit } from '../limits.js';
import { requireLater } from '../require-later.js';

/** A request, with the limits under which its query and its body are read. */
export interface Incoming {
  readonly ctx: Context;
  readonly limits: Limits;
}

export type FieldEntries = [name: string, value: unknown][];

const BRACKETED = /^[^[\]]+(?:\[[^[\]]*\])+$/;

export function refuse(request: Incoming, status: 400 | 413, what: string, limit: keyof Limits): never {
  return request.ctx.throw(status, pastLimit(what, limit, request.limits));
}

export function queryOf(request: Incoming): Fields {
  const { querystring } = request.ctx;
  return querystring ? nest(request, decodeForm(request, querystring, 400), 400) : {};
}

/** `URLSearchParams` would turn bytes that are not UTF-8 into U+FFFD without a word. */
export function decodeForm(request: Incoming, text: string, tooMany: 400 | 413): FieldEntries {
  const { fields } = request.limits;
  const parts = text.split('&').filter(Boolean);
  if (parts.length > fields) refuse(request, tooMany, 'The number of fields is', 'fields');
  const decode = (part: string): string => part.replaceAll('+', ' ').replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
  try {
    return parts.map((part) => {
      const equals = part.includes('=') ? part.indexOf('=') : part.length;
      return [decode(part.slice(0, equals)), decode(part.slice(equals + 1))];
    });
  } catch {
    return request.ctx.throw(400, 'A field is not percent-encoded UTF-8');
  }
}

/** Turns names such as `a[b]` and `tag[]` into objects and lists. A dot, as in an image button's `go.x`, is a letter. */
export function nest(request: Incoming, entries: FieldEntries, tooMany: 400 | 413): Fields {
  const { fields, bodyDepth } = request.limits;
  if (entries.length > fields) refuse(request, tooMany, 'The number of fields is', 'fields');
  // qs is given only stand-ins. It would take a file apart, drop what follows the bracket in `a[b]c`, and make a list
  // of a thousand places for each `[1000]`.
  const words = new Map<string, string>();
  const standIn = (word: string): string => {
    if (word === '__proto__') request.ctx.throw(400, 'A field cannot be named __proto__');
    if (!words.has(word)) words.set(word, `w${words.size}`);
    return words.get(word) as string;
  };
  const rows = new Map<string, Row>();
  const numbered = entries.map(([name], index) => {
    if (!BRACKETED.test(name)) return `${standIn(name)}=${index}`;
    if (name.split('[', bodyDepth + 2).length > bodyDepth + 1)
      refuse(request, 400, 'The fields are nested', 'bodyDepth');
    return `${withRowNumbers(name, rows).replace(/[^[\]]+/g, standIn)}=${index}`;
  });
  const wordOf = new Map([...words].map(([word, key]) => [key, word]));
  const recordOf = (node: object): Fields => {
    const pairs = Object.entries(node).map(([key, value]) => [wordOf.get(key) ?? key, restore(value)] as const);
    // V8 sets aside 12 KB for an object that is given the key 1000, unless JSON.parse made it with that key.
    const record: Fields = JSON.parse(`{${pairs.map(([key]) => `${JSON.stringify(key)}:0`)}}`);
    for (const [key, value] of pairs) record[key] = value;
    if (Object.keys(record).length === pairs.length) return record;
    return request.ctx.throw(400, 'A list cannot have both numbered fields and fields that end in []');
  };
  const restore = (node: unknown): unknown => {
    if (typeof node === 'string') return entries[Number(node)]?.[1];
    if (Array.isArray(node)) return node.map(restore);
    const record = recordOf(node as object);
    // A list with gaps, as `amount[17]` makes, keeps its numbers as keys.
    return Object.keys(record).every((key, index) => key === String(index)) ? Object.values(record) : record;
  };
  const qs = requireLater('qs') as typeof import('qs');
  return recordOf(qs.parse(numbered.join('&'), { depth: bodyDepth, arrayLimit: fields + 1, parameterLimit: Infinity }));
}

/** The last row of a list so far, and the fields that it has. */
interface Row {
  readonly number: number;
  readonly fields: Set<string>;
}

/** Numbers the rows of `items[][name]`. A field that the last row already has begins the next one, unless it is a list. */
function withRowNumbers(name: string, rows: Map<string, Row>): string {
  const at = name.indexOf('[][');
  if (at === -1 || name[at + 3] === ']') return name;
  const [list, field] = [name.slice(0, at), name.slice(at + 2)];
  let row = rows.get(list);
  if (!row || (row.fields.has(field) && !field.includes('[]')))
    row = { number: row ? row.number + 1 : 0, fields: new Set() };
  rows.set(list, row);
  row.fields.add(field);
  return withRowNumbers(`${list}[${row.number}]${field}`, rows);
}
