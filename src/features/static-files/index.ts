import { createReadStream, type Stats } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { STATUS_CODES } from 'node:http';
import { basename, dirname, relative, sep } from 'node:path';
import { type Feature, type Folder, isMisnamedCode, isPrivate, type Route, type SiteRequest } from '../../core/api.js';
import { isInside } from '../../lib/files.js';
import { GUARDED, isRead } from '../../lib/http.js';
import { requireLater } from '../../lib/require-later.js';
import { charsetOf, UTF8 } from './charset.js';

export const staticFiles: Feature = { setup: () => ({ fileRoute }) };

/** A route that only reads, for a file that belongs to these folders. `send` is told whether shared caches may keep it. */
export function readingRoute({ ctx }: SiteRequest, guardedBy: Folder[], send: (isPrivate: boolean) => unknown): Route {
  return {
    guardedBy,
    serve: (hasRoles) => (isRead(ctx.method) ? send(hasRoles) : ctx.throw(405, { headers: { Allow: 'GET, HEAD' } })),
  };
}

/** The route of a file of `www/`. There is none if the file is gone, or is a link to something that is never served. */
export async function fileRoute(
  request: SiteRequest,
  folder: Folder,
  path: string,
  www = request.site.www,
): Promise<Route | undefined> {
  const { ctx } = request;
  const real = await realpath(path).catch(() => undefined);
  if (real === undefined || !isInside(www.folder, real)) return undefined;
  if (!www.naming.isServable(basename(real)) || relative(www.folder, real).split(sep).some(isPrivate)) return undefined;
  // The target of a link keeps the rules of its own folder.
  const holder = real === path ? folder : www.holderOf(dirname(real));
  if (holder?.folder !== dirname(real) || isMisnamedCode(holder, real)) return undefined;
  request.site.renewRulesFor(holder, [real]);
  return readingRoute(request, [folder, holder], (isGuarded) => {
    if (isGuarded && !ctx.res.hasHeader('Cache-Control')) ctx.set('Cache-Control', GUARDED);
    return sendFile(request, real);
  });
}

/**
 * `send` works out the validators and ranges. It would also write the response itself, behind the back of
 * outer middleware, so it gets a stand-in for the response, and the stream becomes Koa's body.
 * With `bytes`, those are sent in place of the file, of which only the name counts, and the caller sets the ETag.
 */
export function sendFile({ ctx, site }: SiteRequest, path: string, bytes?: Buffer): Promise<void> {
  const send = requireLater('send') as typeof import('send');
  // `fetch()` adds `no-cache` to every conditional request. That speaks to caches, and must not cost a 304.
  // A range is only for GET, and needs a strong validator, which the ETag of `send` is not (RFC 9110, 13.1.5 and 14.2).
  const range = ctx.method === 'GET' && !ctx.get('If-Range').startsWith('W/') ? ctx.headers.range : undefined;
  const request = { method: 'GET', headers: { ...ctx.headers, range, 'cache-control': undefined } };
  const hasType = ctx.res.hasHeader('Content-Type');
  return new Promise((resolve, reject) => {
    const response = {
      statusCode: 200,
      getHeader: (name: string) => ctx.res.getHeader(name),
      setHeader: (name: string, value: string) => ctx.res.setHeader(name, value),
      removeHeader: (name: string) => ctx.res.removeHeader(name),
      end(): void {
        ctx.status = response.statusCode;
        resolve();
      },
    };
    const stream = (file: string, { start, end }: { start: number; end: number }): void => {
      const length = Number(ctx.res.getHeader('Content-Length'));
      const type = ctx.response.get('Content-Type');
      if (type.endsWith(UTF8) && !hasType)
        ctx.set('Content-Type', type.slice(0, -UTF8.length) + charsetOf(site, file, ctx.etag, bytes));
      const known = length === 0 ? Buffer.alloc(0) : bytes?.subarray(start, end + 1);
      if (ctx.method !== 'HEAD') ctx.body = known ?? createReadStream(file, { start, end });
      ctx.length = length;
      response.end();
    };
    const sender = send(request as never, encodeURIComponent(basename(path)), {
      root: dirname(path),
      dotfiles: 'allow',
      index: false,
      lastModified: !bytes,
    });
    if (bytes)
      Object.assign(sender, { sendFile: (file: string) => sender.send(file, { size: bytes.length } as Stats) });
    // The errors of `send` carry the path of the file.
    const refuse = (status: number, headers?: object): void =>
      reject(Object.assign(new Error(STATUS_CODES[status]), { status, headers, expose: status < 500 }));
    Object.assign(sender, { stream })
      .on('error', (error) => refuse(error.status, error.headers))
      .on('directory', () => refuse(404))
      .pipe(response as never);
  });
}
