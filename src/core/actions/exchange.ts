import type { Context } from 'koa';
import type { Fields } from '../../lib/data.js';
import { asError, MatryoshkaError } from '../../lib/error.js';
import { type Eventual, isThenable, Pending, then } from '../../lib/eventual.js';
import { GUARDED, watchAnswer } from '../../lib/http.js';
import type { Limits } from '../../lib/limits.js';
import { Render } from '../render/render.js';
import type { TemplateStore } from '../render/template-store.js';
import type { Modules } from '../tree/modules.js';

/**
 * What output has read that is not the same for every request: the whole address, the running action's module, the
 * visitor's roles or cookies, or anything else about who is asking.
 */
export type Dependency = 'address' | 'module' | 'roles' | 'cookies' | 'visitor';

/** A request and its answer. This is the one place that knows whether the request has been answered. */
export abstract class Exchange extends Render {
  abstract readonly site: Modules;
  /** Absent outside a request, where `ctx` throws. */
  readonly context: Context | undefined;
  #answered = false;
  #isOver = false;
  #isPrivate = false;
  #varied: string[] | undefined = undefined;
  #responses: Pending | undefined = undefined;
  #onUse: ((use: Dependency) => void) | undefined;

  constructor(store: TemplateStore, context: Context | undefined, outer: Exchange | undefined) {
    super(store);
    this.context = context;
    this.#onUse = outer === undefined ? undefined : outer.#onUse;
  }

  /** Whether the code that is running belongs to an action inside the page. */
  protected abstract get isInsidePage(): boolean;
  abstract readQuery(): Fields;
  abstract readBody(): Promise<Fields>;

  get ctx(): Context {
    if (this.context) return this.context;
    throw new MatryoshkaError('NO_REQUEST', 'this needs a request, and site.render() has none');
  }

  get limits(): Limits {
    return this.store.options.limits;
  }

  /** Whether a hook, a handler or a redirect has answered, so that the page must not. */
  get answered(): boolean {
    return this.#answered;
  }

  /** Whether the site's middleware has returned. */
  get isOver(): boolean {
    return this.#isOver;
  }

  /**
   * Runs code that may answer the request, and waits for any page that the code starts. A body is always an answer.
   * `statusCounts` is asked afterwards whether a status without a body is one too.
   */
  letAnswer<T>(code: () => T, statusCounts?: () => boolean): Eventual<Awaited<T>> {
    const hasAnswered = watchAnswer(this.ctx);
    const finish = (result: Awaited<T>): Eventual<Awaited<T>> => {
      this.own(result);
      return then(this.finishResponses(), () => {
        this.#answered ||= hasAnswered(statusCounts?.() === false);
        return result;
      });
    };
    const result = code();
    if (!isThenable(result)) return finish(result as Awaited<T>);
    return Promise.resolve(result).then((value) => {
      this.ownState();
      return finish(value as Awaited<T>);
    });
  }

  /** Takes over the promises that hooks have left for the page. It is called before the page, and before any wait. */
  ownState(): void {
    // No page is held back for them, since a promise there may well wait for the end of the response.
    this.own(this.ctx.state, false);
    this.own(this.load, false, 2);
  }

  redirect(status: number, location: string): void {
    this.#answered = true;
    this.ctx.status = status;
    this.ctx.redirect(location);
  }

  /** Drops the answer, so that another page can be sent in its place. */
  reopen(): void {
    this.#answered = false;
  }

  /** Makes sure that a page which `integration()` started is waited for, even if nobody awaits it. */
  expectResponse(sending: Promise<void>): Promise<void> {
    this.#responses ??= new Pending();
    return this.#responses.add(sending);
  }

  finishResponses(): Promise<void> | undefined {
    const responses = this.#responses;
    // An action inside such a page would wait for ever.
    if (!responses || this.isInsidePage) return undefined;
    this.#responses = undefined;
    return responses.finish();
  }

  /** Says what the output that is being made has read. Output that shows something guarded is kept out of shared caches. */
  noteUse(use: Dependency): void {
    if (use === 'roles') this.#isPrivate = true;
    this.#onUse?.(use);
  }

  /** Sets the one listener of `noteUse`. Renders that begin inside this request inherit it. */
  watchUses(listener: (use: Dependency) => void): void {
    this.#onUse = listener;
  }

  /** The request headers that the site itself has read to choose the answer. */
  get varied(): readonly string[] {
    return this.#varied ?? [];
  }

  /** They join `Vary` only at the end, so that until then that header tells what the site's owner varies on. */
  vary(...names: string[]): void {
    this.#varied = [...this.varied, ...names.filter((name) => !this.varied.includes(name))];
    if (this.#isOver) this.finish();
  }

  /** The page can no longer wait for the promises in its data, so their failures go to the app's `error` event. */
  leavePromises(): void {
    this.handed?.leave((error) => this.ctx.app.emit('error', asError(error), this.ctx));
  }

  /** Sets the headers that tell caches what the answer depends on. */
  finish(): void {
    this.#isOver = true;
    this.leavePromises();
    if (this.#varied) this.ctx.response.vary(this.#varied);
    if (this.#isPrivate && !this.ctx.res.hasHeader('Cache-Control')) this.ctx.set('Cache-Control', GUARDED);
  }
}
