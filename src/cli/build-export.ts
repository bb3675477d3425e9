// Decides what becomes of each address of the site in an export.
import { unescape as decodePercents } from 'node:querystring';
import type { Site } from '../core/site/site.js';
import { bundlesOf, MOUNT } from '../features/assets/index.js';
import { MatryoshkaError } from '../lib/error.js';
import { fromRoot } from '../lib/markup/links.js';
import { isBelow, splitAddress } from '../lib/query-string.js';
import { fileNameOf, getsSlash, hostFiles, parentsOf, warnOfUnportable } from './build-files.js';
import type { BuildFolder } from './build-folder.js';
import { hostedPage, redirectPage, reportForms, reportScripts, statedAddresses } from './build-pages.js';
import { Queries } from './build-queries.js';
import { ExportedSitemap } from './build-sitemap.js';
import { withoutRepeats } from './check-markdown.js';
import type { Project } from './config.js';
import { crawl, Failures, type Fetched, failureOf, isDead } from './crawl.js';
import { fixedAliasPaths, inLanguages, pathsOf, publicActions, staticFiles } from './inventory.js';
import { Sources } from './sources.js';
import { shownUrl, warn } from './terminal.js';

/** No site can have a page here, since a name that starts with `_` is never served. */
const MISSING = '/_missing';
const PLAIN_404 = '<!doctype html><meta charset="utf-8"><title>Not Found</title><h1>Not Found</h1>\n';
const HAS_EXTENSION = /\.[^/]+$/;

/** Writes all that a guest can reach, and gives the number of files. */
export function exportSite(project: Project, folder: BuildFolder, ignores: (url: string) => boolean): Promise<number> {
  return new Export(project.site, folder).run(project, ignores);
}

class Export {
  readonly #site: Site;
  readonly #folder: BuildFolder;
  readonly #sources: Sources;
  readonly #sitemap: ExportedSitemap;
  readonly #failures = new Failures();
  /** The address that each file was made from, by the file's name. */
  readonly #written = new Map<string, string>();
  /** What each file shows, by the file's name. Addresses that show the same may share a file. */
  readonly #subjects = new Map<string, string>();
  /** The address of a file in each folder, by the folder's name. */
  readonly #folders = new Map<string, string>();
  /** The URLs that pages were given since the crawl last asked. */
  readonly #given = new Set<string>();
  /** The paths of pages that have no code. Any other address that nothing links to may need a query, and may fail. */
  readonly #mustWork = new Set(['/']);
  /** The paths that only a `.server` file's name stands for. They may be an API, which an export has no use for. */
  readonly #handlers = new Set<string>();
  /** The 404 page of each language, by the address that asks for it. */
  readonly #notFound: Map<string, Fetched | undefined>;
  readonly #dead: Pick<Fetched, 'url' | 'status' | 'from'>[] = [];
  readonly #queries = new Queries();
  /** The addresses to which guests were sent to log in. */
  readonly #logins = new Set<string>();
  /** Where each redirect leads, if its own address is named like a file. */
  readonly #movedFiles = new Map<string, string>();
  readonly #bundles = new Set<string>();
  readonly #pages = new Set<string>();
  /** Pages that state an address such as `/v1.2`. Only the finished crawl tells whether that is a page or a file. */
  readonly #undecided = new Map<string, Fetched>();
  /** The site's version when its folders were last listed. */
  #listedAt: number | undefined;

  constructor(site: Site, folder: BuildFolder) {
    this.#site = site;
    this.#folder = folder;
    this.#sources = new Sources(site);
    this.#sitemap = new ExportedSitemap(site);
    this.#notFound = new Map(inLanguages(site, MISSING).map((url) => [url, undefined]));
    site.onUrlGiven = (href) => this.#given.add(href);
    for (const url of this.#notFound.keys()) this.#mustWork.add(url);
  }

  async run(project: Project, ignores: (url: string) => boolean): Promise<number> {
    const site = this.#site;
    const written = this.#written;
    await crawl(project, {
      more: () => this.#unlinked(),
      ignores,
      onFetched: (page) => this.#take(page),
      onOutside: this.#sources.outsideReporter(),
    });
    for (const { url, status, from } of withoutRepeats(site, this.#dead))
      warn(shownUrl(`dead link to ${url} (${status}) on ${from}`));
    if (this.#failures.messages.length > 0)
      throw new MatryoshkaError('COMMAND', this.#failures.messages.join('\n\n'), {
        hint: '\nThe build failed, and its folder is as it was.',
      });
    for (const [name, page] of this.#undecided) {
      written.delete(name);
      await this.#write(name, page.url, this.#hosted(page));
    }
    if ([...written.keys()].every((name) => name === '/404.html'))
      throw new MatryoshkaError('COMMAND', 'a guest can reach nothing on this site, so there is nothing to build');
    for (const [url, page] of this.#notFound) {
      const name = url.replace(MISSING, '/404.html');
      if (page && !written.has(name)) await this.#write(name, url, page.body);
    }
    const [ofDefault] = this.#notFound.values();
    if (!written.has('/404.html')) await this.#write('/404.html', MISSING, ofDefault?.body ?? PLAIN_404);
    for (const [name, content] of [...this.#sitemap.files(), ...hostFiles(site, this.#folders)])
      await this.#write(name, name, content);
    this.#queries.warnOfLost((url) => !this.#logins.has(site.base + url));
    this.#warnOfMovedFiles();
    warnOfUnportable([...this.#folders.keys(), ...written.keys()]);
    return written.size;
  }

  /** The addresses to fetch whether or not anything links to them. */
  #unlinked(): string[] {
    const site = this.#site;
    // A URL counts wherever the page printed it: in a `<meta>`, a script or a feed.
    const given = [...this.#given]
      .map((href) => splitAddress(href.replace(MOUNT, '').slice(site.base.length) || '/'))
      .flatMap(({ path, query }) => (query ? [] : path));
    this.#given.clear();
    // The crawl asks until nothing is new, and the folders need another look only if a page has made a stub.
    const isKnown = this.#listedAt === site.version;
    this.#listedAt = site.version;
    const ofActions = (isKnown ? [] : publicActions(site)).flatMap((action) => {
      // The 404 page is written as `404.html`, and needs no address of its own.
      const paths = /^404(?:\.html)?$/.test(action.id) ? [] : pathsOf(site, action);
      const hasPage = action.template ?? action.variants;
      for (const path of paths) {
        if (!action.server) this.#mustWork.add(path);
        else if (!hasPage && !given.includes(path)) this.#handlers.add(path);
      }
      return paths;
    });
    const sure = [
      // Few hosts take `index.htm` for a folder's page, as the site does.
      ...(isKnown ? [] : staticFiles(site)).flatMap(({ url }) =>
        url.endsWith('/index.htm') ? [url, url.slice(0, -9)] : url,
      ),
      ...Object.keys(site.options.pages ?? {}).flatMap((path) => inLanguages(site, encodeURI(path))),
      // A script may import or fetch any file beside it.
      ...[...this.#bundles].flatMap((id) => bundlesOf(site).get(id) ?? []).flatMap((bundle) => bundle.urls),
    ];
    for (const url of sure) this.#mustWork.add(url);
    return [
      ...given,
      ...ofActions,
      ...sure,
      ...fixedAliasPaths(site),
      ...this.#queries.toFetch,
      ...this.#notFound.keys(),
    ];
  }

  async #take(page: Fetched): Promise<void> {
    const { url, status, from } = page;
    if (url.endsWith('?')) this.#queries.add(page);
    else if (status >= 500) {
      if (from === undefined && !this.#mustWork.has(url)) leaveOut(url, failureOf(page));
      else this.#failures.add(page);
    } else if (this.#sitemap.replaces(url)) return;
    else if (this.#notFound.has(url)) {
      if (page.type.startsWith('text/html') && status === 404) this.#notFound.set(url, page);
    } else if (isDead(page) && from !== undefined) this.#dead.push({ url, status, from });
    else if (status >= 400 || status === 204) return;
    else if (url.includes('?')) this.#queries.add(page);
    else await this.#export(page);
  }

  async #export(page: Fetched): Promise<void> {
    const site = this.#site;
    const { url, from, type } = page;
    const location = page.status >= 300 ? page.location : undefined;
    const isHtml = type.startsWith('text/html');
    const name = fileNameOf(url, isHtml || location !== undefined);
    if (url.startsWith('/_assets/'))
      this.#bundles.add(
        decodePercents(url.split('/-/', 1)[0] as string)
          .split('/')
          .slice(3)
          .join('/'),
      );
    if (name === undefined) return leaveOut(url, 'it cannot be the name of a file');
    if (location !== undefined)
      return this.#exportRedirect(name, page, fromRoot(location, site.base + url) ?? location);
    if (!isHtml) {
      const [bareType] = type.split(';', 1);
      if (bareType === 'text/event-stream') return leaveOut(url, 'a file cannot hold a stream of events');
      if (HAS_EXTENSION.test(url) || bareType === 'application/octet-stream') return this.#write(name, url, page.body);
      if (from === undefined && this.#handlers.has(url))
        return leaveOut(url, `it is ${bareType} with no extension, and nothing links to it`);
      warn(`${shownUrl(url)} has no extension, so a file server will not send it as ${bareType}`);
      return this.#write(name, url, page.body);
    }
    const subject = subjectOf(page);
    if (this.#written.has(name)) return this.#write(name, url, page.body, subject);
    this.#pages.add(url);
    this.#sitemap.add(page);
    reportForms(site, this.#sources, page);
    reportScripts(page);
    const isUndecided = statedAddresses(site, url, page.tags).some(
      ({ path }) => HAS_EXTENSION.test(path) && getsSlash(path) && !this.#pages.has(path) && !this.#written.has(path),
    );
    if (!isUndecided) return this.#write(name, url, this.#hosted(page), subject);
    this.#written.set(name, url);
    this.#subjects.set(name, subject);
    this.#undecided.set(name, { ...page, request: undefined });
  }

  async #exportRedirect(name: string, { url, from = url, href, request }: Fetched, target: string): Promise<void> {
    const site = this.#site;
    const { path, query } = splitAddress(target);
    const action = request?.run.action;
    const isRefusal =
      new URLSearchParams(query).get('next') === site.base + url ||
      (action && (await site.guardsOfAction(action)).some((roles) => !roles.includes('guest')));
    if (isRefusal) this.#logins.add(path + query);
    // A guest need not learn the name of a guarded page or file that nothing leads to.
    if (isRefusal && href === undefined && from !== '/') return;
    // From `/news` to `/news/`, or the other way, the file would redirect to itself.
    if (fileNameOf(path, true) === fileNameOf(site.base + url, true)) return;
    if (HAS_EXTENSION.test(url) && isBelow(path, site.base)) this.#movedFiles.set(url, path.slice(site.base.length));
    await this.#write(name, url, redirectPage(target), `redirect to ${target}`);
  }

  /** A feed reader or an `<img>` does not follow the page that stands for a redirect. */
  #warnOfMovedFiles(): void {
    for (const [url, target] of this.#movedFiles) {
      const isFile = getsSlash(target) && this.#written.get(fileNameOf(target, false) ?? '') === target;
      if (!isFile) continue;
      warn(
        `${shownUrl(url)} redirects to the file ${shownUrl(target)}, but in an export only a browser's tab follows it. Add the redirect to your host's settings, such as www/_redirects.`,
      );
    }
  }

  #hosted(page: Fetched): Buffer {
    return hostedPage(this.#site, page, (path) => !HAS_EXTENSION.test(path) || this.#pages.has(path));
  }

  async #write(
    name: string,
    url: string,
    content: string | Fetched['body'],
    subject = decodePercents(url),
  ): Promise<void> {
    const written = this.#written;
    const first = written.get(name);
    if (first !== undefined) {
      if (this.#subjects.get(name) !== subject) leaveOut(url, `${shownUrl(first)} has its file, ${name}`);
      return;
    }
    const parents = parentsOf(name);
    const clash = this.#folders.get(name) ?? written.get(parents.find((parent) => written.has(parent)) ?? '');
    if (clash !== undefined) {
      const urls = [url, clash].sort().map(shownUrl).join(' and ');
      throw new MatryoshkaError('COMMAND', `${urls} need a file and a folder of the same name`, {
        hint: 'Give the first an extension, such as .json, or skip one with --ignore.',
      });
    }
    written.set(name, url);
    this.#subjects.set(name, subject);
    for (const parent of parents) this.#folders.set(parent, url);
    await this.#folder.write(name, content);
  }
}

/** A text that is the same for each spelling of a page's address, such as `/c++/` and `/c%2B%2B/index.html`. */
function subjectOf({ url, request }: Fetched): string {
  const action = request?.run.action;
  return action
    ? `${action.id} ${JSON.stringify(request.pathParams ?? {})}`
    : decodePercents(url).replace(/(?<=\/)index\.html$/, '');
}

function leaveOut(url: string, reason: string): void {
  warn(`${shownUrl(url)} is left out: ${reason}`);
}
