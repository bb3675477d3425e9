import { encodeSegment } from '../render/escape/url.js';
import { memo } from '../render/memo.js';

/** A query as it stands in a URL: names such as `photos[id]`, in order. */
export type Pairs = [name: string, value: string][];

export const encodePath = memo((path) => path.split('/').map(encodeSegment).join('/'));

/** `under` puts each name inside another, as in `photos[id]`. */
export function toPairs(query: object, under = ''): Pairs {
  if (query instanceof URLSearchParams) return [...query].map(([key, value]) => [nameUnder(under, key), value]);
  const pairs: Pairs = [];
  for (const key in query) {
    if (!Object.hasOwn(query, key)) continue;
    const name = nameUnder(under, key);
    const value: unknown = query[key as keyof object];
    if (typeof value === 'string') {
      pairs.push([name, value]);
      continue;
    }
    (Array.isArray(value) ? value : [value]).forEach((item: unknown, index) => {
      if (item == null) return;
      if (item instanceof Date) pairs.push([name, item.toISOString()]);
      else if (!hasFields(item)) pairs.push([name, String(item)]);
      else for (const pair of toPairs(item, Array.isArray(value) ? `${name}[${index}]` : name)) pairs.push(pair);
    });
  }
  return pairs;
}

/** A parsed query may have no prototype, or a field named `toString`. */
function hasFields(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return typeof value.toString !== 'function' || value.toString === Object.prototype.toString;
}

export function nameUnder(under: string, key: string): string {
  return under ? `${under}[${key}]` : key;
}

export function isUnder(name: string, key: string): boolean {
  return name === key || name.startsWith(`${key}[`);
}

const encodeName = memo((name) => encodeSegment(name).replaceAll('%5B', '[').replaceAll('%5D', ']'));

export function withQuery(path: string, pairs: Pairs): string {
  let query = '';
  for (const [name, value] of pairs) query += `${query ? '&' : '?'}${encodeName(name)}=${encodeSegment(value)}`;
  return path + query;
}

/** `pairs` with parameters set in their old places, or removed by `null`. */
export function changePairs(pairs: Pairs, changes: object, under = ''): Pairs {
  let changed = pairs;
  for (const [key, value] of Object.entries(changes)) {
    const isOld = ([name]: Pairs[0]): boolean => isUnder(name, nameUnder(under, key));
    const at = changed.findIndex(isOld);
    changed = changed.filter((pair) => !isOld(pair));
    changed.splice(at === -1 ? changed.length : at, 0, ...toPairs({ [key]: value }, under));
  }
  return changed;
}
