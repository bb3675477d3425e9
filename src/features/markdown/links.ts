// A link in a file is relative to that file, as on GitHub. Its URL depends on the request.
import { basename, dirname, extname, posix } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import {
  type Action,
  Folder,
  follow,
  isPrivate,
  knownAction,
  linkTo,
  plainPath,
  type Run,
  type Site,
  withPrefix,
  withRoot,
} from '../../core/api.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { encodePath, fieldsOf, splitAddress } from '../../lib/query-string.js';
import { bundlesOf } from '../assets/index.js';
import { withResizedPictures } from '../images/index.js';
import { prefixesOf, templateIn } from '../lang/index.js';
import { homeOf, ownId } from '../subsites/index.js';
import type { LinkedHtml, MarkdownFile } from './file.js';

export function htmlOf(run: Run, file: MarkdownFile): string {
  const { request } = run;
  const html = linkedHtmlOf(run, file);
  return request.site.options.images ? withResizedPictures(request, folderOfFile(request.site, file.path), html) : html;
}

/** Its pictures are not resized yet. `page` is the file's own URL, for where it is shown on another page. */
export function linkedHtmlOf(
  run: Run,
  file: MarkdownFile,
  page = '',
  { texts, links }: LinkedHtml = file.body,
): string {
  let html = texts[0] as string;
  const own = links.length > 0 ? folderOfFile(run.request.site, file.path) : undefined;
  for (const [index, href] of links.entries())
    html +=
      escapeHtml(
        /^[#?]/.test(href)
          ? page + (page.includes('?') ? href.replace(/^\?/, '&') : href)
          : urlOfLink(run, file.path, own, href),
      ) + texts[index + 1];
  return html;
}

export function folderOfFile(site: Site, path: string): Folder | undefined {
  return site.folderHolding(dirname(path));
}

/** `from` is the file in which it is written, and `own` that file's module. */
export function urlOfLink(run: Run, from: string, own: Folder | undefined, href: string): string {
  const { request } = run;
  const { site } = request;
  const { path, query, hash } = splitAddress(href);
  const name = decodePercents(path).replaceAll('\\', '/').normalize();
  const home = (own && homeOf(own)) ?? site.www;
  const start = name.startsWith('/') ? home : own;
  const head = name.replace(/(?<=^|\/)(?!\.\.?$)[^/]*$/, '');
  const last = name.slice(head.length);
  // A file in `tpl/` may lead into `www/`.
  const folder = start ? follow(start, `${head}/`) : exactly(site, posix.join(dirname(from), head));
  const isPage = site.naming.templates.includes(extname(last));
  const target =
    folder instanceof Folder ? follow(folder, isPage ? (site.naming.actionOf(last) as string) : last) : undefined;

  // A folder without an index is no page, and a permalink may have given the link another meaning.
  const isEmptyFolder =
    target instanceof Folder && knownAction(target) === target && !target.indexFile && !target.moduleFile;
  if (
    target &&
    (run.parent || isReachable(target)) &&
    !(isEmptyFolder && !name.startsWith('/') && permalinkOf(run, from, own))
  ) {
    const url = linkTo(run, target, query ? fieldsOf(new URLSearchParams(query)) : {}) + hash;
    const language = isPage && site.naming.suffixOf(basename(last, extname(last)));
    const isOther =
      language && templateIn(target as Action, language) !== templateIn(target as Action, request.load.lang);
    if (!isOther || run.parent) return url;
    const prefix = prefixesOf(site).get(language) as string;
    const { exact } = site.aliases;
    const there = exact.to(target).length > 0 && (exact.addressOf(target, prefix) ?? plainPath(target)) + query + hash;
    return request.root + prefix + (there || url.slice(request.prefix.length));
  }
  const asset = folder instanceof Folder ? assetUrl(site, folder, last) : undefined;
  if (asset) return request.giveOut(request.root + asset) + query + hash;
  // A link that names no file was written for the page's permalink, as other tools read it.
  const isFound = folder instanceof Folder && folder.file(last) !== undefined;
  const address = isFound || isPage || name.startsWith('/') ? undefined : permalinkOf(run, from, own);
  if (address !== undefined) {
    const there = new URL(encodePath(name), `http://site.invalid${address}`).pathname;
    return (/\.(?!html?$)[^./]+$/.test(there) ? request.root : request.prefix) + there + query + hash;
  }
  const base = folder instanceof Folder ? `/${ownId(folder)}/` : posix.join('/', start ? ownId(start) : '', head, '/');
  const plain = encodePath(posix.join(base, isPage ? basename(last, extname(last)) : last)) + query + hash;
  // The links of a whole site inside a page are moved later, with those that its templates print.
  if (home !== site.www) return plain;
  const isFile = !isPage && extname(last) !== '';
  return !name.startsWith('/')
    ? (isFile ? request.root : request.prefix) + plain
    : (isFile ? withRoot : withPrefix)(request, plain);
}

function permalinkOf(
  { request: { site, prefix, root } }: Run,
  from: string,
  own: Folder | undefined,
): string | undefined {
  const action = site.aliases.exact.isEmpty
    ? undefined
    : own?.action(site.naming.actionOf(basename(from).normalize()) ?? '');
  return action && site.aliases.exact.addressOf(action, prefix.slice(root.length));
}

function exactly(site: Site, path: string): Folder | undefined {
  const folder = site.www.holderOf(path.replace(/\/$/, ''));
  return folder?.folder === path.replace(/\/$/, '') ? folder : undefined;
}

function isReachable(target: Action | Folder): boolean {
  return target instanceof Folder ? target.isPublic : target.folder.isPublic && !isPrivate(target.name);
}

function assetUrl(site: Site, folder: Folder, name: string): string | undefined {
  const assets = folder.lineage.find((step) => step.name === '_assets');
  const bundle = assets?.parent && bundlesOf(site).get(site.moduleId(assets.parent));
  const file = assets && `${folder.id}/${name}`.slice(assets.id.length + 1);
  return file && bundle?.files.has(file) ? bundle.urlOf(file) : undefined;
}
