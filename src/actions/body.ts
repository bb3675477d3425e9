import type { Context } from 'koa';
import { messageOf } from '../compile/error.js';
import { decode } from '../render/files.js';
import { requireLater } from '../render/require-later.js';
import type { ActionRequest } from './action-run.js';
import type { Fields } from './definitions.js';
import { decodeForm, type Entries, nest, refuse } from './fields.js';
import { hostUploads } from './host-uploads.js';

/** What a host's body parser leaves on the request. */
type Parsed = { body?: unknown; rawBody?: unknown };

const bodies = new WeakMap<Context, Promise<Fields>>();

/** The request's body, read once however many actions ask. */
export function bodyOf(request: ActionRequest): Promise<Fields> {
  const { ctx } = request;
  const body = bodies.get(ctx) ?? readBody(request).then((fields) => Object.assign(ctx.request, { body: fields }).body);
  bodies.set(ctx, body);
  return body;
}

export function isForm({ ctx }: ActionRequest): boolean {
  return Boolean(ctx.is('urlencoded', 'multipart/form-data'));
}

/** The body as text, also if the host's parser has read it. */
export async function textOf(request: ActionRequest): Promise<string | undefined> {
  const { ctx } = request;
  const { bodyBytes } = request.store.options.limits;
  if (wasRead(request)) {
    const { rawBody, body } = ctx.request as Parsed;
    const text = [rawBody, body].find((value) => typeof value === 'string');
    return Buffer.byteLength(text ?? '') > bodyBytes ? refuse(request, 413, 'The body is', 'bodyBytes') : text;
  }
  const charset = ctx.request.charset.toLowerCase() || 'utf-8';
  return (
    decode(await readBytes(request, bodyBytes, 'bodyBytes'), charset) ??
    ctx.throw(400, `The body is not ${charset} text`)
  );
}

async function readBody(request: ActionRequest): Promise<Fields> {
  const { ctx } = request;
  if (ctx.is('multipart/form-data'))
    return wasRead(request) ? withHostUploads(request) : nest(request, await readMultipart(request), 413);
  const text = await textOf(request);
  if (text === undefined) return parsedByHost(request);
  if (text === '') return {};
  if (ctx.is('urlencoded')) return nest(request, decodeForm(request, text, 413), 413);
  if (ctx.is('json', '+json')) return parseJson(request, text);
  if (/<!DOCTYPE/i.test(text) && ctx.is('xml', 'text/xml', '+xml')) ctx.throw(400, 'XML with a doctype is refused');
  return ctx.throw(415, 'The body must be urlencoded, JSON or multipart/form-data');
}

/** A parser may set `body = {}` for a type that it did not read, so only the stream tells. */
function wasRead({ ctx }: ActionRequest): boolean {
  return ctx.req.readableEnded || ctx.req.readableDidRead;
}

function parsedByHost(request: ActionRequest): Fields {
  const { ctx } = request;
  if (!ctx.is('multipart/form-data') && ctx.request.length > request.store.options.limits.bodyBytes)
    refuse(request, 413, 'The body is', 'bodyBytes');
  return withinLimits(request, (ctx.request as Parsed).body ?? {});
}

async function withHostUploads(request: ActionRequest): Promise<Fields> {
  const uploads = hostUploads(request.ctx);
  checkUploads(request, uploads);
  const files = await Promise.all(uploads.map(async ({ field, read }): Promise<Entries[0]> => [field, await read()]));
  // The fields are taken apart again, since a file may belong inside one of them.
  const entriesOf = (name: string, value: unknown): Entries =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, item]) =>
          entriesOf(name.endsWith('[]') ? name : name ? `${name}[${key}]` : key, item),
        )
      : [[name, value]];
  const entries = entriesOf('', parsedByHost(request));
  checkText(request, entries);
  return nest(request, [...entries, ...files], 413);
}

function parseJson(request: ActionRequest, text: string): Fields {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    request.ctx.throw(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
  return withinLimits(request, body);
}

function withinLimits(request: ActionRequest, body: unknown): Fields {
  const { fields, bodyDepth } = request.store.options.limits;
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

function readBytes(request: ActionRequest, most: number, limit: 'bodyBytes' | 'uploadBytes'): Promise<Buffer> {
  const { ctx } = request;
  if (!/^(?:identity)?$/i.test(ctx.get('Content-Encoding'))) ctx.throw(415, 'A compressed body is not accepted');
  if (ctx.request.length > most) refuse(request, 413, 'The body is', limit);
  const chunks: Buffer[] = [];
  let size = 0;
  // Past the limit the rest is read and dropped: closing the socket would lose the answer.
  return new Promise<boolean>((resolve) => {
    ctx.req.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= most) chunks.push(chunk);
      else resolve(false);
    });
    ctx.req.on('end', () => resolve(true)).on('close', () => resolve(false));
    if (ctx.req.destroyed) resolve(false);
    ctx.req.resume();
  }).then((isWhole) => {
    if (size > most) refuse(request, 413, 'The body is', limit);
    return isWhole ? Buffer.concat(chunks) : ctx.throw(400, 'The body was cut short');
  });
}

/** Busboy cuts what is past its own limits without failing, so they are checked here. */
async function readMultipart(request: ActionRequest): Promise<Entries> {
  const { ctx } = request;
  const { uploadBytes, bodyBytes, fields } = request.store.options.limits;
  const bytes = await readBytes(request, uploadBytes + bodyBytes, 'uploadBytes');
  const { Busboy } = requireLater('@fastify/busboy') as typeof import('@fastify/busboy');
  const parts: [name: string, value: string | { chunks: Buffer[]; name: string; type: string }][] = [];
  let hasTooMany = false;
  await new Promise((resolve, reject) => {
    const parser = new Busboy({
      headers: { 'content-type': ctx.get('Content-Type') },
      limits: { fieldSize: Infinity, parts: fields },
    });
    parser.on('partsLimit', () => {
      hasTooMany = true;
    });
    parser.on('field', (name, value) => parts.push([name, value]));
    parser.on('file', (field, stream, name, _, type) => {
      const chunks: Buffer[] = [];
      parts.push([field, { chunks, name: name ?? '', type }]);
      stream.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
    });
    parser.on('finish', resolve).on('error', reject).end(bytes);
  }).catch((error) => ctx.throw(400, `The multipart body is broken: ${messageOf(error)}`));
  if (hasTooMany) refuse(request, 413, 'The number of fields is', 'fields');

  const entries = parts.flatMap(([field = '', value]): Entries => {
    if (typeof value === 'string') return [[unquote(field), value]];
    const file = new File(value.chunks, unquote(value.name), { type: value.type });
    // A file input that was left empty is sent as a nameless, empty file.
    return file.name === '' && file.size === 0 ? [] : [[unquote(field), file]];
  });
  checkUploads(
    request,
    entries.flatMap(([, value]) => (value instanceof File ? [value] : [])),
  );
  checkText(request, entries);
  return entries;
}

/** Browsers write a quote in the name of a field or a file as %22. */
function unquote(name: string): string {
  return name.replaceAll('%22', '"');
}

function checkUploads(request: ActionRequest, uploads: { size: number }[]): void {
  const { files, uploadBytes } = request.store.options.limits;
  if (uploads.length > files) refuse(request, 413, 'The number of files is', 'files');
  if (uploads.reduce((sum, { size }) => sum + size, 0) > uploadBytes)
    refuse(request, 413, 'The files are', 'uploadBytes');
}

function checkText(request: ActionRequest, entries: Entries): void {
  const sizes = entries.map(([name, value]) => Buffer.byteLength(typeof value === 'string' ? name + value : name));
  if (sizes.reduce((sum, size) => sum + size, 0) > request.store.options.limits.bodyBytes)
    refuse(request, 413, 'The fields are', 'bodyBytes');
}
