// Writes the elements of components for TypeScript: a call with the props, and then the children as a plain block.
import type { TemplateStore } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import type { Token } from '../../lib/syntax/parse.js';
import type { Program } from '../../lib/syntax/program.js';
import { Call } from './call.js';
import { type Element, generated, type Item } from './elements.js';
import type { Found } from './finder.js';
import { type Attribute, decoded, isWhole, type Part, readAttributes } from './parts.js';
import { keyOfSlot, slotsOf } from './slots.js';
import { propMeantBy, usesOf } from './unused.js';

/** Gives code for the module that TypeScript makes of a component's file, if it makes one. */
export type ModuleOf = (path: string) => string | undefined;

/** Stands for a tag of code while a start tag is read. */
const CODE = '\x01';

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
    const attributes = tag?.attributes ?? attributesOfAllPaths(source, parts);
    const module = found.isFile ? moduleOf(found.name) : undefined;
    const typed = (type: string): string => `/** @type {${module ? type : 'any'}} */($$.any)`;
    const named = attributes?.filter((attribute) => attribute.name) ?? [];
    const props = named.length !== attributes?.length ? `Partial<${module}.$$Props>` : `${module}.$$Props`;
    const slots = new Map(slotsOf(element).map((slot) => [keyOfSlot(source, slot), slot]));
    const uses = usesOf(store, found);
    const slips = uses?.hasRest ? named.filter(({ key }) => propMeantBy(key, uses)) : [];
    const whole = named.filter(({ texts }) => !texts.join('').includes(CODE));
    // With code in the start tag, each value is tried in its own branch, and the call below has only the names.
    const tryAlone = (attribute: Attribute): Token[] => [
      code(`;$$.component(${typed(`Partial<${module}.$$Declared> & Record<string, unknown>`)})({`),
      ...writeProp(attribute),
      code('});'),
    ];
    return [
      ...parts.flatMap((part) => {
        if (part.kind !== 'value') return part.kind === 'text' ? [] : part;
        const holder = whole.find(({ values }) => values.includes(part));
        if (!holder) return [code(';$$.out=('), part.code, code(');')];
        return !tag && holder.values[0] === part ? tryAlone(holder) : [];
      }),
      ...(tag ? [] : whole.filter(({ values }) => values.length === 0).flatMap(tryAlone)),
      code(`;$$.component(${typed(props)})(`),
      code('{'),
      ...[...new Map(named.map((attribute) => [attribute.key, attribute])).values()].flatMap((attribute) =>
        tag ? writeProp(attribute) : [keyOf(attribute), code(':$$.any,')],
      ),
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

/** The attributes in all the branches of a start tag. It gives undefined if code splits a name, or a value without quotes. */
function attributesOfAllPaths(source: Source, parts: Element['parts']): Attribute[] | undefined {
  const written = parts.map(
    (part): Part =>
      part.kind === 'text' || part.kind === 'value' ? part : { kind: 'text', text: ` ${CODE} `, offset: 0 },
  );
  const attributes = readAttributes(source, written);
  const isSplit = ({ name, quote, texts }: Attribute, index: number): boolean =>
    name === CODE
      ? quote !== undefined
      : quote === ''
        ? texts[0] === CODE || attributes[index + 1]?.name === CODE
        : /[-:]$/.test(name);
  return attributes.some(isSplit) ? undefined : attributes.filter(({ name }) => name !== CODE);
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
