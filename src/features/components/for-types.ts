// Writes the elements of components for TypeScript: a call with the props, and then the children as a plain block.
import type { TemplateStore } from '../../core/api.js';
import type { Token } from '../../lib/syntax/parse.js';
import type { Program } from '../../lib/syntax/program.js';
import { Call } from './call.js';
import { type Element, generated, type Item } from './elements.js';
import type { Found } from './finder.js';
import { type Attribute, decoded, isWhole } from './parts.js';
import { keyOfSlot, slotsOf } from './slots.js';
import { propMeantBy, usesOf } from './unused.js';

/** Gives code for the module that TypeScript makes of a component's file, if it makes one. */
export type ModuleOf = (path: string) => string | undefined;

/** The code uses the `Tools` of the feature `types`, as `$$`. */
export function typedTokens(store: TemplateStore, { source }: Program, items: Item[], moduleOf: ModuleOf): Token[] {
  function write(item: Item): Token[] {
    if (item.kind !== 'element') return [item];
    const { found, offset, children } = item;
    const block = [generated('{', offset), ...children.flatMap(write), generated('}', offset)];
    return found ? [...writeCall(item, found), ...block] : block;
  }

  function writeCall(element: Element, found: Found): Token[] {
    const { offset, name, parts } = element;
    const code = (text: string): Token => generated(text, offset + 1, name.length);
    const { tag } = new Call(source, element);
    // With code in the start tag, its props are known only as it runs.
    if (!tag)
      return parts.flatMap((part) =>
        part.kind === 'value' ? [code(';$$.out=('), part.code, code(');')] : part.kind === 'text' ? [] : part,
      );
    const module = found.isFile ? moduleOf(found.name) : undefined;
    const typed = (type: string): string => `/** @type {${module ? type : 'any'}} */($$.any)`;
    const named = tag.attributes.filter((attribute) => attribute.name);
    const spreads = tag.attributes.flatMap((attribute) => (attribute.name ? [] : attribute.values));
    const props = spreads.length > 0 ? `Partial<${module}.$$Props>` : `${module}.$$Props`;
    const slots = new Map(slotsOf(element).map((slot) => [keyOfSlot(source, slot), slot]));
    const uses = usesOf(store, found);
    const slips = uses?.hasRest ? named.filter(({ key }) => propMeantBy(key, uses)) : [];
    return [
      ...spreads.flatMap((value) => [code(';$$.out=('), value.code, code(');')]),
      code(`;$$.component(${typed(props)})(`),
      code('{'),
      ...[...new Map(named.map((attribute) => [attribute.key, attribute])).values()].flatMap(writeProp),
      ...[...slots].flatMap(([key, slot]) => [
        generated(JSON.stringify(key), slot.offset + 1, slot.name.length),
        generated(`:$$.${slot.block === element.block ? 'html' : 'maybeHtml'},`, slot.offset + 1, slot.name.length),
      ]),
      code('});'),
      // A component with `rest()` takes any attribute, so a slip is tried against its declared props alone.
      ...slips.flatMap((slip) => [
        code(`$$.component(${typed(`Partial<${module}.$$Declared>`)})({`),
        keyOf(slip),
        code(':$$.any});'),
      ]),
    ];
  }

  return items.flatMap(write);
}

function keyOf({ key, name, offset }: Attribute): Token {
  return generated(/^[a-z_$][\w$]*$/i.test(key) ? key : JSON.stringify(key), offset, name.length);
}

function writeProp(attribute: Attribute): Token[] {
  const { name, offset, quote, texts, values } = attribute;
  const code = (text: string): Token => generated(text, offset, name.length);
  const key = keyOf(attribute);
  if (values.length === 0)
    return [key, code(`:${quote === undefined || JSON.stringify(decoded(texts[0] as string))},`)];
  const list = values.flatMap((value) => [value.code, code(',')]);
  return isWhole(attribute) ? [key, code(':'), ...list] : [key, code(':$$.text('), ...list, code('),')];
}
