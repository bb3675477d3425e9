import type { Element } from '@xmldom/xmldom';
import { typedText } from '../../lib/schema/from-text.js';
import type { JsonSchema } from '../../lib/schema/json-schema.js';
import { allows, schemaAt, variantsFor, variantsOf } from '../../lib/schema/variants.js';
import { INSTANCE } from './xml.js';

/** XML has only text, so the shape says which values are numbers, booleans and lists. */
export function readValue(element: Element, shape: JsonSchema | undefined): unknown {
  // Clients mark any field that they leave unset, and a schema that coerces would turn that null into 0.
  if (isNil(element)) return variantsOf(shape).some(({ type = 'null' }) => type === 'null') ? null : undefined;
  const children = childrenOf(element);
  const text = element.textContent ?? '';
  const isItems = children.every(({ localName }) => localName === 'item') && !allows(shape, 'object');
  if (children.length > 0 ? isItems && allows(shape, 'array') : isOnly(shape, 'array') && text.trim() === '')
    return readItems(children, shape);
  return children.length > 0 || isOnly(shape, 'object') ? readFields(children, shape) : typedText(text, shape);
}

function readFields(children: Element[], shape: JsonSchema | undefined): object {
  const groups = new Map<string, Element[]>();
  for (const child of children) {
    const name = nameOf(child);
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(child);
  }
  const texts = [...groups].map(([name, [first]]) => [name, first?.textContent]);
  const variants = variantsFor(shape, Object.fromEntries(texts));
  // An empty list is no element at all.
  for (const name of variants[0]?.required ?? [])
    if (!groups.has(name) && isOnly(schemaAt(variants, name), 'array')) groups.set(name, []);
  const fields = [...groups].map(([name, group]) => [name, readField(group, schemaAt(variants, name))]);
  return Object.fromEntries(fields.filter(([, value]) => value !== undefined));
}

function readField(group: Element[], shape: JsonSchema | undefined): unknown {
  const [only] = group;
  if (!only || group.length > 1) return readItems(group, shape);
  const isNoList = isNil(only) && allows(shape, 'null') && !allows(schemaAt(variantsOf(shape), 0), 'null');
  return isOnly(shape, 'array') && !isNoList ? readItems(group, shape) : readValue(only, shape);
}

function readItems(items: Element[], shape: JsonSchema | undefined): unknown[] {
  const lists = variantsOf(shape).filter(({ type }) => type === 'array');
  const values = items.map((item, index) => readValue(item, lists.length > 0 ? schemaAt(lists, index) : shape));
  return lists.some(({ prefixItems }) => prefixItems) ? values : values.filter((value) => value !== undefined);
}

function isOnly(shape: JsonSchema | undefined, wanted: string): boolean {
  return allows(shape, wanted) && variantsOf(shape).every(({ type }) => type === wanted || type === 'null');
}

function isNil(element: Element): boolean {
  return /^\s*(?:true|1)\s*$/.test(element.getAttributeNS(INSTANCE, 'nil') ?? '');
}

/** A key that is no XML name is read as it is written: `<entry key="...">`. */
export function nameOf(element: Element): string {
  return (element.localName === 'entry' ? element.getAttribute('key') : null) ?? (element.localName as string);
}

export function childrenOf(element: Element): Element[] {
  return [...element.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
}
