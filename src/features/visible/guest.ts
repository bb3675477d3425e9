// A request of the site's own making, for a list that must be a guest's whoever asks for it.
import { IncomingMessage, ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Context } from 'koa';
import type { Begin, SiteRequest } from '../../core/api.js';

/** These say which site is asked for. Any other header may say who is asking. */
const KEPT_HEADERS = ['host', 'x-forwarded-host', 'x-forwarded-proto'];

const waiting = new WeakMap<IncomingMessage, (guest: SiteRequest) => Promise<unknown>>();

/**
 * Sends a GET for the same address through the whole app, with no cookie, credentials or client address, so that
 * middleware and `prepend` prepare it as they do any guest's. Its route must call `resumeAsGuest`, which runs `work`.
 */
export async function asGuest<Result>(
  request: SiteRequest,
  begin: Begin,
  work: (guest: SiteRequest) => Promise<Result>,
): Promise<Result> {
  const { ctx, site, root } = request;
  const sent = guestMessage(request, ctx.originalUrl);
  let result: Promise<Result> | undefined;
  waiting.set(sent, (guest) => (result = work(guest)));
  await ctx.app.callback()(sent, new ServerResponse(sent));
  if (result) return result;
  // Middleware or `prepend` turned the guest away. Hooks still get what `prepend` notes of a guest.
  const bare = guestMessage(request, ctx.req.url as string);
  const guest = begin({ ctx: ctx.app.createContext(bare, new ServerResponse(bare)) as Context, root });
  guest.ctx.load = guest.load;
  await guest.run.enter(async () => site.options.prepend?.(guest.load, guest.ctx)).catch(() => {});
  return work(guest);
}

/** Gives true if this is the request that `asGuest` sent, whose work is then done. */
export async function resumeAsGuest(request: SiteRequest): Promise<boolean> {
  const work = waiting.get(request.ctx.req);
  if (!work) return false;
  // A failure belongs to the request that asked.
  await work(request).catch(() => {});
  request.ctx.status = 204;
  return true;
}

function guestMessage({ ctx, site }: SiteRequest, url: string): IncomingMessage {
  const origin = site.options.origin ? new URL(site.options.origin) : undefined;
  const headers = origin
    ? { host: origin.host, 'x-forwarded-proto': origin.protocol.slice(0, -1) }
    : Object.fromEntries(Object.entries(ctx.headers).filter(([name]) => KEPT_HEADERS.includes(name)));
  const socket = Object.assign(new Socket(), { encrypted: origin ? origin.protocol === 'https:' : ctx.secure });
  const message = Object.assign(new IncomingMessage(socket), { method: 'GET', url: url.replace(/\?.*/s, ''), headers });
  message.push(null);
  return message;
}
