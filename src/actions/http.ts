import type { Context } from 'koa';
import type { ActionRequest } from './action-run.js';

/** Returns a test of whether the response was given a body or a status since this call. */
export function watchAnswer(ctx: Context): (onlyBody?: boolean) => boolean {
  // On every request's path, `ctx.response` is read directly: each of the context's own shortcuts costs a slow look-up.
  const { response } = ctx;
  const { body, status } = response;
  const wasSet = hasOwnStatus(ctx);
  return (onlyBody) =>
    response.body !== body ||
    ctx.respond === false ||
    response.headerSent ||
    (!onlyBody && (response.status !== status || hasOwnStatus(ctx) !== wasSet));
}

/** Koa starts every response at 404, and only this field tells that from a 404 that was chosen. */
export function hasOwnStatus(ctx: Context): boolean {
  return (ctx.response as { _explicitStatus?: boolean })._explicitStatus === true;
}

export function isRead(method: string): boolean {
  return method === 'GET' || method === 'HEAD';
}

export function redirect(request: ActionRequest, status: number, location: string): void {
  request.answered = true;
  request.ctx.status = status;
  request.ctx.redirect(location);
}

export function isUnanswered(ctx: Context): boolean {
  return ctx.status === 404 && !hasOwnStatus(ctx) && isBodyless(ctx);
}

/** A body of `null` was chosen, and stays empty. */
export function isBodyless(ctx: Context): boolean {
  return ctx.body === undefined && ctx.respond !== false && !ctx.headerSent;
}

/** Koa reports a visitor who leaves in the middle of an answer as an error, twice. */
export function ignoreAborts(ctx: Context): true {
  if (!Object.hasOwn(ctx, 'onerror')) ctx.onerror = unlessAborted;
  return true;
}

function unlessAborted(this: Context, error: NodeJS.ErrnoException): void {
  const isAbort = /^(?:ECONNRESET|EPIPE|ECONNABORTED|ERR_STREAM_PREMATURE_CLOSE)$/.test(error?.code ?? '');
  // A body that failed by itself closes the connection too, and that is a fault.
  const isBodysFault = isAbort && Object(this.body).errored === error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE';
  const hasLeft = isAbort && !isBodysFault && this.headerSent && this.req.socket.destroyed;
  if (!hasLeft) Object.getPrototypeOf(this).onerror.call(this, error);
  // Koa 2 would leave the visitor waiting for the rest of a body that broke.
  if (error && this.headerSent && Object(this.body).errored === error) this.res.destroy();
}
