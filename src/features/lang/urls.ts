// The option `lang.urls`: each language has its own prefix and its own templates.
import {
  type Action,
  type Hooks,
  moveToPrefix,
  plainPath,
  type Route,
  redirectRoute,
  type Site,
  type SiteRequest,
} from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { then } from '../../lib/eventual.js';
import { shownPath } from '../../lib/files.js';
import { formatOf } from '../../lib/format.js';
import { hasOwnStatus, isRead } from '../../lib/http.js';
import { isBelow, withQuery } from '../../lib/query-string.js';
import { didYouMean } from '../../lib/spelling.js';
import { stateOf } from '../../lib/state.js';
import { fallbacksOf, isCode, tagOf } from './tags.js';

interface Languages {
  default: string;
  available?: string[];
  urls?: boolean | 'all';
}

/** The start of each language's URLs, by its code. It is empty for at most one, and the default language comes first. */
export const prefixesOf = stateOf(({ options: { lang } }: Site): ReadonlyMap<string, string> => {
  if (!lang?.urls) return new Map();
  const others = (lang.available ?? []).filter((code) => tagOf(code) !== tagOf(lang.default));
  return new Map(
    [lang.default, ...others].map((code, index) => [code, index > 0 || lang.urls === 'all' ? `/${code}` : '']),
  );
});

/** The language that a request's prefix stands for, if it stands for one. */
export function languageInPrefix({ site, root, prefix }: SiteRequest): string | undefined {
  const start = prefix.slice(root.length);
  return start ? [...prefixesOf(site)].find(([, own]) => own === start)?.[0] : undefined;
}

export function urlHooks(site: Site, { default: first, urls }: Languages): Hooks {
  const prefixes = prefixesOf(site);
  const startOf = (path: string): string | undefined =>
    [...prefixes.values()].find((start) => start && isBelow(path, start));
  const hooks: Hooks = {
    suffixes: [...prefixes.keys()],
    appliesTo: ({ action }) => urls === 'all' || action.variants !== undefined,
    onAddress(request, next) {
      const names = next();
      const start = startOf(request.path);
      return start ? moveToPrefix(request, start) : names;
    },
    // A path that names a language stays in that language.
    onPath: ({ request, path }, next) => (startOf(path) ? request.root + path : next()),
    onRoute: (lookup, next) =>
      then(next(), (route) => {
        const { request, names, isLast } = lookup;
        if (request.moved || !isRead(request.run.method)) return route;
        if (urls === 'all') return isPage(route) ? redirectRoute(request, request.path, 302) : route;
        const isSpeltOut = !route && isLast && names[0] === first;
        return isSpeltOut ? redirectRoute(request, request.path.slice(first.length + 1) || '/') : route;
      }),
    onAction(run, next) {
      const { request, action, definition } = run;
      if (!action?.variants || run.template || definition?.template !== undefined) return next();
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
      if (!request.moved && !request.path.startsWith('/_'))
        request.prefix = request.root + prefixes.get(spellingIn(site, request.load.lang) ?? first);
    });
  return hooks;
}

/** The action's template for a language: its own, or else the plain one, or else the default language's. */
export function templateIn({ variants, template, folder }: Action, lang: string): string | undefined {
  if (!variants) return template;
  const wanted = isCode(lang) ? fallbacksOf(lang).map(tagOf) : [];
  const own = wanted.flatMap((tag) => [...variants].filter(([code]) => tagOf(code) === tag))[0]?.[1];
  return own ?? template ?? variants.get(folder.naming.suffixes[0] as string);
}

/** A page that is missing, or that the language lacks, leads to that language's first page. */
export function urlIn(request: SiteRequest, code: string): string {
  const { site, root, prefix, context, run } = request;
  const prefixes = prefixesOf(site);
  const language = spellingIn(site, code);
  if (language === undefined) {
    const [reason, hint] =
      prefixes.size === 0
        ? ['url.lang() needs languages in URLs', "Set lang: { default: 'en', available: ['de'], urls: true }."]
        : [
            `the site has no language "${code}"`,
            didYouMean(String(code), prefixes.keys()) ?? 'Add it to lang.available.',
          ];
    throw new MatryoshkaError('OPTION', reason, { hint, subject: String(code) });
  }
  const isLacking = run.action?.variants !== undefined && templateIn(run.action, language) === undefined;
  const isMissing = !context || isLacking || (context.status === 404 && hasOwnStatus(context));
  // A page with a permalink may have another in each language.
  const { exact } = site.aliases;
  const hasMoved = run.action && exact.addressOf(run.action, prefix.slice(root.length)) !== undefined;
  const there =
    (run.action && exact.addressOf(run.action, prefixes.get(language) as string)) ??
    (hasMoved ? plainPath(run.action as Action) : request.wholePath.slice(prefix.length) || '/');
  const path = isMissing ? '/' : withQuery(there, request.queryPairs);
  return request.giveOut(request.markFinal(root + prefixes.get(language) + path));
}

/** A folder with a language's name can be reached only under that language's prefix. */
export function reportHidden(site: Site): void {
  const { www, reports } = site;
  for (const start of prefixesOf(site).values()) {
    const folder = www.child(start.slice(1));
    const hint = `Name a page for its language, as in about.${start.slice(1)}.md, and put it beside the plain one.`;
    if (folder)
      reports.add('FILE_NAME', `${start}/ is a language's prefix, so it does not lead to this folder`, {
        file: shownPath(folder.folder),
        hint,
      });
  }
}

/** The site's own spelling of a language that it has. */
function spellingIn(site: Site, code: string): string | undefined {
  return isCode(code) ? [...prefixesOf(site).keys()].find((own) => tagOf(own) === tagOf(code)) : undefined;
}

function isPage(route: Route | undefined): boolean {
  if (!route?.action) return route?.isPage === true;
  const { action } = route;
  const hasPage = (action.template ?? action.variants) && formatOf(action.name) === 'html';
  return Boolean(hasPage && !action.id.startsWith('.'));
}
