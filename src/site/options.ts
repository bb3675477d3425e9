import type { Context } from 'koa';
import { checkKeys } from '../compile/spelling.js';
import { expect, isFunction, isObject, isString, listOf, oneOf } from '../modules/expect.js';
import type { ModuleOptions } from '../modules/host.js';
import { ENGINE_OPTIONS } from '../render/engine.js';
import type { Eventual } from '../render/eventual.js';
import type { Load } from '../render/load.js';

export interface ComposedPage {
  /** Each is rendered in order, into the body or into its slot, if the visitor may run it. */
  actions: (string | { action: string; query?: object; slot?: string })[];
  layout?: string | null | false;
  title?: string;
}

export interface SiteOptions extends ModuleOptions {
  /** The folder that holds `tpl/` and `www/`. The working folder by default. */
  root?: string;
  www?: string;
  /** The path at which a proxy shows the site. */
  base?: string;
  /** Runs first for every request. It answers the request by setting a body or a status. */
  prepend?: (load: Load, ctx: Context) => unknown;
  /** Where `create.file` keeps its stubs. */
  stubs?: 'disk' | 'memory';
  /** Folders in which `embed` and `widget` look after the site's own. */
  modules?: string[];
  pages?: Record<string, ComposedPage> | ((path: string, ctx: Context) => Eventual<ComposedPage | null | undefined>);
  /** Answer htmx and Turbo with a part of the page. */
  fragments?: boolean;
  /** Each sees the finished HTML page, and returns it. */
  filters?: ((html: string, load: Load) => Eventual<string>)[];
}

const SITE_OPTIONS = [
  ...ENGINE_OPTIONS,
  ...'root www base prepend stubs modules pages fragments filters'.split(' '),
  ...'auth aliases commands folderLayouts origin trustedOrigins'.split(' '),
];

const isOrigin = (value: unknown): boolean => /^https?:\/\//.test(String(value)) && URL.canParse(String(value));

function isBase(value: unknown): boolean {
  try {
    return typeof value === 'string' && !/[?#\\]|\/\//.test(decodeURI(value));
  } catch {
    return false;
  }
}

export function checkOptions(options: SiteOptions, others: string[]): void {
  expect('options', options, 'an object, as in matryoshka({ root })', isObject);
  checkKeys('option', options, [...SITE_OPTIONS, ...others]);
  const { auth, commands, pages } = options;
  for (const name of ['root', 'www'] as const) expect(name, options[name], 'a path', isString);
  for (const name of ['prepend', 'onLog'] as const) expect(name, options[name], 'a function', isFunction);
  for (const name of ['dev', 'fragments'] as const) expect(name, options[name], 'true or false', oneOf(true, false));
  for (const name of ['helpers', 'limits', 'aliases'] as const) expect(name, options[name], 'an object', isObject);
  expect(
    'layout',
    options.layout,
    "a template's name",
    (value) => isString(value) || value === null || value === false,
  );
  expect('pages', pages, 'an object or a function', (value) => isObject(value) || isFunction(value));
  expect('base', options.base, 'a path such as "/shop"', isBase);
  expect('stubs', options.stubs, '"disk" or "memory"', oneOf('disk', 'memory'));
  expect('folderLayouts', options.folderLayouts, 'true, false or "nearest"', oneOf(true, false, 'nearest'));
  expect('filters', options.filters, 'a list of functions', listOf(isFunction));
  expect('origin', options.origin, 'an origin such as "https://example.com"', isOrigin);
  expect('trustedOrigins', options.trustedOrigins, 'a list of origins such as "https://example.com"', listOf(isOrigin));
  if (auth) {
    checkKeys('auth option', auth, ['roles', 'allow', 'login']);
    expect('auth.roles', auth.roles ?? null, 'a function', isFunction);
    expect('auth.allow', auth.allow, 'a function', isFunction);
    expect('auth.login', auth.login, 'a URL such as "/user/login"', (value) => /^(?:\/|https?:)/.test(String(value)));
  }
  if (commands) {
    expect(
      'commands.param',
      commands.param ?? null,
      'the name of a parameter',
      (value) => isString(value) && value !== '',
    );
    checkKeys('commands option', commands, ['param', 'root', 'style']);
    expect('commands.style', commands.style, '"query" or "slash"', oneOf('query', 'slash'));
  }
  for (const [path, page] of Object.entries(pages ?? {})) {
    expect(`pages['${path}']`, path, 'a path that starts with "/"', () => path.startsWith('/'));
    checkPage(page);
  }
}

export function checkPage(page: ComposedPage): void {
  const isEntry = (entry: unknown): boolean =>
    isString(entry) || isString((entry as { action?: unknown } | null)?.action);
  expect('actions', page?.actions ?? null, 'a list of names, or of { action, query, slot }', listOf(isEntry));
}
