import type { Layer } from '@koa/router';
import type { Fields } from '../actions/definitions.js';
import type { Folder } from '../actions/folder.js';
import { follow, type Target } from '../actions/lookup.js';
import { MatryoshkaError, messageOf } from '../compile/error.js';
import { encodeSegment } from '../render/escape/url.js';
import { requireLater } from '../render/require-later.js';
import { encodePath } from './query-string.js';

/** A pattern, relative to a folder, and the action that it runs. */
export class Alias {
  readonly folder: Folder;
  readonly pattern: string;
  /** The action's name, relative to the folder. */
  readonly target: string;
  /** The parameters that the alias itself gives. */
  readonly fixed: Record<string, string>;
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

/** The aliases of the options, and of the modules that have loaded. */
export class Aliases {
  readonly ofOptions: Alias[] = [];
  readonly byFolder = new Map<Folder, Alias[]>();
  readonly #www: Folder;

  constructor(www: Folder, table: Record<string, string>) {
    this.#www = www;
    this.ofOptions = this.#read(www, table);
  }

  get isEmpty(): boolean {
    return this.ofOptions.length + this.byFolder.size === 0;
  }

  all(): Alias[] {
    const folders = [...this.byFolder].sort(([a], [b]) => (a.id < b.id ? -1 : 1));
    return [...this.ofOptions, ...folders.flatMap(([, aliases]) => aliases)];
  }

  set(folder: Folder, table: Record<string, string> | undefined): void {
    for (const other of this.byFolder.keys()) if (other.folder === folder.folder) this.byFolder.delete(other);
    if (table && folder.isPublic) this.byFolder.set(folder, this.#read(folder, table));
  }

  /** The alias that answers a raw path, whose decoded `names` are given: the site's first, then the deepest folder's. */
  find(path: string, names: string[]): { alias: Alias; params: Fields } | undefined {
    if (this.isEmpty) return undefined;
    const raw = path.split('/');
    const levels = this.#www.along(names).map((folder, depth) => [this.byFolder.get(folder) ?? [], depth] as const);
    for (const [aliases, depth] of [[this.ofOptions, 0] as const, ...levels.reverse()]) {
      for (const alias of aliases) {
        const params = alias.match(`/${raw.slice(depth + 1).join('/')}`);
        if (params) return { alias, params: { ...params, ...alias.fixed } };
      }
    }
    return undefined;
  }

  #read(folder: Folder, table: Record<string, string>): Alias[] {
    const shapeOf = (alias: Alias): string => alias.path.replace(/([:*])[\w$]+/g, '$1').replace(/\/$/, '');
    const taken = new Map(this.all().map((alias) => [shapeOf(alias), alias]));
    return Object.entries(table).map(([pattern, target]) => {
      const alias = new Alias(folder, pattern, target);
      const twin = taken.get(shapeOf(alias));
      if (twin)
        throw new MatryoshkaError('OPTION', `the aliases "${twin.path}" and "${alias.path}" have the same pattern`, {
          hint: 'Change or remove one of them.',
        });
      taken.set(shapeOf(alias), alias);
      return alias;
    });
  }
}
