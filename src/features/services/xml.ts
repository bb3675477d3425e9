import { toJsonText } from '../../render/escape/code.js';
import { escapeXml, toEntity } from '../../render/escape/text.js';

/** Names that every XML parser takes, without the colon of a namespace. */
const NAME =
  /^(?!xml)[A-Za-z_\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3041-\ud7ff][\w.\-\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u037d\u037f-\u1fff\u3041-\ud7ff]*$/i;

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>';

export function isXmlName(name: string): boolean {
  return NAME.test(name);
}

/** The same data as its JSON: an element for each key, and an `item` for each entry of a list. */
export function toXmlContent(value: unknown): string {
  return contentOf(JSON.parse(toJsonText(value)));
}

function contentOf(value: unknown): string {
  if (value === null) return '';
  if (Array.isArray(value)) return value.map((item) => element('item', item)).join('');
  if (typeof value !== 'object') return escapeXml(String(value));
  return Object.entries(value)
    .map(([key, item]) => element(key, item))
    .join('');
}

function element(key: string, value: unknown): string {
  if (isXmlName(key)) return `<${key}>${contentOf(value)}</${key}>`;
  return `<entry key="${escapeXml(key).replace(/[\t\n]/g, toEntity)}">${contentOf(value)}</entry>`;
}
