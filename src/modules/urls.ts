import { unescape as decodePercents } from 'node:querystring';
import { MatryoshkaError } from '../compile/error.js';
import { encodeSegment } from '../render/escape/url.js';
import { type Alias, allAliases, findAlias } from './aliases.js';
import type { Fields } from './definitions.js';
import { dependOn } from './dependence.js';
import { Folder, isPrivate } from './folder.js';
import type { Host } from './host.js';
import { findTarget, folderOf, follow, startsFor, type Target } from './lookup.js';
import { encodePath, isUnder, nameUnder, type Pairs, toPairs, withQuery } from './query-string.js';
import type { Scope, Visit, Widget } from './visit.js';

export interface Url {
  /** The address of an action: `'view'` and `'../index'` from this module, or `'/news/view'`. */
  (action: string, query?: object): string;
  /** This address with parameters set, or removed by `null`. */
  current(changes?: object): string;
  /** Adds the `origin` option, for mail and feeds. */
  absolute(href: string): string;
}

/** The parameter that names the widget to which a form posts. */
export const WIDGET_PARAMETER = '_widget';

export function createUrl(scopeOf: () => Scope, moduleOf: (scope: Scope) => Folder): Url {
  const url = (action: string, query?: object): string => {
    const scope = scopeOf();
    return urlOf(scope, moduleOf(scope), action, query);
  };
  url.current = (changes: object = {}): string => currentUrl(scopeOf(), changes);
  url.absolute = (href: string): string => absoluteUrl(scopeOf().visit, href);
  return url;
}

export function urlOf(scope: Scope, from: Folder, name: string, query?: object): string {
  const [, action = name, search, hash = ''] = /^([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(name) ?? [];
  const target = findTarget(startsFor(scope, from, action, false), typeof name === 'string' ? action : name);
  const given = query instanceof URLSearchParams ? fieldsOf(query) : query;
  const fields = search ? { ...fieldsOf(new URLSearchParams(search)), ...given } : { ...given };
  const { widget, visit } = scope;
  if (widget && folderOf(target).lineage.includes(widget.folder))
    return widgetUrl(visit, widget, target, fields) + hash;
  return pageUrl(visit, target, fields, name) + hash;
}

/** The host page's address, with only this widget's part changed. */
export function widgetUrl(visit: Visit, widget: Widget, target: Target, query: Fields): string {
  const act = target.id.slice(widget.folder.id.length).replace(/^\//, '');
  const others = currentPairs(visit).filter(([name]) => !isUnder(name, widget.key));
  return withQuery(currentPath(visit), [...others, ...toPairs({ act: act || 'index', ...query }, widget.key)]);
}

export function currentPairs(visit: Visit): Pairs {
  dependOn('address');
  return [...new URLSearchParams(visit.ctx.querystring)].filter(([name]) => name !== WIDGET_PARAMETER);
}

export function currentPath({ prefix, path }: Visit): string {
  // A browser takes `//host` and `/\host` for another site.
  return prefix + path.replaceAll('\\', '%5C').replace(/^\/+/, '/');
}

/** Adds the site's prefix to a path of the site's own that lacks it. */
export function withPrefix({ prefix }: Visit, href: string): string {
  const hasPrefix = href.startsWith(prefix) && /^(?:[/?#]|$)/.test(href.slice(prefix.length));
  return /^\/(?!\/)/.test(href) && !hasPrefix ? prefix + href : href;
}

function pageUrl(visit: Visit, target: Target, query: Fields, name: string): string {
  const { host, prefix } = visit;
  const aliased = host.aliases.length + host.aliased.size > 0 ? aliasUrl(visit, target, query) : undefined;
  if (aliased) return prefix + aliased;
  if (!folderOf(target).isPublic || isPrivate(target.name)) {
    const hint = 'A private folder has no URL of its own. Show it with widget(), where url() does work.';
    throw new MatryoshkaError('ACTION_NOT_FOUND', `the action "${target.id}" has no URL`, { hint, subject: name });
  }
  const { style, root, param = '' } = host.options.commands ?? {};
  const command = [root, ...(target.id || 'index').split('/')].filter(Boolean).join('.');
  if (style && !/[.,]/.test(target.id)) {
    const pairs = toPairs(query);
    if (style === 'query') return withQuery(`${prefix}/`, [[param, command], ...pairs]);
    const fits = (pair: string[]): boolean => !pair.some((text) => /^\.{0,2}$/.test(text));
    const path = [command, ...pairs.filter(fits).flat()].map(encodeSegment).join('/');
    if (command.includes('.'))
      return withQuery(
        `${prefix}/${path}`,
        pairs.filter((pair) => !fits(pair)),
      );
  }
  return withQuery(prefix + plainPath(target), toPairs(query));
}

export function plainPath(target: Target): string {
  const folder = folderOf(target);
  const isIndex = target === folder || (target.name === 'index' && (folder.module?.index ?? 'index') === 'index');
  return `/${folder.id && `${encodePath(folder.id)}/`}${isIndex ? '' : encodeSegment(target.name)}`;
}

/** The alias that leaves the least in the query, unless something else would answer its URL first. */
function aliasUrl({ host }: Visit, target: Target, query: Fields): string | undefined {
  const asAction = (found: Target | undefined): Target | undefined =>
    found instanceof Folder
      ? ((found.module?.index === undefined ? found.action('index') : found.action(found.module.index)) ?? found)
      : found;
  let best: { path: string; rest: Fields } | undefined;
  for (const alias of allAliases(host)) {
    if (
      asAction(follow(alias.target.startsWith('/') ? host.www : alias.folder, alias.target))?.id !==
      asAction(target)?.id
    )
      continue;
    const fit = alias.reverse(query);
    if (!fit || (best && Object.keys(fit.rest).length >= Object.keys(best.rest).length)) continue;
    if (reaches(host, fit.path, alias)) best = fit;
  }
  return best && withQuery(best.path, toPairs(best.rest));
}

/** Whether a request for `path` gets to this alias, past files, format suffixes and the aliases that come before it. */
function reaches(host: Host, path: string, alias: Alias): boolean {
  const namesOf = (raw: string): string[] =>
    raw
      .split('/')
      .slice(1)
      .map((name) => decodePercents(name).normalize());
  const names = namesOf(path);
  const folder = host.www.descend(names.slice(0, -1));
  const last = names.at(-1) as string;
  const inner = last === '' ? folder : folder?.child(last);
  const hasIndex = inner?.action('index') ?? inner?.file('index.html') ?? inner?.module?.index;
  if (names[0] === '_assets' || hasIndex || folder?.action(last) || folder?.file(last)) return false;
  const bare = path.replace(/\.(?:json|xml)$/, '');
  if (bare !== path && findAlias(host, bare, namesOf(bare))) return false;
  return findAlias(host, path, names)?.alias === alias;
}

function currentUrl({ visit, widget }: Scope, changes: object): string {
  const { pathQuery, rootScope } = visit;
  const pairs = currentPairs(visit);
  if (!widget && pathQuery && rootScope.action && Object.keys(changes).some((key) => Object.hasOwn(pathQuery, key))) {
    const query = { ...fieldsOf(new URLSearchParams(pairs)), ...pathQuery, ...changes };
    return pageUrl(visit, rootScope.action, query, rootScope.action.id);
  }
  let changed = pairs;
  for (const [key, value] of Object.entries(changes)) {
    const isOld = ([name]: Pairs[0]): boolean => isUnder(name, nameUnder(widget?.key ?? '', key));
    const at = changed.findIndex(isOld);
    changed = changed.filter((pair) => !isOld(pair));
    changed.splice(at === -1 ? changed.length : at, 0, ...toPairs({ [key]: value }, widget?.key));
  }
  return withQuery(currentPath(visit), changed);
}

function absoluteUrl(visit: Visit, href: string): string {
  const { origin } = visit.host.options;
  if (origin) return new URL(withPrefix(visit, String(href)), new URL(currentPath(visit), origin)).href;
  // The Host header is the visitor's to choose, so a link in a mail must not be built from it.
  throw new MatryoshkaError('OPTION', 'url.absolute() needs the "origin" option', {
    hint: "Set it, as in origin: 'https://example.com'.",
  });
}

function fieldsOf(parameters: URLSearchParams): Fields {
  return Object.fromEntries(
    [...parameters.keys()].map((name) => {
      const values = parameters.getAll(name);
      return [name, values.length > 1 ? values : values[0]];
    }),
  );
}
