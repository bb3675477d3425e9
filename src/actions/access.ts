import type { Context } from 'koa';
import type { ActionRequest, ActionRun } from './action-run.js';
import { dependOn } from './dependence.js';
import { must } from './expect.js';
import { reportOn } from './reports.js';

const GUEST = ['guest'];

/** Asked anew each time, since an earlier action of the same request may have logged the visitor in. */
export async function rolesOf({ site, context }: ActionRequest): Promise<readonly string[]> {
  const roles = (context && (await site.options.auth?.roles(context))) || GUEST;
  must('a list of roles', Array.isArray)('the result of auth.roles()', roles);
  return roles.length > 0 ? roles : GUEST;
}

export function isGuest(roles: readonly string[]): boolean {
  return roles.every((role) => role === 'guest');
}

export async function passes(request: ActionRequest, guards: (readonly string[])[]): Promise<boolean> {
  if (guards.length === 0) return true;
  const roles = await rolesOf(request);
  const isAllowed = guards.every((guard) => guard.some((role) => roles.includes(role)));
  if (isAllowed && guards.some((guard) => !guard.includes('guest'))) keepPrivate(request);
  return isAllowed;
}

/** Notes that the answer holds something that a guest may not see. */
export function keepPrivate(request: ActionRequest): void {
  request.isGuarded = true;
  dependOn('roles');
}

export function checkOrigin(run: ActionRun): void {
  const { ctx, site } = run.request;
  // It changes nothing, and is how a browser asks whether another origin may write.
  if (ctx.method === 'OPTIONS') return;
  const [relation, origin] = [ctx.get('Sec-Fetch-Site'), ctx.get('Origin')];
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

/** The scheme is left out: behind a proxy, the app may not know that it is reached by HTTPS. */
export function isOwnOrigin(ctx: Context, origin: string, own: string | undefined): boolean {
  if (!URL.canParse(origin)) return false;
  const { host } = new URL(origin);
  return host === ctx.host.toLowerCase() || (own !== undefined && new URL(own).origin === origin);
}
