import type { Fields } from './data.js';
import { encodeSegment } from './escape/url.js';
import { memo } from './memo.js';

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

export function fieldsOf(parameters: URLSearchParams): Fields {
  return Object.fromEntries(
    [...parameters.keys()].map((name) => {
      const values = parameters.getAll(name);
      return [name, values.length > 1 ? values : values[0]];
    }),
  );
}

/** The decoded names in a path: `/a/b/` gives `a`, `b` and an empty name. It gives undefined if they cannot be decoded. */
export function namesIn(path: string): string[] | undefined {
  const names: string[] = [];
  // On every request's path, this takes a third of the time that `split` does.
  for (let start = 1, end = 0; start <= path.length; start = end + 1) {
    end = path.indexOf('/', start);
    if (end === -1) end = path.length;
    names.push(path.slice(start, end));
  }
  if (!path.includes('%')) return names;
  try {
    return path.includes('%00') ? undefined : names.map((name) => decodeURIComponent(name).normalize());
  } catch {
    return undefined;
  }
}

export function splitAddress(href: string): { path: string; query: string; hash: string } {
  const [, path = '', query = '', hash = ''] = /^([^?#]*)(\?[^#]*)?(.*)$/s.exec(href) ?? [];
  return { path, query, hash };
}

/** `href` with one more parameter, and all else as it is written. */
export function withParameter(href: string, name: string, value: string): string {
  const { path, query, hash } = splitAddress(href);
  return `${path}${query}${query ? '&' : '?'}${name}=${encodeSegment(value)}${hash}`;
}

/** The parameter in a form's address that names the page which showed the form. */
export const FORM_PAGE = '_form_page';

/** Whether an address is `start`, or lies below it. */
export function isBelow(href: string, start: string): boolean {
  return href.startsWith(start) && /^(?:[/?#]|$)/.test(href.slice(start.length));
}
