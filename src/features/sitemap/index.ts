import {
  type Action,
  type Begin,
  type Feature,
  type Folder,
  indexOf,
  linkTo,
  plainPath,
  type Site,
  type SiteRequest,
} from '../../core/api.js';
import { then } from '../../lib/eventual.js';
import { oneOf } from '../../lib/expect.js';
import { shownPath } from '../../lib/files.js';
import { CONTENT_TYPES, formatOf } from '../../lib/format.js';
import { isRead } from '../../lib/http.js';
import { encodePath } from '../../lib/query-string.js';
import { validate } from '../../lib/schema/validate.js';
import { prefixesOf, templateIn } from '../lang/index.js';
import { asGuest, groupsOf, isAllowed, openGroups } from '../visible/index.js';
import { sitemapFiles } from './xml.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Serve `/sitemap.xml`, with the pages that a guest may see. */
    sitemap?: boolean;
  }
}

const NAME = /^sitemap(?:-[1-9]\d*)?\.xml$/;

export const sitemap: Feature = {
  options: { sitemap: oneOf(true, false) },
  setup(site, begin) {
    if (!site.options.sitemap) return undefined;
    return {
      answers: (folder, name) => folder === site.www && NAME.test(name),
      // A page that is known has no need of this feature's route.
      appliesTo: () => false,
      start() {
        const file = ownSitemap(site);
        const hint = 'Delete it, or turn the option off.';
        if (file)
          site.reports.add('FILE_NAME', 'this is served in place of the "sitemap" option\'s', {
            file: shownPath(file),
            hint,
          });
      },
      onRoute({ request, names }, next) {
        const isAsked = names.length === 1 && NAME.test(names[0] as string) && isRead(request.run.method);
        if (!isAsked || request.moved) return next();
        return then(next(), (route) =>
          (route && site.www.spellingOf(names[0] as string)) || ownSitemap(site)
            ? route
            : { guardedBy: [], serve: () => send(request, begin) },
        );
      },
    };
  },
};

/** For `build`, which knows the pages by having fetched them. */
export function exportedSitemap(site: Site, paths: Iterable<string>): Map<string, string> {
  const { origin, sitemap: isWanted } = site.options;
  return isWanted && origin && !ownSitemap(site)
    ? sitemapFiles(site, new URL(origin).origin + site.base, paths)
    : new Map();
}

function ownSitemap({ www }: Site): string | undefined {
  const action = www.action('sitemap.xml');
  return action?.template ?? action?.server ?? www.file('sitemap.xml');
}

async function send(request: SiteRequest, begin: Begin): Promise<boolean> {
  const { ctx, site, root } = request;
  const { origin } = new URL(site.options.origin ?? `${ctx.protocol}://${ctx.host}`);
  const text = sitemapFiles(site, origin + root, await pathsFor(asGuest(request, begin), begin)).get(request.path);
  if (text === undefined) return false;
  ctx.set('Content-Type', CONTENT_TYPES.xml);
  ctx.body = text;
  return true;
}

async function pathsFor(guest: SiteRequest, begin: Begin): Promise<string[]> {
  const { site } = guest;
  const folders = [...site.www.walk()].filter(({ isPublic, id }) => isPublic && !id.startsWith('.'));
  const groups = await groupsOf(
    site,
    folders.flatMap((folder) => [...folder.actions(), ...staticPages(folder)]),
  );
  // Roles may come from what is not in the request, such as the visitor's address.
  const forGuests = groups.filter(({ guards }) => guards.every((roles) => roles.includes('guest')));
  const languages = prefixesOf(site).size > 0 ? [...prefixesOf(site)] : [['', '']];
  const { run } = begin({ prefix: '' });
  const paths = languages.flatMap(([, start]) =>
    Object.keys(site.options.pages ?? {}).map((path) => start + encodeURI(path)),
  );
  for (const action of (await openGroups(guest, forGuests)).flatMap(({ actions }) => actions)) {
    const isStatic = action.folder.action(action.name) === undefined;
    if (isStatic) paths.push(encodePath(`/${action.id}`).replace(/(?<=\/)index\.html?$/i, ''));
    if (isStatic || !(await isPage(site, action)) || !(await isAllowed(guest, action, begin))) continue;
    const isIndex = (await indexOf(site, action.folder))?.id === action.id;
    const path = isIndex ? plainPath(action.folder) : linkTo(run, action, {});
    for (const [code, start] of languages)
      if (!action.variants || templateIn(action, code as string)) paths.push(start + path);
  }
  return paths;
}

/** A file of HTML stands for an action here, so that the rules of its folder are asked. */
function staticPages(folder: Folder): Action[] {
  const names = folder.fileNames().filter((name) => /\.html?$/i.test(name) && folder.naming.isServable(name));
  const none = {
    template: undefined,
    variants: undefined,
    stub: undefined,
    server: undefined,
    lookalikes: [],
    linksTo: [],
  };
  return names
    .filter((name) => !folder.action(name))
    .map((name) => ({ ...none, id: folder.id ? `${folder.id}/${name}` : name, name, folder }));
}

/** Whether it gives HTML at an address with no parameters. */
async function isPage(site: Site, action: Action): Promise<boolean> {
  const { template = action.template ?? action.variants?.values().next().value, query } =
    await site.definitionOf(action);
  if (template === undefined || formatOf(template) !== 'html' || site.aliases.neededBy(action).length > 0) return false;
  const aliases = action.name === 'index' || site.aliases.isEmpty ? [] : site.aliases.to(action);
  const needsValue = aliases.length > 0 && aliases.every((alias) => !alias.reverse({ ...alias.fixed, page: 2 }));
  return !needsValue && 'value' in (await validate(query, {}));
}
