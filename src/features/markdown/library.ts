import { basename, dirname, extname, join } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { MarkdownIt } from 'markdown-it';
import type { Folder, Site, SiteOutput, Template, TemplateKind } from '../../core/api.js';
import { merge } from '../../lib/data.js';
import { errorAt, MatryoshkaError } from '../../lib/error.js';
import { RAW } from '../../lib/escape/escapers.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { fingerprintOf, readText, shownPath, statOf } from '../../lib/files.js';
import { limitError } from '../../lib/limits.js';
import type { PermalinkRule } from './addresses.js';
import { keepComponentsOutOfParagraphs, runComponents, usesComponents } from './components.js';
import { offsetOfField } from './fields.js';
import { MarkdownFile } from './file.js';
import { addGithubSyntax } from './github.js';
import { type Highlight, highlighter } from './highlight.js';
import { htmlOf } from './links.js';
import { addHeadingIds, createFileParser } from './parser.js';
import { copyOf } from './post.js';

export interface MarkdownOptions {
  /** Colour code with `shiki`: in one of its themes, or with `true` in a light and a dark one. */
  highlight?: boolean | string;
  /** Give pages the addresses that their front matter names, or that this function returns. */
  permalinks?: boolean | PermalinkRule;
  /** Gets the parser of the site's files, to add plugins of markdown-it. */
  setup?(parser: MarkdownIt): unknown;
}

export const ENDINGS = ['.md', '.MD', '.Md', '.markdown'];
export const hasMarkdownEnding = (path: string | undefined): boolean => ENDINGS.includes(extname(path ?? ''));

const PLAIN = /^(?:te?xt|plain(?:text)?|none|output|)$/;

/** A file that was written while the site ran, and less long ago than this, may be in the middle of a copy. */
const COPYING_MS = 5000;
/** An empty file, or one that ends before the first field of its front matter does. */
const BARELY_BEGUN = /^(?:[-+{]{1,3}\s*"?\w*"?)?$/;

/** A site's Markdown files. Outside `dev`, each is read once, unless it failed or may not have been whole. */
export class Library implements TemplateKind {
  readonly #files = new Map<string, MarkdownFile>();
  /** The fingerprint that each file had when it was last read. */
  readonly #fingerprints = new Map<string, string>();
  /** The files that are read again when they change, each with the time until which that holds. */
  readonly #watched = new Map<string, number>();
  /** The files whose layout has been found. */
  readonly #withLayout = new WeakSet<MarkdownFile>();
  readonly #startedAt = Date.now();
  #changes = 0;
  readonly #highlight: Highlight | undefined;
  #parser: MarkdownIt | undefined;

  constructor(
    private readonly site: Site,
    private readonly options: MarkdownOptions,
  ) {
    this.#highlight = options.highlight ? highlighter(site.root, options.highlight) : undefined;
  }

  get parser(): MarkdownIt {
    if (this.#parser) return this.#parser;
    const parser = createFileParser(this.site.store.options.limits.proseDepth);
    if (this.#highlight) this.#colour(parser, this.#highlight);
    this.options.setup?.(parser);
    addGithubSyntax(parser);
    addHeadingIds(parser);
    if (this.site.options.components) keepComponentsOutOfParagraphs(parser);
    this.#parser = parser;
    return parser;
  }

  /** Counts the files that have changed since they were first read. */
  get version(): number {
    for (const path of this.#watched.keys()) this.#forgetIfChanged(path);
    return this.#changes;
  }

  at(path: string): MarkdownFile {
    const { dev, store } = this.site;
    const { limits, encoding } = store.options;
    const old = this.#files.get(path);
    if (dev || this.#watched.has(path)) this.#forgetIfChanged(path);
    if (old && this.#files.has(path)) return old;
    const stats = statOf(path);
    this.#fingerprints.set(path, fingerprintOf(stats?.isFile() ? stats : undefined));
    return this.#watchIfFails(path, () => {
      if (!stats) throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the file "${shownPath(path)}"`);
      if (stats.size > limits.templateBytes)
        throw limitError(`the file has ${stats.size} bytes, which is`, 'templateBytes', limits, shownPath(path));
      const text = readText(path, encoding);
      const file = old?.text === text ? old : new MarkdownFile(this.site, () => this.parser, path, text);
      this.#files.set(path, file);
      // A copy that has only begun leaves a file that reads well, but says nothing.
      if (BARELY_BEGUN.test(text)) this.watch(path);
      else if (stats.ctimeMs > this.#startedAt) this.#watched.set(path, stats.ctimeMs + COPYING_MS);
      return file;
    });
  }

  /** A file that cannot be read exists, so that its page tells why. */
  exists(path: string): boolean {
    try {
      return this.site.dev || !this.#watchIfFails(path, () => this.at(path).isDraft);
    } catch {
      return statOf(path) !== undefined;
    }
  }

  isUnlisted(path: string): boolean {
    if (!this.exists(path)) return true;
    return !this.site.dev && this.#files.get(path)?.mayBeDraft === true;
  }

  /** The file for a list, or undefined if it is left out. A draft never fails a list, not even in `dev`. */
  async listed(path: string, folder: Folder): Promise<MarkdownFile | undefined> {
    if (this.isUnlisted(path)) return undefined;
    try {
      return await this.checked(path, folder);
    } catch (error) {
      // The file may have been mended or deleted since it was read.
      if (this.#forgetIfChanged(path)) return this.listed(path, folder);
      const file = this.#files.get(path);
      if (!file?.mayBeDraft || !(error instanceof MatryoshkaError)) throw error;
      const place = { file: file.file, text: file.text, offset: file.offsetOfLine((error.line ?? 1) - 1) };
      this.site.reports.add('UNLISTED', `this draft is left out of lists: ${error.reason}`, {
        ...place,
        hint: error.hint,
      });
      return undefined;
    }
  }

  read(path: string): { text: string; run: Template['run'] } {
    const run: Template['run'] = (output) =>
      this.#watchIfFails(path, () => this.#print(this.at(path), output as SiteOutput));
    return { text: this.at(path).text, run };
  }

  /** The file, with its front matter put through the schema of the nearest module that has one. */
  checked(path: string, folder: Folder): Eventual<MarkdownFile> {
    const file = this.at(path);
    // A module's own index is no post.
    const isIndex = this.site.naming.actionOf(basename(path)) === folder.indexName;
    const modules = isIndex ? folder.lineage.slice(0, -1) : folder.lineage;
    const schema = modules.findLast(({ module }) => module?.frontMatter)?.module?.frontMatter as StandardSchemaV1;
    const checking = this.#watchIfFails(path, () => file.check(schema))?.catch((error) => {
      this.watch(path);
      throw error;
    });
    return then(checking, () => this.#admit(file));
  }

  #admit(file: MarkdownFile): MarkdownFile {
    if (file.frontMatter.data.roles != null && this.site.options.auth) {
      this.watch(file.path);
      const hint = "List them in the folder's _module, or in a .server file of this name. If it is data, rename it.";
      throw errorAt(
        file,
        offsetOfField(file.text, 'roles'),
        'FRONT_MATTER',
        'roles here guard nothing, so the page is refused',
        hint,
      );
    }
    if (file.frontMatter.warning) file.report('FRONT_MATTER', file.frontMatter.warning);
    return file;
  }

  /** Has a file that failed read again when it changes. */
  watch(path: string): void {
    this.#watched.set(path, Infinity);
  }

  /** Throws if the layout that a file names is missing. */
  checkLayout(file: MarkdownFile): void {
    const { store } = this.site;
    const { layout = file.frontMatter.data.layout } = file.data;
    try {
      if (typeof layout === 'string' && layout) store.find(layout, store.open(file.path));
    } catch (error) {
      if (!(error instanceof MatryoshkaError) || error.file !== undefined) throw error;
      const name = String(layout).replace(/(?:\.(?:tpl|html?|njk|liquid))?$/, '.tpl');
      const folder = name.startsWith('.') ? dirname(file.path) : (store.options.folders[0] ?? this.site.root);
      const creation = `Create ${shownPath(join(folder, name))}, which prints the page with <%= load.body %>`;
      const fix = name.startsWith(String(layout)) ? '.' : `, and write "layout: ${name}" here.`;
      const guess = error.hint?.startsWith('Looked in') ? '' : `${error.hint} `;
      const hint = `${guess}${creation}${fix} For no layout, write "layout: false".`;
      throw errorAt(file, offsetOfField(file.text, 'layout'), error.code, error.reason, hint);
    }
  }

  #watchIfFails<Result>(path: string, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      this.watch(path);
      throw error;
    }
  }

  #forgetIfChanged(path: string): boolean {
    const known = this.#fingerprints.get(path);
    const hasChanged = known !== undefined && known !== fingerprintOf(path);
    if (hasChanged || (this.#watched.get(path) ?? 0) < Date.now()) this.#watched.delete(path);
    if (!hasChanged) return false;
    this.#files.delete(path);
    this.#fingerprints.delete(path);
    this.#changes++;
    return true;
  }

  #print(file: MarkdownFile, output: SiteOutput): void {
    const { chain, render: request } = output;
    const isPage = !chain.includer || chain.defaults !== undefined;
    if (!this.exists(file.path)) {
      if (!chain.includer && request.context) request.ctx.throw(404);
      throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `${file.file} is a draft, which exists only in dev`);
    }
    const html = htmlOf(request.running, file);
    if (usesComponents(this.site.options, html))
      output.print(runComponents(output, file, html), RAW, this.site.store.open(file.path), 0);
    else output.add(html);
    if (!isPage) return;
    const { title, body } = file;
    const data = file.ownData();
    const { layout = file.frontMatter.data.layout } = data;
    chain.data = merge(merge(chain.data, chain.more), {
      ...(title && { title }),
      ...data,
      headings: copyOf(body.headings),
    });
    chain.more = undefined;
    if (title !== undefined) request.load.title = title;
    if (layout && !this.#withLayout.has(file)) this.checkLayout(file);
    if (layout && !this.site.dev) this.#withLayout.add(file);
    if (layout || layout === false) chain.layout = layout as string | false;
  }

  #colour(parser: MarkdownIt, highlight: Highlight): void {
    const { rules } = parser.renderer;
    const plain = rules.fence as NonNullable<typeof rules.fence>;
    rules.fence = (tokens, index, options, env, renderer) => {
      const { info = '', content = '', map } = tokens[index] ?? {};
      const language = /^[^\s{:,]*/.exec(info.trim().toLowerCase())?.[0] ?? '';
      const html = PLAIN.test(language) ? undefined : highlight(content, language);
      const file = env?.file;
      if (
        html === undefined &&
        !PLAIN.test(language) &&
        file instanceof MarkdownFile &&
        this.site.reports.withDiagnostics
      ) {
        const place = { file: file.file, text: file.text, offset: file.offsetOfLine(map?.[0] ?? 0) };
        const hint = 'Name a language that shiki has, or `text`.';
        this.site.reports.add('CODE_LANGUAGE', `there are no colours for "${language}"`, { ...place, hint });
      }
      return html === undefined ? plain(tokens, index, options, env, renderer) : `${html}\n`;
    };
  }
}
