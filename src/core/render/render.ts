import { MatryoshkaError } from '../../lib/error.js';
import { EMPTY, type Html } from '../../lib/escape/html.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { findPromises, HandedPromises } from '../../lib/handed-promises.js';
import { limitError } from '../../lib/limits.js';
import { Chain, type Layout } from './chain.js';
import { branch, type Effects, Fills, TITLE, valuesOf } from './effects.js';
import type { Load } from './load.js';
import { Output } from './output.js';
import { RecursionQueue } from './recursion-queue.js';
import type { Template, Watcher } from './template.js';
import type { TemplateStore } from './template-store.js';

/** How many partials that await may start inside themselves before they take recursion. */
const FREE_TURNS = 1000;
/** A partial that includes itself in a promise's callback cannot be made to wait its turn, so those are counted. */
const DEEP = 10;
const MOST_DEEP_WAITING = 10_000;

/** Everything that the templates of one request, or of one call of the engine, share. */
export class Render {
  readonly store: TemplateStore;
  load!: Load;
  title = '';
  effects: Effects = [];
  /** The output of the template code that is running right now, if any is. */
  current: Output<this> | undefined = undefined;
  syncOnly = false;
  /** Whether output is kept as ropes, from which bytes are quickest made. Either kind can give both. */
  usesRopes = false;
  /** What a dialect's templates would assign to globals. */
  globals: object | undefined = undefined;
  /** The promises that were found in the data of its templates. */
  handed: HandedPromises | undefined = undefined;
  /** Data that is searched for promises only if the page has to wait, which spares every other render the search. */
  unsearched: object | undefined = undefined;
  #page: Output<this> | undefined = undefined;
  #keptLayout: Layout = undefined;
  #fills: Fills | undefined = undefined;
  #recursion: RecursionQueue | undefined = undefined;
  #deepWaiting = 0;
  #watchers: Watcher[] | undefined = undefined;

  constructor(store: TemplateStore) {
    this.store = store;
  }

  /** Stands for the page outside its templates: in a handler, or in a function that a template awaits. */
  get page(): Output<this> {
    if (this.#page) return this.#page;
    this.#page = new Output(this, new Chain(this.store, this.effects, undefined, {}), this.effects);
    this.#page.chain.layout = this.#keptLayout;
    return this.#page;
  }

  /** Every fill of a slot is added through this. */
  get fills(): Fills {
    this.#fills ??= new Fills(this.effects);
    return this.#fills;
  }

  get recursion(): RecursionQueue {
    this.#recursion ??= new RecursionQueue();
    return this.#recursion;
  }

  /** Whose `load.layout` and fills are meant. */
  get output(): Output<this> {
    return this.current ?? this.page;
  }

  /** Runs the template that a chain has come to. A partial that needs no layout prints to `includer`, and gives `EMPTY`. */
  runTemplate(chain: Chain, includer?: Output): Eventual<Html> {
    const template = chain.template as Template;
    if (template.isAsync) chain.effects = branch(chain.effects);
    const output = new Output(this, chain, chain.effects, includer, template.room);
    const watchers = this.#watchers === undefined ? template.watchers : [...template.watchers, ...this.#watchers];
    if (watchers.length === 0) return this.#run(template, output, includer);
    let ends: ((html: Html) => void)[] | undefined;
    for (const watcher of watchers) {
      const end = watcher.onRun(output);
      if (end) ends = [...(ends ?? []), end];
    }
    if (ends === undefined) return this.#run(template, output, includer);
    return then(this.#run(template, output, undefined), (html) => {
      for (const end of ends) end(html);
      return html;
    });
  }

  /** Takes over the promises in `data`, so that none can fail with nothing to handle it. */
  own(data: unknown, isWaitedFor = true, depth?: number): void {
    findPromises(data, (promise, isInInstance) => this.#ownPromise(promise, isWaitedFor && !isInInstance), depth);
  }

  /** Takes over the promises in the data that was left `unsearched`. */
  ownUnsearched(): void {
    this.own(this.unsearched);
    this.unsearched = undefined;
  }

  #ownPromise(promise: Promise<unknown>, isWaitedFor: boolean): void {
    this.handed ??= new HandedPromises();
    this.handed.add(promise, isWaitedFor);
  }

  /** Has `watcher` hear of every template that runs from now on. */
  watchTemplates(watcher: Watcher<Output<this>>): void {
    this.#watchers = [...(this.#watchers ?? []), watcher];
  }

  /** Makes room for another page, such as an error page, keeping what the handler set. */
  reset(): void {
    const { template, preset, layout } = this.page.chain;
    this.effects = [];
    this.#fills = undefined;
    this.#page = undefined;
    this.#keptLayout = template ? preset : layout;
  }

  /** A chain for a partial, or for a page inside the page. */
  nest(from: Output, data: object, what = 'partials'): Chain {
    const { limits } = this.store.options;
    if (from.chain.depth >= limits.includeDepth || this.#deepWaiting > MOST_DEEP_WAITING) {
      const error = limitError(`${what} are nested`, 'includeDepth', limits);
      this.#recursion?.fail(error);
      throw error;
    }
    return new Chain(this.store, from.effects, from.chain, data);
  }

  /** Where a page inside the page prints. It keeps its place among the effects of `from`, and has a `load.layout` of its own. */
  nestPage(from: Output, what: string, effects = branch(from.effects)): Output<this> {
    const chain = this.nest(from, {}, what);
    chain.effects = effects;
    chain.body = EMPTY;
    return new Output(this, chain, effects);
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

  #run(template: Template, output: Output<this>, includer: Output | undefined): Eventual<Html> {
    const { chain } = output;
    const outer = this.current;
    let html: Eventual<Html>;
    this.current = output;
    try {
      if (template.isAsync) html = this.#runAsync(template, output);
      else {
        template.run(output, chain.data, chain.more);
        if (includer !== undefined && chain.endsHere && output.joinTo(includer)) return EMPTY;
        template.room = output.room;
        html = output.finish(template.format);
      }
    } catch (error) {
      // A callback that the partial left behind must not print on a rope that its includer goes on with.
      output.takeRope();
      throw error;
    } finally {
      this.current = outer;
    }
    if (!(html instanceof Promise)) return html;
    chain.effects = branch(chain.effects);
    return chain.includer ? html : html.finally(() => this.#settleTitle());
  }

  #runAsync(template: Template, output: Output<this>): Promise<Html> {
    const { chain } = output;
    try {
      this.goAsync();
    } catch (error) {
      throw chain.fail(error, template.text.search(/\bawait\b/));
    }
    this.own(chain.more);
    this.ownUnsearched();
    const start = (): unknown => template.run(output, chain.data, chain.more);
    const turn = chain.isInItself() ? this.recursion.take(chain.depth, FREE_TURNS) : undefined;
    const ran = turn ? turn.then(() => output.run(start)) : (start() as Promise<void>);
    return ran.then(() => output.finish(template.format));
  }

  /** Of titles set by work that ran side by side, the last in the page wins, not the slowest. */
  #settleTitle(): void {
    this.title = (valuesOf(this.effects, TITLE).at(-1) as string | undefined) ?? this.title;
  }
}
