import { errorAt, type Source } from '../../lib/error.js';
import type { Element } from './elements.js';
import { type Attribute, keyOf, type Part, readAttributes } from './parts.js';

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
