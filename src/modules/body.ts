import { messageOf } from '../compile/error.js';
import { decode } from '../render/files.js';
import type { Fields } from './definitions.js';
import { decodeForm, type Entries, nest, refuse } from './fields.js';
import { requireLater } from './host.js';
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
  if (ctx.req.readableEnded) {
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
  // A parser may set `body = {}` for a type that it did not read, so only the stream tells.
  if (ctx.is('multipart/form-data') && !ctx.req.readableEnded) return nest(visit, await readMultipart(visit), 413);
  const text = await textOf(visit);
  if (text === undefined) return ((ctx.request as Parsed).body ?? {}) as Fields;
  if (text === '') return {};
  if (ctx.is('urlencoded')) return nest(visit, decodeForm(visit, text, 413), 413);
  if (ctx.is('json', '+json')) return parseJson(visit, text);
  if (/<!DOCTYPE/i.test(text) && ctx.is('xml', 'text/xml', '+xml')) ctx.throw(400, 'XML with a doctype is refused');
  return ctx.throw(415, 'The body must be urlencoded, JSON or multipart/form-data');
}

function parseJson(visit: Visit, text: string): Fields {
  const { fields, bodyDepth } = visit.store.options.limits;
  let body: unknown;
  try {
    body = JSON.parse(text);
  } catch (error) {
    visit.ctx.throw(400, `The body is not valid JSON: ${messageOf(error)}`);
  }
  let count = 0;
  const check = (value: unknown, depth: number): void => {
    if (typeof value !== 'object' || value === null) {
      if (++count > fields) refuse(visit, 413, 'The number of fields is', 'fields');
      return;
    }
    if (depth > bodyDepth) refuse(visit, 400, 'The JSON is nested', 'bodyDepth');
    if (Object.hasOwn(value, '__proto__')) visit.ctx.throw(400, 'A field cannot be named __proto__');
    for (const item of Object.values(value)) check(item, depth + 1);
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
  }).then((isWhole) => {
    if (size > most) refuse(visit, 413, 'The body is', limit);
    return isWhole ? Buffer.concat(chunks) : ctx.throw(400, 'The body was cut short');
  });
}

/** Busboy cuts what is past its own limits without failing, so it gets none, and they are checked here. */
async function readMultipart(visit: Visit): Promise<Entries> {
  const { ctx } = visit;
  const { uploadBytes, bodyBytes, files, fields } = visit.store.options.limits;
  const bytes = await readBytes(visit, uploadBytes + bodyBytes, 'uploadBytes');
  const { Busboy } = requireLater('@fastify/busboy') as typeof import('@fastify/busboy');
  const parts: [name: string, value: string | { chunks: Buffer[]; name: string; type: string }][] = [];
  await new Promise((resolve, reject) => {
    const parser = new Busboy({
      headers: { 'content-type': ctx.get('Content-Type') },
      limits: { fieldSize: Infinity, parts: fields + 1 },
    });
    parser.on('field', (name, value) => parts.push([name, value]));
    parser.on('file', (field, stream, name, _, type) => {
      const chunks: Buffer[] = [];
      parts.push([field, { chunks, name: name ?? '', type }]);
      stream.on('data', (chunk) => chunks.push(chunk)).on('error', reject);
    });
    parser.on('finish', resolve).on('error', reject).end(bytes);
  }).catch((error) => ctx.throw(400, `The multipart body is broken: ${messageOf(error)}`));
  if (parts.length > fields) refuse(visit, 413, 'The number of fields is', 'fields');

  const used = { bodyBytes: 0, uploadBytes: 0, files: 0 };
  const entries = parts.flatMap(([field = '', value]): Entries => {
    if (typeof value === 'string') {
      used.bodyBytes += Buffer.byteLength(field + value);
      return [[field, value]];
    }
    // Browsers write a quote in a file's name as %22.
    const file = new File(value.chunks, value.name.replaceAll('%22', '"'), { type: value.type });
    // A file input that was left empty is sent as a nameless, empty file.
    if (file.name === '' && file.size === 0) return [];
    used.files++;
    used.uploadBytes += file.size;
    return [[field, file]];
  });
  if (used.files > files) refuse(visit, 413, 'The number of files is', 'files');
  if (used.uploadBytes > uploadBytes) refuse(visit, 413, 'The files are', 'uploadBytes');
  if (used.bodyBytes > bodyBytes) refuse(visit, 413, 'The fields are', 'bodyBytes');
  return entries;
}
