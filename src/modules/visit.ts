import { AsyncLocalStorage } from 'node:async_hooks';
import type { Context } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import type { Effects } from '../render/effects.js';
import type { Pending } from '../render/eventual.js';
import type { Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import { Render } from '../render/render.js';
import type { Template } from '../render/template.js';
import type { DataFormat, Fields } from './definitions.js';
import type { Action, Folder } from './folder.js';
import type { Host } from './host.js';

export interface Widget {
  readonly name: string;
  /** Its place in the address: `photos`, or `album[photos]` inside another widget. */
  readonly key: string;
  readonly folder: Folder;
}

/** What the running code belongs to. An embedded action has a scope of its own. */
export interface Scope {
  readonly visit: Visit;
  action: Action | undefined;
  /** Layouts that `before` hooks put in place of their folders' own. */
  layouts: Map<Folder, string | null | false> | undefined;
  readonly widget?: Widget;
  readonly output?: Output<Visit>;
}

/** What a request for part of a page asks for, and what was found. */
export interface PartRequest {
  readonly client: 'htmx' | 'turbo';
  readonly target: string;
  found?: { html: Html; effects: Effects };
}

// A second copy of this package, as a TypeScript loader may make, has to see the same request.
const shared = globalThis as { [key: symbol]: AsyncLocalStorage<Scope> | undefined };
const KEY = Symbol.for('koa-matryoshka.scope');
shared[KEY] ??= new AsyncLocalStorage();
export const scopes = shared[KEY];

export function currentScope(user: string): Scope {
  const scope = scopes.getStore();
  if (scope) return scope;
  throw new MatryoshkaError('NO_REQUEST', `${user} was used outside a request`, {
    hint: 'Put app.use(matryoshka(...)) before the routes that use it. To render without a request, call site.render().',
  });
}

/** One request to one site, or one call of `site.render()`. */
export class Visit extends Render {
  readonly host: Host;
  readonly rootScope: Scope = { visit: this, action: undefined, layouts: undefined };
  /** What every URL starts with: the `base` option and the mount point. */
  prefix = '';
  /** The path below the prefix, as it was sent. */
  path = '/';
  /** The parameters that an alias or a slash command took from the path. */
  pathQuery: Fields | undefined = undefined;
  /** The format that errors are given in, if it is not a page. */
  format: DataFormat | undefined = undefined;
  /** Set when a hook or an embedded action has answered, so that the page must not. */
  answered = false;
  /** Set once the site's middleware has returned. */
  isOver = false;
  trace: ((template: Template, output: Output) => () => void) | undefined = undefined;
  body: Promise<Fields> | undefined = undefined;
  part: PartRequest | undefined = undefined;
  /** The key of the widget that this request writes to, until that widget takes it. */
  writesTo: string | undefined = undefined;
  /** Set when that widget refused the form. A status set at once would pass for the answer of a hook running beside it. */
  isFormRefused = false;
  widgetKeys: Set<string> | undefined = undefined;
  /** The pages that `integration()` has started, in case nobody awaits them. */
  responses: Pending | undefined = undefined;
  /** The same request's visits to sites later in the app, which had no answer either. */
  laterVisits: Visit[] | undefined = undefined;
  readonly request: Context | undefined;

  constructor(host: Host, ctx: Context | undefined) {
    super(host.store);
    this.host = host;
    this.request = ctx;
  }

  get ctx(): Context {
    if (this.request) return this.request;
    throw new MatryoshkaError('NO_REQUEST', 'this needs a request, and site.render() has none');
  }

  get scope(): Scope {
    const scope = scopes.getStore();
    return scope?.visit === this ? scope : this.rootScope;
  }

  finishResponses(): Promise<void> | undefined {
    // An embedded action is itself part of such a page, and would wait for ever.
    if (!this.responses || this.scope.output) return undefined;
    const { responses } = this;
    this.responses = undefined;
    return responses.finish();
  }

  override get output(): Output<this> {
    return this.current ?? (this.scope.output as Output<this>) ?? this.page;
  }
}

export function visitOf(output: Output): Visit {
  return output.render as Visit;
}

export function forwardTo(visit: Visit, location: string): void {
  visit.answered = true;
  visit.ctx.status = 303;
  visit.ctx.redirect(location);
}

/** Returns a test of whether the response was given a body or a status since this call. */
export function watchAnswer(ctx: Context): (onlyBody?: boolean) => boolean {
  // On every request's path, `ctx.response` is read directly: each of the context's own shortcuts costs a slow look-up.
  const { response } = ctx;
  const { body, status } = response;
  const wasSet = hasOwnStatus(ctx);
  return (onlyBody) =>
    response.body !== body ||
    ctx.respond === false ||
    response.headerSent ||
    (!onlyBody && (response.status !== status || hasOwnStatus(ctx) !== wasSet));
}

/** Koa starts every response at 404, and only this field tells that from a 404 that was chosen. */
export function hasOwnStatus(ctx: Context): boolean {
  return (ctx.response as { _explicitStatus?: boolean })._explicitStatus === true;
}

export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD';
}
