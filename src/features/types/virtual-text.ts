/** `[virtual start, length, original start, length, kind, features]`, as TypeScript's protocol has it. */
type Mapping = [number, number, number, number, number, number];
/** `[original start, length, virtual start, virtual end, policy]` */
type Directive = [number, number, number, number, number];

const VERBATIM = 0;
const ATOM = 1;
const IGNORE = 0;
const EXPECT = 1;
const HOVER = 1;
const DEFINITION = 8;
const EVERY = 0xfffff;

/** What an editor may do in a piece of code. Faults are shown in all of them. */
export const SERVES = { all: EVERY, nothing: 0, origin: HOVER | DEFINITION, rest: EVERY & ~(HOVER | DEFINITION) };

/** A template's text as the compiler reads it, with the place of each character in the file. */
export class Reading {
  readonly text: string;
  /** -1 for a character that the file does not have. */
  readonly places: number[] = [];

  /** `insertions` are offsets in `content` at which a name is missing. */
  constructor(content: string, insertions: ReadonlySet<number> = new Set()) {
    let text = '';
    for (let at = content.search(/[^\ufeff]|$/); at < content.length; at++) {
      if (insertions.has(at)) {
        text += '_';
        this.places.push(-1);
      }
      if (content[at] === '\r' && content[at + 1] === '\n') continue;
      text += content[at] === '\r' ? '\n' : content[at];
      this.places.push(at);
    }
    this.places.push(content.length);
    this.text = text;
  }
}

/** The code that TypeScript sees, and where each piece of it came from. */
export class VirtualText {
  text = '';
  readonly mappings: Mapping[] = [];
  readonly directives: Directive[] = [];
  readonly #content: string;
  readonly #places: number[];

  constructor(content: string, reading: Reading) {
    this.#content = content;
    this.#places = reading.places;
  }

  add(text: string): void {
    this.text += text;
  }

  /** Adds code in which no fault is reported. */
  quietly(write: string | (() => void)): void {
    const start = this.text.length;
    const count = this.directives.length;
    if (typeof write === 'string') this.add(write);
    else write();
    // Ranges may not overlap.
    this.directives.splice(count, Infinity, [0, 0, start, this.text.length, IGNORE]);
  }

  /** Expects a fault where there is none, which is then reported at these characters of the file. */
  expectFault(place: number, length: number): void {
    this.directives.push([place, length, this.text.length, this.text.length + 1, EXPECT]);
    this.add('\n');
  }

  /** Adds code that stands at `offset` in the template. */
  copy(code: string, offset: number, features = SERVES.all): void {
    let last: Mapping | undefined;
    for (let index = 0; index < code.length; index++) {
      const place = this.#places[offset + index] ?? -1;
      if (this.#content[place] !== code[index]) last = undefined;
      else if (last && last[2] + last[3] === place) last[1] = ++last[3];
      else {
        last = [this.text.length + index, 1, place, 1, VERBATIM, features];
        this.mappings.push(last);
      }
    }
    this.text += code;
  }

  /** Adds code whose faults are reported at these characters of the template. */
  standIn(code: string, offset: number, length: number): void {
    const place = this.#places[offset] ?? -1;
    if (place >= 0) this.mappings.push([this.text.length, code.length, place, length, ATOM, SERVES.nothing]);
    this.text += code;
  }
}
