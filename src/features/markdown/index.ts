import { basename, dirname } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import {
  activeRun,
  type Begin,
  currentRun,
  type Feature,
  type Run,
  type Site,
  SiteHelper,
  type Template,
} from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { type Html, Prose } from '../../lib/escape/html.js';
import { toText } from '../../lib/escape/text.js';
import { then } from '../../lib/eventual.js';
import { aFunction, aSchema, isString, must, switchOr } from '../../lib/expect.js';
import { readLimits } from '../../lib/limits.js';
import { reportUnread } from './addresses.js';
import { Collections } from './collection.js';
import type { MarkdownFile } from './file.js';
import { ENDINGS, hasMarkdownEnding, Library, type MarkdownOptions } from './library.js';
import { folderOfFile } from './links.js';
import { Permalinks } from './permalinks.js';
import type { Post } from './post.js';
import { reportPrivatePages } from './private-pages.js';
import { Readmes } from './readme.js';
import { renderVisitorText } from './visitor-text.js';
import { type WrittenLinks, writtenLinks } from './written-links.js';

export type { Post } from './post.js';
export type { WrittenLinks } from './written-links.js';

declare module '../../core/site/options.js' {
  interface Options {
    /** Serve `.md` files as pages. */
    markdown?: boolean | MarkdownOptions;
  }
}

declare module '../../core/actions/definitions.js' {
  interface ModuleDefinition {
    /** Checks the front matter of the Markdown pages in and below the folder, but for its own index. */
    frontMatter?: StandardSchemaV1;
  }
}

const OPTIONS = {
  highlight: must("true, false or a theme's name", (value) => typeof value === 'boolean' || isString(value)),
  permalinks: must('true, false or a function', (value) => /^(?:boolean|function)$/.test(typeof value)),
  setup: aFunction,
};

interface Content {
  readonly library: Library;
  readonly collections: Collections;
  readonly permalinks: Permalinks | undefined;
  readonly begin: Begin;
}

const bySite = new WeakMap<Site, Content>();

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    collection: typeof collection;
    markdown: typeof renderMarkdown;
  }
}

export const markdown: Feature = {
  options: { markdown: switchOr(OPTIONS) },
  moduleKeys: { frontMatter: aSchema },
  setup(site, begin) {
    const helpers = {
      markdown: renderMarkdown,
      collection: new SiteHelper((output, template) => (folder: string) => {
        const list = listFor(output.render.running, template, folder);
        return output.now.wait(list, (error) => template.fail(error, template.find(folder) ?? 0, output));
      }),
    };
    if (!site.options.markdown) return { helpers };
    const options = site.options.markdown === true ? {} : site.options.markdown;
    const library = new Library(site, options);
    const rule = typeof options.permalinks === 'function' ? options.permalinks : undefined;
    const permalinks = options.permalinks ? new Permalinks(site, library, rule) : undefined;
    const readmes = new Readmes(site);
    bySite.set(site, { library, collections: new Collections(library, begin), permalinks, begin });
    return {
      onRequest:
        permalinks &&
        ((request, next) => {
          if (!request.path.startsWith('/_')) permalinks.update();
          return next();
        }),
      onRoute(lookup, next) {
        return lookup.isLast && permalinks && !site.dev
          ? permalinks.lookAgain().then(next)
          : readmes.route(lookup, next);
      },
      start() {
        permalinks?.update();
        if (site.reports.withDiagnostics) reportPrivatePages(site, library);
      },
      helpers,
      indexStandIns: ['README', 'readme', 'Readme', 'ReadMe'],
      isAddressTaken: (folder) => readmes.isAddressTaken(folder),
      kinds: Object.fromEntries(ENDINGS.map((ending) => [ending, library])),
      appliesTo: ({ action }) => action.variants !== undefined || hasMarkdownEnding(action.template),
      onAction(run, next) {
        const { template, action, parent, request } = run;
        const path = template?.path ?? action?.template;
        if (path) permalinks?.check(path);
        if (permalinks?.redirect(run)) return;
        const folder = path && hasMarkdownEnding(path) && folderOfFile(site, path);
        if (!folder) return next();
        // A file that was read again may have turned out to be a draft.
        if (!parent && !library.exists(path)) request.ctx.throw(404);
        return then(library.checked(path, folder), (file) => {
          if (site.reports.withDiagnostics) reportAddresses(site, file);
          return next();
        });
      },
    };
  },
};

function reportAddresses(site: Site, file: MarkdownFile): void {
  const { permalinks } = Object(site.options.markdown) as MarkdownOptions;
  const name = site.naming.actionOf(basename(file.path));
  if (permalinks !== false)
    reportUnread(file, name === 'index' ? basename(dirname(file.path)) : name, permalinks !== undefined);
}

/**
 * The Markdown pages in and below a folder that the visitor may see, the newest first.
 *
 * @example get: async () => ({ posts: await collection('/blog') })
 */
export async function collection<Data = Post['data']>(folder: string): Promise<Post<Data>[]> {
  return (await listFor(currentRun('collection()'), undefined, folder)) as Post<Data>[];
}

async function listFor(run: Run, template: Template | undefined, folder: string): Promise<Post[]> {
  const collections = bySite.get(run.request.site)?.collections;
  if (collections) return collections.list(run, run.moduleOf(template), folder);
  throw new MatryoshkaError('OPTION', 'collection() needs the "markdown" option', { hint: 'Set markdown: true.' });
}

/**
 * HTML from a visitor's text. Raw HTML in it stays text, and a link has only the schemes that `<%= %>` passes.
 *
 * @example <%= markdown(comment.text) %>
 */
export function renderMarkdown(given: string | null | undefined): Html {
  const options = activeRun()?.request.store.options;
  return new Prose(renderVisitorText(toText(given), options?.limits ?? readLimits(), options?.schemes));
}

/** Whether a page's template is a Markdown file. */
export function isMarkdown(site: Site, path: string): boolean {
  return bySite.has(site) && hasMarkdownEnding(path);
}

/** Whether a Markdown file is gone, a draft or too broken to tell, or asks not to be in the sitemap. */
export function isLeftOutOfSitemap(site: Site, path: string): boolean {
  const library = hasMarkdownEnding(path) ? bySite.get(site)?.library : undefined;
  if (!library) return false;
  try {
    if (library.isUnlisted(path)) return true;
    // The first spelling is Jekyll's, and the second is Hugo's.
    const { sitemap } = library.at(path).frontMatter.data;
    return sitemap === false || Object(sitemap).disable === true;
  } catch {
    // The file's own page tells what is wrong with it.
    return false;
  }
}

/** Changes when a Markdown file that had been read is read anew. */
export function markdownVersion(site: Site): number {
  return bySite.get(site)?.library.version ?? 0;
}

/** For `check`: throws what is wrong with a file, or gives its links. Those of a draft do not count yet. */
export async function checkMarkdown(site: Site, path: string): Promise<WrittenLinks | undefined> {
  const { library, permalinks, begin } = bySite.get(site) as Content;
  const folder = folderOfFile(site, path);
  const isPage = folder?.isPublic && !/[/\\]_[^/\\]*$/.test(path);
  const file = isPage ? await library.checked(path, folder) : library.at(path);
  if (isPage) reportAddresses(site, file);
  permalinks?.check(path);
  // Rendering the body makes its reports, which a missing layout must not hold back.
  const links = file.body && writtenLinks(site, file, begin);
  library.checkLayout(file);
  return file.isDraft ? undefined : links;
}

export function markdownPattern(site: Site): RegExp | undefined {
  return bySite.has(site) ? new RegExp(`\\.(?:${ENDINGS.map((ending) => ending.slice(1)).join('|')})$`) : undefined;
}
