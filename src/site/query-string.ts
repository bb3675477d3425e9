import { encodeSegment } from '../render/escape/url.js';

/** A query as it stands in a URL: names such as `photos[id]`, in order. */
export type Pairs = [name: string, value: string][];

export function encodePath(path: string): string {
  return path.split('/').map(encodeSegment).join('/');
}

/** `under` puts each name inside another, as in `photos[id]`. */
export function toPairs(query: object, under = ''): Pairs {
  const entries = query instanceof URLSearchParams ? [...query] : Object.entries(query);
  return entries.flatMap(([key, value]): Pairs => {
    const name = nameUnder(under, key);
    const list: unknown[] = Array.isArray(value) ? value : [value];
    return list.flatMap((item, index): Pairs => {
      if (item == null) return [];
      if (item instanceof Date) return [[name, item.toISOString()]];
      if (!hasFields(item)) return [[name, String(item)]];
      return toPairs(item, Array.isArray(value) ? `${name}[${index}]` : name);
    });
  });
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

export function withQuery(path: string, pairs: Pairs): string {
  if (pairs.length === 0) return path;
  const encodeName = (name: string): string => encodeSegment(name).replaceAll('%5B', '[').replaceAll('%5D', ']');
  return `${path}?${pairs.map(([name, value]) => `${encodeName(name)}=${encodeSegment(value)}`).join('&')}`;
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
