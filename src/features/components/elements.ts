// Finds the components and their slots among a template's tokens, where a browser would see an element.
import type { AnyNode } from 'acorn';
import { errorAt, type MatryoshkaError } from '../../lib/error.js';
import { scan } from '../../lib/escape/places/html-scanner.js';
import { type Readings, startState } from '../../lib/escape/places/state.js';
import type { Format } from '../../lib/format.js';
import type { Token } from '../../lib/syntax/parse.js';
import type { Program } from '../../lib/syntax/program.js';
import type { Found } from './finder.js';
import { outlineOf } from './outline.js';
import { type Part, valueIn } from './parts.js';

/** A component's element, or an `<x-slot>`. */
export interface Element {
  readonly kind: 'element';
  /** In lower case, with its `x-`. */
  readonly name: string;
  readonly offset: number;
  /** Undefined for a slot. */
  readonly found: Found | undefined;
  /** What stands in the start tag after the name, and the code between. */
  readonly parts: (Part | Token)[];
  readonly children: Item[];
  /** The block of code that it stands in, and the index of the token in which its start tag ends. */
  readonly block: AnyNode | undefined;
  index: number;
  awaits: boolean;
}

export type Item = Token | Element;

export interface Lookup {
  find(name: string): Found | undefined;
  /** Hears of each `x-` element that stays as written. */
  onUnknown(name: string, offset: number): void;
}

const TAG = /<(\/?)(x-[^\s/<>]*)/gi;
const SLOT = 'x-slot';
const SAME_BLOCK = 'Put its start tag and its end tag into the same branch, loop or callback.';

/** The template's tokens, with each component's made into one element. It is undefined if there is no component. */
export function readElements(program: Program, format: Format, lookup: Lookup): Item[] | undefined {
  const { source, tokens, dropped } = program;
  const { prints, forks, reaches } = outlineOf(program);
  const top: Item[] = [];
  const open: Element[] = [];
  const before: Readings[] = [];
  let readings: Readings = [startState(format)];
  /** The element whose start tag is being read. */
  let starting: Element | undefined;
  let hasAny = false;
  let searched = 0;

  const fail = (offset: number, reason: string, hint: string): MatryoshkaError =>
    errorAt(source, offset, 'SYNTAX', reason, hint);
  const add = (item: Item): unknown => (open.at(-1)?.children ?? top).push(item);
  const unclosed = ({ name, offset }: Element, where = ''): MatryoshkaError =>
    fail(
      offset,
      `<${name}> is not closed${where}`,
      `End it with </${name}>, or write <${name} /> if it has no children.`,
    );

  function checkBlock(element: Element, index: number): void {
    if (prints.get(index)?.block !== element.block)
      throw fail(element.offset, `<${element.name}> does not end in the block of code in which it starts`, SAME_BLOCK);
  }

  function start(name: string, offset: number, index: number, found: Found | undefined): void {
    if (!found && !open.at(-1)?.found)
      throw fail(offset, 'this <x-slot> is inside another', 'Put it directly inside its component.');
    const block = prints.get(index)?.block;
    starting = { kind: 'element', name, offset, found, parts: [], children: [], block, index, awaits: false };
    hasAny = true;
    add(starting);
  }

  function end(name: string, offset: number, index: number): void {
    const element = open.at(-1);
    if (!element || !open.some((other) => other.name === name))
      throw fail(offset, `</${name}> has no start tag`, `Remove it, or open <${name}> before it.`);
    if (element.name !== name)
      throw unclosed(element, ` before the </${name}> on line ${source.text.slice(0, offset).split('\n').length}`);
    checkBlock(element, index);
    for (const reach of reaches) {
      if (reach.index <= element.index || reach.index >= index || reach.start > element.index) continue;
      if (reach.keyword !== 'await')
        throw fail(
          reach.offset,
          `"${reach.keyword}" cannot leave <${name}>`,
          'Move it out of the element, or use an if.',
        );
      element.awaits = true;
    }
    open.pop();
  }

  /** Reads on in a start tag, and gives the position at which the text after that tag begins. */
  function readStartTag(element: Element, text: string, from: number, base: number, index: number): number {
    let at = from;
    while (at < text.length && readings[0].mode !== 'text') {
      const next = text.indexOf('>', at) + 1 || text.length;
      readings = scan(readings, text.slice(at, next));
      at = next;
    }
    const isOver = readings[0].mode === 'text';
    const inside = text.slice(from, at);
    element.parts.push({ kind: 'text', text: isOver ? inside.replace(/\/?>$/, '') : inside, offset: base + from });
    if (!isOver) return at;
    checkBlock(element, index);
    element.index = index;
    if (!inside.endsWith('/>')) open.push(element);
    starting = undefined;
    return at;
  }

  function readText({ text, offset }: Token & { kind: 'text' }, index: number): void {
    // A text that was trimmed inside, or made from Markdown, is not in the source as a whole.
    const exact = source.text.indexOf(text, offset);
    const base = exact === -1 ? offset : exact;
    let read = starting ? readStartTag(starting, text, 0, base, index) : 0;
    let added = read;
    const addUpTo = (to: number): unknown =>
      to > added && add({ kind: 'text', text: text.slice(added, to), offset: added === 0 ? offset : base + added });

    for (const { 0: whole, 1: slash, 2: written = '', index: at } of text.matchAll(TAG)) {
      if (at < read) continue;
      readings = scan(readings, text.slice(read, at));
      read = at;
      if (readings[0].mode !== 'text') continue;
      const name = written.toLowerCase();
      const place = exact === -1 ? search(whole, offset) : base + at;
      const isSlot = name === SLOT && open.length > 0;
      const found = isSlot ? undefined : lookup.find(name.slice(2));
      if (!found && !isSlot) {
        if (!slash) lookup.onUnknown(name, place);
        continue;
      }
      addUpTo(at);
      const after = at + whole.length;
      if (slash) {
        const rest = /^\s*>/.exec(text.slice(after))?.[0];
        if (!rest) throw fail(place, `this end tag of <${name}> holds more than its name`, `Write </${name}>.`);
        end(name, place, index);
        read = after + rest.length;
      } else {
        start(name, place, index, found);
        readings = scan(readings, whole);
        read = readStartTag(starting as Element, text, after, place - at, index);
      }
      added = read;
    }
    readings = scan(readings, text.slice(read));
    addUpTo(text.length);
  }

  function search(tag: string, from: number): number {
    const at = source.text.indexOf(tag, Math.max(from, searched));
    if (at !== -1) searched = at + 1;
    return at === -1 ? from : at;
  }

  /** The newline after a code tag is dropped, but in a start tag it may be all that parts two words. */
  function restoreNewline(element: Element, index: number): void {
    const from = tokens[index - 1]?.offset ?? 0;
    const { offset } = tokens[index] as Token;
    const { quote, attribute } = readings[0];
    if ((quote && attribute !== 'class') || !dropped.some((at) => at >= from && at < offset)) return;
    element.parts.push({ kind: 'text', text: quote ? ' ' : '\n', offset });
    readings = scan(readings, '\n');
  }

  tokens.forEach((token, index) => {
    before.push(readings);
    readings = before[forks.get(index) ?? index] as Readings;
    if (starting) restoreNewline(starting, index);
    const print = prints.get(index);
    if (token.kind === 'text') {
      // The text after an `if` without braces may become several statements.
      const needsBraces = !/^(?:Program|BlockStatement|SwitchCase)$/.test(print?.block.type ?? 'Program');
      if (needsBraces && !starting) add(generated('{', token.offset));
      const wasStarting = starting;
      readText(token, index);
      if (needsBraces && !wasStarting) add(generated('}', token.offset));
      return;
    }
    if (!starting) add(token);
    else starting.parts.push(print ? valueIn(program, index, print.statement) : token);
    if (print && readings[0].mode !== 'text') readings = scan(readings, 'x');
  });
  if (starting)
    throw fail(
      starting.offset,
      `the start tag of <${starting.name}> never ends`,
      'Close its quotes, and end it with >.',
    );
  if (open.length > 0) throw unclosed(open.at(-1) as Element);
  return hasAny ? top : undefined;
}

/** Code that stands for `length` characters of the source at `offset`. */
export function generated(code: string, offset: number, length = 1, kind: 'code' | 'escaped' = 'code'): Token {
  return { kind, prefix: '', code, offset, start: offset, isDashed: false, dropsNewline: false, standsFor: length };
}
