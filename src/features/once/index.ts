// `once: true`: a form that is sent again gets the first answer, and its handler does not run twice.
import { type Feature, type Run, reportOn } from '../../core/api.js';
import { senderOf } from '../../lib/body/body.js';
import type { Eventual } from '../../lib/eventual.js';
import { oneOf } from '../../lib/expect.js';
import { isRead } from '../../lib/http.js';
import { stateOf } from '../../lib/state.js';
import { FORM_KEY, markOf } from '../composition/index.js';
import { recordAnswer, replayAnswer } from './answer.js';
import { keepFormPage, SAVED } from './back.js';
import { Claims } from './claims.js';
import { nameOfPost } from './key.js';

export { issueKey, withoutRestoring } from './key.js';

declare module '../../core/actions/definitions.js' {
  interface ActionKeys {
    /** A form from `form()` that is sent again with the same content gets the first answer, and is not saved twice. */
    once?: boolean;
  }
}

const claimsOf = stateOf(({ options, log }: Run['request']['site']) => new Claims(options.store, log));
/** A chain of commands may name one action twice, and must not wait for itself. */
const claimedBy = stateOf((_request: object) => new Set<string>());

export const once: Feature = {
  actionKeys: { once: oneOf(true, false) },
  setup: () => ({
    parameters: [SAVED],
    appliesTo: ({ isWrite, definition }) => isWrite && definition.once === true,
    onAction: (run, next) => (run.definition?.once && !isRead(run.method) ? saveOnce(run, next) : next()),
  }),
};

async function saveOnce(run: Run, next: () => Eventual<void>): Promise<void> {
  const { request } = run;
  const key = markOf(request, FORM_KEY);
  if (!key && senderOf(request) === 'browser')
    reportOn(run, 'ONCE', 'a form without a key was sent to this action, so it may be saved twice', {
      at: /\bonce\s*:/,
      hint: 'Print the form with <form <%= form().attrs %>>.',
    });
  // A body that cannot be read is refused by the action.
  const body = key ? await request.readBody().catch(() => undefined) : undefined;
  const name = key && body && (await nameOfPost(run, key, body));
  if (!name || claimedBy(request).has(name)) return next();
  claimedBy(request).add(name);

  const found = await claimsOf(request.site).take(name, () => request.ctx.writable);
  if (found === undefined)
    return request.ctx.throw(409, 'This form is still being saved. Reload the page in a moment.');
  if (typeof found === 'string') return replayAnswer(run, found, next);
  try {
    await next();
  } catch (error) {
    await found.release();
    throw error;
  }
  if (run.form) return found.release();
  keepFormPage(request);
  recordAnswer(run, (answer) => (answer === undefined ? found.release() : found.keep(answer)));
}
