// Turns a rope into UTF-8. Reading a string's characters in JavaScript is slow, and so is a native call for each value.
// So the values are joined to one string, which one native call copies into the kernel's memory.
import {
  ENTRIES,
  ENTRY_COST,
  type Kernel,
  OUTPUT,
  OUTPUT_BYTES,
  startKernel,
  TEXT_BYTES,
  TEXTS,
  VALUES,
  WIDEST_UNIT,
} from './kernel.js';
import { ESCAPED, type Literal, NO_TEXT, type Rope, textOfRope } from './rope.js';

/** Gives the memory for a page: `Buffer.allocUnsafeSlow` for memory of its own, or `Buffer.allocUnsafe` for Node's pool. */
export type Allocate = (size: number) => Buffer;
type Encoder = (rope: Rope, allocate: Allocate) => Buffer | undefined;

const LONGEST_PAGE = 2 ** 30;
/** In UTF-16 units. A value and a text of this length fit into one call of the kernel together. */
const LONGEST_ITEM = 64 * 1024;
// The kinds of value in an entry.
const WITH_ENTITIES = 0;
const WITHOUT_ENTITIES = 1;
const WHOLE = 2;
const HUNDREDTHS = 3;

let encoder: Encoder | false | undefined;

/** Whether this process can run the kernel. If it cannot, pages are quicker to join as strings. */
export function hasKernel(): boolean {
  if (encoder === undefined) {
    const kernel = startKernel();
    encoder = kernel ? createEncoder(kernel) : false;
  }
  return encoder !== false;
}

export function bytesOfRope(rope: Rope, allocate: Allocate): Buffer {
  const page = hasKernel() ? (encoder as Encoder)(rope, allocate) : undefined;
  if (page) return page;
  // The kernel refuses half of a surrogate pair, since the other half may start the next value.
  const text = textOfRope(rope);
  const bytes = allocate(Buffer.byteLength(text));
  bytes.write(text);
  return bytes;
}

/** No template runs while a page is in the kernel's memory, and the page is copied out, so two pages never meet there. */
function createEncoder({ memory, write }: Kernel): Encoder {
  const { buffer } = memory;
  const entries = new Int32Array(buffer, ENTRIES, (VALUES - ENTRIES) / 4);
  /** The literals whose texts are in the memory. */
  const kept: Literal[] = [];
  let textsEnd = TEXTS;
  let isFull = false;

  function keep(literal: Literal): boolean {
    const { text } = literal;
    if (text.length > LONGEST_ITEM || !text.isWellFormed()) return false;
    isFull ||= textsEnd + 4 + text.length * 3 > TEXTS + TEXT_BYTES;
    if (isFull) return false;
    literal.address = textsEnd;
    literal.size = memory.write(text, textsEnd + 4);
    memory.writeInt32LE(literal.size, textsEnd);
    textsEnd += 4 + literal.size;
    kept.push(literal);
    return true;
  }

  /** Drops all texts, also those of templates that were edited or evicted. The texts still in use come back. */
  function makeRoom(): void {
    for (const literal of kept.splice(0)) literal.address = 0;
    textsEnd = TEXTS;
    isFull = false;
    keep(NO_TEXT);
    keep(ESCAPED);
  }

  /** Calls the kernel for the first `count` words of the entries, and copies its output out. */
  function run(count: number, values: string, allocate: Allocate): Buffer | undefined {
    memory.ucs2Write(values, VALUES);
    const end = count === 0 ? OUTPUT : write(ENTRIES, ENTRIES + (count - 2) * 4, VALUES, OUTPUT);
    if (end === -1) return undefined;
    const bytes = allocate(end - OUTPUT);
    bytes.set(new Uint8Array(buffer, OUTPUT, end - OUTPUT));
    return bytes;
  }

  makeRoom();
  return (whole, allocate) => {
    if (isFull) makeRoom();
    /** The ropes that hold the current one, each with the index at which it goes on. */
    const outer: (Rope | number)[] = [];
    let earlier: Buffer[] | undefined;
    let rope = whole;
    let index = 0;
    let count = 0;
    let values = '';
    let room = OUTPUT_BYTES;
    for (;;) {
      if (index === rope.length) {
        if (outer.length === 0) break;
        index = outer.pop() as number;
        rope = outer.pop() as Rope;
        continue;
      }
      let value = rope[index] as string | number | Rope;
      const after = rope[index + 1] as Literal;
      index += 2;

      let word = 0;
      if (typeof value === 'number') {
        word = wordOfNumber(value);
        value = word === 0 ? `${value}` : '';
      }
      if (typeof value !== 'string' || value.length > LONGEST_ITEM || (after.address === 0 && !keep(after))) {
        outer.push(rope, index);
        rope = typeof value === 'string' ? inSlices(`${rope[index - 2]}`, after) : value;
        index = 0;
        continue;
      }

      const { length } = value;
      const cost = ENTRY_COST + length * WIDEST_UNIT + after.size;
      if (cost > room) {
        const part = run(count, values, Buffer.allocUnsafeSlow);
        if (!part) return undefined;
        earlier ??= [];
        earlier.push(part);
        // A string of that length would fail too.
        if (sizeOf(earlier) > LONGEST_PAGE) throw new RangeError('the page is too long');
        count = 0;
        values = '';
        room = OUTPUT_BYTES;
      }
      room -= cost;
      if (length > 0) {
        values += value;
        word = (length << 2) | (after === ESCAPED ? WITHOUT_ENTITIES : WITH_ENTITIES);
      }
      entries[count] = word;
      entries[count + 1] = after.address;
      count += 2;
    }
    const last = run(count, values, allocate);
    return last && earlier ? joined([...earlier, last], allocate) : last;
  };
}

/** The first word of a number's entry, or 0 for a number that the kernel does not print. */
function wordOfNumber(value: number): number {
  if ((value << 2) >> 2 === value) return (value << 2) | WHOLE;
  const hundredths = (Math.round(value * 100) << 2) >> 2;
  return hundredths / 100 === value ? (hundredths << 2) | HUNDREDTHS : 0;
}

/** A value that is too long, or a text that the kernel does not keep, as a rope of values that are short enough. */
function inSlices(value: string, after: Literal): Rope {
  const rope: Rope = [];
  const add = (text: string, mark: Literal): void => {
    for (let start = 0, end = 0; start < text.length; start = end) {
      end = start + LONGEST_ITEM;
      // A surrogate pair stays in one slice.
      if (text.charCodeAt(end) >> 10 === 0x37) end--;
      rope.push(text.slice(start, end), mark);
    }
  };
  add(value, after === ESCAPED ? ESCAPED : NO_TEXT);
  add(after.text, ESCAPED);
  return rope;
}

function joined(parts: Buffer[], allocate: Allocate): Buffer {
  const whole = allocate(sizeOf(parts));
  let at = 0;
  for (const part of parts) at += part.copy(whole, at);
  return whole;
}

function sizeOf(parts: Buffer[]): number {
  return parts.reduce((sum, { length }) => sum + length, 0);
}
