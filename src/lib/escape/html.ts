import { type Allocate, bytesOfRope } from '../encode/bytes.js';
import { ESCAPED, NO_TEXT, type Rope, textOfRope } from '../encode/rope.js';
import type { Format } from '../format.js';

/** Text whose safety depends on its neighbours. `fix` sees them once the whole text is known. */
export interface UnsettledText {
  readonly text: string;
  fix(pieces: string[], index: number): void;
  /** Fixes run in the order of the text. One with a turn runs after those without, and after those of a lower turn. */
  readonly turn?: number;
}

/** A function stands for what is known only at the end, such as a slot. No text acts as a placeholder. */
export type Piece = string | Rope | UnsettledText | (() => string | UnsettledText);

/** A method by which an object, such as a builder of elements, says what it prints. */
export const PRINTS = Symbol('prints');

/** Its text, or its pieces if some of them are known only at the end. */
export let contentOf: (html: Html) => string | Piece[];
/** Its rope, if it was printed for bytes and all of it is known. */
export let ropeOf: (html: Html) => Rope | undefined;
export let formatOfHtml: (html: Html) => Format;

/** Output that is already safe. `String(html)` gives its text, and `raw(text)` makes one. */
export class Html {
  #content: string | Piece[] | undefined;
  #rope: Rope | undefined;
  readonly #format: Format;

  static {
    contentOf = (html) => (html.#content ??= textOfRope(html.#rope as Rope));
    ropeOf = (html) => html.#rope;
    formatOfHtml = (html) => html.#format;
  }

  constructor(content: string | Piece[], format: Format = 'html', rope?: Rope) {
    this.#content = rope === undefined ? content : undefined;
    this.#rope = rope;
    this.#format = format;
  }

  toString(): string {
    const content = contentOf(this);
    return typeof content === 'string' ? content : join(content);
  }

  toJSON(): string {
    return this.toString();
  }
}

/** Output that is worked out when the page is done. `read` gives `Html`, or text that is still to be escaped. */
export class DeferredHtml extends Html {
  readonly read: () => Html | string;

  constructor(read: () => Html | string, escapeText: (text: string) => string) {
    super([
      () => {
        const value = read();
        return typeof value === 'string' ? escapeText(value) : value.toString();
      },
    ]);
    this.read = read;
  }
}

/** HTML that is never meant as XML, so a feed prints it as text. */
export class Prose extends Html {}

export const EMPTY = new Html('');

/**
 * Marks text that you trust as HTML, so that `<%= %>` prints it as it is.
 *
 * @example raw(sanitize(article.html))
 */
export function raw(text: unknown): Html {
  return text instanceof Html && isMarkup(text) ? text : new Html(String(text ?? ''));
}

export function isMarkup(html: Html): boolean {
  const format = formatOfHtml(html);
  return format === 'html' || format === 'svg';
}

/** By default the Buffer shares its memory with nothing. */
export function bytesOf(html: Html, allocate: Allocate = Buffer.allocUnsafeSlow): Buffer {
  const content = ropeOf(html) ? undefined : contentOf(html);
  if (Array.isArray(content)) return bytesOf(fromPieces(content.map(resolve)), allocate);
  return bytesOfRope(ropeOf(html) ?? [content as string, ESCAPED], allocate);
}

function resolve(piece: Piece): string | Rope | UnsettledText {
  return typeof piece === 'function' ? piece() : piece;
}

function isSettled(piece: Piece): piece is string | Rope {
  return typeof piece === 'string' || Array.isArray(piece);
}

function join(pieces: Piece[]): string {
  const known = pieces.map(resolve);
  const texts = known.map((piece) =>
    typeof piece === 'string' ? piece : Array.isArray(piece) ? textOfRope(piece) : piece.text,
  );
  for (let turn = 0, last = 0; turn <= last; turn++) {
    for (let index = 0; index < known.length; index++) {
      const piece = known[index] as string | Rope | UnsettledText;
      if (isSettled(piece)) continue;
      if ((piece.turn ?? 0) === turn) piece.fix(texts, index);
      else last = Math.max(last, piece.turn ?? 0);
    }
  }
  let whole = '';
  for (const text of texts) whole += text;
  return whole;
}

export function fromPieces(pieces: Piece[], format?: Format): Html {
  if (pieces.some((piece) => typeof piece === 'function')) return new Html(pieces, format);
  if (!pieces.some(Array.isArray) || !pieces.every(isSettled)) return new Html(join(pieces), format);
  const rope: Rope = [];
  for (const piece of pieces) rope.push(piece, typeof piece === 'string' ? ESCAPED : NO_TEXT);
  return new Html('', format, rope);
}

export function concat(list: Html[]): Html {
  return fromPieces(list.flatMap(contentOf));
}

/** The text of `html`, unless a part of it is known only at the end. */
export function textIfKnown(html: Html): Html | string {
  return typeof contentOf(html) === 'string' ? html.toString() : html;
}
