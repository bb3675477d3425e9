import type { Readable, Writable } from 'node:stream';
import type { Context } from 'koa';
import { messageOf } from '../error.js';
import { decode } from '../files.js';
import { requireLater } from '../require-later.js';
import { readPieces } from './body-bytes.js';
import { type FieldEntries, type Incoming, refuse } from './fields.js';
import { type Excess, excessOf, isFromBrowser, refuseExcess } from './too-large.js';

/** A field or a file. Its names are still bytes, a character for each, since the form's charset may come later. */
interface Part {
  readonly field: string;
  readonly file: string | undefined;
  readonly type: string;
  readonly charset: string | undefined;
  size: number;
  /** Undefined once it is past a limit. */
  pieces: Buffer[] | undefined;
}

type Headers = Record<string, string[] | undefined>;
/** Busboy's own splitter. Busboy itself gives neither a field's bytes nor its charset, and garbles what is not UTF-8. */
type Splitter = new (options: { boundary: string; partHwm: number }) => Writable;

export async function readMultipart(request: Incoming): Promise<FieldEntries> {
  const { ctx } = request;
  const parts = await readParts(request);
  const named = parts.find(({ field, file }) => field === '_charset_' && file === undefined)?.pieces?.join('');
  // RFC 7578, sections 4.5 and 4.6. Some clients put a charset on the whole body whatever its parts are in.
  const charsets = named ? [named] : ['utf-8', ctx.request.charset].filter(Boolean);
  const read = (bytes: Buffer, what: string, tried: string[]): string =>
    tried.reduce<string | undefined>((text, charset) => text ?? decode(bytes, charset), undefined) ??
    ctx.throw(400, `${what} is not ${tried[0]} text`);
  // Browsers write a quote in the name of a field or a file as %22.
  const nameOf = (name: string, { charset }: Part): string =>
    read(Buffer.from(name, 'latin1'), 'The name of a field or a file', charsets.concat(charset ?? [])).replaceAll(
      '%22',
      '"',
    );

  // A file input that was left empty is sent as a nameless, empty file.
  const given = parts.filter(({ file, size }) => file !== '' || size > 0);
  const uploads = given.filter(({ file }) => file !== undefined);
  const tooLong = given.find(({ file, pieces }) => file === undefined && !pieces);
  const excess: Excess | undefined = excessOf(request, uploads) ?? (tooLong && { limit: 'bodyBytes', ...tooLong });
  const entries = given.flatMap((part): FieldEntries => {
    const { file, type, charset, pieces } = part;
    if (!pieces || (excess && file !== undefined)) return [];
    const field = nameOf(part.field, part);
    if (file !== undefined) return [[field, new File(pieces, baseName(nameOf(file, part)), { type })]];
    return [[field, read(Buffer.concat(pieces), `The field "${field}"`, charset ? [charset] : charsets)]];
  });
  const blamed = given.find(({ field }) => field === excess?.field);
  return excess && blamed
    ? refuseExcess(request, { ...excess, field: nameOf(blamed.field, blamed) }, entries)
    : entries;
}

/** A browser's form is read to its end, for the fields that follow a large file, but nothing past a limit is held. */
async function readParts(request: Incoming): Promise<Part[]> {
  const { ctx } = request;
  const { uploadBytes, bodyBytes, fields } = request.limits;
  const most = isFromBrowser(ctx) ? Infinity : uploadBytes + bodyBytes;
  if (ctx.request.length > most) refuse(request, 413, 'The body is', 'uploadBytes');
  const boundary = parametersOf(ctx.get('Content-Type')).get('boundary') ?? broken(ctx, 'it names no boundary');
  const { Dicer } = requireLater('@fastify/busboy') as { Dicer: Splitter };
  // Each part is drained as it comes, so the splitter need never wait for one.
  const splitter = new Dicer({ boundary, partHwm: 2 ** 30 });
  const parts: Part[] = [];
  // Names are held even when their parts are not, so they have a bound of their own.
  const room = { files: uploadBytes, text: bodyBytes, names: 2 * bodyBytes };
  let count = 0;
  let size = 0;

  function hold(part: Part, bytes: number, piece?: Buffer): void {
    const kind = part.file === undefined ? 'text' : 'files';
    part.size += bytes;
    if (!part.pieces) return;
    room[kind] -= bytes;
    if (room[kind] >= 0) return void (piece && part.pieces.push(piece));
    // Later fields may still fit where this one did not. Files are of no use once one is lost.
    if (kind === 'text') room.text += part.size;
    part.pieces = undefined;
  }

  const failure = new Promise<unknown>((resolve) => splitter.on('finish', resolve).on('error', resolve));
  splitter.on('part', (stream: Readable) => {
    let part: Part | undefined;
    count++;
    stream.on('header', (headers: Headers) => {
      part = count > fields ? undefined : partOf(headers);
      if (!part) return;
      parts.push(part);
      room.names -= part.field.length + (part.file?.length ?? 0);
      if (part.file === undefined) hold(part, part.field.length);
    });
    // The splitter reuses the memory of a piece that looked like the start of a boundary.
    stream.on('data', (piece: Buffer) => part && hold(part, piece.length, part.pieces && Buffer.from(piece)));
    // After one read a stream hands its data over at once, before that memory is reused.
    stream.on('error', () => {}).read(0);
  });
  await readPieces(ctx, (piece) => {
    size += piece.length;
    splitter.write(piece);
    return size <= most && count <= fields && room.names >= 0;
  });
  if (size > most) refuse(request, 413, 'The body is', 'uploadBytes');
  if (count > fields) refuse(request, 413, 'The number of fields is', 'fields');
  if (room.names < 0) refuse(request, 413, 'The fields are', 'bodyBytes');
  splitter.end();
  const error = await failure;
  if (error) broken(ctx, messageOf(error));
  return parts;
}

function partOf(headers: Headers): Part | undefined {
  const [disposition = '', contentType = ''] = [headers['content-disposition']?.[0], headers['content-type']?.[0]];
  if (!/^\s*form-data\s*(?:;|$)/i.test(disposition)) return undefined;
  const names = parametersOf(disposition);
  const type = contentType.replace(/;.*/s, '').trim().toLowerCase() || 'text/plain';
  const file = names.get('filename') ?? (type === 'application/octet-stream' ? '' : undefined);
  const charset = parametersOf(contentType).get('charset');
  return { field: names.get('name') ?? '', file, type, charset, size: 0, pieces: [] };
}

/** A backslash escapes only a quote or itself, since old browsers send a Windows path as it is. */
function parametersOf(header: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const [, key = '', quoted, bare = ''] of header.matchAll(/;\s*([\w*-]+)\s*=\s*(?:"((?:\\"|[^"])*)"|([^;]*))/g)) {
    const [name, value] = [key.toLowerCase(), quoted?.replace(/\\(["\\])/g, '$1') ?? bare.trim()];
    if (name.endsWith('*')) found.set(name.slice(0, -1), extendedValue(value));
    else if (!found.has(name)) found.set(name, value);
  }
  return found;
}

/** The bytes of a value such as `UTF-8''%D1%8F.txt` (RFC 8187), as UTF-8. */
function extendedValue(value: string): string {
  const [, charset = 'utf-8', encoded = value] = /^([^']+)'[^']*'(.*)$/s.exec(value) ?? [];
  const bytes = encoded.replace(/%([\da-f]{2})/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
  const text = decode(Buffer.from(bytes, 'latin1'), charset);
  return text === undefined ? bytes : Buffer.from(text).toString('latin1');
}

function baseName(path: string): string {
  const name = path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1);
  return name === '.' || name === '..' ? '' : name;
}

function broken(ctx: Context, why: string): never {
  return ctx.throw(400, `The multipart body is broken: ${why}`);
}
