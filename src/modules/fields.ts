import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Limits, pastLimit } from '../render/limits.js';
import type { Fields } from './definitions.js';
import { requireLater } from './host.js';
import type { Visit } from './visit.js';

export type Entries = [name: string, value: unknown][];

export function refuse(visit: Visit, status: 400 | 413, what: string, limit: keyof Limits): never {
  return visit.ctx.throw(status, pastLimit(what, limit, visit.store.options.limits));
}

export function queryOf(visit: Visit): Fields {
  const { querystring } = visit.ctx;
  return querystring ? nest(visit, decodeForm(visit, querystring, 400), 400) : {};
}

/** `URLSearchParams` would turn bytes that are not UTF-8 into U+FFFD without a word. */
export function decodeForm(visit: Visit, text: string, tooMany: 400 | 413): Entries {
  const { fields } = visit.store.options.limits;
  const parts = text.split('&').filter(Boolean);
  if (parts.length > fields) refuse(visit, tooMany, 'The number of fields is', 'fields');
  const decode = (part: string): string => part.replaceAll('+', ' ').replace(/(?:%[\da-f]{2})+/gi, decodeURIComponent);
  try {
    return parts.map((part) => {
      const equals = part.includes('=') ? part.indexOf('=') : part.length;
      return [decode(part.slice(0, equals)), decode(part.slice(equals + 1))];
    });
  } catch {
    return visit.ctx.throw(400, 'A field is not percent-encoded UTF-8');
  }
}

/** Turns names such as `a[b]` and `tag[]` into objects and lists. A dot, as in an image button's `go.x`, is a letter. */
export function nest(visit: Visit, entries: Entries, tooMany: 400 | 413): Fields {
  const { fields, bodyDepth } = visit.store.options.limits;
  if (entries.length > fields) refuse(visit, tooMany, 'The number of fields is', 'fields');
  if (entries.some(([name]) => /(?:^|\[)__proto__(?:$|[\][])/.test(name)))
    visit.ctx.throw(400, 'A field cannot be named __proto__');
  const qs = requireLater('qs') as typeof import('qs');
  // qs is given numbers in place of the values, since it would take a file apart.
  const numbered = entries.map(([name], index) => `${encodeURIComponent(name)}=${index}`).join('&');
  const options = {
    depth: bodyDepth,
    strictDepth: true,
    arrayLimit: fields,
    parameterLimit: Infinity,
    allowSparse: true,
    allowPrototypes: true,
  };
  const restore = (node: unknown): unknown => {
    if (typeof node === 'string') return entries[Number(node)]?.[1];
    // A list with gaps, as `amount[17]` makes, keeps its numbers as keys.
    if (Array.isArray(node) && Object.keys(node).length === node.length) return node.map(restore);
    return Object.fromEntries(Object.entries(node as object).map(([key, value]) => [key, restore(value)]));
  };
  try {
    return restore(qs.parse(numbered, options)) as Fields;
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return refuse(visit, 400, 'The fields are nested', 'bodyDepth');
  }
}

/** The schema's output, or the first message for each field. A fault of the whole is under `form`. */
export async function validate(
  schema: StandardSchemaV1,
  value: unknown,
): Promise<{ value: Fields } | { errors: Record<string, string> }> {
  const result = await schema['~standard'].validate(value);
  if (!result.issues) return { value: result.value as Fields };
  const errors = new Map<string, string>();
  for (const { path = [], message } of result.issues) {
    const field = path.map((step) => String(typeof step === 'object' ? step.key : step)).join('.') || 'form';
    if (!errors.has(field)) errors.set(field, message);
  }
  return { errors: Object.fromEntries(errors) };
}
