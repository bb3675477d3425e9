import type { Next } from 'koa';
import { isUnanswered, watchAnswer } from '../actions/http.js';
import { type Eventual, isThenable, then } from '../render/eventual.js';
import { hideEdition, readAddress } from './address.js';
import { answerError, answerStatus } from './error-pages.js';
import { type SiteRequest, through } from './request.js';
import { lookAgain, serve } from './routes.js';

/** The path of every request. A step gives a promise only if it has to wait, so a compiled page needs none. */
export async function answer(request: SiteRequest, onward: Next): Promise<void> {
  const { site, ctx, hooks } = request;
  const outerLoad = ctx.load;
  ctx.load = request.load;
  let showEdition: (() => void) | undefined;
  try {
    const names = readAddress(request);
    showEdition = hideEdition(request);
    const next = showEdition ? around(onward, showEdition, () => hideEdition(request)) : onward;
    const prepared = then(site.ready(), () => through(hooks.onRequest, request, prepend));
    if (prepared) await prepared;
    const lookup = { request, names: names ?? [], isLast: false };
    if (!names && !request.answered) ctx.throw(400, 'The URL is not percent-encoded UTF-8 text');

    const isServed = request.answered || serve(lookup, next);
    if (isServed !== true && !(await isServed)) {
      await next();
      await request.finishResponses();
      if (isUnanswered(ctx)) await lookAgain(lookup).then(() => serve({ ...lookup, isLast: true }));
    }
    if (ctx.res.statusCode >= 400) await answerStatus(request);
  } catch (error) {
    // A page that nobody awaited must not land on top of the error's.
    await request.finishResponses()?.catch(() => {});
    await answerError(request, error);
  } finally {
    showEdition?.();
    request.finish();
    if (outerLoad) ctx.load = outerLoad;
  }
}

function around(next: Next, before: () => void, after: () => void): Next {
  return () => {
    before();
    return next().finally(after);
  };
}

function prepend(request: SiteRequest): Eventual<void> {
  const { ctx, load, site } = request;
  if (!site.options.prepend) return;
  const hasAnswered = watchAnswer(ctx);
  const result = site.options.prepend(load, ctx);
  const finish = (): void => {
    request.answered = hasAnswered();
  };
  if (!isThenable(result)) return then(request.finishResponses(), finish);
  return Promise.resolve(result).then(() => then(request.finishResponses(), finish));
}
