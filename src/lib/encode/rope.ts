import { escapeHtml } from '../escape/text.js';

/** A template's own text. It is printed again and again, so the kernel keeps its UTF-8. */
export class Literal {
  readonly text: string;
  /** Where the kernel keeps the text, or 0 if it does not. */
  address = 0;
  /** The length in bytes, once the kernel has kept the text. */
  size = 0;

  constructor(text: string) {
    this.text = text;
  }
}

/** Follows a value that no text follows. */
export const NO_TEXT = new Literal('');
/** Follows a string that is escaped already, and so gets no entities. */
export const ESCAPED = new Literal('');

/**
 * Output that is not joined yet, so that it can become bytes in one pass. It holds pairs: a value, and the `Literal` after
 * that value. A value is a string that still needs its entities, a number, or another rope, which `NO_TEXT` follows.
 * A rope holds no buffer, so a template may keep it for as long as it likes.
 */
export type Rope = (string | number | Rope | Literal)[];

export function textOfRope(whole: Rope): string {
  let text = '';
  // Output that a loop has wrapped again and again lies deeper than the call stack would allow.
  const outer: (Rope | number)[] = [];
  for (let rope = whole, index = 0; index < rope.length || outer.length > 0; index += 2) {
    const value = rope[index] as string | number | Rope | undefined;
    if (value === undefined) {
      index = outer.pop() as number;
      rope = outer.pop() as Rope;
    } else if (typeof value === 'object') {
      outer.push(rope, index);
      rope = value;
      index = -2;
    } else {
      const after = rope[index + 1] as Literal;
      text += (typeof value === 'number' || after === ESCAPED ? value : escapeHtml(value)) + after.text;
    }
  }
  return text;
}
