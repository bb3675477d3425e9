import { ServerResponse } from 'node:http';
import { Socket } from 'node:net';
import type { Context } from 'koa';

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

/** Whether an error says only that the visitor left before their request's body was complete. */
export function isCutUpload({ req }: Context, error: unknown): boolean {
  const isAbort = /^(?:ECONNRESET|ECONNABORTED|HPE_INVALID_EOF_STATE|ERR_STREAM_PREMATURE_CLOSE)$/.test(
    Object(error).code,
  );
  return isAbort && (req.aborted || (!req.complete && req.socket.destroyed));
}

function unlessAborted(this: Context, error: NodeJS.ErrnoException): void {
  if (isCutUpload(this, error)) return;
  const isAbort = /^(?:ECONNRESET|EPIPE|ECONNABORTED|ERR_STREAM_PREMATURE_CLOSE)$/.test(error?.code ?? '');
  // A body that failed by itself closes the connection too, and that is a fault.
  const isBodysFault = isAbort && Object(this.body).errored === error && error.code !== 'ERR_STREAM_PREMATURE_CLOSE';
  const hasLeft = isAbort && !isBodysFault && this.headerSent && (this.req.socket.destroyed || this.res.writableEnded);
  if (!hasLeft) Object.getPrototypeOf(this).onerror.call(this, error);
  // Koa 2 would leave the visitor waiting for the rest of a body that broke.
  if (error && this.headerSent && Object(this.body).errored === error) this.res.destroy();
}

type HeaderListener = (status: number) => void;
const headerListeners = new WeakMap<ServerResponse, { before: HeaderListener[]; after: HeaderListener[] }>();

/** Calls `listener` just before the headers are sent, when it may still change them, or just after, when nobody can. */
export function onHeaders(res: ServerResponse, when: 'before' | 'after', listener: HeaderListener): void {
  const known = headerListeners.get(res);
  const listeners = known ?? { before: [], after: [] };
  listeners[when].push(listener);
  if (known) return;
  headerListeners.set(res, listeners);
  const { writeHead } = res;
  res.writeHead = function (this: ServerResponse, ...args: unknown[]) {
    for (const call of listeners.before) call(Number(args[0]));
    const result = Reflect.apply(writeHead, this, args);
    for (const call of listeners.after) call(Number(args[0]));
    return result;
  };
}

/** Up to this size, a copy as text costs less than the second write that Node makes for a Buffer. */
const SHORT_BODY = 8 * 1024;
const { end } = ServerResponse.prototype;

/** Has a short Buffer sent in one piece with the headers, as Node sends a string. Whatever wraps `res.end` still gets the Buffer. */
export function joinToHeaders(res: ServerResponse, body: Buffer): void {
  // The stand-in for a socket that `serverless-http` makes takes every string for UTF-8.
  if (body.length <= SHORT_BODY && res.end === end && res.socket instanceof Socket) res.end = endAsText as typeof end;
}

function endAsText(this: ServerResponse, ...args: unknown[]): ServerResponse {
  const [body] = args;
  const isShort = args.length === 1 && Buffer.isBuffer(body) && body.length <= SHORT_BODY;
  // Latin-1 has one character for each byte, so the same bytes are sent.
  return isShort ? end.call(this, body.toString('latin1'), 'latin1') : Reflect.apply(end, this, args);
}

/** The scheme is left out of the comparison with the host: behind a proxy, the app may not know that it is reached by HTTPS. */
export function isOwnOrigin(ctx: Context, origin: string, own: string | undefined): boolean {
  if (!URL.canParse(origin)) return false;
  const { host } = new URL(origin);
  return host === ctx.host.toLowerCase() || (own !== undefined && new URL(own).origin === origin);
}

/** An error of `http-errors`, as `ctx.throw` makes. It is an answer rather than a fault, and is passed on untouched. */
export function isHttpError(
  error: unknown,
): error is Error & { status: number; expose: boolean; headers?: Record<string, string> } {
  const { status, expose } =
    error instanceof Error ? (error as { status?: unknown; expose?: unknown }) : { status: 0, expose: 0 };
  return typeof status === 'number' && typeof expose === 'boolean';
}

/** The `Cache-Control` of what a guest may not see. A browser asks again before it shows its copy, so it is refused after logging out. */
export const GUARDED = 'private, no-cache';
