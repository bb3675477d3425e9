import type { Output, Print } from '../../core/api.js';
import { errorAt, type Source } from '../../lib/error.js';
import { concat, type Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import type { Format } from '../../lib/format.js';
import type { Element } from './elements.js';
import { type Attribute, keyOf, type Part, readAttributes } from './parts.js';

/** What the slots among the children of one call have printed. */
export class Slots {
  /** By the slots' numbers. */
  contents: (Eventual<Html> | undefined)[] = [undefined, undefined];

  constructor(
    private readonly from: Output,
    private readonly format: Format,
  ) {}

  /** A slot that is filled again, as in a loop, gets the new content after the old. */
  fill(number: number, print: Print): Eventual<Html> {
    const output = this.from.now;
    const earlier = this.contents[number];
    const html = output.capture(print, this.format);
    this.contents[number] = earlier === undefined ? html : appended(output, earlier, html);
    return html;
  }
}

function appended(output: Output, earlier: Eventual<Html>, later: Eventual<Html>): Eventual<Html> {
  if (earlier instanceof Promise || later instanceof Promise)
    return output.wait(Promise.all([earlier, later]).then(concat));
  return concat([earlier, later]);
}

export function slotsOf({ children }: Element): Element[] {
  return children.filter((item): item is Element => item.kind === 'element' && !item.found);
}

/** The prop that an `<x-slot>` fills. */
export function keyOfSlot(source: Source, { parts, offset }: Element): string {
  const isText = parts.every(({ kind }) => kind === 'text');
  const [attribute, ...others] = isText ? readAttributes(source, parts as Part[]) : [];
  const name = attribute?.name.toLowerCase() === 'name' && others.length === 0 ? attribute.texts[0] : undefined;
  if (name && name !== '__proto__') return keyOf(name);
  const reason = 'an <x-slot> has one attribute, its name, which is written out';
  throw errorAt(source, offset, 'SYNTAX', reason, 'Write <x-slot name="footer">.');
}

export function checkSlots(source: Source, element: Element, attributes: Attribute[]): void {
  for (const slot of slotsOf(element)) {
    const key = keyOfSlot(source, slot);
    if (!attributes.some((attribute) => attribute.key === key)) continue;
    const reason = `<${element.name}> gets "${key}" both as an attribute and as a slot`;
    throw errorAt(source, slot.offset, 'SYNTAX', reason, 'Keep one of the two.');
  }
}
