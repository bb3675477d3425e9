import { ESCAPED, type Literal, NO_TEXT, type Rope } from '../../lib/encode/rope.js';
import { MatryoshkaError } from '../../lib/error.js';
import { type Escaper, RAW } from '../../lib/escape/escapers.js';
import {
  contentOf,
  DeferredHtml,
  EMPTY,
  fromPieces,
  Html,
  type Piece,
  PRINTS,
  ropeOf,
  type UnsettledText,
} from '../../lib/escape/html.js';
import { UNTOLD } from '../../lib/escape/refusals.js';
import { Attributes, writeAttributes } from '../../lib/escape/tag.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { type Eventual, isThenable, Pending, then } from '../../lib/eventual.js';
import type { Format } from '../../lib/format.js';
import type { Chain } from './chain.js';
import { branch, type Effects } from './effects.js';
import type { Template } from './template.js';

const LONGEST_ROPE = 50_000_000;
/** V8 gives an empty list room for this many items anyway. */
const SMALL_ROPE = 16;
/** A template's next page may be far shorter than its last one. */
const MOST_ROOM = 8192;

/** Marks an `include` that takes the output to print to as its third argument. */
export const PRINTS_IN_PLACE = Symbol('prints in place');

interface Include {
  (name: string, data: object | undefined, includer?: Output): unknown;
  [PRINTS_IN_PLACE]?: boolean;
}

/** Knows whose code is running. */
export interface Owner {
  current: Output | undefined;
  readonly usesRopes: boolean;
  /** Throws if nothing may be waited for. */
  goAsync(): void;
}

/** What one template or callback prints to. It is a string, or for bytes a rope, until something has to be waited for. */
export class Output<Render extends Owner = Owner> {
  readonly render: Render;
  readonly chain: Chain;
  effects: Effects;
  text = '';
  /** Takes the place of `text`. What was printed lies between `start` and `end`, and the rest is room or another's. */
  rope: Rope | undefined;
  private start: number;
  private end: number;
  private isBorrowed: boolean;
  /** What came before the text or the rope, with the places kept for promises. */
  pieces: (Piece | Output)[] | undefined = undefined;
  pending: Pending | undefined = undefined;

  /** A partial borrows the rope of its `includer`, and prints past its end. `room` is the expected length of a new rope. */
  constructor(render: Render, chain: Chain, effects: Effects, includer?: Output, room = 0) {
    const borrowed = includer?.rope;
    this.render = render;
    this.chain = chain;
    this.effects = effects;
    this.rope = borrowed ?? (!render.usesRopes ? undefined : room > SMALL_ROPE ? new Array(room) : []);
    this.start = this.end = borrowed === undefined ? 0 : (includer as Output).end;
    this.isBorrowed = borrowed !== undefined;
  }

  /** The length of rope that it has used. */
  get room(): number {
    return Math.min(this.end - this.start, MOST_ROOM);
  }

  /** The output of whoever is running, which for a callback may not be the template that defined it. */
  get now(): this {
    return (this.render.current as this | undefined) ?? this;
  }

  /** A place for work that goes on later, whose effects stay at this point of the page. */
  branch(): Output<Render> {
    return new Output(this.render, this.chain, branch(this.effects));
  }

  /** Prints a template's own text. */
  put(literal: Literal): void {
    if (this.rope === undefined) this.text += literal.text;
    else this.push(this.rope, '', literal);
  }

  /**
   * `print` for the commonest places, where a string needs entities and nothing else. It also prints the text `after`,
   * except that it gives false to have the caller add that text to `text`.
   */
  printText(value: unknown, after: Literal, escaper: Escaper, template: Template, at: number): boolean {
    if (typeof value !== 'string' && typeof value !== 'number') this.printOther(value, after, escaper, template, at);
    else if (this.rope !== undefined) this.push(this.rope, value, after);
    else {
      this.text += typeof value === 'string' ? escapeHtml(value) : value;
      return false;
    }
    return true;
  }

  /** `printOther` for the start of a quoted URL, where a path of the site's own can have no scheme. */
  printUrl(value: unknown, after: Literal, escaper: Escaper, template: Template, at: number): void {
    if (typeof value !== 'string' || value.charCodeAt(0) !== 47) this.printOther(value, after, escaper, template, at);
    else if (!this.printText(value, after, escaper, template, at)) this.text += after.text;
  }

  /** For a tag that only calls `include`. The product's own `include` prints here directly, and then gives `EMPTY`. */
  printPartial(
    include: Include,
    name: string,
    data: object | undefined,
    after: Literal,
    escaper: Escaper,
    template: Template,
    at: number,
  ): void {
    const value = include?.[PRINTS_IN_PLACE] ? include(name, data, this) : include(name, data);
    if (value !== EMPTY) this.printOther(value, after, escaper, template, at);
    else if (after !== NO_TEXT) this.put(after);
  }

  /** `print`, and then the text `after`. */
  printOther(value: unknown, after: Literal, escaper: Escaper, template: Template, at: number): void {
    if (value instanceof Html) this.printHtml(value, escaper);
    else this.print(value, escaper, template, at);
    if (after !== NO_TEXT) this.put(after);
  }

  print(value: unknown, escaper: Escaper, template: Template, at: number): void {
    if (typeof value !== 'object' || value === null) this.add(escaper.write(value));
    else if (value instanceof Html) this.printHtml(value, escaper);
    else if (isThenable(value)) this.printLater(value, escaper, template, at);
    else if (PRINTS in value) this.print((value[PRINTS] as () => unknown)(), escaper, template, at);
    else if (Array.isArray(value) && escaper.joins && value.some(isOutput)) {
      for (const item of value) this.print(item, escaper, template, at);
    } else this.add(escaper.write(value));
  }

  add(piece: Piece | Output): void {
    if (typeof piece === 'string') {
      if (this.rope === undefined) this.text += piece;
      else this.push(this.rope, piece, ESCAPED);
      return;
    }
    this.pieces ??= [];
    const rope = this.takeRope();
    this.pieces.push(rope ?? this.text, piece);
    this.text = '';
    if (rope) this.adopt([]);
  }

  /** An endless loop is an error when it prints to a string, but on Node 20 a list that long would end the process. */
  checkLength(): void {
    if (this.end > LONGEST_ROPE) throw new RangeError('the page is too long');
  }

  /** Returns a function that takes back whatever is printed from now on. */
  mark(): () => void {
    const { text } = this;
    const length = this.end - this.start;
    const count = this.pieces?.length ?? 0;
    return () => {
      const [earlier] = this.pieces?.splice(count) ?? [];
      if (Array.isArray(earlier)) this.adopt(earlier);
      this.text = text;
      this.end = this.start + length;
    };
  }

  /** Runs `print` with this as the current output. */
  run<T>(print: (output: Output) => T): T {
    const outer = this.render.current;
    this.render.current = this;
    try {
      return print(this);
    } finally {
      this.render.current = outer;
    }
  }

  /** Compiled code wraps each `await` in `pause` and `resume`, so that `load` always knows whose chain is running. */
  pause<T>(value?: T): T | undefined {
    this.render.current = undefined;
    return value;
  }

  resume<T>(value?: T): T | undefined {
    this.render.current = this;
    return value;
  }

  /** Runs an async function of a template in a place of its own, kept from the moment of the call. */
  fork<T>(template: Template, at: number, body: (output: Output) => Promise<T>): Promise<T> {
    const place = this.branch();
    this.add(place);
    const done = place.run(body).then((result) => then(place.pending?.finish(), () => result));
    return this.wait(done, (error) => template.fail(error, at, this));
  }

  /** Binds a promise's callback to this point of the output, whenever it is called. */
  keepPlace(callback: (...args: unknown[]) => unknown): (...args: unknown[]) => unknown {
    const place = this.branch();
    this.add(place);
    return (...args) => {
      const result = place.run(() => callback(...args));
      return then(place.pending?.finish(), () => result);
    };
  }

  /** Waits for `value` if it is a promise, though the template may not. */
  hold(template: Template, at: number, value: unknown): unknown {
    return isThenable(value) ? this.wait(Promise.resolve(value), (error) => template.fail(error, at, this)) : value;
  }

  /** What `print` prints, set aside. */
  capture(print: () => unknown, format: Format, effects = this.effects): Eventual<Html> {
    if (typeof print !== 'function')
      throw new MatryoshkaError('RUNTIME', 'expected a function that prints, as in () => { %>text<% }');
    const inner = new Output(this.render, this.chain, effects);
    const result = inner.run(print);
    if (result !== undefined) inner.keepResult(result);
    return inner.pending === undefined ? inner.finish(format) : this.wait(inner.finish(format) as Promise<Html>);
  }

  /** Holds this output back until `job` is done, and returns the promise to hand to the template. */
  wait<T>(job: Promise<T>, explain?: (error: unknown) => unknown): Promise<T> {
    this.pending ??= new Pending();
    const watched = this.pending.add(job, explain);
    this.render.goAsync();
    return watched;
  }

  /** Ends a partial by making what it printed the end of `includer`. It gives false if a part of it comes later. */
  joinTo(includer: Output): boolean {
    if (this.pieces !== undefined || this.pending !== undefined) return false;
    if (this.rope === undefined) includer.text += this.text;
    else if (this.isBorrowed) includer.end = this.end;
    else return false;
    this.rope = undefined;
    return true;
  }

  finish(format: Format): Eventual<Html> {
    if (this.pending === undefined) {
      if (this.pieces !== undefined) return fromPieces(this.flatten([]), format);
      return new Html(this.text, format, this.takeRope());
    }
    if (this.isBorrowed) this.adopt(this.takeRope() as Rope);
    return this.pending.finish().then(() => fromPieces(this.flatten([]), format));
  }

  /** Gives the printed part of the rope, and lets go of the rope. What a stray callback prints later reaches no page. */
  takeRope(): Rope | undefined {
    const { rope, start, end, isBorrowed } = this;
    this.rope = undefined;
    this.isBorrowed = false;
    if (isBorrowed) return rope?.slice(start, end);
    if (rope !== undefined && rope.length !== end) rope.length = end;
    return rope;
  }

  /** A captured function may return markup as well as print it. */
  private keepResult(result: unknown): void {
    if (result instanceof Html) this.printHtml(result, RAW);
    else if (isThenable(result)) this.wait(Promise.resolve(result).then((value) => this.keepResult(value)));
  }

  private adopt(rope: Rope): void {
    this.rope = rope;
    this.start = 0;
    this.end = rope.length;
    this.isBorrowed = false;
  }

  private push(rope: Rope, value: Rope[number], after: Literal): void {
    const { end } = this;
    rope[end] = value;
    rope[end + 1] = after;
    this.end = end + 2;
  }

  private flatten(into: Piece[]): Piece[] {
    for (const piece of this.pieces ?? []) {
      if (piece instanceof Output) piece.flatten(into);
      else if (piece !== '') into.push(piece);
    }
    into.push(this.takeRope() ?? this.text);
    return into;
  }

  private printHtml(html: Html, escaper: Escaper): void {
    const isAccepted = escaper.accepts(html);
    const rope = isAccepted && this.rope && ropeOf(html);
    if (rope) return void this.push(this.rope as Rope, rope, NO_TEXT);
    const content = contentOf(html);
    // A raw tag's place is not known, but these attributes still need to see the finished tag around them.
    if (isAccepted && html instanceof Attributes && html.forTag)
      this.add(writeAttributes(html, { rule: 'attributes' }, UNTOLD));
    else if (isAccepted) {
      if (typeof content === 'string') this.add(content);
      else for (const piece of content) this.add(piece);
    } else if (typeof content === 'string') this.add(escaper.write(html));
    else this.add((): string | UnsettledText => escaper.write(html instanceof DeferredHtml ? html.read() : html));
  }

  private printLater(promise: PromiseLike<unknown>, escaper: Escaper, template: Template, at: number): void {
    const place = this.branch();
    this.add(place);
    const done = Promise.resolve(promise).then((value) => {
      place.run(() => place.print(value, escaper, template, at));
      return place.pending?.finish();
    });
    this.wait(done, (error) => template.fail(error, at, this));
  }
}

export function isOutput(value: unknown): boolean {
  return value instanceof Html || isThenable(value) || (value instanceof Object && PRINTS in value);
}
