import { dirname, resolve } from 'node:path';
import { LRUCache } from 'lru-cache';
import { type Data, merge } from '../../lib/data.js';
import { Literal, NO_TEXT } from '../../lib/encode/rope.js';
import { MatryoshkaError, messageOf, type Source, setChain } from '../../lib/error.js';
import type { Escape } from '../../lib/escape/escape.js';
import { type Escaper, escaperFor } from '../../lib/escape/escapers.js';
import type { Html } from '../../lib/escape/html.js';
import { type OnRefuse, REFUSALS } from '../../lib/escape/refusals.js';
import type { Format } from '../../lib/format.js';
import { isHttpError } from '../../lib/http.js';
import { importFrom } from '../../lib/loader/import-file.js';
import type { ReportDetails, Reports } from '../../lib/reports.js';
import { dialectOf, type Mistake, type OwnSyntax, type Rewrite } from '../../lib/syntax/dialect.js';
import { hintFor } from '../../lib/syntax/hints.js';
import type { Syntax } from '../../lib/syntax/syntax.js';
import {
  CODE_URL,
  type Compiled,
  compile,
  type HelperKind,
  type Inspector,
  offsetOfFrame,
} from '../compile/compile.js';

/** Where a template's name was said, which decides what `./row` means. */
export interface Origin {
  readonly folder: string | undefined;
  /** A folder in which every name is looked up before the template folders. */
  readonly prefers: string | undefined;
  links: Map<string, Template> | undefined;
  readonly language?: Language | undefined;
}

/** How the templates of one kind are read, where that differs from the store's own way. */
export interface Language {
  readonly syntax: Syntax;
  /** They stand before the store's. */
  readonly helpers: Map<string, unknown>;
  readonly keepsLineEnds?: boolean;
  /** What a name may mean in a template of this folder, the likeliest first. */
  spellings?(name: string, folder: string | undefined): string[];
  escaperFor?(place: Escape, template: Template): Escaper;
  prepare?(template: Template): void;
}

/** An entry of `helpers` that is made for each run of a template that names it, and so knows who is calling. */
export class BoundHelper<Output> {
  constructor(readonly create: (output: Output, template: Template, data: Data) => unknown) {}
}

/** Called whenever a template runs. What it returns is called with the output. */
export interface Watcher<Output = object> {
  onRun(output: Output): ((html: Html) => void) | undefined;
}

/** What an error needs to know of the chain that failed. */
interface Running {
  readonly data: object;
  readonly more: object | undefined;
  trail(): Template[];
}

export interface CompileOptions {
  readonly syntax: Syntax;
  readonly helpers: Map<string, unknown>;
  readonly reports: Reports;
  /** The URL schemes that are printed besides the usual ones. */
  readonly schemes: ReadonlySet<string>;
  /** Used while `reports.withDiagnostics` is on. */
  inspector: Inspector | undefined;
  /** In `dev`, the root of the site, whose edited code is imported anew. */
  readonly devRoot: string | undefined;
}

const FRAME = new RegExp(`(${CODE_URL}\\d+):(\\d+):(\\d+)`, 'g');
/** How far after the failing call its name in quotes is looked for. */
const REACH = 200;
/** A stub is this short, and thousands of them have the same text. */
const LONGEST_SHARED = 200;
const NO_CODE = {
  literals: [],
  escapes: [],
  helpers: [],
  isAsync: false,
  readsBody: false,
  endsIn: undefined,
  mistakes: undefined,
  url: '',
};
const sharedCode = new WeakMap<CompileOptions | Language, LRUCache<string, Compiled>>();

/** A compiled template. */
export class Template implements Source, Origin {
  readonly file: string;
  readonly text: string;
  readonly path: string | undefined;
  readonly folder: string | undefined;
  readonly format: Format;
  readonly language: Language | undefined;
  readonly syntax: OwnSyntax;
  readonly run: (output: object, data: object, more: object | undefined) => unknown;
  readonly isAsync: boolean;
  readonly readsBody: boolean;
  endsIn: string | undefined;
  /** Its path from the folder of templates or pages that holds it. */
  name: string;
  prefers: string | undefined = undefined;
  links: Map<string, Template> | undefined = undefined;
  readonly watchers: Watcher[] = [];
  /** Set by a feature that has work to do around the template when the loop reaches it as a layout. */
  runAsLayout: ((render: never, chain: never) => Html | Promise<Html>) | undefined = undefined;
  /** Set once the store has dropped it, so that links to it are not followed. */
  stale = false;
  /** How long its last rope was. Making the next one that long at once saves copying it as it grows. */
  room = 0;
  /** What the inspector found in its text. It is undefined if the template was compiled without diagnostics. */
  readonly mistakes: Mistake[] | undefined;
  /** What the inspector's code in the template calls. */
  probe: object | undefined = undefined;
  readonly #url: string;
  readonly #options: CompileOptions;
  #imports: Map<string, Promise<unknown>> | undefined;

  /** With `run`, the text is of another kind, and is not compiled. */
  constructor(
    source: Source,
    path: string | undefined,
    format: Format,
    options: CompileOptions,
    { run, language, rewrite }: { run?: Template['run']; language?: Language; rewrite?: Rewrite } = {},
  ) {
    const common = (language ?? options).syntax;
    const syntax = rewrite ? { ...common, rewrite } : common;
    const helperNamed = (name: string): unknown => language?.helpers.get(name) ?? options.helpers.get(name);
    const compiled = run ? { ...NO_CODE, link: () => run } : codeFor(source, format, syntax, options, language);
    const used = compiled.helpers
      .map(helperNamed)
      .map((helper) => (helper instanceof BoundHelper ? helper.create : helper));
    this.file = this.name = source.file;
    this.text = source.text;
    this.path = path;
    this.folder = path && dirname(path);
    this.format = format;
    this.language = language;
    this.syntax = syntax;
    this.#options = options;
    const escapers = compiled.escapes.map(
      (place) =>
        language?.escaperFor?.(place, this) ??
        escaperFor(
          place,
          format,
          syntax,
          this.refusalsAt(() => place.at),
        ),
    );
    const literals = compiled.literals.map((text) => (text === '' ? NO_TEXT : new Literal(text)));
    this.run = compiled.link(this, literals, escapers, used, merge, syntax.config.customTags) as Template['run'];
    this.isAsync = compiled.isAsync;
    this.readsBody = compiled.readsBody;
    this.endsIn = compiled.endsIn;
    this.#url = compiled.url;
    this.mistakes = compiled.mistakes;
  }

  /**
   * Gives an error its place: the stack's if that shows a template, or else `at`, the statement that was running.
   * `exact` is for a fault found while this template is not running, when the stack shows only its includer.
   */
  fail(error: unknown, at: number, output: { chain: Running }, exact = false): unknown {
    if (isHttpError(error)) return error;
    const trail = output.chain.trail();
    const chain = trail.map((template) => template.file);
    const own = error instanceof MatryoshkaError ? error : undefined;
    if (own?.file !== undefined) {
      if (own.chain.length <= 1 && own.file !== this.file && chain.length > 0) setChain(own, [...chain, own.file]);
      return own;
    }
    const [template, found] = Template.#topFrame(error, exact ? [] : [this, ...trail]) ?? [this, at];
    const reason =
      own?.reason ??
      (error instanceof Error && error.name !== 'Error' ? `${error.name}: ${error.message}` : messageOf(error));
    return new MatryoshkaError(own?.code ?? 'RUNTIME', reason, {
      file: template.file,
      text: template.text,
      offset: template.find(own?.subject, found, found + REACH) ?? found,
      hint: own ? own.hint : template.#hintFor(error, found, output.chain),
      chain,
      cause: own ? own.cause : error,
    });
  }

  /** Tells, once, of something that was ignored, dropped or replaced at this offset. */
  report(code: string, reason: string, offset: number, details?: ReportDetails): void {
    this.#options.reports.add(code, reason, { file: this.file, text: this.text, offset, ...details });
  }

  /** Reports the values that an escape refuses. */
  refusalsAt(offset: () => number | undefined): OnRefuse {
    const report: OnRefuse = (why, value) => {
      const [reason, hint] = REFUSALS[why];
      this.report('REFUSED_VALUE', reason, offset() ?? 0, { hint, value });
    };
    return Object.assign(report, { schemes: this.#options.schemes });
  }

  /** What `import()` in its code calls. */
  import(given: unknown, options?: ImportCallOptions): Promise<unknown> {
    const specifier = String(given);
    const imported =
      this.#imports?.get(specifier) ?? importFrom(this.path ?? resolve('template'), specifier, this.#options, options);
    if (this.#options.devRoot === undefined) this.#imports = (this.#imports ?? new Map()).set(specifier, imported);
    return imported.catch((error) => {
      this.#imports?.delete(specifier);
      throw error;
    });
  }

  /** The offset of a name in quotes. */
  find(name: string | undefined, from = 0, to = this.text.length): number | undefined {
    if (name === undefined) return undefined;
    const hits = ["'", '"', '`']
      .map((quote) => this.text.indexOf(quote + name + quote, from))
      .filter((at) => at !== -1 && at < to);
    return hits.length > 0 ? Math.min(...hits) : undefined;
  }

  #hintFor(error: unknown, offset: number, { data, more }: Running): string | undefined {
    const code = this.text.slice(this.text.lastIndexOf('\n', offset) + 1).split('\n', 1)[0] as string;
    return hintFor(error, {
      varName: this.syntax.config.varName,
      hasBareNames: dialectOf(this.syntax) !== undefined,
      data: more ? merge(data, more) : data,
      helpers: [...this.#options.helpers.keys()],
      code,
    });
  }

  static #topFrame(error: unknown, candidates: Template[]): [Template, number] | undefined {
    const stack = error instanceof Error && typeof error.stack === 'string' ? error.stack : '';
    for (const [, url, line, column] of stack.matchAll(FRAME)) {
      const template = candidates.find((candidate) => candidate.#url === url);
      const offset =
        template &&
        offsetOfFrame(
          template,
          template.format,
          template.syntax,
          template.mistakes && template.#options.inspector,
          Number(line),
          Number(column),
        );
      if (template) return offset === undefined ? undefined : [template, offset];
    }
    return undefined;
  }
}

function codeFor(
  source: Source,
  format: Format,
  syntax: OwnSyntax,
  options: CompileOptions,
  language: Language | undefined,
): Compiled {
  const reader = language ?? options;
  const inspector = options.reports.withDiagnostics ? options.inspector : undefined;
  const kindOf = (name: string): HelperKind | undefined => {
    const { helpers } = reader.helpers.has(name) ? reader : options;
    const helper = helpers.get(name);
    if (helper instanceof BoundHelper) return helper.create.length > 2 ? 'bound-with-data' : 'bound';
    return helpers.has(name) ? 'shared' : undefined;
  };
  if (source.text.length > LONGEST_SHARED || syntax.rewrite) return compile(source, format, syntax, kindOf, inspector);
  const shared = sharedCode.get(reader) ?? new LRUCache({ max: 100 });
  const key = `${format} ${source.text}`;
  const compiled = shared.get(key) ?? compile(source, format, syntax, kindOf, inspector);
  sharedCode.set(reader, shared.set(key, compiled));
  return compiled;
}
