import type { Context } from 'koa';
import type { Fields } from '../../lib/data.js';
import { MatryoshkaError } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import { stateOf } from '../../lib/state.js';
import { runs } from '../actions/action-run.js';
import { paramsOf } from '../actions/params.js';
import { assignField, BaseLoad, DONE } from '../render/base-load.js';
import type { Load } from '../render/load.js';
import type { Hooks } from './feature.js';
import { sendPage } from './page.js';
import type { Run, SiteRequest } from './request.js';

declare module '../render/load.js' {
  interface Load {
    /** The Koa context. It is absent outside a request, as in `site.render()`. */
    ctx: Context;
    /** The id of the running action, such as `news/view`. */
    readonly action: string | undefined;
    /** The folder of the running action, such as `news`. */
    readonly module: string | undefined;
  }
  interface OverridableFields {
    /** The running action's query, before any schema: its own, or the request's with the path's parameters. */
    query: Fields;
    /** The running action's parameters: those in brackets in its name, and those of its aliases. It is `ctx.params`. */
    params: Record<string, string>;
  }
}

declare module 'koa' {
  interface ExtendableContext {
    load: Load;
  }
}

const queries = stateOf((_: Run): { key?: unknown[]; fields?: Fields } => ({}));

/** It is read again only if middleware, a hook or the route has changed the address since. */
function queryOfPage(request: SiteRequest): Fields | undefined {
  const known = queries(request.run);
  const key = [request.context?.querystring, request.pathParams, request.run.corrections];
  if (key.some((value, index) => value !== known.key?.[index]) || !known.fields) {
    known.key = key;
    known.fields = request.run.readQuery();
  }
  return known.fields;
}

type LoadFields = NonNullable<Hooks['load']>;

const OWN_FIELDS: LoadFields = {
  ctx: (request) => request.context,
  action: ({ running: { action } }) => action?.id,
  module: ({ running: { action } }) => action?.folder.id,
  query: ({ running }) => (running.input.query ? running.readQuery() : queryOfPage(running.request)),
  params: ({ running }) => paramsOf(running),
};

/** The class of a site's `load`, with the fields that its features add. */
export function loadWith(fields: LoadFields): new (request: SiteRequest) => Load {
  class OwnLoad extends SiteLoad {}
  for (const [name, read] of Object.entries({ ...OWN_FIELDS, ...fields })) {
    Object.defineProperty(OwnLoad.prototype, name, {
      get(this: SiteLoad) {
        return read(requestOf(this));
      },
      set(value) {
        assignField(this, name, value);
      },
    });
  }
  return OwnLoad as never;
}

/** The request that a site's `load` belongs to. */
export let requestOf: (load: SiteLoad) => SiteRequest;

class SiteLoad extends BaseLoad {
  readonly #request: SiteRequest;

  static {
    requestOf = (load) => load.#request;
  }

  constructor(request: SiteRequest) {
    super(request, request.site.log);
    this.#request = request;
  }

  /** Before the page runs, as in a handler, it is the template that the action is going to show. */
  override get template(): string | undefined {
    const { running, output } = this.#request;
    if (output.chain.template) return super.template;
    const page = running.template ?? running.pages?.shown;
    return page?.path && page.name;
  }

  override set template(name: string | undefined) {
    super.template = name;
  }

  override integration(name: string, data?: object): Promise<void> {
    const request = this.#request;
    const { chain } = request.output;
    const folder = request.running.action?.folder;
    if (chain.template || chain.includer) {
      request.own(data);
      chain.handover = { template: request.store.find(name, chain.template ?? folder), data };
      return DONE;
    }
    let sending: Eventual<void>;
    try {
      sending = request.isOver
        ? sendLate(request, name, data)
        : sendPage(request, request.store.find(name, folder), data, folder, true);
    } catch (error) {
      sending = Promise.reject(error);
    }
    return sending ? request.expectResponse(sending) : DONE;
  }
}

/** For middleware that stands before the site and runs after it, and for a call that came too late. */
function sendLate(request: SiteRequest, name: string, data: object | undefined): Eventual<void> {
  const { ctx, store } = request;
  const report = (error: unknown): boolean => ctx.app.emit('error', error, ctx);
  if (ctx.headerSent) {
    // Nobody is left to catch a rejection, which would end the process.
    const error = new MatryoshkaError('NO_REQUEST', `integration("${name}") was called after the response was sent`, {
      hint: 'Await or return whatever the handler waits for, so that Koa holds the response back.',
    });
    report(error);
    return;
  }
  // The site no longer waits for this page, so a failure that nobody awaited would be lost.
  ctx.res.once('close', () => {
    request.finishResponses()?.catch(report);
    request.leavePromises();
  });
  request.reopen();
  const folder = request.run.action?.folder;
  return runs.run(request.run, sendPage, request, store.find(name, folder), data, folder, true);
}
