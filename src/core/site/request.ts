import type { Context, Next } from 'koa';
import { bodyOf } from '../../lib/body/body.js';
import { queryOf } from '../../lib/body/fields.js';
import type { Fields } from '../../lib/data.js';
import { hasKernel } from '../../lib/encode/bytes.js';
import { MatryoshkaError } from '../../lib/error.js';
import { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import type { Format } from '../../lib/format.js';
import type { Hook } from '../../lib/hooks.js';
import { isRead } from '../../lib/http.js';
import { type Pairs, withQuery } from '../../lib/query-string.js';
import { ActionRun, type LinkFrom, type RunInput, runs, type ScopeOf } from '../actions/action-run.js';
import { Exchange } from '../actions/exchange.js';
import type { ActionResult } from '../actions/perform.js';
import type { Output } from '../render/output.js';
import { BoundHelper } from '../render/template.js';
import type { Action, Folder } from '../tree/folder.js';
import type { Site } from './site.js';

export type Run = ActionRun<SiteRequest>;
export type Link = LinkFrom<Run>;
export type Scope = ScopeOf<Run>;
export type SiteOutput = Output<SiteRequest>;
export const SiteHelper = BoundHelper<SiteOutput>;

/** Where features join a request, in the order in which it gets there. */
export interface RequestHooks {
  /** Around the reading of the address, which gives the decoded names in its path. */
  onAddress: Hook<SiteRequest, string[] | undefined>;
  /** Around `prepend`. */
  onRequest: Hook<SiteRequest, Eventual<void>>;
  onRoute: Hook<Lookup, Eventual<Route | undefined>>;
  /** Around the handler and the showing of its result, once access is granted and the `before` hooks have run. */
  onAction: Hook<Run, Eventual<void>>;
  /** Around the showing of what a handler gave. */
  onResult: Hook<ActionResult<SiteRequest>, Eventual<void>>;
  onUrl: Hook<Link, string>;
  /** Around the adding of the site's prefix to a path that was written by hand. */
  onPath: Hook<{ request: SiteRequest; path: string }, string>;
  /** Around the sending of a finished page. */
  onPage: Hook<Page, Eventual<void>>;
  /** For a write only: once the site or the host's routes have answered it, and before a bare status gets its page. */
  onAnswer: Hook<SiteRequest, void>;
  /** Gives whether it answered. */
  onError: Hook<Problem, Eventual<boolean>>;
}

export type HookLists = { readonly [Name in keyof RequestHooks]: readonly RequestHooks[Name][] };

export interface Lookup {
  readonly request: SiteRequest;
  /** The decoded names in the path: `/a/b/` gives `a`, `b` and an empty one. */
  readonly names: string[];
  /** Whether the host's routes have had their turn. Only then may the disk or a database be asked. */
  readonly isLast: boolean;
}

/** What answers an address. It names the action or the folders whose rules guard it, and the core checks them. */
export type Route = ActionRoute | OwnRoute;

export interface ActionRoute {
  readonly action: Action;
  /** The parameters that were taken from the path. */
  readonly params?: Fields;
}

export interface OwnRoute {
  readonly action?: undefined;
  /** The visitor must have the roles of each. It is empty only for a route that shows nothing of any folder's. */
  readonly guardedBy: readonly Folder[];
  readonly params?: Fields;
  /** Set for a page that has no action. */
  readonly isPage?: boolean;
  /** `hasRoles` tells whether any of the folders lists roles. It gives false if there is nothing to serve after all. */
  serve(hasRoles: boolean, next?: Next): Eventual<unknown>;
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

/** The run that the running code belongs to, if there is one. */
export function activeRun(): Run | undefined {
  return runs.getStore() as Run | undefined;
}

/** The same, for a function named `user` that cannot do without a request. */
export function currentRun(user: string): Run {
  const run = activeRun();
  if (run) return run;
  throw new MatryoshkaError('NO_REQUEST', `${user} was used outside a request`, {
    hint: 'Put app.use(matryoshka(...)) before the routes that use it. To render without a request, call site.render().',
  });
}

/** One request to one site, or one call of `site.render()`. */
export class SiteRequest extends Exchange {
  readonly site: Site;
  readonly hooks: HookLists;
  /** The request that was under way when this began: an earlier site's that passed it on, or the caller of `site.render()`. */
  readonly outer: SiteRequest | undefined;
  /** Whether the request came as a write. The method in `ctx` may have been changed since. */
  readonly isWrite: boolean;
  /** The page's own run. */
  run: Run;
  /** What every URL starts with: the `base` option and the mount point. */
  root: string;
  /** What the URLs of pages start with: the root, and whatever a feature adds to it. */
  prefix: string;
  /** The start of the path that a feature moved to the prefix, such as `/de`. */
  moved = '';
  /** The path below the prefix, as it was sent. */
  path = '/';
  /** The parameters that the route took from the path. */
  pathParams: Fields | undefined = undefined;
  /** The title after `prepend`, with which a page starts when it is served again. */
  firstTitle = '';
  /** The run whose page was made the response. */
  sentBy: Run | undefined = undefined;
  private finalUrls: Set<string> | undefined = undefined;

  constructor(site: Site, hooks: HookLists, context: Context | undefined, outer: SiteRequest | undefined) {
    super(site.store, context, outer);
    this.site = site;
    this.hooks = hooks;
    this.outer = outer;
    this.isWrite = context !== undefined && !isRead(context.req.method as string);
    this.root = this.prefix = site.base;
    this.usesRopes = context !== undefined && site.sendsBytes && hasKernel();
    this.run = new ActionRun(this, { method: context?.req.method });
  }

  /** The run whose code is running: the page's, or that of an action inside it. */
  get running(): Run {
    const run = runs.getStore();
    return run?.request === this ? (run as Run) : this.run;
  }

  override get output(): Output<this> {
    return this.current ?? (this.running.output as Output<this> | undefined) ?? this.page;
  }

  protected get isInsidePage(): boolean {
    return this.running.parent !== undefined;
  }

  readQuery(): Fields {
    return { ...(this.context && this.withoutReserved(queryOf(this))), ...this.pathParams };
  }

  async readBody(): Promise<Fields> {
    return this.withoutReserved(await bodyOf(this));
  }

  /** The path of this request, with its prefix. */
  get wholePath(): string {
    // A browser takes `//host` and `/\host` for another site.
    return this.prefix + this.path.replaceAll('\\', '%5C').replace(/^\/+/, '/');
  }

  /** The parameters in this request's query that a link to the same page keeps. */
  get queryPairs(): Pairs {
    this.noteUse('address');
    const pairs = [...new URLSearchParams(this.ctx.querystring)];
    return pairs.filter(([name]) => name[0] !== '_' || !this.site.isReserved(name));
  }

  /** This page's address with another query. */
  addressWith(pairs: Pairs): string {
    return withQuery(this.wholePath, pairs);
  }

  /** Returns a URL that the site made, and tells whoever needs them all, wherever the page prints them. */
  giveOut(href: string): string {
    this.site.onUrlGiven?.(href);
    return href;
  }

  /** Returns a URL that is complete, so that nothing adds a prefix to it or moves it later. */
  markFinal(href: string): string {
    this.finalUrls = (this.finalUrls ?? new Set()).add(href);
    return href;
  }

  isFinal(href: string): boolean {
    return this.finalUrls?.has(href) === true;
  }

  /** Drops the page so far, and runs `show` in a new run. What features keep by the page's run starts anew with it. */
  startOver<T>(show: () => T, input: RunInput = {}): T {
    this.reset();
    this.reopen();
    this.title = '';
    this.run = new ActionRun(this, input);
    return this.run.enter(show);
  }

  private withoutReserved(fields: Fields): Fields {
    const isReserved = (name: string): boolean => this.site.isReserved(name);
    if (!Object.keys(fields).some(isReserved)) return fields;
    return Object.fromEntries(Object.entries(fields).filter(([name]) => !isReserved(name)));
  }
}
