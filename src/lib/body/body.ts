import type { Context } from 'koa';
import type { Fields } from '../data.js';
import { MatryoshkaError, messageOf } from '../error.js';
import type { Sender } from '../schema/arrange.js';
import { bodyTypeOf, decodeBody, hasBody, readPieces } from './body-bytes.js';
import { decodeForm, type FieldEntries, type Incoming, nest, refuse } from './fields.js';
import { bytesLeftByHost, isStreamRead, leftByHost } from './host-body.js';
import { hostUploads } from './host-uploads.js';
import { readMultipart } from './multipart.js';
import { excessOf, isFromBrowser, refuseExcess } from './too-large.js';

const bodies = new WeakMap<Context, Promise<Fields>>();

/** The request's body, read once however many actions ask. */
export function bodyOf(request: Incoming): Promise<Fields> {
  const { ctx } = request;
  const body = bodies.get(ctx) ?? readBody(request).then((fields) => Object.assign(ctx.request, { body: fields }).body);
  bodies.set(ctx, body);
  return body;
}

export function isForm(request: Incoming): boolean {
  const type = bodyTypeOf(request.ctx);
  return type === 'urlencoded' || type === 'multipart' || hasFormInQuery(request);
}

export function senderOf(request: Incoming): Sender {
  if (!isForm(request)) return 'query';
  const { ctx } = request;
  if (!isFromBrowser(ctx)) return 'form';
  return ctx.get('Origin') || ctx.get('Referer') ? 'browser' : 'pageless';
}

/** HTTP gives the body of a DELETE no meaning, so scripts send such a form as they would for a GET. */
export function hasFormInQuery({ ctx }: Incoming): boolean {
  return ctx.method === 'DELETE' && (!hasBody(ctx) || ctx.request.length === 0);
}

/** The body as text, also if the host's parser has read it. */
export async function textOf(request: Incoming): Promise<string | undefined> {
  const { ctx } = request;
  const { bodyBytes } = request.limits;
  if (wasRead(request)) {
    const { rawBody, body } = leftByHost(ctx);
    const text = [rawBody, body].find((value) => typeof value === 'string');
    if (text === undefined || Buffer.byteLength(text) <= bodyBytes) return text;
    return refuseText(request, Buffer.from(text).toString('utf8', 0, bodyBytes));
  }
  const isKept = bodyTypeOf(ctx) === 'urlencoded' && isFromBrowser(ctx);
  if (ctx.request.length > bodyBytes && !isKept) refuse(request, 413, 'The body is', 'bodyBytes');
  const pieces: Buffer[] = [];
  let size = 0;
  await readPieces(ctx, (piece) => {
    pieces.push(piece);
    size += piece.length;
    return size <= bodyBytes;
  });
  if (size <= bodyBytes) return decodeBody(ctx, Buffer.concat(pieces));
  return refuseText(request, Buffer.concat(pieces, bodyBytes).toString());
}

/** Of a form, the fields before the one that passed the limit are kept. */
function refuseText(request: Incoming, start: string): never {
  const { ctx } = request;
  if (bodyTypeOf(ctx) !== 'urlencoded' || !isFromBrowser(ctx)) refuse(request, 413, 'The body is', 'bodyBytes');
  const cut = start.lastIndexOf('&') + 1;
  const [[field = ''] = []] = decodeForm(request, /^[^=]*=/.exec(start.slice(cut))?.[0] ?? '', 413);
  return refuseExcess(
    request,
    { limit: 'bodyBytes', field, size: start.length - cut },
    decodeForm(request, start.slice(0, cut), 413),
  );
}

async function readBody(request: Incoming): Promise<Fields> {
  const { ctx } = request;
  const type = bodyTypeOf(ctx);
  if (type === 'multipart' && !hasFormInQuery(request))
    return wasRead(request) ? withHostUploads(request) : nest(request, await readMultipart(request), 413);
  const text = await textOf(request);
  if (text === undefined) {
    const fields = parsedByHost(request);
    // A simple parser leaves a name such as `items[0][name]` in one piece.
    const isFlat = type === 'urlencoded' && Object.keys(fields).some((name) => name.includes('['));
    return isFlat ? withHostUploads(request) : fields;
  }
  if (text === '') return {};
  if (type === 'urlencoded') return nest(request, decodeForm(request, text, 413), 413);
  if (type === 'json') return parseJson(request, text);
  if (type === 'xml' && /<!DOCTYPE/i.test(text)) ctx.throw(400, 'XML with a doctype is refused');
  return ctx.throw(415, 'The body must be urlencoded, JSON or multipart/form-data');
}

/** Whether only the result of the host's parser is left of the body. */
function wasRead({ ctx }: Incoming): boolean {
  return isStreamRead(ctx) && !bytesLeftByHost(ctx);
}

function parsedByHost(request: Incoming): Fields {
  const { ctx } = request;
  if (bodyTypeOf(ctx) !== 'multipart' && ctx.request.length > request.limits.bodyBytes)
    refuse(request, 413, 'The body is', 'bodyBytes');
  const { body, file, files } = leftByHost(ctx);
  if ((body ?? file ?? files) === undefined && hasBody(ctx) && ctx.request.length !== 0) {
    throw new MatryoshkaError('RUNTIME', "the request's body was read before it reached the site, and was not kept", {
      hint: 'Mount the site before the middleware that reads bodies, or have that middleware set ctx.request.body.',
    });
  }
  return withinLimits(request, body ?? {});
}

async function withHostUploads(request: Incoming): Promise<Fields> {
  const uploads = hostUploads(request.ctx);
  // The fields are taken apart again, since a file may belong inside one of them.
  const entriesOf = (name: string, value: unknown): FieldEntries =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, item]) =>
          entriesOf(name.endsWith('[]') ? name : name ? `${name}[${key}]` : key, item),
        )
      : [[name, value]];
  const entries = entriesOf('', parsedByHost(request));
  checkText(request, entries);
  const excess = excessOf(request, uploads);
  if (excess) refuseExcess(request, excess, entries);
  const files = await Promise.all(
    uploads.map(async ({ field, read }): Promise<FieldEntries[0]> => [field, await read()]),
  );
  return nest(request, [...entries, ...files], 413);
}

function parseJson(request: Incoming, text: string): Fields {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    request.ctx.throw(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
  return withinLimits(request, body);
}

function withinLimits(request: Incoming, body: unknown): Fields {
  const { fields, bodyDepth } = request.limits;
  let count = 0;
  const check = (value: unknown, depth: number): void => {
    const isNested = typeof value === 'object' && value !== null;
    const items = isNested ? Object.values(value) : [];
    if (items.length === 0 && depth > 0 && ++count > fields) refuse(request, 413, 'The number of fields is', 'fields');
    if (!isNested) return;
    if (depth > bodyDepth) refuse(request, 400, 'The body is nested', 'bodyDepth');
    if (Object.hasOwn(value, '__proto__')) request.ctx.throw(400, 'A field cannot be named __proto__');
    for (const item of items) check(item, depth + 1);
  };
  if (typeof body !== 'object' || body === null) request.ctx.throw(400, 'The JSON body must be an object or a list');
  check(body, 0);
  return body as Fields;
}

function checkText(request: Incoming, entries: FieldEntries): void {
  const sizes = entries.map(([name, value]) => Buffer.byteLength(typeof value === 'string' ? name + value : name));
  if (sizes.reduce((sum, size) => sum + size, 0) > request.limits.bodyBytes)
    refuse(request, 413, 'The fields are', 'bodyBytes');
}
