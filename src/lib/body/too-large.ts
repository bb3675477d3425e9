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
  /** The bytes of that field, as far as they were read. */
  readonly size: number;
}

/** An English message, which is also the key of its translations, and the values for its `{size}` or `{count}`. */
export interface Advice {
  readonly text: string;
  readonly size?: number;
  readonly count?: number;
}

const refusals = new WeakMap<Context, TooLarge>();
const WHAT = { uploadBytes: 'The files are', files: 'The number of files is', bodyBytes: 'The body is' };

/** A form that was too large to take. It is shown again like any refused form, with what could be kept of it. */
export class TooLarge extends Invalid {
  override readonly status = 413;
  /** Whether a template has asked for the message. Few expect an error where the schema has no rule. */
  wasRead = false;
  readonly field: string;
  advice: string;

  /** `general` names the site's limit, and knows nothing of the action's schema. */
  constructor(
    readonly excess: Excess,
    readonly general: Advice,
    readonly values: Fields,
  ) {
    super({});
    const field = fieldName(excess.field.match(/[^[\]]+/g) ?? []);
    this.field = field;
    this.advice = fillAdvice(general);
    this.message = this.advice;
    const get = (): string => {
      this.wasRead = true;
      return this.advice;
    };
    Object.defineProperty(this.errors, field, { get, enumerable: true, configurable: true });
  }

  reword(advice: string): void {
    if (this.message === this.advice) this.message = advice;
    this.advice = advice;
  }
}

/** A program gets the name of the limit, and gets it at once. Browsers, unlike programs, send `Origin` with a write. */
export function isFromBrowser(ctx: Context): boolean {
  return showsPages(ctx) || ctx.get('Origin') !== '';
}

export function refuseExcess(request: Incoming, excess: Excess, kept: FieldEntries): never {
  const { limits } = request;
  const { limit } = excess;
  if (!isFromBrowser(request.ctx)) refuse(request, 413, WHAT[limit], limit);
  const advice = {
    uploadBytes: { text: 'This upload is too large. Choose files of up to {size} in all.', size: limits.uploadBytes },
    files: { text: 'These are too many files. Choose up to {count}.', count: limits.files },
    bodyBytes: { text: 'This text is too long. The form takes up to {size}.', size: limits.bodyBytes },
  }[limit];
  const error = new TooLarge(excess, advice, nest(request, kept, 413));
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
  if (uploads.length > files) return { limit: 'files', field: uploads.at(-1)?.field ?? '', size: 0 };
  if (uploads.reduce((sum, { size }) => sum + size, 0) <= uploadBytes) return undefined;
  const { field, size } = uploads.reduce((one, other) => (other.size > one.size ? other : one));
  return { limit: 'uploadBytes', field, size };
}

function showsPages(ctx: Context): boolean {
  return ctx.get('Accept').includes('text/html');
}

/** `lang` is the language of a text that was translated, whose size is written in that language too. */
export function fillAdvice({ text, size = 0, count }: Advice, lang?: string): string {
  return text.replaceAll('{size}', sizeOf(size, lang)).replaceAll('{count}', String(count));
}

/** Rounded down, so that a file of the size that is named does pass. A limit such as 5,000,000 was meant as 5 MB. */
function sizeOf(bytes: number, lang: string | undefined): string {
  const base = bytes % 100_000 === 0 && bytes % 1024 ** 2 !== 0 ? 1000 : 1024;
  const power = [3, 2, 1].find((power) => bytes >= base ** power) ?? 0;
  const amount = Math.floor((bytes * 10) / base ** power) / 10;
  const unit = ['byte', 'kilobyte', 'megabyte', 'gigabyte'][power];
  try {
    if (lang) return amount.toLocaleString(lang.replaceAll('_', '-'), { style: 'unit', unit });
  } catch {
    // A hook may have set a language that `Intl` does not take.
  }
  return `${amount} ${['bytes', 'KB', 'MB', 'GB'][power]}`;
}
