import { toJsonText } from '../../lib/escape/code.js';
import { escapeXml, toEntity } from '../../lib/escape/text.js';
import type { JsonSchema } from '../../lib/schema/json-schema.js';
import { asOneVariant, schemaAt, variantsFor, variantsOf } from '../../lib/schema/variants.js';

/** Names that every XML parser takes, without the colon of a namespace. */
const NAME =
  /^(?!xmlns$)[A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3041-\ud7ff][\w.\-\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3041-\ud7ff]*$/i;

export const INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';
export const NIL = `xsi:nil="true" xmlns:xsi="${INSTANCE}"`;
export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

export function isXmlName(name: string): boolean {
  return NAME.test(name);
}

/**
 * The same data as its JSON: an element for each key, and an `item` for each entry of a list. Where a shape describes
 * it, the keys are in the shape's order, a list is a repeated element, and `null` is marked.
 */
export function toXmlContent(value: unknown, shape?: JsonSchema): string {
  return contentOf(JSON.parse(toJsonText(value)), shape);
}

function contentOf(value: unknown, shape: JsonSchema | undefined): string {
  if (value === null) return '';
  if (Array.isArray(value)) return repeated('item', value, shape);
  if (typeof value !== 'object') return escapeXml(String(value));
  const described = Object.keys(asOneVariant(shape).properties ?? {}).filter((key) => Object.hasOwn(value, key));
  const variants = variantsFor(shape, value);
  return [...new Set([...described, ...Object.keys(value)])]
    .map((key) => {
      const item = Reflect.get(value, key);
      const field = schemaAt(variants, key);
      const isRepeated = described.includes(key) && asOneVariant(field).type === 'array';
      return isRepeated ? repeated(key, [item ?? []].flat(), field) : element(key, item, field);
    })
    .join('');
}

function repeated(key: string, items: unknown[], shape: JsonSchema | undefined): string {
  return items.map((item, index) => element(key, item, schemaAt(variantsOf(shape), index))).join('');
}

function element(key: string, value: unknown, shape: JsonSchema | undefined): string {
  if (value === null && shape && isXmlName(key)) return `<${key} ${NIL}/>`;
  if (isXmlName(key)) return `<${key}>${contentOf(value, shape)}</${key}>`;
  return `<entry key="${escapeXml(key).replace(/[\t\n]/g, toEntity)}">${contentOf(value, shape)}</entry>`;
}
