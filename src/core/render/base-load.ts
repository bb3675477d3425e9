import { inspect } from 'node:util';
import { MatryoshkaError } from '../../lib/error.js';
import type { Html } from '../../lib/escape/html.js';
import type { Logger, LogLevel } from '../../lib/reports.js';
import type { Layout } from './chain.js';
import { TITLE } from './effects.js';
import type { Render } from './render.js';

export const DONE = Promise.resolve();

/** A field of `load` gives way to a value that the site assigns. */
export function assignField(load: object, name: string, value: unknown): void {
  Object.defineProperty(load, name, { value, writable: true, enumerable: true, configurable: true });
}

/** `load` without a request. The fields of a chain are read from whichever chain is running. */
export class BaseLoad {
  path: string[] = [];
  readonly #render: Render;
  readonly #log: Logger;

  constructor(render: Render, log: Logger) {
    this.#render = render;
    this.#log = log;
  }

  get template(): string | undefined {
    let { chain } = this.#render.output;
    while (chain.includer && !chain.defaults) chain = chain.includer;
    return chain.page?.path && chain.page.name;
  }

  set template(name: string | undefined) {
    assignField(this, 'template', name);
  }

  get layout(): Layout {
    const { chain } = this.#render.output;
    return chain.layout === undefined && chain.step === 0 ? chain.preset : chain.layout;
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
