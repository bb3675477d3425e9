import type { Context } from 'koa';

/** What a host's body parser leaves on the request. */
interface Parsed {
  body?: unknown;
  rawBody?: unknown;
  file?: unknown;
  files?: unknown;
}

/** A parser may set `body = {}` for a type that it did not read, so only the stream tells. */
export function isStreamRead({ req }: Context): boolean {
  return req.readableEnded || req.readableDidRead;
}

/** Koa's parsers write to Koa's request, and those of Express and of cloud functions to Node's. */
export function leftByHost(ctx: Context): Parsed {
  const own = ctx.request as Parsed;
  return (own.body ?? own.rawBody ?? own.file ?? own.files) === undefined ? (ctx.req as Parsed) : own;
}

/** The bytes of a body that the host has read, if it kept them. */
export function bytesLeftByHost(ctx: Context): Buffer | undefined {
  if (!isStreamRead(ctx)) return undefined;
  const { body, rawBody } = leftByHost(ctx);
  const parsed = (ctx.request as Parsed).body;
  // What a parser for Koa made of the bytes counts before them.
  return [body, parsed === undefined && rawBody].find(Buffer.isBuffer);
}
