import { AsyncLocalStorage } from 'node:async_hooks';
import type { Context, Next } from 'koa';
import { type ActionRequest, ActionRun } from '../actions/action-run.js';
import { bodyOf } from '../actions/body.js';
import type { Fields } from '../actions/definitions.js';
import { queryOf } from '../actions/fields.js';
import type { Action } from '../actions/folder.js';
import type { Target } from '../actions/lookup.js';
import { MatryoshkaError } from '../compile/error.js';
import type { Format } from '../compile/format.js';
import { hasKernel } from '../lib/encode/bytes.js';
import { type Eventual, Pending } from '../render/eventual.js';
import { Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import { Render } from '../render/render.js';
import { BoundHelper } from '../render/template.js';
import type { Site } from './site.js';

export type Run = ActionRun<SiteRequest>;
export type SiteOutput = Output<SiteRequest>;
export const SiteHelper = BoundHelper<SiteOutput>;

/** A hook is shaped like Koa middleware: `next()`, once, runs those of later features and last the site's own step. */
export type Hook<Subject, Result> = (subject: Subject, next: () => Result) => Result;

/** Where features join a request, in the order in which it gets there. */
export interface RequestHooks {
  /** Around `prepend`. */
  onRequest: Hook<SiteRequest, Eventual<void>>;
  onRoute: Hook<Lookup, Eventual<Route | undefined>>;
  /** Around the handler and the showing of its result, once access is granted and the `before` hooks have run. */
  onAction: Hook<Run, Eventual<void>>;
  onUrl: Hook<Link, string>;
  /** Around the sending of a finished page. */
  onPage: Hook<Page, Eventual<void>>;
  /** Gives whether it answered. */
  onError: Hook<Problem, Eventual<boolean>>;
}

export type HookLists = { [Name in keyof RequestHooks]: RequestHooks[Name][] };

export interface Lookup {
  readonly request: SiteRequest;
  /** The decoded names in the path: `/a/b/` gives `a`, `b` and an empty one. */
  readonly names: string[];
  /** Whether the host's routes have had their turn. Only then may the disk or a database be asked. */
  readonly isLast: boolean;
}

export interface Route {
  readonly action?: Action;
  /** Set for a page that has no action. */
  readonly isPage?: boolean;
  /** Gives false if there is nothing to serve after all. */
  serve(next?: Next): Eventual<unknown>;
}

/** What `url()` was asked for. Without a target, it is the current address with these changes. */
export interface Link {
  readonly run: Run;
  readonly target: Target | undefined;
  readonly query: Fields;
}

/** A finished page. It is joined to a string only if something reads its `text`. */
export class Page {
  readonly request: SiteRequest;
  readonly format: Format;
  html: Html;

  constructor(request: SiteRequest, format: Format, html: Html) {
    this.request = request;
    this.format = format;
    this.html = html;
  }

  get text(): string {
    this.text = this.html.toString();
    return this.html.toString();
  }

  set text(text: string) {
    this.html = new Html(text);
  }
}

/** A failure, with the status and message that a visitor may see. */
export interface Problem {
  readonly request: SiteRequest;
  readonly status: number;
  readonly message: string;
  readonly error?: Error;
  /** Where a guest who was denied can log in. */
  readonly login?: string;
}

/** A browser asks again before it shows its copy, so it is refused after logging out. */
export const GUARDED = 'private, no-cache';

export function through<Subject, Result>(
  hooks: Hook<Subject, Result>[],
  subject: Subject,
  last: (subject: Subject) => Result,
): Result {
  if (hooks.length === 0) return last(subject);
  let index = 0;
  const next = (): Result =>
    index < hooks.length ? (hooks[index++] as Hook<Subject, Result>)(subject, next) : last(subject);
  return next();
}

// A second copy of this package, as a TypeScript loader may make, has to see the same request.
const shared = globalThis as { [key: symbol]: AsyncLocalStorage<Run> | undefined };
const KEY = Symbol.for('koa-matryoshka.run');
shared[KEY] ??= new AsyncLocalStorage();
/** What the running code belongs to. */
export const runs = shared[KEY];

export function currentRun(user: string): Run {
  const run = runs.getStore();
  if (run) return run;
  throw new MatryoshkaError('NO_REQUEST', `${user} was used outside a request`, {
    hint: 'Put app.use(matryoshka(...)) before the routes that use it. To render without a request, call site.render().',
  });
}

/** One request to one site, or one call of `site.render()`. */
export class SiteRequest extends Render implements ActionRequest {
  /** The page's own run. */
  run: Run;
  /** What every URL starts with: the `base` option and the mount point. */
  root: string;
  /** What those of pages start with: the root, and then their edition's part. */
  prefix: string;
  /** The edition that the address names, if it does. */
  edition: string | undefined = undefined;
  /** URLs that were made for another edition, and so must not be moved into this one. */
  foreignUrls: Set<string> | undefined = undefined;
  /** The path below the prefix, as it was sent. */
  path = '/';
  /** The parameters that the route took from the path. */
  params: Fields | undefined = undefined;
  answered = false;
  isGuarded = false;
  /** Set once the site's middleware has returned. */
  isOver = false;
  #varied: string[] | undefined = undefined;
  #responses: Pending | undefined = undefined;

  /** `outer` was under way when this began: an earlier site's that passed it on, or the caller of `site.render()`. */
  constructor(
    readonly site: Site,
    readonly hooks: HookLists,
    readonly context: Context | undefined,
    readonly outer: SiteRequest | undefined,
  ) {
    super(site.store);
    this.root = this.prefix = site.base;
    this.usesRopes = context !== undefined && site.sendsBytes && hasKernel();
    this.run = new ActionRun(this, context?.request.method ?? 'GET');
  }

  get ctx(): Context {
    if (this.context) return this.context;
    throw new MatryoshkaError('NO_REQUEST', 'this needs a request, and site.render() has none');
  }

  /** The run whose code is running: the page's, or that of an action inside it. */
  get running(): Run {
    const run = runs.getStore();
    return run?.request === this ? run : this.run;
  }

  override get output(): Output<this> {
    return this.current ?? (this.running.output as Output<this> | undefined) ?? this.page;
  }

  readQuery(): Fields {
    return { ...(this.context && this.#withoutReserved(queryOf(this))), ...this.params };
  }

  async readBody(): Promise<Fields> {
    return this.#withoutReserved(await bodyOf(this));
  }

  /** Returns a URL that the site made, and keeps it for whoever needs them all, wherever the page prints them. */
  giveOut(href: string): string {
    this.site.givenUrls?.add(href);
    return href;
  }

  /** The request headers that the site itself has read to choose the answer. */
  get varied(): readonly string[] {
    return this.#varied ?? [];
  }

  /** They join `Vary` only at the end, so that until then that header tells what the site's owner varies on. */
  vary(...names: string[]): void {
    this.#varied = [...this.varied, ...names.filter((name) => !this.varied.includes(name))];
    if (this.isOver) this.finish();
  }

  /** Sets the headers that tell caches what the answer depends on. */
  finish(): void {
    const { response } = this.ctx;
    this.isOver = true;
    if (this.#varied) response.vary(this.#varied);
    if (this.isGuarded && !response.res.hasHeader('Cache-Control')) response.set('Cache-Control', GUARDED);
  }

  /** Makes sure that a page which `integration()` started is waited for, even if nobody awaits it. */
  expectResponse(sending: Promise<void>): Promise<void> {
    this.#responses ??= new Pending();
    return this.#responses.add(sending);
  }

  finishResponses(): Promise<void> | undefined {
    const responses = this.#responses;
    // An action inside such a page would wait for ever.
    if (!responses || this.running.parent) return undefined;
    this.#responses = undefined;
    return responses.finish();
  }

  /** Gives the page up for another, which only reads. What features keep by the page's run starts anew with it. */
  startOver<T>(show: () => T): T {
    this.reset();
    [this.run, this.answered, this.title] = [new ActionRun(this, 'GET'), false, ''];
    return runs.run(this.run, show);
  }

  #withoutReserved(fields: Fields): Fields {
    const { reserved } = this.site;
    if (![...reserved].some((name) => Object.hasOwn(fields, name))) return fields;
    return Object.fromEntries(Object.entries(fields).filter(([name]) => !reserved.has(name)));
  }
}
