import type { Context } from 'koa';
import type { Fields } from '../data.js';
import { pastLimit } from '../limits.js';
import { fieldName } from '../schema/validate.js';
import { type FieldEntries, type Incoming, nest, refuse } from './fields.js';
import { Invalid } from './invalid.js';

/** A limit that a visitor can pass by filling in a form, and the field that is most to blame. */
export interface Excess {
  readonly limit: 'uploadBytes' | 'files' | 'bodyBytes';
  readonly field: string;
}

const refusals = new WeakMap<Context, TooLarge>();
const WHAT = { uploadBytes: 'The files are', files: 'The number of files is', bodyBytes: 'The body is' };

/** A form that was too large to take. It is shown again like any refused form, with what could be kept of it. */
export class TooLarge extends Invalid {
  override readonly status = 413;
  /** Whether a template has asked for the message. Few expect an error where the schema has no rule. */
  wasRead = false;

  constructor(
    readonly field: string,
    readonly advice: string,
    readonly values: Fields,
  ) {
    super({});
    this.message = advice;
    const get = (): string => {
      this.wasRead = true;
      return advice;
    };
    Object.defineProperty(this.errors, field, { get, enumerable: true, configurable: true });
  }
}

/** A program gets the name of the limit, and gets it at once. Browsers, unlike programs, send `Origin` with a write. */
export function isFromBrowser(ctx: Context): boolean {
  return showsPages(ctx) || ctx.get('Origin') !== '';
}

export function refuseExcess(request: Incoming, { limit, field }: Excess, kept: FieldEntries): never {
  const { limits } = request;
  if (!isFromBrowser(request.ctx)) refuse(request, 413, WHAT[limit], limit);
  const advice = {
    uploadBytes: `This upload is too large. Choose files of up to ${sizeOf(limits.uploadBytes)} in all.`,
    files: `These are too many files. Choose up to ${limits.files}.`,
    bodyBytes: `This text is too long. The form takes up to ${sizeOf(limits.bodyBytes)}.`,
  }[limit];
  const error = new TooLarge(fieldName(field.match(/[^[\]]+/g) ?? []), advice, nest(request, kept, 413));
  if (!showsPages(request.ctx)) error.message = pastLimit(WHAT[limit], limit, limits);
  refusals.set(request.ctx, error);
  throw error;
}

/** The refusal of this request's form for its size, if there was one. */
export function tooLargeOf({ ctx }: Incoming): TooLarge | undefined {
  return refusals.get(ctx);
}

/** The fields of a form that was too large, as far as they were kept. Any other failure is thrown on. */
export function keptOf(error: unknown): Fields {
  if (error instanceof TooLarge) return error.values;
  throw error;
}

/** The limit that these uploads are past, if any. */
export function excessOf(request: Incoming, uploads: { field: string; size: number }[]): Excess | undefined {
  const { files, uploadBytes } = request.limits;
  if (uploads.length > files) return { limit: 'files', field: uploads.at(-1)?.field ?? '' };
  if (uploads.reduce((sum, { size }) => sum + size, 0) <= uploadBytes) return undefined;
  return { limit: 'uploadBytes', field: uploads.reduce((one, other) => (other.size > one.size ? other : one)).field };
}

function showsPages(ctx: Context): boolean {
  return ctx.get('Accept').includes('text/html');
}

/** Rounded down, so that a file of the size that is named does pass. */
function sizeOf(bytes: number): string {
  const power = [3, 2, 1].find((power) => bytes >= 1024 ** power) ?? 0;
  return `${Math.floor((bytes / 1024 ** power) * 10) / 10} ${['bytes', 'KB', 'MB', 'GB'][power]}`;
}
