import { createReadStream } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { STATUS_CODES } from 'node:http';
import { basename, dirname, relative, sep } from 'node:path';
import { passes } from '../actions/access.js';
import { isPrivate, MODULE, subjectOf } from '../actions/file-names.js';
import type { Folder } from '../actions/folder.js';
import { isRead } from '../actions/http.js';
import { guardsOf, isDefinition } from '../actions/rules.js';
import { isInside } from '../render/files.js';
import { requireLater } from '../render/require-later.js';
import { charsetOf, UTF8 } from './charset.js';
import { deny } from './login.js';
import { GUARDED, type SiteRequest } from './request.js';

/** Checks the roles of the folders that a file belongs to. Gives who may keep a copy, or undefined if denied. */
export async function admit(request: SiteRequest, folders: Folder[]): Promise<'public' | 'private' | undefined> {
  const { ctx, site } = request;
  for (const folder of folders) await site.loadModules(folder);
  const guards = folders.flatMap((folder) => guardsOf(folder));
  if (!(await passes(request, guards))) {
    await deny(request);
    return undefined;
  }
  if (!isRead(ctx.method)) ctx.throw(405, { headers: { Allow: 'GET, HEAD' } });
  return guards.length > 0 ? 'private' : 'public';
}

/** Serves a file of `www/`. Returns false if it is gone, or is a link to something that is never served. */
export async function serveFile(
  request: SiteRequest,
  folder: Folder,
  path: string,
  www = request.site.www,
): Promise<boolean> {
  const real = await realpath(path).catch(() => undefined);
  if (real === undefined || !isInside(www.folder, real)) return false;
  if (!www.naming.isServable(basename(real)) || relative(www.folder, real).split(sep).some(isPrivate)) return false;
  // The target of a link keeps the rules of its own folder.
  const holder = real === path ? folder : www.holderOf(dirname(real));
  if (holder?.folder !== dirname(real)) return false;
  if (isMisnamedCode(holder, real)) return false;
  const audience = await admit(request, [folder, holder]);
  const { response } = request.ctx;
  if (audience === 'private' && !response.res.hasHeader('Cache-Control')) response.set('Cache-Control', GUARDED);
  if (audience) await sendFile(request, real);
  return true;
}

/** A `view.js` that was meant as `view.server.js` is source, though a browser's script could have its name. */
function isMisnamedCode(folder: Folder, path: string): boolean {
  const subject = subjectOf(basename(path));
  const template = subject && folder.naming.templates.find((ending) => folder.spellingOf(subject + ending));
  return Boolean(template || subject === MODULE) && isDefinition(path);
}

/**
 * `send` works out the validators and ranges. It would also write the response itself, behind the back of
 * outer middleware, so it gets a stand-in for the response, and the stream becomes Koa's body.
 */
export function sendFile({ ctx, site }: SiteRequest, path: string): Promise<void> {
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
        ctx.set('Content-Type', type.slice(0, -UTF8.length) + charsetOf(site, file, ctx.etag));
      if (ctx.method !== 'HEAD') ctx.body = length === 0 ? Buffer.alloc(0) : createReadStream(file, { start, end });
      ctx.length = length;
      response.end();
    };
    const sender = send(request as never, encodeURIComponent(basename(path)), {
      root: dirname(path),
      dotfiles: 'allow',
      index: false,
    });
    // The errors of `send` carry the path of the file.
    const refuse = (status: number, headers?: object): void =>
      reject(Object.assign(new Error(STATUS_CODES[status]), { status, headers, expose: status < 500 }));
    Object.assign(sender, { stream })
      .on('error', (error) => refuse(error.status, error.headers))
      .on('directory', () => refuse(404))
      .pipe(response as never);
  });
}
