import type { Format } from '../compile/format.js';

/** Text whose safety depends on its neighbours. `fix` sees them once the whole text is known. */
export interface UnsettledText {
  readonly text: string;
  fix(pieces: string[], index: number): void;
}

/** A function stands for what is known only at the end, such as a slot. No text acts as a placeholder. */
export type Piece = string | UnsettledText | (() => string | UnsettledText);

/** A method by which an object, such as a builder of elements, says what it prints. */
export const PRINTS = Symbol('prints');

export let contentOf: (html: Html) => string | Piece[];
export let formatOfHtml: (html: Html) => Format;

/** Output that is already safe. `String(html)` gives its text, and `raw(text)` makes one. */
export class Html {
  readonly #content: string | Piece[];
  readonly #format: Format;

  static {
    contentOf = (html) => html.#content;
    formatOfHtml = (html) => html.#format;
  }

  constructor(content: string | Piece[], format: Format = 'html') {
    this.#content = content;
    this.#format = format;
  }

  toString(): string {
    return typeof this.#content === 'string' ? this.#content : join(this.#content);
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

export function join(pieces: Piece[]): string {
  const known = pieces.map((piece) => (typeof piece === 'function' ? piece() : piece));
  const texts = known.map((piece) => (typeof piece === 'string' ? piece : piece.text));
  known.forEach((piece, index) => {
    if (typeof piece !== 'string') piece.fix(texts, index);
  });
  let whole = '';
  for (const text of texts) whole += text;
  return whole;
}

export function fromPieces(pieces: Piece[], format?: Format): Html {
  return new Html(pieces.some((piece) => typeof piece === 'function') ? pieces : join(pieces), format);
}

export function concat(list: Html[]): Html {
  return fromPieces(list.flatMap(contentOf));
}
