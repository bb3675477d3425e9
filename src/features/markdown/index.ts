import { extname } from 'node:path';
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
import { errorAt, MatryoshkaError } from '../../lib/error.js';
import { type Html, Prose } from '../../lib/escape/html.js';
import { toText } from '../../lib/escape/text.js';
import { aFunction, aSchema, checkAll, isObject, isString, must } from '../../lib/expect.js';
import { readLimits } from '../../lib/limits.js';
import { Collections } from './collection.js';
import { offsetOfField } from './fields.js';
import { Library, type MarkdownOptions } from './library.js';
import { folderOfFile } from './links.js';
import type { Post } from './post.js';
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

const ENDINGS = ['.md', '.MD', '.Md', '.markdown'];
const OPTIONS = {
  highlight: must("true, false or a theme's name", (value) => typeof value === 'boolean' || isString(value)),
  setup: aFunction,
};

const bySite = new WeakMap<Site, { library: Library; collections: Collections; begin: Begin }>();

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    collection: typeof collection;
    markdown: typeof renderMarkdown;
  }
}

export const markdown: Feature = {
  options: {
    markdown(name, given) {
      must('true, false or an object', (value) => typeof value === 'boolean' || isObject(value))(name, given);
      checkAll('markdown option', Object(given), OPTIONS, 'markdown.');
    },
  },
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
    const library = new Library(site, site.options.markdown === true ? {} : site.options.markdown);
    bySite.set(site, { library, collections: new Collections(library, begin), begin });
    return {
      helpers,
      kinds: Object.fromEntries(ENDINGS.map((ending) => [ending, library])),
      appliesTo: ({ action }) => action.variants !== undefined || ENDINGS.includes(extname(action.template ?? '')),
      onAction({ template, action, parent, request }, next) {
        const path = template?.path ?? action?.template;
        const folder = path && ENDINGS.includes(extname(path)) && folderOfFile(site, path);
        if (!folder) return next();
        // A file that was read again may have turned out to be a draft.
        if (!parent && !library.exists(path)) request.ctx.throw(404);
        return library.checked(path, folder).then(next);
      },
    };
  },
};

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
  return new Prose(renderVisitorText(toText(given), activeRun()?.request.limits ?? readLimits()));
}

/** Whether a page's template is a Markdown file. */
export function isMarkdown(site: Site, path: string): boolean {
  return bySite.has(site) && ENDINGS.includes(extname(path));
}

/** Whether a Markdown file is left out of every list: it is gone, or a draft, or too broken to tell. */
export function isUnlisted(site: Site, path: string): boolean {
  return isMarkdown(site, path) && bySite.get(site)?.library.isUnlisted(path) === true;
}

/** Changes when a Markdown file that had been read is read anew. */
export function markdownVersion(site: Site): number {
  return bySite.get(site)?.library.version ?? 0;
}

/** For `check`: throws what is wrong with a file, or gives its links. Those of a draft do not count yet. */
export async function checkMarkdown(site: Site, path: string): Promise<WrittenLinks | undefined> {
  const { library, begin } = bySite.get(site) as NonNullable<ReturnType<typeof bySite.get>>;
  const folder = folderOfFile(site, path);
  const isPage = folder?.isPublic && !/[/\\]_[^/\\]*$/.test(path);
  const file = isPage ? await library.checked(path, folder) : library.at(path);
  const { layout, draft } = file.frontMatter.data;
  try {
    if (typeof layout === 'string' && layout) site.store.find(layout, site.store.open(path));
  } catch (error) {
    if (!(error instanceof MatryoshkaError) || error.file !== undefined) throw error;
    throw errorAt(file, offsetOfField(file.text, 'layout'), error.code, error.reason, error.hint);
  }
  const links = writtenLinks(site, file, begin);
  return draft ? undefined : links;
}

export function markdownPattern(site: Site): RegExp | undefined {
  return bySite.has(site) ? new RegExp(`\\.(?:${ENDINGS.map((ending) => ending.slice(1)).join('|')})$`) : undefined;
}
