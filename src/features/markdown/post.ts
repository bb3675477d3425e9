import type { SiteRequest } from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import type { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';

// biome-ignore lint/suspicious/noExplicitAny: front matter holds whatever its author wrote.
export interface Post<Data = Record<string, any>> {
  readonly url: string;
  /** Its front matter. A change to it lasts for this request. */
  readonly data: Data;
  /** It is rendered on first use. */
  readonly body: Html;
  /** Its `summary` or `description`, or else what comes before `<!--more-->`, or else its first paragraph. */
  readonly summary: Html;
}

/** What all requests share of a post. */
export interface PostSource {
  readonly url: string;
  data(): Fields;
  body(request: SiteRequest): Eventual<Html>;
  summary(request: SiteRequest): Eventual<Html>;
}

/** One request's post. Its fields are its own, so that `{ ...post }` has them, but they are filled only when read. */
class OwnPost {
  url: string;
  data: unknown = undefined;
  body: unknown = undefined;
  summary: unknown = undefined;
  readonly #source: PostSource;
  readonly #request: SiteRequest;

  constructor(source: PostSource, request: SiteRequest) {
    this.#request = request;
    this.url = source.url;
    this.#source = source;
  }

  static fill(post: OwnPost, key: string | symbol): OwnPost {
    if ((key === 'data' || key === 'body' || key === 'summary') && post[key] === undefined && key in post)
      post[key] = post.#source[key](post.#request);
    return post;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return { ...this };
  }
}

const FILL_ON_READ: ProxyHandler<OwnPost> = {
  get: (post, key) => OwnPost.fill(post, key)[key as 'url'],
  getOwnPropertyDescriptor: (post, key) => Reflect.getOwnPropertyDescriptor(OwnPost.fill(post, key), key),
};

/** Each request makes one for each of thousands of posts, and a proxy is far quicker to make than an object with getters. */
export function postOf(source: PostSource, request: SiteRequest): Post {
  return new Proxy(new OwnPost(source, request), FILL_ON_READ) as Post;
}

const PLAIN = new Set([null, Object.prototype, Array.prototype]);

/** Whether a value holds an instance of a class, which `copyOf` cannot copy. */
export function holdsInstance(value: unknown, seen = new Set<unknown>()): boolean {
  if (typeof value !== 'object' || value === null || seen.has(value)) return false;
  seen.add(value);
  const prototype = Object.getPrototypeOf(value);
  if (prototype === Set.prototype || prototype === Map.prototype) return holdsInstance([...(value as [])], seen);
  if (!PLAIN.has(prototype)) return prototype !== Date.prototype;
  return Object.values(value).some((item) => holdsInstance(item, seen));
}

/** A deep copy of front matter. An instance of a class is passed on as it is. */
export function copyOf<Value>(value: Value, depth = 0, copies?: Map<unknown, unknown>): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (!PLAIN.has(Object.getPrototypeOf(value))) return holdsInstance(value) ? value : copyOfBuiltIn(value);
  if (copies?.has(value)) return copies.get(value) as Value;
  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Fields;
  // A YAML alias can make a value hold itself. Most front matter is too shallow to need the record.
  const known = depth < 2 ? undefined : (copies ?? new Map()).set(value, copy);
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(copy))
    if (typeof copy[key] === 'object') copy[key] = copyOf(copy[key], depth + 1, known);
  return copy as Value;
}

/** A date, a map or a set. One that holds a function cannot be cloned. */
function copyOfBuiltIn<Value>(value: Value): Value {
  try {
    return structuredClone(value);
  } catch {
    return value;
  }
}
