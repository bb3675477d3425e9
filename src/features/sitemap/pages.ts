// The pages that a live sitemap lists.
import { basename, dirname } from 'node:path';
import {
  type Action,
  type Begin,
  type Folder,
  indexOf,
  isPrivate,
  linkTo,
  plainPath,
  type Run,
  type Site,
} from '../../core/api.js';
import { formatOf } from '../../lib/format.js';
import { encodePath } from '../../lib/query-string.js';
import { validate } from '../../lib/schema/validate.js';
import { prefixesOf, templateIn } from '../lang/index.js';
import { isLeftOutOfSitemap, isMarkdown } from '../markdown/index.js';
import { groupsOf } from '../visible/index.js';

export interface ListedPage {
  /** The action that `auth.allow` and `before` hooks must be asked about, if any have a say. */
  readonly toAsk?: Action;
  /** Its address in each of its languages. */
  readonly paths: string[];
}

const NOT_FOUND_PAGE = /^404(?:\.html?)?$/i;

export function listedFolders({ www }: Site): Folder[] {
  return [...www.walk()].filter(({ isPublic, id }) => isPublic && !id.startsWith('.'));
}

/** No sitemap of this site has more addresses. It reads no file. */
export function mostAddresses(site: Site): number {
  const others = site.stubs.count + Object.keys(site.options.pages ?? {}).length;
  const pages = listedFolders(site).reduce((sum, folder) => sum + folder.fileNames().length, others);
  return pages * Math.max(1, prefixesOf(site).size);
}

/** The pages whose roles let a guest in. */
export async function pagesForGuests(site: Site, begin: Begin): Promise<ListedPage[]> {
  const actions = listedFolders(site).flatMap((folder) => [...folder.actions(), ...staticPages(folder)]);
  const groups = await groupsOf(
    site,
    actions.filter(({ id }) => !NOT_FOUND_PAGE.test(id)),
  );
  const languages = [...(prefixesOf(site).size > 0 ? prefixesOf(site) : [['', ''] as const])].map(([code, prefix]) => {
    const { run, load } = begin({ root: '', prefix });
    if (code) load.lang = code;
    return { code, prefix, run };
  });
  const pages: ListedPage[] = Object.keys(site.options.pages ?? {}).map((path) => ({
    paths: languages.map(({ prefix }) => prefix + encodeURI(path)),
  }));
  for (const { guards, actions, hasMoreRules } of groups) {
    // `auth.roles` is not asked, since roles may come from what is not in a request's headers, such as its address.
    if (!guards.every((roles) => roles.includes('guest'))) continue;
    for (const action of actions) {
      if (action.folder.action(action.name) === undefined) pages.push({ paths: [withoutIndex(action)] });
      else if (await isPage(site, action)) {
        const isIndex = (await indexOf(site, action.folder))?.id === action.id;
        const paths = languages.flatMap(({ code, run }) =>
          isWrittenIn(site, action, code) ? pathOf(run, action, isIndex) : [],
        );
        // A permalink may put any page where static hosts look for the 404 page.
        const isNotFound = languages.some(({ prefix }) => paths.includes(`${prefix}/404.html`));
        if (!isNotFound) pages.push({ toAsk: hasMoreRules ? action : undefined, paths });
      }
    }
  }
  return pages;
}

function pathOf(run: Run, action: Action, isIndex: boolean): string {
  const { prefix, site } = run.request;
  if (isIndex) return prefix + (site.aliases.exact.addressOf(action, prefix) ?? plainPath(action.folder));
  return /^index\.html?$/.test(action.name) ? prefix + withoutIndex(action) : linkTo(run, action, {});
}

function withoutIndex({ id }: Action): string {
  return encodePath(`/${id}`).replace(/(?<=\/)index\.html?$/i, '');
}

/** A template without a language's suffix translates itself with `t()`. A Markdown file is in one language only. */
function isWrittenIn(site: Site, action: Action, code: string): boolean {
  const path = templateIn(action, code);
  if (path === undefined) return !action.variants;
  if (isLeftOutOfSitemap(site, path)) return false;
  const [first = code] = prefixesOf(site).keys();
  if (code === first) return true;
  return path === action.template ? !isMarkdown(site, path) : path !== action.variants?.get(first);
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

/** Whether it gives HTML at an address with no parameters, and is not a second address of another page. */
async function isPage(site: Site, action: Action): Promise<boolean> {
  const { template = action.template ?? action.variants?.values().next().value, query } =
    await site.definitionOf(action);
  if (template === undefined || formatOf(template) !== 'html' || site.aliases.neededBy(action).length > 0) return false;
  if (!action.server && action.linksTo.some((path) => isPublicFile(site, path))) return false;
  const aliases = action.name === 'index' || site.aliases.isEmpty ? [] : site.aliases.to(action);
  const needsValue = aliases.length > 0 && aliases.every((alias) => !alias.reverse({ ...alias.fixed, page: 2 }));
  return !needsValue && 'value' in (await validate(query, {}));
}

function isPublicFile({ www }: Site, path: string): boolean {
  return www.holderOf(dirname(path))?.isPublic === true && !isPrivate(basename(path));
}
