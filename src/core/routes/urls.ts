import type { Fields } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import { through } from '../../lib/hooks.js';
import { memo } from '../../lib/memo.js';
import { changePairs, encodePath, fieldsOf, isBelow, namesIn, toPairs, withQuery } from '../../lib/query-string.js';
import { paramsOf } from '../actions/params.js';
import type { Template } from '../render/template.js';
import type { Link, Run, SiteRequest } from '../site/request.js';
import type { KnownLink, Site } from '../site/site.js';
import { isPrivate } from '../tree/file-names.js';
import type { Folder } from '../tree/folder.js';
import { findTarget, folderOf, type Target } from '../tree/lookup.js';
import type { Alias } from './alias.js';

export interface Url {
  /** The address of an action: `'view'` and `'../index'` from this module, or `'/news/view'`. */
  (action: string, query?: object): string;
  /** This address with parameters set, or removed by `null`. */
  current(changes?: object): string;
  /** Adds the `origin` option, for mail and feeds. */
  absolute(href: string): string;
}

/** Names may come from data, so only so many are remembered for one module. */
const MOST_NAMES = 5000;

export function createUrl(runOf: () => Run, caller?: Template): Url {
  const url = (action: string, query?: object): string => {
    const run = runOf();
    return urlOf(run, run.moduleOf(caller), action, query);
  };
  url.current = (changes: object = {}): string => linkTo(runOf(), undefined, { ...changes });
  url.absolute = (href: string): string => absoluteUrl(runOf().request, href);
  // Features add the rest.
  return url as Url;
}

export function urlOf(run: Run, from: Folder, name: string, query?: object): string {
  const { request } = run;
  const { site, prefix } = request;
  // Inside a page, what a name means and its URL depend on where the action is shown.
  const isShared = run.parent === undefined;
  let link = isShared ? site.knownLinks.get(from)?.get(name) : undefined;
  if (link?.path !== undefined && query === undefined) return request.giveOut(prefix + link.path) + link.hash;
  if (link === undefined) {
    link = followName(run, from, name);
    const known = isShared ? (site.knownLinks.get(from) ?? site.knownLinks.set(from, new Map())) : undefined;
    if (known && known.size < MOST_NAMES) known.set(name, link);
  }
  const { target, search, hash } = link;
  const given = query instanceof URLSearchParams ? fieldsOf(query) : query;
  const href = linkTo(run, target, search ? { ...fieldsOf(new URLSearchParams(search)), ...given } : { ...given });
  const isFixed = site.aliases.neededBy(target).length === 0 && site.aliases.exact.to(target).length === 0;
  if (query === undefined && isFixed) link.path = href.slice(prefix.length);
  return href + hash;
}

function followName(run: Run, from: Folder, name: string): KnownLink {
  const [, action = '', search, hash = ''] = /^([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(String(name)) ?? [];
  const target = findTarget(run.startsFor(from, action, false), typeof name === 'string' ? action : name);
  return { target, search, hash };
}

export function linkTo(run: Run, target: Target | undefined, query: Fields): string {
  const { request } = run;
  const hooks = run.scope?.onUrl ? [run.scope.onUrl, ...request.hooks.onUrl] : request.hooks.onUrl;
  return request.giveOut(through(hooks, { run, target, query }, target ? pageUrl : currentUrl));
}

/** Adds the site's root to a path of the site's own that lacks it. */
export function withRoot({ root }: SiteRequest, href: string): string {
  return /^\/(?!\/)/.test(href) && !isBelow(href, root) ? root + href : href;
}

/** Adds the prefix of pages to such a path. */
export function withPrefix(request: SiteRequest, path: string): string {
  const { root, hooks } = request;
  const isWhole = (root !== '' && isBelow(path, root)) || request.isFinal(path);
  if (isWhole || !/^\/(?!\/)/.test(path)) return path;
  return through(hooks.onPath, { request, path }, () => request.prefix + path);
}

function pageUrl(given: Link): string {
  const { site, prefix, root } = given.run.request;
  const exact = site.aliases.exact.addressOf(given.target as Target, prefix.slice(root.length));
  if (exact !== undefined) return withQuery(prefix + exact, toPairs(given.query));
  const link = site.aliases.isEmpty ? given : withBrackets(given);
  const aliased = site.aliases.isEmpty ? undefined : aliasUrl(site, link.target as Target, link.query);
  return aliased ? prefix + aliased : plainUrl(link);
}

/** A bracket that is given no value has the one of the current address. */
function withBrackets(link: Link): Link {
  const { run, target, query } = link;
  const filled = run.request.site.aliases.neededBy(target as Target).map((name) => {
    if (!(name in query)) run.request.noteUse('address');
    const value = [name in query ? query[name] : (paramsOf(run)[name] ?? run.readQuery()[name])].flat().join('/');
    if (value !== '') return [name, value];
    const hint = `Give it, as in url('/${target?.id}', { ${name}: 7 }).`;
    throw new MatryoshkaError('ACTION_NOT_FOUND', `the URL of "${target?.id}" needs a value for "${name}"`, { hint });
  });
  return filled.length === 0 ? link : { run, target, query: { ...query, ...Object.fromEntries(filled) } };
}

export function plainUrl({ run, target, query }: Link): string {
  if (target && folderOf(target).isPublic && !isPrivate(target.name))
    return withQuery(run.request.prefix + plainPath(target), toPairs(query));
  const hint = 'A private folder has no URL of its own. Show the whole module inside a page, where url() does work.';
  throw new MatryoshkaError('ACTION_NOT_FOUND', `the action "${target?.id}" has no URL`, { hint });
}

const actionPath = memo((id) => ['', encodePath(id)].join('/'));
const folderPath = memo((id) => (id ? `${actionPath(id)}/` : '/'));

export function plainPath(target: Target): string {
  const folder = folderOf(target);
  const { name } = target;
  const isUsualIndex = name === 'index' || (folder.naming.indexStandIns.includes(name) && name === folder.indexName);
  const isIndex = target === folder || (isUsualIndex && (folder.module?.index ?? 'index') === 'index');
  return isIndex ? folderPath(folder.id) : actionPath(target.id);
}

/** The alias that leaves the least in the query, unless something else would answer its URL first. */
function aliasUrl(site: Site, target: Target, query: Fields): string | undefined {
  let best: { path: string; rest: Fields } | undefined;
  for (const alias of site.aliases.to(target)) {
    const fit = alias.reverse(query);
    if (!fit || (best && Object.keys(fit.rest).length >= Object.keys(best.rest).length)) continue;
    if (reaches(site, fit.path, alias)) best = fit;
  }
  return best && withQuery(best.path, toPairs(best.rest));
}

/** Whether a request for `path` gets to this alias, past files, the product's own paths and earlier aliases. */
function reaches(site: Site, path: string, alias: Alias): boolean {
  const names = namesIn(path) ?? [];
  const folder = site.www.descend(names.slice(0, -1));
  const last = names.at(-1) as string;
  const inner = last === '' ? folder : folder?.child(last);
  const hasIndex = inner?.action(inner.indexName) ?? inner?.indexFile ?? inner?.module?.index;
  if (path.startsWith('/_') || hasIndex || folder?.action(last) || folder?.file(last)) return false;
  return site.aliases.find(path, names)?.alias === alias;
}

function currentUrl({ run: { request }, query: changes }: Link): string {
  const { pathParams: params = {}, run, site } = request;
  const { action } = run;
  const pairs = request.queryPairs;
  const keys = Object.keys(changes);
  const whole = (): Fields => ({ ...fieldsOf(new URLSearchParams(pairs)), ...params, ...changes });
  if (action && keys.some((key) => Object.hasOwn(params, key))) return linkTo(run, action, whole());
  // An alias may have a place in its path for a parameter that this address lacks.
  const hasPlace = (alias: Alias): boolean => alias.params.some((name) => keys.includes(name));
  const mayMove = action && !site.aliases.isEmpty && site.aliases.to(action).some(hasPlace);
  const aliased = mayMove && !pairs.some(([name]) => site.isReserved(name)) && aliasUrl(site, action, whole());
  if (aliased) return linkTo(run, action, whole());
  return request.addressWith(changePairs(pairs, changes));
}

function absoluteUrl(request: SiteRequest, href: string): string {
  const { origin } = request.site.options;
  if (origin) {
    const here = new URL(request.wholePath, origin);
    const full = new URL(withRoot(request, String(href)), here);
    if (full.host === here.host && isBelow(full.pathname, request.root)) request.giveOut(full.pathname + full.search);
    return full.href;
  }
  // The Host header is the visitor's to choose, so a link in a mail must not be built from it.
  throw new MatryoshkaError('OPTION', 'url.absolute() needs the "origin" option', {
    hint: "Set it, as in origin: 'https://example.com'.",
  });
}
