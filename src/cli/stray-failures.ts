import { activeRun } from '../core/site/request.js';
import { asError } from '../lib/error.js';
import { justFailed } from '../lib/loader/import-file.js';

const EVENT = 'unhandledRejection';

/**
 * A request's code may start a promise that the site never sees, such as a mail that it sends without `await`. When such
 * a promise fails, the app's `error` event hears of it, and the process goes on. A library must leave this to its app.
 */
export function outliveStrayFailures(): void {
  process.on(EVENT, onFailure);
}

function onFailure(reason: unknown): void {
  if (justFailed.has(reason)) return;
  const ctx = activeRun()?.request.context;
  if (ctx) return void ctx.app.emit('error', asError(reason), ctx);
  // The loader has a listener of its own just after an import has failed. Any other listener is the site's.
  if (process.listenerCount(EVENT) > (justFailed.size > 0 ? 2 : 1)) return;
  // A failure outside any request is made anew without this listener, and so fares as Node's flags say.
  process.off(EVENT, onFailure);
  Promise.reject(reason);
  setImmediate(outliveStrayFailures);
}
