import type { Format } from '../compile/format.js';

/** A piece whose safety depends on its neighbours. `fix` sees them once the whole text is known. */
export interface Mend {
  readonly text: string;
  fix(pieces: string[], index: number): void;
}

/** A function stands for what is known only at the end, such as a slot. No text acts as a placeholder. */
export type Part = string | Mend | (() => string | Mend);

/** A method by which an object, such as a block's builder, says what it prints. */
export const PRINTS = Symbol('prints');

export let contentOf: (html: Html) => string | Part[];
export let formatOfHtml: (html: Html) => Format;

/** Output that is already safe. `String(html)` gives its text, and `raw(text)` makes one. */
export class Html {
  readonly #content: string | Part[];
  readonly #format: Format;

  static {
    contentOf = (html) => html.#content;
    formatOfHtml = (html) => html.#format;
  }

  constructor(content: string | Part[], format: Format = 'html') {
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
export class Late extends Html {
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
 * @example raw(markdownToHtml(article.text))
 */
export function raw(text: unknown): Html {
  return text instanceof Html && isMarkup(text) ? text : new Html(String(text ?? ''));
}

export function isMarkup(html: Html): boolean {
  const format = formatOfHtml(html);
  return format === 'html' || format === 'svg';
}

export function join(parts: Part[]): string {
  const known = parts.map((part) => (typeof part === 'function' ? part() : part));
  const pieces = known.map((part) => (typeof part === 'string' ? part : part.text));
  known.forEach((part, index) => {
    if (typeof part !== 'string') part.fix(pieces, index);
  });
  let text = '';
  for (const piece of pieces) text += piece;
  return text;
}

export function concat(list: Html[]): Html {
  const parts = list.flatMap(contentOf);
  return new Html(parts.some((part) => typeof part === 'function') ? parts : join(parts));
}
