import type { Layer } from '@koa/router';
import type { Fields } from '../../lib/data.js';
import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { encodeSegment } from '../../lib/escape/url.js';
import { encodePath } from '../../lib/query-string.js';
import { requireLater } from '../../lib/require-later.js';
import type { Folder } from '../tree/folder.js';
import { follow, type Target } from '../tree/lookup.js';

/** A pattern, relative to a folder, and the action that it runs. */
export class Alias {
  readonly folder: Folder;
  readonly pattern: string;
  /** The action's name, relative to the folder. */
  readonly target: string;
  /** The parameters that the alias itself gives. */
  readonly fixed: Record<string, string>;
  /** Whether names in brackets declared it. */
  isNamed = false;
  /** What its URLs answer with, if those names are wrong. */
  fault: Error | undefined = undefined;
  readonly #layer: Layer;
  /** The pattern with a last segment added, since the router fills in no optional parameter without a required one. */
  readonly #writer: Layer;

  constructor(folder: Folder, pattern: string, target: string) {
    if (typeof target !== 'string') throw new MatryoshkaError('OPTION', `the alias "${pattern}" must name an action`);
    const { Router } = requireLater('@koa/router') as typeof import('@koa/router');
    const [name = '', ...query] = target.split('?');
    this.folder = folder;
    this.pattern = pattern.replace(/^\/*/, '/').replace(/^\/\{\//, '{/');
    this.target = name;
    this.fixed = Object.fromEntries(new URLSearchParams(query.join('?')));
    // The router matches the raw path, and takes a parameter named `query` for its options.
    const encoded = this.pattern.replace(/[^!-~]+/g, encodeURIComponent).replace(/(?<!\\)([:*])(?=[\w$])/g, '$1_');
    try {
      const router = new Router({ sensitive: true });
      this.#layer = router.register(encoded, ['GET'], () => {}) as Layer;
      this.#writer = router.register(`${encoded}/:last`, ['GET'], () => {}) as Layer;
    } catch (cause) {
      const hint = 'Patterns are those of @koa/router: "view/:id", "list{/:page}", "files/*rest".';
      throw new MatryoshkaError('OPTION', `the alias "${pattern}" is not a pattern: ${messageOf(cause)}`, {
        hint,
        cause,
      });
    }
  }

  get params(): string[] {
    return this.#layer.paramNames.map(({ name }) => name.slice(1));
  }

  /** Segments that every path which it matches has. */
  get literals(): string[] {
    // An optional part at the end that starts with a slash leaves the segment before it whole.
    const required = this.pattern.replace(/(?:\{\/[^{}]*\})+$/, '').replace(/[{\\"].*/s, ':');
    return required
      .split('/')
      .filter((segment) => /^[^:*%]+$/.test(segment))
      .map((segment) => segment.normalize());
  }

  /** The whole pattern, below the site's prefix. */
  get path(): string {
    return this.folder.id ? `/${this.folder.id}${this.pattern}` : this.pattern;
  }

  follow(www: Folder): Target | undefined {
    return follow(this.target.startsWith('/') ? www : this.folder, this.target);
  }

  /** The parameters in `rest`, the raw path below the folder, if it matches. */
  match(rest: string): Record<string, string> | undefined {
    const path = rest.replace(/%[\da-f]{2}/gi, (code) => code.toUpperCase());
    if (!this.#layer.match(path)) return undefined;
    const found = Object.entries(this.#layer.params(path, this.#layer.captures(path)));
    return Object.fromEntries(found.map(([name, value]) => [name.slice(1), value]));
  }

  /** The path that gives this query, and what is left of the query; undefined if the alias cannot say it. */
  reverse(query: Fields): { path: string; rest: Fields } | undefined {
    const rest = { ...query };
    for (const [name, value] of Object.entries(this.fixed)) {
      if (rest[name] === undefined || typeof rest[name] === 'object' || String(rest[name]) !== value) return undefined;
      delete rest[name];
    }
    const given: Record<string, string> = {};
    for (const { name, type } of this.#layer.paramNames) {
      const value = query[name.slice(1)];
      if (value == null || value === '' || typeof value === 'object') continue;
      given[name] = type === 'wildcard' ? encodePath(String(value)) : encodeSegment(String(value));
    }
    let path: string;
    try {
      path = this.#writer.url({ ...given, last: '-' }, { encode: false }).slice(0, -'/-'.length) || '/';
    } catch {
      return undefined;
    }
    // A browser would resolve dots, no path may hold a NUL, and a value may hold a separator of the pattern.
    const read = /\/\.{1,2}(?:\/|$)|\/\/|%00/.test(path) ? undefined : this.match(path);
    if (!read || Object.entries(read).some(([name, value]) => value !== String(query[name]))) return undefined;
    for (const name of Object.keys(read)) delete rest[name];
    return { path: (this.folder.id && `/${encodePath(this.folder.id)}`) + path, rest };
  }
}
