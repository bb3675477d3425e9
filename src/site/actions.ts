import type { Next } from 'koa';
import { deny } from '../modules/access.js';
import { requestBody, requestQuery } from '../modules/commands.js';
import type { CacheRule, DataFormat, Fields } from '../modules/definitions.js';
import type { Action } from '../modules/folder.js';
import { negotiate, sendData } from '../modules/formats.js';
import { type Behaviour, loadBehaviour } from '../modules/loading.js';
import { type Call, methodsOf, type Outcome, requireTemplate } from '../modules/perform.js';
import { DENIED, type Presenter, runAction } from '../modules/run-action.js';
import { forwardTo, hasOwnStatus, isRead, type Visit } from '../modules/visit.js';
import { widgetWrittenTo } from '../modules/widget.js';
import { type Eventual, then } from '../render/eventual.js';
import { sendPage } from './page.js';
import { siteOf } from './site.js';

/** One request for one action as the whole response: a page, data, or a redirect. */
class ActionRequest implements Call, Presenter<void> {
  readonly #visit: Visit;
  readonly #suffix: DataFormat | undefined;
  #behaviour: Behaviour | undefined;
  method: string;
  readonly next: Next;

  constructor(visit: Visit, suffix: DataFormat | undefined, next: Next) {
    this.#visit = visit;
    this.#suffix = suffix;
    this.method = visit.writesTo === undefined ? visit.ctx.request.method : 'GET';
    this.next = next;
  }

  query(): Fields {
    return requestQuery(this.#visit);
  }

  body(): Promise<Fields> {
    return requestBody(this.#visit);
  }

  prepare(behaviour: Behaviour, action: Action): void {
    const visit = this.#visit;
    this.#behaviour = behaviour;
    if (this.#suffix && !behaviour.formats?.includes(this.#suffix)) visit.ctx.throw(404);
    visit.format = visit.writesTo === undefined ? (this.#suffix ?? negotiate(visit.ctx, action, behaviour)) : undefined;
  }

  around(behaviour: Behaviour, run: () => Eventual<void>): Eventual<void> {
    const visit = this.#visit;
    const lineage = visit.rootScope.action?.folder.lineage ?? [];
    const rule: CacheRule | false | undefined =
      behaviour.cache ?? lineage.findLast(({ module }) => module?.cache !== undefined)?.module?.cache;
    return rule ? siteOf(visit).features.cachePage(visit, rule, run) : run();
  }

  present(outcome: Outcome): Eventual<void> {
    const visit = this.#visit;
    const { ctx, format } = visit;
    const { invalid, template } = outcome;
    if (invalid && (format || !template)) throw invalid;
    if (format) return sendData(ctx, format, outcome.result);
    if (invalid) ctx.status = 422;
    if (!outcome.forward) return this.#show(outcome);
    return outcome.forward().then((location) => {
      if (location !== undefined) return forwardTo(visit, location);
      if (template) return this.#show(outcome);
      if (!hasOwnStatus(ctx)) ctx.status = 204;
      else if (ctx.status < 400) ctx.body = '';
    });
  }

  #show(outcome: Outcome): Eventual<void> {
    const visit = this.#visit;
    if (!outcome.template && this.#behaviour?.formats?.includes('soap'))
      visit.ctx.throw(406, 'This action answers only through SOAP');
    return then(outcome.data(), (data) =>
      visit.answered ? undefined : sendPage(visit, requireTemplate(outcome), data, outcome.action.folder),
    );
  }
}

export function serveAction(visit: Visit, action: Action, suffix: DataFormat | undefined, next: Next): Eventual<void> {
  const { ctx, pathQuery } = visit;
  const { method, querystring } = ctx.request;
  // Where a page without an action, a hook and a Koa handler look for what an alias took from the path.
  if (pathQuery) {
    ctx.params = pathQuery;
    Object.assign(ctx.query, pathQuery);
  }
  const run = (): Eventual<void> => {
    const request = new ActionRequest(visit, suffix, next);
    return then(runAction(visit.rootScope, action, request, request), (result) =>
      result === DENIED ? deny(visit) : undefined,
    );
  };
  if (isRead(method) || visit.writesTo !== undefined || !querystring) return run();
  return then(loadBehaviour(visit.host, action), (behaviour) => {
    if (!methodsOf(action, behaviour).includes(method)) visit.writesTo = widgetWrittenTo(visit, true);
    return run();
  });
}
