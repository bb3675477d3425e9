// Puts attributes into a finished tag, which may have some of the same names.

/** An attribute as HTML, and its name in lower case. */
export interface Printed {
  readonly name: string;
  readonly text: string;
}

/** A start tag in a row of pieces. Its positions count from the start of the piece `first`. */
export interface FinishedTag {
  readonly element: string;
  readonly first: number;
  readonly attributes: (Printed & { start: number })[];
}

const ELEMENT = /<([a-z][^\s/<>"'=]*)/iy;
const ATTRIBUTE = /[\s/]*(([^\s/<>"'=]+)(?:\s*=\s*(?:"[^"]*"|'[^']*'|[^\s>"'][^\s>]*))?)/y;
const NOTHING_LEFT = /[\s/]*$/y;
const END = /[\s/]*>/y;
const VALUE = /=\s*(["']?)(.*)\1$/s;
/** Values are escaped, so only the author's own text puts a `<` inside a tag, and never this many. */
const MOST_TRIES = 50;

export function textOf(attributes: Printed[]): string {
  let all = '';
  for (const { text } of attributes) all = all === '' ? text : `${all} ${text}`;
  return all;
}

export function isJoined(name: string): boolean {
  return name === 'class' || name === 'style';
}

/** One `class` or `style` attribute with the values of both. */
export function joined(name: string, first: string, second: string): string {
  const a = valueIn(first);
  const b = valueIn(second);
  const joint = !a || !b ? '' : name === 'class' || /(?<!&#?\w+);$/.test(a) ? ' ' : '; ';
  return `${name}="${a}${joint}${b}"`;
}

function valueIn(attribute: string): string {
  const [, quote, value = ''] = VALUE.exec(attribute) ?? [];
  return (quote === '"' ? value : value.replaceAll('"', '&quot;')).trim();
}

/** The tag in which the piece `index` stands, without that piece. It is undefined if the piece is in no tag. */
export function tagAround(pieces: string[], index: number): FinishedTag | undefined {
  let head = '';
  let tries = 0;
  for (let first = index - 1; first >= 0; first--) {
    const piece = pieces[first] as string;
    head = piece + head;
    for (let at = piece.lastIndexOf('<'); at !== -1; at = at === 0 ? -1 : piece.lastIndexOf('<', at - 1)) {
      if (++tries > MOST_TRIES) return undefined;
      ELEMENT.lastIndex = at;
      const element = ELEMENT.exec(head)?.[1]?.toLowerCase();
      const attributes = element ? readUpTo(NOTHING_LEFT, head, ELEMENT.lastIndex, 0) : undefined;
      if (!element || !attributes) continue;
      const after = readTail(pieces, index, head.length + (pieces[index] as string).length);
      return after && { element, first, attributes: after.length > 0 ? [...attributes, ...after] : attributes };
    }
  }
  return undefined;
}

function readTail(pieces: string[], index: number, shift: number): FinishedTag['attributes'] | undefined {
  let tail = '';
  for (let at = index + 1; at < pieces.length; at++) {
    tail += pieces[at];
    const attributes = (pieces[at] as string).includes('>') ? readUpTo(END, tail, 0, shift) : undefined;
    if (attributes) return attributes;
  }
  return undefined;
}

/** The attributes from `from` on, if nothing else comes before `end`. */
function readUpTo(end: RegExp, text: string, from: number, shift: number): FinishedTag['attributes'] | undefined {
  const attributes: FinishedTag['attributes'] = [];
  for (let at = from; ; at = ATTRIBUTE.lastIndex) {
    end.lastIndex = ATTRIBUTE.lastIndex = at;
    if (end.test(text)) return attributes;
    const match = ATTRIBUTE.exec(text);
    if (!match) return undefined;
    const whole = match[1] as string;
    const start = shift + ATTRIBUTE.lastIndex - whole.length;
    attributes.push({ name: (match[2] as string).toLowerCase(), text: whole, start });
  }
}

/** Makes the piece `index` print `given`. The tag's own `class` and `style` take those in, and its other namesakes go. */
export function mergeInto(pieces: string[], index: number, tag: FinishedTag, given: Printed[]): void {
  const { attributes, first } = tag;
  let left = given;
  for (let at = attributes.length - 1; at >= 0; at--) {
    const { name, text, start } = attributes[at] as FinishedTag['attributes'][number];
    const other = given.find((one) => one.name === name);
    if (!other) continue;
    if (isJoined(name)) left = left.filter((one) => one !== other);
    replace(pieces, first, start, text.length, isJoined(name) ? joined(name, text, other.text) : '');
  }
  let last = index - 1;
  while (pieces[last] === '') last--;
  const text = textOf(left);
  pieces[index] = text && !/\s/.test(pieces[last]?.at(-1) ?? '') ? ` ${text}` : text;
}

/** The pieces keep their places, since one that is still empty may print later. */
function replace(pieces: string[], first: number, start: number, length: number, text: string): void {
  let at = first;
  let from = start;
  while (from >= (pieces[at] as string).length) from -= (pieces[at++] as string).length;
  const before = (pieces[at] as string).slice(0, from);
  let last = at;
  let end = from + length;
  while (end > (pieces[last] as string).length) end -= (pieces[last++] as string).length;
  const after = (pieces[last] as string).slice(end);
  pieces.fill('', at, last + 1);
  pieces[at] = (!text && /^[\s>]/.test(after) ? before.trimEnd() : before) + text;
  pieces[last] += after;
}
