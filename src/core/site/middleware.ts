import type { Next } from 'koa';
import { type Eventual, then } from '../../lib/eventual.js';
import { shownPath } from '../../lib/files.js';
import { type HandedPromises, LONGEST_WAIT } from '../../lib/handed-promises.js';
import { through } from '../../lib/hooks.js';
import { isUnanswered } from '../../lib/http.js';
import type { Load } from '../render/load.js';
import { hideMoved, readAddress } from '../routes/address.js';
import { lookAgain } from '../routes/routes.js';
import { answerError, answerStatus } from './error-pages.js';
import type { Lookup, SiteRequest } from './request.js';
import { serve } from './serve-route.js';

/** The path of every request. A step gives a promise only if it has to wait, so a compiled page needs none. */
export function answer(request: SiteRequest, next: Next): Eventual<void> {
  const { ctx } = request;
  const outerLoad = ctx.load;
  let showMoved: (() => void) | undefined;
  let work: Eventual<void>;
  ctx.load = request.load;
  ctx.params ??= {};
  try {
    const names = through(request.hooks.onAddress, request, readAddress);
    showMoved = request.moved ? hideMoved(request) : undefined;
    const onward = showMoved ? around(next, showMoved, () => hideMoved(request)) : next;
    const starting = request.site.ready();
    work = starting ? starting.then(() => route(request, names, onward)) : route(request, names, onward);
  } catch (error) {
    work = Promise.reject(error);
  }
  if (!work && !request.handed) return end(request, outerLoad, showMoved);
  return Promise.resolve(work)
    .then(() => request.handed && checkPromises(request, request.handed))
    .catch((error) => fail(request, error))
    .finally(() => end(request, outerLoad, showMoved));
}

/** A promise that failed unread fails an answer of the site's code, but not a file or an answer of the host's routes. */
async function checkPromises({ site, run, sentBy, answered }: SiteRequest, handed: HandedPromises): Promise<void> {
  if (sentBy && !(await handed.wait())) {
    const file = sentBy.action?.server;
    site.reports.add('UNREAD_PROMISE', `a page was held back ${LONGEST_WAIT} ms for a promise that it did not read`, {
      file: file && shownPath(file),
      hint: "Leave the promise out of the page's data, or give a function that starts the work.",
    });
  }
  if (sentBy || run.action || answered) handed.throwUncaught();
}

function end(request: SiteRequest, outerLoad: Load | undefined, showMoved: (() => void) | undefined): void {
  showMoved?.();
  request.finish();
  if (outerLoad) request.ctx.load = outerLoad;
}

function route(request: SiteRequest, names: string[] | undefined, next: Next): Eventual<void> {
  const { ctx, hooks } = request;
  let served = then(through(hooks.onRequest, request, prepend), () => {
    if (request.answered) return request.ownState();
    if (!names) return ctx.throw(400, 'The URL is not percent-encoded UTF-8 text');
    request.firstTitle = request.title;
    const lookup = { request, names, isLast: false };
    const isServed = serve(lookup, next);
    if (isServed === true && request.sentBy) return;
    request.ownState();
    return then(isServed, (was) => (was ? undefined : passOn(lookup, next)));
  });
  if (request.isWrite) served = then(served, () => through(hooks.onAnswer, request, () => {}));
  if (!served && ctx.res.statusCode < 400) return;
  return then(served, () => (ctx.res.statusCode >= 400 ? answerStatus(request) : undefined));
}

function prepend(request: SiteRequest): Eventual<void> {
  const { prepend: own } = request.site.options;
  const result = own && request.letAnswer(() => own(request.load, request.ctx));
  return result instanceof Promise ? result.then(() => {}) : undefined;
}

/** The host's routes get their turn. If they have no answer either, the disk is asked. */
async function passOn(lookup: Lookup, next: Next): Promise<void> {
  const { request } = lookup;
  await next();
  await request.finishResponses();
  if (!isUnanswered(request.ctx)) return;
  await lookAgain(lookup);
  await serve({ ...lookup, isLast: true });
}

async function fail(request: SiteRequest, error: unknown): Promise<void> {
  request.ownState();
  // A page that nobody awaited must not land on top of the error's.
  await request.finishResponses()?.catch(() => {});
  await answerError(request, error);
}

function around(next: Next, before: () => void, after: () => void): Next {
  return () => {
    before();
    return next().finally(after);
  };
}
