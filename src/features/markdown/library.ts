import { basename } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { MarkdownIt } from 'markdown-it';
import type { Folder, Site, SiteOutput, Template, TemplateKind } from '../../core/api.js';
import { merge } from '../../lib/data.js';
import { errorAt, MatryoshkaError } from '../../lib/error.js';
import { readText, shownPath, statOf } from '../../lib/files.js';
import { limitError } from '../../lib/limits.js';
import { MarkdownFile } from './file.js';
import { offsetOfField } from './front-matter.js';
import { type Highlight, highlighter } from './highlight.js';
import { htmlOf } from './links.js';
import { createFileParser } from './parser.js';

export interface MarkdownOptions {
  /** Colour code with `shiki`: in one of its themes, or with `true` in a light and a dark one. */
  highlight?: boolean | string;
  /** Gets the parser of the site's files, to add plugins of markdown-it. */
  setup?(parser: MarkdownIt): unknown;
}

const PLAIN = /^(?:te?xt|plain(?:text)?|none|output|)$/;

/** A site's Markdown files. Outside `dev`, each is read once. */
export class Library implements TemplateKind {
  readonly #files = new Map<string, { file: MarkdownFile; fingerprint: string }>();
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
    this.#parser = parser;
    return parser;
  }

  at(path: string): MarkdownFile {
    const { dev, store } = this.site;
    const { limits, encoding } = store.options;
    const known = this.#files.get(path);
    if (known && !dev) return known.file;
    const stats = statOf(path);
    if (!stats) throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the file "${shownPath(path)}"`);
    const fingerprint = `${stats.mtimeMs} ${stats.ctimeMs} ${stats.size} ${stats.ino}`;
    if (known?.fingerprint === fingerprint) return known.file;
    if (stats.size > limits.templateBytes)
      throw limitError(`the file has ${stats.size} bytes, which is`, 'templateBytes', limits, shownPath(path));
    const text = readText(path, encoding);
    const file = known?.file.text === text ? known.file : new MarkdownFile(this.site, () => this.parser, path, text);
    this.#files.set(path, { file, fingerprint });
    return file;
  }

  /** A file that cannot be read exists, so that its page tells why. */
  exists(path: string): boolean {
    try {
      return this.site.dev || !this.at(path).frontMatter.data.draft;
    } catch {
      return true;
    }
  }

  read(path: string): { text: string; run: Template['run'] } {
    const file = this.at(path);
    return { text: file.text, run: (output) => this.#print(file, output as SiteOutput) };
  }

  /** The file, with its front matter put through the schema of the nearest module that has one. */
  async checked(path: string, folder: Folder): Promise<MarkdownFile> {
    const file = this.at(path);
    // A module's own index is no post.
    const isIndex = this.site.naming.actionOf(basename(path)) === 'index';
    const modules = isIndex ? folder.lineage.slice(0, -1) : folder.lineage;
    await file.check(modules.findLast(({ module }) => module?.frontMatter)?.module?.frontMatter as StandardSchemaV1);
    if (file.frontMatter.data.roles != null && this.site.options.auth) {
      const hint = "List them in the folder's _module, or in a .server file of this name. If it is data, rename it.";
      throw errorAt(
        file,
        offsetOfField(file.text, 'roles'),
        'FRONT_MATTER',
        'roles here guard nothing, so the page is refused',
        hint,
      );
    }
    if (file.frontMatter.data.published === false && !file.frontMatter.data.draft) {
      const place = { file: file.file, text: file.text, offset: offsetOfField(file.text, 'published') };
      this.site.reports.add('FRONT_MATTER', 'this does not hide the page', { ...place, hint: 'Write `draft: true`.' });
    }
    return file;
  }

  #print(file: MarkdownFile, output: SiteOutput): void {
    const { chain, render: request } = output;
    const isPage = !chain.includer || chain.defaults !== undefined;
    if (!this.exists(file.path)) {
      if (!chain.includer && request.context) request.ctx.throw(404);
      throw new MatryoshkaError('TEMPLATE_NOT_FOUND', `${file.file} is a draft, which exists only in dev`);
    }
    output.add(htmlOf(request.running, file));
    if (!isPage) return;
    const { title, data, body } = file;
    const { layout = file.frontMatter.data.layout } = data;
    chain.data = merge(merge(chain.data, chain.more), { ...(title && { title }), ...data, headings: body.headings });
    chain.more = undefined;
    if (title !== undefined) request.load.title = title;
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
