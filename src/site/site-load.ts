import type { Context } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { scopes, Visit } from '../modules/visit.js';
import { BaseLoad, DONE } from '../render/base-load.js';
import { type Eventual, Pending } from '../render/eventual.js';
import type { Load } from '../render/load.js';
import { sendPage } from './page.js';
import { type Site, siteOf } from './site.js';

declare module '../render/load.js' {
  interface Load {
    /** The Koa context. It is absent outside a request, as in `site.render()`. */
    ctx: Context;
    /** The visitor's language. A hook may set it. */
    lang: string;
    /** The id of the running action, such as `news/view`. */
    readonly action: string | undefined;
    /** The folder of the running action, such as `news`. */
    readonly module: string | undefined;
    /** The name of the widget that is being rendered, if one is. */
    readonly widget: string | undefined;
  }
}

declare module 'koa' {
  interface ExtendableContext {
    load: Load;
  }
}

class SiteLoad extends BaseLoad {
  readonly #visit: Visit;
  #lang: string | undefined;

  constructor(visit: Visit) {
    super(visit, visit.host.log);
    this.#visit = visit;
  }

  get ctx(): Context | undefined {
    return this.#visit.request;
  }

  get lang(): string {
    this.#lang ??= siteOf(this.#visit).features.language(this.#visit);
    return this.#lang;
  }

  set lang(code: string) {
    this.#lang = code;
  }

  get action(): string | undefined {
    return this.#visit.scope.action?.id;
  }

  get module(): string | undefined {
    return this.#visit.scope.action?.folder.id;
  }

  get widget(): string | undefined {
    return this.#visit.scope.widget?.name;
  }

  override integration(name: string, data?: object): Promise<void> {
    const visit = this.#visit;
    const { chain } = visit.output;
    const folder = visit.scope.action?.folder;
    if (chain.template || chain.includer) {
      chain.handover = { template: visit.store.find(name, chain.template ?? folder), data };
      return DONE;
    }
    let sending: Eventual<void>;
    try {
      sending = visit.isOver
        ? sendLate(visit, name, data)
        : sendPage(visit, visit.store.find(name, folder), data, folder);
    } catch (error) {
      sending = Promise.reject(error);
    }
    if (!sending) return DONE;
    visit.responses ??= new Pending();
    return visit.responses.add(sending);
  }
}

/** For middleware that stands before the site and runs after it, and for a call that came too late. */
function sendLate(visit: Visit, name: string, data: object | undefined): Eventual<void> {
  const { ctx, store } = visit;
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
  ctx.res.once('close', () => visit.finishResponses()?.catch(report));
  visit.answered = false;
  const folder = visit.rootScope.action?.folder;
  return scopes.run(visit.rootScope, sendPage, visit, store.find(name, folder), data, folder);
}

export function beginVisit(site: Site, ctx: Context | undefined): Visit {
  const visit = new Visit(site, ctx);
  visit.load = new SiteLoad(visit) as Load;
  visit.prefix = site.base;
  return visit;
}
