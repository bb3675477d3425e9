import { MatryoshkaError } from './error.js';

/** What a template reads as `it`. */
export type Data = Record<string, unknown>;
/** The fields of a query, a body or front matter. */
export type Fields = Record<string, unknown>;

export function merge(data: object, more?: object): Data {
  const merged = Object.assign({}, data, more) as Data;
  const prototype = Object.getPrototypeOf(data);
  return prototype === Object.prototype ? merged : Object.setPrototypeOf(merged, prototype);
}

/** `data` on top of `base`, as a copy that a template may write to. */
export function over(base: object | undefined, data: object | null | undefined): object {
  if (data == null) return { ...base };
  if (typeof data !== 'object')
    throw new MatryoshkaError('RUNTIME', `a template's data must be an object, not a ${typeof data}`);
  const prototype = Object.getPrototypeOf(data);
  // A spread of one object is a fast clone, but a spread of two is far slower than `Object.assign`.
  if (prototype === Object.prototype || prototype === null) return base ? Object.assign({}, base, data) : { ...data };
  // A copy of an instance of a class loses its private fields, so it is made only if there is something to add.
  return Object.keys(base ?? {}).length === 0 ? data : Object.setPrototypeOf(Object.assign({}, base, data), prototype);
}
