/** The codes that features add. */
// biome-ignore lint/suspicious/noEmptyInterface: it is there to be added to.
export interface ErrorCodes {}

type TemplateCode = 'SYNTAX' | 'CONTEXT' | 'RUNTIME' | 'ASYNC' | 'ENCODING' | 'TEMPLATE_NOT_FOUND' | 'LAYOUT_CYCLE';
type SiteCode = 'LIMIT' | 'OPTION' | 'BAD_PATH' | 'NO_REQUEST' | 'MODULE' | 'ACTION_NOT_FOUND' | 'COMMAND';
export type ErrorCode = TemplateCode | SiteCode | keyof ErrorCodes;

/** A template's text, and its name in messages. */
export interface Source {
  readonly file: string;
  readonly text: string;
}

interface Details {
  file?: string;
  text?: string;
  offset?: number;
  hint?: string;
  chain?: string[];
  cause?: unknown;
  subject?: string;
}

const EXCERPT_WIDTH = 120;

/** Every error of the product. The message says what happened, where, and what to do. */
export class MatryoshkaError extends Error {
  override readonly name = 'MatryoshkaError';
  readonly code: ErrorCode;
  /** What happened, without the place and the hint. */
  readonly reason: string;
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly column: number | undefined;
  readonly excerpt: string | undefined;
  readonly hint: string | undefined;
  /** The templates that led here, the page first. */
  readonly chain: string[];
  /** The name that the error is about, by which it is found in the caller's text. */
  readonly subject: string | undefined;

  constructor(code: ErrorCode, reason: string, details: Details = {}) {
    const { file, text, offset, hint, chain = [], cause } = details;
    const spot = text === undefined || offset === undefined ? undefined : locate(text, offset);
    const where = spot ? `${file}:${spot.line}:${spot.column} ` : file ? `${file}: ` : '';
    const message = [where + reason, spot?.excerpt, hint, trailOf(chain)].filter(Boolean).join('\n');
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.reason = reason;
    this.file = file;
    this.line = spot?.line;
    this.column = spot?.column;
    this.excerpt = spot?.excerpt;
    this.hint = hint;
    this.chain = chain;
    this.subject = details.subject;
  }
}

export function errorAt(
  source: Source,
  offset: number,
  code: ErrorCode,
  reason: string,
  hint?: string,
): MatryoshkaError {
  return new MatryoshkaError(code, reason, {
    file: source.file,
    text: source.text,
    offset,
    hint,
    chain: [source.file],
  });
}

/** Under Jest, an error that Node itself throws is no instance of the `Error` that this package sees. */
export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

export function messageOf(error: unknown): string {
  if (isError(error)) return error.message;
  return typeof error === 'object' && error !== null ? 'an object that is not an Error was thrown' : String(error);
}

/** Adds the templates that led to a file, which the compiler and the store do not know. */
export function setChain(error: MatryoshkaError, chain: string[]): void {
  const message = `${error.message}\n${trailOf(chain)}`;
  error.stack = error.stack?.replace(error.message, () => message);
  error.message = message;
  error.chain.splice(0, error.chain.length, ...chain);
}

function trailOf(chain: string[]): string | undefined {
  const shown = chain.length > 10 ? [...chain.slice(0, 5), `(${chain.length - 8} more)`, ...chain.slice(-3)] : chain;
  return chain.length > 1 ? `Reached through ${shown.join(' > ')}` : undefined;
}

/** The offset of a line and a column, both counted from 1. */
export function offsetAt(text: string, line: number, column = 1): number {
  return text.split('\n', line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
}

function locate(text: string, offset: number): { line: number; column: number; excerpt: string } {
  let line = 1;
  let start = 0;
  for (let end = text.indexOf('\n'); end !== -1 && end < offset; end = text.indexOf('\n', start)) {
    line++;
    start = end + 1;
  }
  const end = text.indexOf('\n', start);
  const from = Math.max(start, offset - (EXCERPT_WIDTH * 2) / 3);
  const shown = text.slice(from, Math.min(end === -1 ? text.length : end, from + EXCERPT_WIDTH)).replace(/\r$/, '');
  const indent = shown.slice(0, offset - from).replace(/[^\t]/g, ' ');
  const excerpt = `  ${line} | ${shown}\n  ${' '.repeat(String(line).length)} | ${indent}^`;
  return { line, column: offset - start + 1, excerpt };
}

/** Koa's listeners need an `Error`, but any value can be thrown. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(messageOf(thrown), { cause: thrown });
}
