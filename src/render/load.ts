import { inspect } from 'node:util';
import { MatryoshkaError } from '../compile/error.js';
import type { Layout } from './chain.js';
import { TITLE } from './effects.js';
import type { Html } from './html.js';
import type { Render } from './render.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';
export type Logger = (message: string, level: LogLevel) => void;

/**
 * One object for each request, shared by the handler and all templates. To type fields of your own:
 *
 * @example declare module 'koa-matryoshka' { interface Load { description?: string } }
 */
export interface Load {
  /** The parent to render next. `null` or `false` ends the chain. */
  layout: Layout;
  title: string;
  /** The child's output. */
  body: Html;
  /** In a `_layout.tpl`, 1 if the page is in the same folder, 2 if it is one folder down, and so on. */
  readonly level: number;
  /** The decoded folders of the URL, below the mount point. */
  path: string[];
  /** Renders a page as the response. In a template, it hands over to the named one. */
  integration(name: string, data?: object): Promise<void>;
  log(message: unknown, level?: LogLevel): void;
}

export const logToStandardError: Logger = (message, level) => console.error(`matryoshka ${level}: ${message}`);

export const DONE = Promise.resolve();

/** `load` without a request. The fields of a chain are read from whichever chain is running. */
export class BaseLoad {
  path: string[] = [];
  readonly #render: Render;
  readonly #log: Logger;

  constructor(render: Render, log: Logger) {
    this.#render = render;
    this.#log = log;
  }

  get layout(): Layout {
    const { chain } = this.#render.output;
    return chain.layout === undefined && chain.isAtPage ? this.#render.preset : chain.layout;
  }

  set layout(layout: Layout) {
    this.#render.output.chain.layout = layout;
  }

  get title(): string {
    return this.#render.title;
  }

  set title(title: string) {
    this.#render.title = title;
    this.#render.output.effects.push({ name: TITLE, value: title });
  }

  get body(): Html {
    return this.#render.output.chain.body;
  }

  set body(body: Html) {
    this.#render.output.chain.body = body;
  }

  get level(): number {
    return this.#render.output.chain.level;
  }

  integration(name: string, data?: object): Promise<void> {
    const { chain } = this.#render.output;
    if (!chain.template && !chain.includer)
      throw new MatryoshkaError('NO_REQUEST', 'integration() was called outside a request or a template');
    chain.handover = { template: this.#render.store.find(name, chain.template), data };
    return DONE;
  }

  log(message: unknown, level: LogLevel = 'info'): void {
    this.#log(typeof message === 'string' ? message : inspect(message), level);
  }
}
