import { escapeHtml } from './escape/text.js';

/** Text that is printed as it is. One that is printed again and again, as a template's own is, keeps its bytes. */
export class Literal {
  readonly text: string;
  /** The length in bytes, once it has been encoded. */
  size = -1;
  /** The bytes, from the second time on: those of a short text in groups of eight, or else whole. */
  words: number[] | undefined = undefined;
  bytes: Uint8Array | undefined = undefined;

  constructor(text: string) {
    this.text = text;
  }
}

/**
 * Output that is not joined yet, so that it can become bytes in one pass. A string in it still needs its entities.
 * It holds no buffer, so a template may keep it for as long as it likes.
 */
export type Rope = (string | Literal | Rope)[];

export function textOfRope(whole: Rope): string {
  let text = '';
  // Output that a loop has wrapped again and again lies deeper than the stack would allow.
  const outer: [Rope, number][] = [[whole, 0]];
  for (let next = outer.pop(); next; next = outer.pop()) {
    for (let [rope, index] = next; index < rope.length; ) {
      const item = rope[index++] as Rope[number];
      if (typeof item === 'string') text += escapeHtml(item);
      else if (!Array.isArray(item)) text += item.text;
      else {
        outer.push([rope, index]);
        [rope, index] = [item, 0];
      }
    }
  }
  return text;
}
