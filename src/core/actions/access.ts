import { must } from '../../lib/expect.js';
import { isOwnOrigin } from '../../lib/http.js';
import type { ActionRun } from './action-run.js';
import type { Exchange } from './exchange.js';
import { reportOn } from './reports.js';

const GUEST = ['guest'];

/** Asked anew each time, since an earlier action of the same request may have logged the visitor in. */
export async function rolesOf({ site, context }: Exchange): Promise<readonly string[]> {
  const roles = (context && (await site.options.auth?.roles(context))) || GUEST;
  must('a list of roles', Array.isArray)('the result of auth.roles()', roles);
  return roles.length > 0 ? roles : GUEST;
}

export function isGuest(roles: readonly string[]): boolean {
  return roles.every((role) => role === 'guest');
}

/** Whether the visitor has one role of each list. */
export async function passes(request: Exchange, guards: (readonly string[])[]): Promise<boolean> {
  if (guards.length === 0) return true;
  const roles = await rolesOf(request);
  const isAllowed = guards.every((guard) => guard.some((role) => roles.includes(role)));
  if (isAllowed && guards.some((guard) => !guard.includes('guest'))) request.noteUse('roles');
  return isAllowed;
}

export function checkOrigin(run: ActionRun): void {
  const { ctx, site } = run.request;
  // It changes nothing, and is how a browser asks whether another origin may write.
  if (ctx.method === 'OPTIONS') return;
  const relation = ctx.get('Sec-Fetch-Site');
  const origin = ctx.get('Origin');
  const { trustedOrigins = [], origin: own } = site.options;
  if (relation ? relation === 'same-origin' || relation === 'none' : !origin || isOwnOrigin(ctx, origin, own)) return;
  if (trustedOrigins.some((trusted) => new URL(trusted).origin === origin)) return;
  if (origin === 'null' && !relation) {
    const cause =
      'its Origin is "null", as from a page with Referrer-Policy: no-referrer on plain HTTP, or a sandboxed frame';
    const hint = 'Send `Referrer-Policy: same-origin` with the page that shows the form, or serve the site over HTTPS.';
    reportOn(run, 'NULL_ORIGIN', `a write was refused because ${cause}`, {
      at: /(?<![.\w])(?:post|put|patch|delete)\s*[:(,]/,
      hint,
    });
    ctx.throw(403, `This write is refused because ${cause}. The site needs Referrer-Policy: same-origin, or HTTPS`);
  }
  ctx.throw(403, 'A write from another origin is refused, unless that origin is in trustedOrigins');
}
