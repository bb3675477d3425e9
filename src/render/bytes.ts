// Turns a rope into UTF-8. A native write costs as much as a loop over 30 characters, so short texts never make one.
import { escapeHtml } from './escape/text.js';
import { type Literal, type Rope, textOfRope } from './rope.js';

const LONGEST_PAGE = 2 ** 30;

let encoder: ((rope: Rope) => Buffer) | undefined;

/** A Buffer that shares its memory with nothing. */
export function bytesOfRope(rope: Rope): Buffer {
  encoder ??= createEncoder();
  return encoder(rope);
}

/** V8 builds a closure's constants into its fast code, but not those of a bundled module. */
function createEncoder(): (rope: Rope) => Buffer {
  const ROOM = 256 * 1024;
  /** What one character can take: `&quot;`. */
  const WIDEST = 6;
  const LONGEST_VALUE = 16 * 1024;
  /** Up to here, any one item still fits. */
  const FULL = ROOM - LONGEST_VALUE * WIDEST - 8;
  /** Output that is wrapped more often than this is joined as a string, which needs no stack. */
  const DEEPEST = 500;
  /** Strings come in so many inner forms that V8 would look this up anew for each character. */
  const { charCodeAt } = String.prototype;
  const NOTHING = new Uint8Array();
  const LONGEST_IN_WORDS = 128;
  /** From this length on, it pays to copy a value's characters to where they are quicker to read. */
  const SHORTEST_COPIED = 64;
  /** For characters of one or two bytes: those bytes, with their number above them. It is 0 where an entity is due. */
  const CODES = Int32Array.from({ length: 0x800 }, (_, code) => {
    if (code >= 0x80) return 0x20080c0 | ((code & 0x3f) << 8) | (code >> 6);
    return escapeHtml(String.fromCharCode(code)).length > 1 ? 0 : 0x1000000 | code;
  });
  const ENTITIES = Array.from({ length: 0x80 }, (_, code) => escapeHtml(String.fromCharCode(code)));
  const characters = Buffer.allocUnsafeSlow(LONGEST_VALUE * 2);
  const units = new DataView(characters.buffer);

  /** Every page is written here and copied out. Nothing else runs meanwhile, so two pages never meet in it. */
  const buffer = Buffer.allocUnsafeSlow(ROOM);
  const view = new DataView(buffer.buffer);

  /** The start of a page that is longer than the buffer. */
  const earlier: Uint8Array[] = [];

  function encode(whole: Rope): Buffer {
    try {
      const at = writeRope(whole, 0, 0);
      return earlier.length === 0 ? copyOut(at) : joined([...earlier, buffer.subarray(0, at)]);
    } finally {
      if (earlier.length > 0) earlier.length = 0;
    }
  }

  function writeRope(rope: Rope, from: number, depth: number): number {
    let at = from;
    for (let index = 0; index < rope.length; index++) {
      const item = rope[index] as Rope[number];
      if (at > FULL) at = writeBytes(NOTHING, at);
      if (typeof item === 'string') {
        const { length } = item;
        at = length < SHORTEST_COPIED ? writeShortValue(item, length, at) : writeLongValue(item, length, at);
      } else if ((item as Literal).words !== undefined) {
        const words = (item as Literal).words as number[];
        for (let word = 0; word < words.length; word++) view.setFloat64(at + word * 8, words[word] as number, true);
        at += (item as Literal).size;
      } else if (!Array.isArray(item)) at = writeLiteral(item, at);
      else at = depth < DEEPEST ? writeRope(item, at, depth + 1) : writeBytes(Buffer.from(textOfRope(item)), at);
    }
    return at;
  }

  function copyOut(length: number): Buffer {
    const copy = Buffer.allocUnsafeSlow(length);
    buffer.copy(copy, 0, 0, length);
    return copy;
  }

  function writeBytes(bytes: Uint8Array, at: number): number {
    if (at + bytes.length > FULL) {
      // As a string of that length would fail.
      if (sizeOf(earlier) > LONGEST_PAGE) throw new RangeError('the page is too long');
      earlier.push(copyOut(at), bytes);
      return 0;
    }
    buffer.set(bytes, at);
    return at + bytes.length;
  }

  function writeLiteral(literal: Literal, at: number): number {
    if (literal.text.length > LONGEST_VALUE) literal.bytes ??= Buffer.from(literal.text);
    if (literal.bytes !== undefined) return writeBytes(literal.bytes, at);
    const isRepeated = literal.size !== -1;
    literal.size = buffer.write(literal.text, at);
    const end = at + literal.size;
    if (!isRepeated) return end;
    if (literal.size > LONGEST_IN_WORDS) literal.bytes = new Uint8Array(buffer.subarray(at, end));
    else {
      // Read from the low end, eight bytes of UTF-8 and zeros are never a NaN, whose bits a number need not keep.
      buffer.fill(0, end, end + 8);
      literal.words = [];
      for (let word = at; word < end; word += 8) literal.words.push(view.getFloat64(word, true));
    }
    return end;
  }

  /** Most values are plain ASCII to their end. */
  function writeShortValue(text: string, length: number, at: number): number {
    for (let index = 0; index < length; index++) {
      const code = charCodeAt.call(text, index);
      if (code >= 0x80 || CODES[code] === 0) return writeValue(text, index, length, at + index);
      buffer[(at + index) & (ROOM - 1)] = code;
    }
    return at + length;
  }

  /** Escapes and encodes in one pass. */
  function writeValue(text: string, start: number, end: number, from: number): number {
    let at = from;
    for (let index = start; index < end; index++) {
      const code = charCodeAt.call(text, index);
      const bytes = code < 0x800 ? (CODES[code] as number) : 0;
      at = bytes === 0 ? writeOther(text, index, code, at) : write(bytes, at);
    }
    return at;
  }

  /** The same, four characters at a time. */
  function writeLongValue(text: string, length: number, from: number): number {
    if (length > LONGEST_VALUE) return writeBytes(Buffer.from(escapeHtml(text)), from);
    let at = from;
    let index = 0;
    characters.write(text, 'utf16le');
    for (const end = length - 3; index < end; index = (index + 4) | 0) {
      const first = units.getInt32(index << 1, true);
      const second = units.getInt32((index << 1) | 4, true);
      const a = CODES[first & 0x7ff] as number;
      const b = CODES[(first >> 16) & 0x7ff] as number;
      const c = CODES[second & 0x7ff] as number;
      const d = CODES[(second >> 16) & 0x7ff] as number;
      const arePlain = ((first | second) & 0xf800f800) === 0 && a !== 0 && b !== 0 && c !== 0 && d !== 0;
      at = arePlain ? write(d, write(c, write(b, write(a, at)))) : writeValue(text, index, index + 4, at);
    }
    return writeValue(text, index, length, at);
  }

  function write(bytes: number, at: number): number {
    view.setInt32(at, bytes, true);
    return (at + (bytes >> 24)) | 0;
  }

  function writeOther(text: string, index: number, code: number, at: number): number {
    if (code < 0x80) {
      const entity = ENTITIES[code] as string;
      for (let char = 0; char < entity.length; char++) buffer[at + char] = charCodeAt.call(entity, char);
      return at + entity.length;
    }
    if (code >> 11 === 0x1b) return writeSurrogate(text, index, code, at);
    return write(0x38080e0 | ((code & 0x3f) << 16) | ((code << 2) & 0x3f00) | (code >> 12), at);
  }

  /**
   * A pair is written at its first half. Half a pair becomes U+FFFD, as in `Buffer.from`.
   * `codePointAt` would not do: once optimised, from Node 24 on, it reads past the end of a string's slice.
   */
  function writeSurrogate(text: string, index: number, code: number, at: number): number {
    const isFirst = code < 0xdc00;
    const other = charCodeAt.call(text, isFirst ? index + 1 : index - 1);
    if (other >> 10 !== (isFirst ? 0x37 : 0x36)) return write(0x3bdbfef, at);
    if (!isFirst) return at;
    const point = 0x10000 + ((code & 0x3ff) << 10) + (other & 0x3ff);
    const rest = ((point << 4) & 0x3f0000) | ((point << 2) & 0x3f00) | (point & 0x3f);
    view.setInt32(at, 0xf0808080 | ((point >> 18) << 24) | rest);
    return at + 4;
  }

  return encode;
}

function joined(list: Uint8Array[]): Buffer {
  const whole = Buffer.allocUnsafeSlow(sizeOf(list));
  let at = 0;
  for (const bytes of list) {
    whole.set(bytes, at);
    at += bytes.length;
  }
  return whole;
}

function sizeOf(list: Uint8Array[]): number {
  return list.reduce((sum, { length }) => sum + length, 0);
}
