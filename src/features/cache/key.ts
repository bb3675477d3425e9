import { createHash } from 'node:crypto';
import { MatryoshkaError } from '../../lib/error.js';

/** Values that differ give texts that differ, which JSON alone does not promise. */
export function spell(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || (typeof value !== 'object' && typeof value !== 'function' && typeof value !== 'symbol'))
    return String(value);
  if (Array.isArray(value)) return `[${value.map(spell).join()}]`;
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return `{${Object.entries(value).map(spell).join()}}`;
  const { toJSON } = value as { toJSON?: unknown };
  if (typeof toJSON === 'function') return spell(toJSON.call(value));
  throw new MatryoshkaError('OPTION', `a cache key cannot hold a ${prototype.constructor?.name ?? 'custom object'}`, {
    hint: "Use text, numbers, dates, lists and plain objects, as in cache(['article', article.id], ...).",
  });
}

export function entryKey(identity: string, names: unknown[]): string {
  return `entry:${createHash('sha256').update(identity).update(spell(names)).digest('base64url')}`;
}

export function tagKey(tag: string): string {
  return `tag:${tag}`;
}
