import { dirname, relative, sep } from 'node:path';
import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { MarkdownIt, Token } from 'markdown-it';
import type { Site } from '../../core/api.js';
import type { Fields } from '../../lib/data.js';
import { errorAt, MatryoshkaError, messageOf, offsetAt, type Source } from '../../lib/error.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { shownPath } from '../../lib/files.js';
import { pastLimit } from '../../lib/limits.js';
import { relinkHtml } from '../../lib/markup/links.js';
import { validate } from '../../lib/schema/validate.js';
import { mentionsDraft, offsetOfField } from './fields.js';
import { reportForeignSyntax } from './foreign-syntax.js';
import { type FieldFault, type FrontMatter, readFrontMatter } from './front-matter.js';
import { footnoteEnv } from './github.js';
import { type Heading, nameHeadings, tooDeep } from './parser.js';
import { copyOf, holdsInstance } from './post.js';
import { summaryTokens } from './summary.js';

/** HTML of a file, cut at the links that depend on where it is shown. */
export interface LinkedHtml {
  /** One more than there are links. */
  readonly texts: string[];
  readonly links: string[];
}

export interface Body extends LinkedHtml {
  readonly headings: Heading[];
}

const MARK = `link${Math.random()}.`;
const ELSEWHERE = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i;

/** One version of a Markdown file. Its front matter and its body are each parsed once, when first asked for. */
export class MarkdownFile implements Source {
  readonly file: string;
  #frontMatter: FrontMatter | undefined;
  #checked: { schema: StandardSchemaV1 | undefined; data: Fields; again?: () => Fields | undefined } | undefined;
  #body: Body | undefined;
  #summary: LinkedHtml | undefined;

  constructor(
    private readonly site: Site,
    private readonly parser: () => MarkdownIt,
    readonly path: string,
    readonly text: string,
  ) {
    this.file = shownPath(path);
  }

  get frontMatter(): FrontMatter {
    if (this.#fields.error) throw this.#fields.error;
    return this.#fields;
  }

  /** It throws only if the front matter is too broken to tell. */
  get isDraft(): boolean {
    const { data, error } = this.#fields;
    if (error && data.draft != null && typeof data.draft !== 'boolean') throw error;
    return data.draft === true;
  }

  get mayBeDraft(): boolean {
    try {
      const { draft } = this.#fields.data;
      return draft != null && draft !== false;
    } catch {
      return mentionsDraft(this.text);
    }
  }

  get #fields(): FrontMatter {
    this.#frontMatter ??= readFrontMatter(this, this.site.store.options.limits);
    return this.#frontMatter;
  }

  /** The front matter, as the schema gave it if `check` has run. */
  get data(): Fields {
    return this.#checked?.data ?? this.frontMatter.data;
  }

  /** A copy of `data` that one request may change. */
  ownData(): Fields {
    const fresh = this.#checked?.again?.();
    return fresh ? { ...fresh } : copyOf({ ...this.data });
  }

  get title(): string | undefined {
    const title = this.data.title ?? this.frontMatter.data.title;
    return title == null ? this.body.headings.find(({ level }) => level === 1)?.text : String(title);
  }

  get body(): Body {
    if (this.#body) return this.#body;
    const env = this.#newEnv();
    const tokens = this.parse(env);
    const headings = nameHeadings(tokens);
    if (this.site.reports.withDiagnostics) reportForeignSyntax(this.site.reports, this, tokens, env);
    this.#body = { ...this.#render(tokens, env), headings };
    return this.#body;
  }

  get summary(): LinkedHtml {
    const fields = { ...this.frontMatter.data, ...this.data };
    const written = [fields.summary, fields.description].find((text) => typeof text === 'string' && text.trim());
    if (written) return { texts: [`<p>${escapeHtml(String(written).trim())}</p>\n`], links: [] };
    const env = this.#newEnv();
    this.#summary ??= this.#render(summaryTokens(this.parse(env), fields.title == null), env);
    return this.#summary;
  }

  /** Puts the front matter through the schema. It gives a promise only the first time, and only with a schema. */
  check(schema: StandardSchemaV1 | undefined): Promise<void> | undefined {
    if (this.#checked && this.#checked.schema === schema) return undefined;
    if (schema) return this.#validate(schema);
    this.#checked = { schema, data: this.frontMatter.data };
    return undefined;
  }

  async #validate(schema: StandardSchemaV1): Promise<void> {
    const { data, hasImpliedDate } = this.frontMatter;
    let given = data;
    let verdict = await validate(schema, data);
    if ('errors' in verdict && hasImpliedDate) {
      // A strict schema need not know of a date that the file does not write.
      const { date, ...written } = data;
      const second = await validate(schema, written);
      if ('value' in second) {
        verdict = second;
        given = written;
      }
    }
    if ('errors' in verdict) {
      const [field, why] = Object.entries(verdict.errors)[0] as [string, string];
      const offset = offsetOfField(this.text, field.split('.')[0] as string);
      const hint = "The `frontMatter` schema of this folder's module asks for that.";
      throw errorAt(this, offset, 'FRONT_MATTER', field === 'form' ? why : `${field}: ${why}`, hint);
    }
    if (verdict.value?.draft === true && !data.draft)
      throw errorAt(
        this,
        0,
        'FRONT_MATTER',
        'only the schema makes this a draft',
        'Write `draft: true` or `draft: false` here.',
      );
    const isCopyable = !holdsInstance({ ...verdict.value });
    this.#checked = { schema, data: verdict.value, again: isCopyable ? undefined : this.#rerun(schema, given) };
  }

  /** An instance of a class cannot be copied, so the schema makes each request its own. A template cannot wait for that. */
  #rerun(schema: StandardSchemaV1, given: Fields): () => Fields | undefined {
    let isAsync = false;
    return () => {
      const result = isAsync ? undefined : schema['~standard'].validate(copyOf(given));
      if (!(result instanceof Promise)) return result?.issues ? undefined : (result?.value as Fields);
      isAsync = true;
      result.catch(() => {});
      const reason = 'the schema is asynchronous, so all visitors share the instances of classes that it makes';
      const hint = 'Do not change them, or have the `frontMatter` schema give plain data.';
      this.site.reports.add('FRONT_MATTER', reason, { file: shownPath(dirname(this.path)), hint });
      return undefined;
    };
  }

  /** Its lines are counted from the top of the file. */
  parse(env: object = {}): Token[] {
    const { end } = this.frontMatter;
    const { limits } = this.site.store.options;
    const parser = this.parser();
    const text = this.text.slice(0, end).replace(/[^\n]+/g, '') + this.text.slice(end);
    const tokens = this.#withPlugins(() => parser.parse(text, env as never));
    const deep = tooDeep(tokens, limits.proseDepth);
    if (!deep) return tokens;
    const reason = pastLimit('lists and quotes are nested', 'proseDepth', limits);
    throw errorAt(
      this,
      this.offsetOfLine(deep.map?.[0] ?? 0),
      'LIMIT',
      reason,
      'If this is meant, raise limits.proseDepth.',
    );
  }

  /** Reports a field of the front matter. */
  report(code: string, { key, reason, hint }: FieldFault): void {
    this.site.reports.add(code, reason, {
      file: this.file,
      text: this.text,
      offset: offsetOfField(this.text, key),
      hint,
    });
  }

  offsetOfLine(line: number): number {
    return offsetAt(this.text, line + 1);
  }

  /** A plugin's error does not name the file. Its line is that of the first token for which `work` fails the same way. */
  #withPlugins<Result>(work: (tokens: Token[]) => Result, tokens: Token[] = []): Result {
    try {
      return work(tokens);
    } catch (cause) {
      if (cause instanceof MatryoshkaError) throw cause;
      const failed = tokens.find((token) => {
        try {
          return void work([token]);
        } catch (again) {
          return messageOf(again) === messageOf(cause);
        }
      });
      const place = { file: this.file, text: this.text, offset: this.offsetOfLine(failed?.map?.[0] ?? 0), cause };
      throw new MatryoshkaError('RUNTIME', `a Markdown plugin failed: ${messageOf(cause).trim()}`, place);
    }
  }

  #newEnv(): Fields {
    return { file: this, ...footnoteEnv(relative(this.site.root, this.path).replaceAll(sep, '/')) };
  }

  #render(tokens: Token[], env: Fields): LinkedHtml {
    const parser = this.parser();
    const found: string[] = [];
    const mark = (href: string): string | undefined =>
      isOwnLink(href) ? `${MARK}${found.push(href) - 1}${MARK}` : undefined;
    // Raw HTML, footnotes and plugins make links that no token shows, so then the finished HTML is read, which takes longer.
    const all: Token[] = [];
    // A loop is ten times as quick as `flatMap`.
    for (const token of tokens) for (const one of token.children ?? [token]) all.push(one);
    const isPlain =
      !Object(this.site.options.markdown).setup && !all.some(({ type }) => /^(?:html|footnote)_/.test(type));
    for (const { attrs } of isPlain ? all : [])
      for (const attribute of attrs ?? [])
        if (attribute[0] === 'href' || attribute[0] === 'src')
          attribute[1] = mark(String(attribute[1])) ?? attribute[1];
    const html = this.#withPlugins((some) => parser.renderer.render(some, parser.options, env), tokens);
    const pieces = (isPlain ? html : relinkHtml(html, mark)).split(MARK);
    return {
      texts: pieces.filter((_, index) => index % 2 === 0),
      links: pieces.filter((_, index) => index % 2 === 1).map((number) => found[Number(number)] as string),
    };
  }
}

export function isOwnLink(href: string): boolean {
  return href !== '' && !ELSEWHERE.test(href);
}
