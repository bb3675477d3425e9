import { resolve } from 'node:path';
import { over } from '../../lib/data.js';
import { hasKernel } from '../../lib/encode/bytes.js';
import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { bytesOf, type Html } from '../../lib/escape/html.js';
import { readSchemes } from '../../lib/escape/schemes.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { checkEncoding } from '../../lib/files.js';
import { type Limits, readLimits } from '../../lib/limits.js';
import { type Logger, logToStandardError, Reports } from '../../lib/reports.js';
import { checkKeys } from '../../lib/spelling.js';
import { createSyntax, type EtaOptions } from '../../lib/syntax/syntax.js';
import { BaseLoad } from './base-load.js';
import { BUILT_INS } from './built-ins.js';
import type { Chain, DefaultLayouts, Layout } from './chain.js';
import { renderPage } from './layout-loop.js';
import type { Load } from './load.js';
import type { Output } from './output.js';
import { Render } from './render.js';
import type { StoreOptions } from './store-options.js';
import type { Origin, Template } from './template.js';
import { TemplateStore } from './template-store.js';

export interface EngineOptions {
  /** A folder, or a list of folders in which the first match wins. */
  templates?: string | string[];
  /** The parent of a page that names none. */
  layout?: string | null | false;
  /** Values and functions that every template can use by name. */
  helpers?: Record<string, unknown>;
  /** The encoding of files that are not UTF-8 or UTF-16, such as `windows-1251`. */
  encoding?: string;
  /** Print byte for byte what Eta prints, with these Eta options. */
  eta?: boolean | EtaOptions;
  /** URL schemes that `<%= %>` prints besides `http`, `mailto` and the like, such as `otpauth`. */
  schemes?: string[];
  /** Pick up edits. On by default only when `NODE_ENV` is `development`. */
  dev?: boolean;
  limits?: Partial<Limits>;
  /** Gets `load.log` lines and warnings. Standard error by default. */
  onLog?: Logger;
}

export interface RenderOptions<Bytes extends boolean = boolean> {
  /** Give a Buffer of UTF-8, which is faster than encoding the string. */
  bytes?: Bytes;
}

type Rendered<Bytes> = Bytes extends true ? Buffer : string;

export const ENGINE_OPTIONS = [
  'templates',
  'layout',
  'helpers',
  'encoding',
  'eta',
  'schemes',
  'dev',
  'limits',
  'onLog',
];

export function createStore(
  options: EngineOptions,
  own: Pick<StoreOptions, 'folders' | 'reach'> & Partial<Pick<StoreOptions, 'devRoot' | 'mayReach' | 'dev'>>,
): TemplateStore {
  const dev = own.dev ?? isDev(options);
  const syntax = createSyntax(options.eta);
  if (options.encoding !== undefined) checkEncoding(options.encoding);
  return new TemplateStore({
    ...own,
    syntax,
    helpers: new Map(Object.entries({ ...BUILT_INS, ...options.helpers })),
    ownHelpers: Object.keys(options.helpers ?? {}),
    inspector: undefined,
    limits: readLimits(options.limits),
    encoding: options.encoding,
    schemes: readSchemes(options.schemes),
    reports: new Reports(options.onLog ?? logToStandardError, isDev(options)),
    dev,
    devRoot: dev ? (own.devRoot ?? own.folders[0]) : undefined,
  });
}

export function isDev(options: EngineOptions): boolean {
  return options.dev ?? process.env.NODE_ENV === 'development';
}

export function folderList(option: string, folders: string | string[], root = '.'): string[] {
  const list = [folders].flat();
  if (list.every((folder) => typeof folder === 'string')) return list.map((folder) => resolve(root, folder));
  throw new MatryoshkaError('OPTION', `the option "${option}" must be a folder or a list of folders`);
}

/** What features add to an engine: the names of their options, and their kinds of template. */
export interface Additions {
  readonly options: string[];
  /** Whether edits are picked up, where that does not follow `dev`. */
  readonly reloads?: boolean | undefined;
  setup(store: TemplateStore): void;
}

/** The package exports a subclass of this, which adds the features. */
export class Engine {
  readonly #store: TemplateStore;
  readonly #layout: EngineOptions['layout'];
  readonly #log: Logger;

  constructor(options: EngineOptions, additions: Additions) {
    checkKeys('option', options, [...ENGINE_OPTIONS, ...additions.options]);
    this.#log = options.onLog ?? logToStandardError;
    this.#store = createStore(options, {
      folders: folderList('templates', options.templates ?? []),
      reach: [],
      dev: additions.reloads,
    });
    this.#layout = options.layout;
    additions.setup(this.#store);
  }

  /** Adds or replaces a template that has no file. The name's ending decides how it is read, as a file's does. */
  define(name: string, source: string): void {
    this.#store.define(name, source);
  }

  render<Bytes extends boolean = false>(
    name: string,
    data: object | undefined,
    options: RenderOptions<Bytes>,
  ): Promise<Rendered<Bytes>>;
  render(name: string, data?: object): Promise<string>;
  async render(name: string, data?: object, options?: RenderOptions): Promise<string | Buffer> {
    return this.#run(this.#store.find(name), data, options, false);
  }

  /** Throws if the page has to wait for anything. */
  renderSync<Bytes extends boolean = false>(
    name: string,
    data: object | undefined,
    options: RenderOptions<Bytes>,
  ): Rendered<Bytes>;
  renderSync(name: string, data?: object): string;
  renderSync(name: string, data?: object, options?: RenderOptions): string | Buffer {
    return this.#run(this.#store.find(name), data, options, true) as string | Buffer;
  }

  renderString<Bytes extends boolean = false>(
    source: string,
    data: object | undefined,
    options: RenderOptions<Bytes>,
  ): Promise<Rendered<Bytes>>;
  renderString(source: string, data?: object): Promise<string>;
  async renderString(source: string, data?: object, options?: RenderOptions): Promise<string | Buffer> {
    return this.#run(this.#store.fromString(source), data, options, false);
  }

  #run(template: Template, data: object | undefined, options: RenderOptions | undefined, syncOnly: boolean) {
    const render = beginRender(this.#store, this.#log);
    render.syncOnly = syncOnly;
    return renderWhole(render, template, data, this.#layout, wantsBytes(options));
  }
}

/** A render that has no site and no request. */
export function beginRender(store: TemplateStore, log: Logger): Render {
  const render = new Render(store);
  render.load = new BaseLoad(render, log) as Partial<Load> as Load;
  return render;
}

export function wantsBytes(options: RenderOptions | undefined): boolean {
  if (options?.bytes === true) return true;
  if (options?.constructor !== Object) return false;
  checkKeys('option of render()', options, ['bytes']);
  if (options.bytes === undefined || options.bytes === false) return false;
  throw new MatryoshkaError('OPTION', 'the option "bytes" must be true or false');
}

/** Renders a page whose only default parent is `layout`. */
export function renderWhole(
  render: Render,
  template: Template,
  data: object | undefined,
  layout: Layout,
  asBytes: boolean,
): Eventual<string | Buffer> {
  render.usesRopes = asBytes && hasKernel();
  const { page } = render;
  const defaults: DefaultLayouts = (step) => (step === 0 ? asDefault(page.chain, layout) : undefined);
  const result: (html: Html) => string | Buffer = asBytes ? bytesOf : textOf;
  return then(renderAlone(page, template, over(undefined, data), defaults), result);
}

/** Runs the loop for a page that is no site's response. A promise in its data that fails unread is logged. */
export function renderAlone(
  page: Output<Render>,
  template: Template,
  data: object,
  defaults: DefaultLayouts,
): Eventual<Html> {
  const { render } = page;
  render.unsearched = data;
  const html = renderPage(page, template, data, defaults);
  if (!(html instanceof Promise)) return html;
  render.ownUnsearched();
  const report = (error: unknown): void =>
    render.load.log(`a promise in a template's data failed: ${messageOf(error)}`, 'error');
  return html.finally(() => render.handed?.leave(report));
}

/** Only HTML is wrapped unasked, and a layout that is rendered as a page is not its own parent. */
export function asDefault(chain: Chain, layout: Layout, from?: Origin): ReturnType<DefaultLayouts> {
  const template = layout && chain.format === 'html' ? chain.store.find(layout, from) : undefined;
  return template && template !== chain.page ? { template, level: 0 } : undefined;
}

function textOf(html: Html): string {
  return html.toString();
}
