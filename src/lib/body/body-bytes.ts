import type { Http2ServerRequest } from 'node:http2';
import type { Context } from 'koa';
import { decode } from '../files.js';
import { ignoreAborts } from '../http.js';
import { bytesLeftByHost } from './host-body.js';

/** `ctx.is()` goes by the headers of HTTP/1, which a body in HTTP/2 does not need. */
export function hasBody({ req }: Context): boolean {
  const { headers, httpVersionMajor, stream } = req as unknown as Partial<Http2ServerRequest>;
  if (httpVersionMajor === 2 && stream && !stream.endAfterHeaders) return true;
  return headers?.['transfer-encoding'] !== undefined || headers?.['content-length'] !== undefined;
}

/** Undefined without a body, and for a type that is none of these. */
export function bodyTypeOf(ctx: Context): 'urlencoded' | 'multipart' | 'json' | 'xml' | undefined {
  const type = hasBody(ctx) ? ctx.request.type.trim().toLowerCase() : '';
  if (type === 'application/x-www-form-urlencoded') return 'urlencoded';
  if (type === 'multipart/form-data') return 'multipart';
  if (type === 'application/json' || type.endsWith('+json')) return 'json';
  return type === 'application/xml' || type === 'text/xml' || type.endsWith('+xml') ? 'xml' : undefined;
}

/**
 * Hands over the body piece by piece, until it ends or `take` gives false. The rest is then read and dropped, since
 * closing the socket would lose the answer.
 */
export async function readPieces(ctx: Context, take: (piece: Buffer) => boolean): Promise<void> {
  const kept = bytesLeftByHost(ctx);
  if (kept) return void take(kept);
  if (!/^(?:identity)?$/i.test(ctx.get('Content-Encoding'))) ctx.throw(415, 'A compressed body is not accepted');
  const { req } = ctx;
  ignoreAborts(ctx);
  const isCutShort = await new Promise<boolean>((resolve) => {
    const onData = (piece: Buffer): void => {
      if (take(piece)) return;
      req.off('data', onData);
      resolve(false);
    };
    // In HTTP/2, a stream that the client reset ends like any other.
    req.on('data', onData).on('end', () => resolve(req.aborted));
    req.on('close', () => resolve(true));
    if (req.destroyed) resolve(true);
    req.resume();
  });
  if (isCutShort) ctx.throw(400, 'The body was cut short', { code: 'ECONNABORTED' });
}

/** A byte-order mark counts first, then the header's charset, and then an XML declaration (RFC 7303, section 3.2). */
export function decodeBody(ctx: Context, bytes: Buffer): string {
  const declared = bodyTypeOf(ctx) === 'xml' ? declaredIn(bytes) : undefined;
  const charset = markOf(bytes) ?? (ctx.request.charset.toLowerCase() || declared || 'utf-8');
  return decode(bytes, charset) ?? ctx.throw(400, `The body is not ${charset} text`);
}

function markOf(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 3);
  return start === 'efbbbf' ? 'utf-8' : { fffe: 'utf-16le', feff: 'utf-16be' }[start.slice(0, 4)];
}

function declaredIn(bytes: Buffer): string | undefined {
  const start = bytes.toString('latin1', 0, 200);
  if (start.startsWith('<\0?\0')) return 'utf-16le';
  if (start.startsWith('\0<\0?')) return 'utf-16be';
  const name = /^<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/.exec(start)?.[1]?.toLowerCase();
  // A declaration that could be read a byte at a time is not in UTF-16, whatever it says.
  return name?.startsWith('utf-16') ? undefined : name;
}
