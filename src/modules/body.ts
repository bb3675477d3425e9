import { messageOf } from '../compile/error.js';
import { decode } from '../render/files.js';
import type { Fields } from './definitions.js';
import { decodeForm, type Entries, nest, refuse } from './fields.js';
import { requireLater } from './host.js';
import { hostUploads } from './host-uploads.js';
import type { Visit } from './visit.js';

/** What a host's body parser leaves on the request. */
type Parsed = { body?: unknown; rawBody?: unknown };

/** The request's body, read once however many actions ask. */
export function bodyOf(visit: Visit): Promise<Fields> {
  visit.body ??= readBody(visit).then((body) => {
    (visit.ctx.request as Parsed).body = body;
    return body;
  });
  return visit.body;
}

export function isForm({ ctx }: Visit): boolean {
  return Boolean(ctx.is('urlencoded', 'multipart/form-data'));
}

/** The body as text, also if the host's parser has read it. */
export async function textOf(visit: Visit): Promise<string | undefined> {
  const { ctx } = visit;
  const { bodyBytes } = visit.store.options.limits;
  if (wasRead(visit)) {
    const { rawBody, body } = ctx.request as Parsed;
    const text = [rawBody, body].find((value) => typeof value === 'string');
    return Buffer.byteLength(text ?? '') > bodyBytes ? refuse(visit, 413, 'The body is', 'bodyBytes') : text;
  }
  const charset = ctx.request.charset.toLowerCase() || 'utf-8';
  return (
    decode(await readBytes(visit, bodyBytes, 'bodyBytes'), charset) ?? ctx.throw(400, `The body is not ${charset} text`)
  );
}

async function readBody(visit: Visit): Promise<Fields> {
  const { ctx } = visit;
  if (ctx.is('multipart/form-data'))
    return wasRead(visit) ? withHostUploads(visit) : nest(visit, await readMultipart(visit), 413);
  const text = await textOf(visit);
  if (text === undefined) return parsedByHost(visit);
  if (text === '') return {};
  if (ctx.is('urlencoded')) return nest(visit, decodeForm(visit, text, 413), 413);
  if (ctx.is('json', '+json')) return parseJson(visit, text);
  if (/<!DOCTYPE/i.test(text) && ctx.is('xml', 'text/xml', '+xml')) ctx.throw(400, 'XML with a doctype is refused');
  return ctx.throw(415, 'The body must be urlencoded, JSON or multipart/form-data');
}

/** A parser may set `body = {}` for a type that it did not read, so only the stream tells. */
function wasRead({ ctx }: Visit): boolean {
  return ctx.req.readableEnded || ctx.req.readableDidRead;
}

function parsedByHost(visit: Visit): Fields {
  const { ctx } = visit;
  if (!ctx.is('multipart/form-data') && ctx.request.length > visit.store.options.limits.bodyBytes)
    refuse(visit, 413, 'The body is', 'bodyBytes');
  return withinLimits(visit, (ctx.request as Parsed).body ?? {});
}

async function withHostUploads(visit: Visit): Promise<Fields> {
  const uploads = hostUploads(visit.ctx);
  checkUploads(visit, uploads);
  const files = await Promise.all(uploads.map(async ({ field, read }): Promise<Entries[0]> => [field, await read()]));
  // The fields are taken apart again, since a file may belong inside one of them.
  const entriesOf = (name: string, value: unknown): Entries =>
    typeof value === 'object' && value !== null
      ? Object.entries(value).flatMap(([key, item]) =>
          entriesOf(name.endsWith('[]') ? name : name ? `${name}[${key}]` : key, item),
        )
      : [[name, value]];
  const entries = entriesOf('', parsedByHost(visit));
  checkText(visit, entries);
  return nest(visit, [...entries, ...files], 413);
}

function parseJson(visit: Visit, text: string): Fields {
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    visit.ctx.throw(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
  return withinLimits(visit, body);
}

function withinLimits(visit: Visit, body: unknown): Fields {
  const { fields, bodyDepth } = visit.store.options.limits;
  let count = 0;
  const check = (value: unknown, depth: number): void => {
    const isNested = typeof value === 'object' && value !== null;
    const items = isNested ? Object.values(value) : [];
    if (items.length === 0 && depth > 0 && ++count > fields) refuse(visit, 413, 'The number of fields is', 'fields');
    if (!isNested) return;
    if (depth > bodyDepth) refuse(visit, 400, 'The body is nested', 'bodyDepth');
    if (Object.hasOwn(value, '__proto__')) visit.ctx.throw(400, 'A field cannot be named __proto__');
    for (const item of items) check(item, depth + 1);
  };
  if (typeof body !== 'object' || body === null) visit.ctx.throw(400, 'The JSON body must be an object or a list');
  check(body, 0);
  return body as Fields;
}

function readBytes(visit: Visit, most: number, limit: 'bodyBytes' | 'uploadBytes'): Promise<Buffer> {
  const { ctx } = visit;
  if (!/^(?:identity)?$/i.test(ctx.get('Content-Encoding'))) ctx.throw(415, 'A compressed body is not accepted');
  if (ctx.request.length > most) refuse(visit, 413, 'The body is', limit);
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
    if (size > most) refuse(visit, 413, 'The body is', limit);
    return isWhole ? Buffer.concat(chunks) : ctx.throw(400, 'The body was cut short');
  });
}

/** Busboy cuts what is past its own limits without failing, so they are checked here. */
async function readMultipart(visit: Visit): Promise<Entries> {
  const { ctx } = visit;
  const { uploadBytes, bodyBytes, fields } = visit.store.options.limits;
  const bytes = await readBytes(visit, uploadBytes + bodyBytes, 'uploadBytes');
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
  if (hasTooMany) refuse(visit, 413, 'The number of fields is', 'fields');

  const entries = parts.flatMap(([field = '', value]): Entries => {
    if (typeof value === 'string') return [[unquote(field), value]];
    const file = new File(value.chunks, unquote(value.name), { type: value.type });
    // A file input that was left empty is sent as a nameless, empty file.
    return file.name === '' && file.size === 0 ? [] : [[unquote(field), file]];
  });
  checkUploads(
    visit,
    entries.flatMap(([, value]) => (value instanceof File ? [value] : [])),
  );
  checkText(visit, entries);
  return entries;
}

/** Browsers write a quote in the name of a field or a file as %22. */
function unquote(name: string): string {
  return name.replaceAll('%22', '"');
}

function checkUploads(visit: Visit, uploads: { size: number }[]): void {
  const { files, uploadBytes } = visit.store.options.limits;
  if (uploads.length > files) refuse(visit, 413, 'The number of files is', 'files');
  if (uploads.reduce((sum, { size }) => sum + size, 0) > uploadBytes)
    refuse(visit, 413, 'The files are', 'uploadBytes');
}

function checkText(visit: Visit, entries: Entries): void {
  const sizes = entries.map(([name, value]) => Buffer.byteLength(typeof value === 'string' ? name + value : name));
  if (sizes.reduce((sum, size) => sum + size, 0) > visit.store.options.limits.bodyBytes)
    refuse(visit, 413, 'The fields are', 'bodyBytes');
}
