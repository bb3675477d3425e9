// The option `lang.urls`: each language is an edition of the site, with its own prefix and its own templates.
import type { Action } from '../../actions/folder.js';
import { hasOwnStatus, isRead, redirect } from '../../actions/http.js';
import { MatryoshkaError } from '../../compile/error.js';
import { formatOf } from '../../compile/format.js';
import { didYouMean } from '../../compile/spelling.js';
import { then } from '../../render/eventual.js';
import { shownPath } from '../../render/files.js';
import type { Hooks } from '../../site/feature.js';
import { withQuery } from '../../site/query-string.js';
import type { Route, SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import { currentPairs, currentPath, keepEdition } from '../../site/urls.js';
import { fallbacksOf, isCode, tagOf } from './tags.js';

interface Languages {
  default: string;
  available?: string[];
  urls?: boolean | 'all';
}

export function editionHooks(
  { naming: { editions } }: Site,
  { default: first, available = [], urls }: Languages,
): Hooks {
  editions.set(first, urls === 'all' ? `/${first}` : '');
  for (const code of available) if (tagOf(code) !== tagOf(first)) editions.set(code, `/${code}`);
  const hooks: Hooks = {
    onRoute: (lookup, next) =>
      then(next(), (route) => {
        const { request, names, isLast } = lookup;
        if (request.edition !== undefined) return route;
        if (urls === 'all')
          return isPage(route) && isRead(request.run.method) ? moved(request, 302, request.path) : route;
        const isSpeltOut = !route && isLast && names[0] === first && isRead(request.run.method);
        return isSpeltOut ? moved(request, 301, request.path.slice(first.length + 1) || '/') : route;
      }),
    onAction(run, next) {
      const { request, action, definition } = run;
      if (!action?.editions || run.template || definition?.template !== undefined) return next();
      const path = templateIn(action, request.load.lang);
      if (path === undefined && !run.parent) request.ctx.throw(404);
      if (path !== undefined && path !== action.template) run.template = request.store.open(path);
      return next();
    },
  };
  if (urls !== 'all') return hooks;
  // An address without a language links to the one that the visitor prefers, or that `prepend` chose.
  hooks.onRequest = (request, next) =>
    then(next(), () => {
      if (request.edition === undefined && !request.path.startsWith('/_'))
        request.prefix = request.root + editions.get(editionOf(request.site, request.load.lang) ?? first);
    });
  return hooks;
}

/** The action's template for a language: its own, or else the plain one, or else the default language's. */
export function templateIn({ editions, template, folder }: Action, lang: string): string | undefined {
  if (!editions) return template;
  const wanted = isCode(lang) ? fallbacksOf(lang).map(tagOf) : [];
  const own = wanted.flatMap((tag) => [...editions].filter(([code]) => tagOf(code) === tag))[0]?.[1];
  return own ?? template ?? editions.get(folder.naming.editions.keys().next().value as string);
}

/** A page that is missing, or that the language lacks, leads to that language's first page. */
export function urlIn(request: SiteRequest, code: string): string {
  const { site, root, prefix, context, run } = request;
  const { editions } = site.naming;
  const edition = editionOf(site, code);
  if (edition === undefined) {
    const [reason, hint] =
      editions.size === 0
        ? ['url.lang() needs languages in URLs', "Set lang: { default: 'en', available: ['de'], urls: true }."]
        : [
            `the site has no language "${code}"`,
            didYouMean(String(code), editions.keys()) ?? 'Add it to lang.available.',
          ];
    throw new MatryoshkaError('OPTION', reason, { hint, subject: String(code) });
  }
  const isLacking = run.action?.editions !== undefined && templateIn(run.action, edition) === undefined;
  const isMissing = !context || isLacking || (context.status === 404 && hasOwnStatus(context));
  const path = isMissing ? '/' : withQuery(currentPath(request).slice(prefix.length) || '/', currentPairs(request));
  return request.giveOut(keepEdition(request, root + editions.get(edition) + path));
}

/** A folder with a language's name can be reached only under that language's prefix. */
export function reportHidden({ naming, www, reports }: Site): void {
  for (const start of naming.editions.values()) {
    const folder = www.child(start.slice(1));
    const hint = `Name a page for its language, as in about.${start.slice(1)}.md, and put it beside the plain one.`;
    if (folder)
      reports.add('FILE_NAME', `${start}/ is a language's prefix, so it does not lead to this folder`, {
        file: shownPath(folder.folder),
        hint,
      });
  }
}

function editionOf({ naming }: Site, code: string): string | undefined {
  return isCode(code) ? [...naming.editions.keys()].find((own) => tagOf(own) === tagOf(code)) : undefined;
}

function isPage(route: Route | undefined): boolean {
  const { action } = route ?? {};
  const hasPage = action && (action.template ?? action.editions) && formatOf(action.name) === 'html';
  return Boolean(route?.isPage ?? (hasPage && !action.id.startsWith('.')));
}

function moved(request: SiteRequest, status: number, path: string): Route {
  const location = request.prefix + path.replaceAll('\\', '%5C').replace(/^\/+/, '/');
  return { serve: () => redirect(request, status, location + request.ctx.search) };
}
