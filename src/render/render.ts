import { MatryoshkaError } from '../compile/error.js';
import { Chain, type Layout, type Plan } from './chain.js';
import { type Effects, TITLE, valuesOf } from './effects.js';
import type { Eventual } from './eventual.js';
import type { Html } from './html.js';
import { wrap } from './layout-loop.js';
import { limitError } from './limits.js';
import type { Load } from './load.js';
import { Output } from './output.js';
import type { Template } from './template.js';
import type { TemplateStore } from './template-store.js';

/** Partials that await start side by side, so one that includes itself twice would fill memory before it got deep. */
const DEEP = 10;
const MOST_DEEP_WAITING = 10_000;

/** Everything that the templates of one request, or of one call of the engine, share. */
export class Render {
  readonly store: TemplateStore;
  load!: Load;
  title = '';
  effects: Effects = [];
  /** The output of the template code that is running right now, if any is. */
  current: Output | undefined = undefined;
  /** Stands for the page outside its templates: in a handler, or in a function that a template awaits. */
  page: Output;
  /** The parent that the handler chose. */
  preset: Layout = undefined;
  syncOnly = false;
  /** Told of each template as it starts; what it returns is called when that one ends. */
  trace: ((template: Template, chain: Chain) => () => void) | undefined = undefined;
  /** The values put in `it.body` for Eta layouts, to tell them from the page's own data. */
  etaBodies: Set<unknown> | undefined = undefined;
  #deepWaiting = 0;

  constructor(store: TemplateStore) {
    this.store = store;
    this.page = this.#newPage();
  }

  /** Whose `load.layout` and fills are meant. */
  get output(): Output {
    return this.current ?? this.page;
  }

  /** Runs the loop for a page. What a handler set as `load.layout` moves to `preset`, for the plan to use. */
  renderPage(template: Template, data: object, plan: Plan): Eventual<Html> {
    const { chain } = this.page;
    this.preset = chain.layout;
    chain.layout = undefined;
    chain.template = template;
    chain.data = data;
    chain.plan = plan;
    return wrap(chain);
  }

  /** Makes room for another page, such as an error page, keeping what the handler set. */
  reset(): void {
    const layout = this.page.chain.template ? this.preset : this.page.chain.layout;
    this.effects = [];
    this.page = this.#newPage();
    this.page.chain.layout = layout;
  }

  /** A chain for a partial, an embedded action or a widget. */
  nest(from: Output, data: object): Chain {
    const { limits } = this.store.options;
    if (from.chain.depth >= limits.includeDepth || this.#deepWaiting > MOST_DEEP_WAITING) {
      throw limitError('partials, embeds or widgets are nested', 'includeDepth', limits);
    }
    return new Chain(this, from.effects, from.chain, data);
  }

  /** Holds `from` back until the nested chain is done. */
  waitFor<T>(from: Output, job: Promise<T>, explain?: (error: unknown) => unknown): Promise<T> {
    if (from.chain.depth < DEEP) return from.wait(job, explain);
    this.#deepWaiting++;
    const counted = job.then((result) => {
      this.#deepWaiting--;
      return result;
    });
    return from.wait(counted, explain);
  }

  goAsync(): void {
    if (!this.syncOnly) return;
    throw new MatryoshkaError('ASYNC', 'renderSync cannot wait for a promise', {
      hint: 'Use await engine.render() for this template.',
    });
  }

  /** Of titles set by work that ran side by side, the last in the page wins, not the slowest. */
  settleTitle(): void {
    this.title = (valuesOf(this.effects, TITLE).at(-1) as string | undefined) ?? this.title;
  }

  #newPage(): Output {
    return new Output(this, new Chain(this, this.effects, undefined, {}), this.effects);
  }
}
