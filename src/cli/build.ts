import { isUtf8 } from 'node:buffer';
import { createWriteStream, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { unescape as decodePercents } from 'node:querystring';
import { pipeline } from 'node:stream/promises';
import type { Site } from '../core/site/site.js';
import { bundlesOf, MOUNT } from '../features/assets/index.js';
import { exportedSitemap } from '../features/sitemap/index.js';
import { MatryoshkaError } from '../lib/error.js';
import { escapeHtml } from '../lib/escape/text.js';
import { shownPath } from '../lib/files.js';
import { writersIn } from '../lib/markup/forms.js';
import { readTags } from '../lib/markup/html.js';
import { fromRoot, relinkHtml } from '../lib/markup/links.js';
import { splitAddress } from '../lib/query-string.js';
import { BuildFolder } from './build-folder.js';
import { openProject, type Project, readConfig } from './config.js';
import { crawl, Failures, type Fetched, failureOf, ignoring, isDead } from './crawl.js';
import { inLanguages, pathsOf, publicActions, staticFiles } from './inventory.js';
import { Sources } from './sources.js';
import { count, paint, shownUrl, warn } from './terminal.js';

/** No site can have a page here, since a name that starts with `_` is never served. */
const MISSING = '/_missing';
const PLAIN_404 = '<!doctype html><meta charset="utf-8"><title>Not Found</title><h1>Not Found</h1>\n';

export async function build(dir: string, options: { out?: string; base?: string; ignore?: string[] }): Promise<void> {
  const start = performance.now();
  const config = await readConfig(dir);
  if (config.sitemap && !config.origin)
    throw new MatryoshkaError('OPTION', 'an exported sitemap needs the "origin" option', {
      hint: "Set it, as in origin: 'https://example.com'.",
    });
  const project = await openProject(config, {
    dev: false,
    stubs: 'memory',
    store: undefined,
    base: options.base ?? config.base,
  });
  const folder = new BuildFolder(project.site, options.out ?? resolve(dir, 'dist'));
  const interrupt = (): void => {
    folder.abandon();
    process.exit(130);
  };
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt);
  try {
    const files = await exportSite(project, folder.stage, ignoring(options.ignore, project.site.base));
    folder.commit();
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    console.log(`${paint('green', 'Built')} ${count(files, 'file')} into ${shownPath(folder.path)} in ${seconds} s`);
  } catch (error) {
    folder.abandon();
    throw error;
  }
}

async function exportSite(project: Project, stage: string, ignores: (url: string) => boolean): Promise<number> {
  const { site } = project;
  const sources = new Sources(site);
  const given = new Set<string>();
  site.onUrlGiven = (href) => given.add(href);
  /** Those of `given` that the crawl was told of, below the base. Nothing says that a guest can GET them. */
  const unlinked = new Set<string>();
  const written = new Map<string, string>();
  const failures = new Failures();
  const withQuery: string[] = [];
  const bundles = new Set<string>();
  const pages = new Set<string>();
  const isSitemap = (url: string): boolean =>
    /^\/sitemap(?:-\d+)?\.xml$/.test(url) && exportedSitemap(site, []).size > 0;
  let notFound: string | Fetched['body'] = PLAIN_404;
  // An action that nothing links to may need a query, so only pages without code have to work.
  const actions = publicActions(site);
  const withCode = new Set(actions.filter(({ server }) => server).flatMap((action) => pathsOf(site, action)));
  const plainPages = new Set(actions.flatMap((action) => pathsOf(site, action)));

  async function write(name: string, url: string, content: string | Fetched['body']): Promise<void> {
    const first = written.get(name);
    if (first !== undefined) {
      const isSamePage = [first, url].some((other) => other.endsWith('/index.html'));
      if (!isSamePage) leaveOut(url, `${shownUrl(first)} has its file, ${name}`);
      return;
    }
    written.set(name, url);
    const path = join(stage, name);
    try {
      mkdirSync(dirname(path), { recursive: true });
      if (typeof content === 'string' || Buffer.isBuffer(content)) writeFileSync(path, content);
      else await pipeline(content, createWriteStream(path));
    } catch (cause) {
      const clash = [...written].find(([other]) => other.startsWith(`${name}/`) || name.startsWith(`${other}/`));
      if (!clash) throw cause;
      const urls = [url, clash[1]].sort().map(shownUrl).join(' and ');
      throw new MatryoshkaError('COMMAND', `${urls} need a file and a folder of the same name`, {
        hint: 'Give the first an extension, such as .json, or skip one with --ignore.',
        cause,
      });
    }
  }

  async function onFetched(page: Fetched): Promise<void> {
    const { url, status, location, from } = page;
    const isHtml = page.type.startsWith('text/html');
    if (status >= 500) {
      if (from === undefined && url !== '/' && (withCode.has(url) || (unlinked.has(url) && !plainPages.has(url))))
        leaveOut(url, failureOf(page));
      else failures.add(page);
    } else if (isSitemap(url)) return;
    else if (url === MISSING) {
      if (isHtml && status === 404) notFound = page.body;
    } else if (isDead(page) && from !== undefined) warn(shownUrl(`dead link to ${url} (${status}) on ${from}`));
    else if (status >= 400 || status === 204) return;
    else if (url.includes('?')) withQuery.push(url);
    else {
      const name = fileNameOf(url, isHtml || location !== undefined);
      if (url.startsWith('/_assets/'))
        bundles.add(
          decodePercents(url.split('/-/', 1)[0] as string)
            .split('/')
            .slice(3)
            .join('/'),
        );
      if (name === undefined) leaveOut(url, 'it cannot be the name of a file');
      else if (location !== undefined) {
        const target = fromRoot(location, site.base + url) ?? location;
        // From `/news` to `/news/`, or the other way, the file would redirect to itself.
        const isOwnFile = fileNameOf(target.replace(/[?#].*/, ''), true) === fileNameOf(site.base + url, true);
        if (!isOwnFile) await write(name, url, redirectPage(target));
      } else {
        if (isHtml && !written.has(name)) pages.add(url.replace(/(?<=\/)index\.html$/, ''));
        if (isHtml && Buffer.isBuffer(page.body)) reportForms(site, sources, url, page.body);
        const isDeeper = name.endsWith('/index.html') && !/(?:\/|\.html)$/.test(url);
        await write(
          name,
          url,
          isDeeper && page.hasRelativeLinks ? anchored(page.body as Buffer, site.base + url) : page.body,
        );
      }
    }
  }

  /** A URL counts wherever the page printed it: in a `<meta>`, a script or a feed. */
  function takeGiven(): string[] {
    const urls = [...given]
      .map((href) => splitAddress(href.replace(MOUNT, '').slice(site.base.length)))
      .flatMap(({ path, query }) => (query ? [] : path));
    given.clear();
    for (const url of urls) unlinked.add(url);
    return urls;
  }

  const more = (): string[] => [
    ...takeGiven(),
    ...publicActions(site)
      .filter(({ template, variants }) => template ?? variants)
      .flatMap((action) => pathsOf(site, action)),
    ...staticFiles(site).map(({ url }) => url),
    ...Object.keys(site.options.pages ?? {}).flatMap((path) => inLanguages(site, encodeURI(path))),
    // A name in brackets is no page without its value.
    ...withQuery.map((url) => url.split('?', 1)[0] as string).filter((path) => !/\/%5B[^/]+%5D/.test(path)),
    // A script may import or fetch any file beside it.
    ...[...bundles].flatMap((id) => bundlesOf(site).get(id) ?? []).flatMap((bundle) => bundle.urls),
    MISSING,
  ];
  await crawl(project, { more, ignores, onFetched, onOutside: sources.outsideReporter() });
  if (failures.messages.length > 0)
    throw new MatryoshkaError('COMMAND', failures.messages.join('\n\n'), {
      hint: '\nThe build failed, and its folder is as it was.',
    });
  if (!written.has('/404.html')) await write('/404.html', MISSING, notFound);
  if (written.size <= 1)
    throw new MatryoshkaError('COMMAND', 'a guest can reach nothing on this site, so there is nothing to build');
  for (const [path, text] of exportedSitemap(site, pages)) await write(path, path, text);
  const lost = withQuery.filter((url) => !/\.\w+\?/.test(url));
  if (lost.length > 0)
    warn(
      `a file server ignores queries, so ${count(lost.length, 'page')} such as ${lost[0]} could not be exported. ${lost[0]?.includes('/%5B') ? 'Its own path is taken by another page.' : 'An alias gives each a path.'}`,
    );
  // GitHub Pages would otherwise hide `_assets`.
  if ([...written.keys()].some((name) => name.startsWith('/_'))) await write('/.nojekyll', '', '');
  return written.size;
}

function reportForms(site: Site, sources: Sources, url: string, page: Buffer): void {
  if (!page.includes('<form') && !page.includes('<FORM') && !page.includes('hx-')) return;
  const addresses = writersIn(readTags(page.toString())).map(([tag, attribute]) => tag.get(attribute) ?? '');
  if (addresses.every((href) => /^(?:[a-z][\w+.-]*:|\/\/)/i.test(href))) return;
  const place = sources.find(url, /<form\b[^\n]*?method\s*=\s*["']?post|hx-(?:post|put|patch|delete)/i);
  const hint =
    'A file server takes no writes. Serve the site with `matryoshka serve`, or post to a full URL that does.';
  site.reports.add('STATIC_FORM', `the form on ${shownUrl(site.base + url)} will not work in the export`, {
    ...place,
    hint,
  });
}

/** A page without an extension becomes a folder's `index.html`, which every file server finds and types as HTML. */
function fileNameOf(url: string, isPage: boolean): string | undefined {
  const names = url
    .slice(1)
    .split('/')
    .map((name) => decodePercents(name));
  const last = names.at(-1) as string;
  if (last === '') names[names.length - 1] = 'index.html';
  else if (isPage && !/\.html?$/.test(last)) names.push('index.html');
  return names.some((name) => /^\.{0,2}$|[/\\\0]|^\.matryoshka/.test(name)) ? undefined : `/${names.join('/')}`;
}

/** Such a page is served one folder deeper than its own URL, so its relative links are made to start at the root. */
function anchored(page: Buffer, url: string): Buffer {
  // Latin-1 gives back every byte of a page in another encoding.
  const encoding = isUtf8(page) ? 'utf8' : 'latin1';
  const text = page.toString(encoding);
  return Buffer.from(
    relinkHtml(text, (href) => (/^(?:[#?]|$)/.test(href) ? undefined : fromRoot(href, url))),
    encoding,
  );
}

function leaveOut(url: string, reason: string): void {
  warn(`${shownUrl(url)} is left out: ${reason}`);
}

function redirectPage(location: string): string {
  const href = escapeHtml(location);
  // A browser carries the visitor's anchor over a redirect that has none, but not over a refresh.
  const script = /^(?:\/|https?:)[^#]*$/.test(location)
    ? '<script>if(location.hash)location.replace(document.links[0].href+location.hash)</script>'
    : '';
  return `<!doctype html><meta charset="utf-8"><meta http-equiv="refresh" content="0; url=${href}"><title>Moved</title><a href="${href}">Moved</a>${script}\n`;
}
