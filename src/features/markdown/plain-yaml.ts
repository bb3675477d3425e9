// Most front matter is a few lines of texts and lists. The YAML parser takes ten times as long for those, and to load.
import type { Fields } from '../../lib/data.js';

const FIELD = /^([a-z][\w-]{0,99}):(?: (.*))?$/i;
const ITEM = /^( *)- (.*)$/;
const QUOTED = /^(?:"([^"\\]*)"|'([^']*)')$/;
/** A text that starts with a letter, or a date with or without its time. */
const BARE = /^(?:\p{L}[^:#]*|\d{4}-\d\d-\d\d(?:[T ][\d:.+Z-]*[\dZ])?)$/u;
const KEYWORD = /^(?:true|false|null)$/i;
/** Tabs, control characters and unusual spaces have rules of their own. */
const UNUSUAL = /[^\n\P{C}]|[^\S \n]/u;

/** Reads fields whose values are texts, `true`, `false` or lists of those. For any other YAML it gives undefined. */
export function readPlainYaml(written: string): Fields | undefined {
  if (UNUSUAL.test(written)) return undefined;
  const data: Fields = {};
  const lines = written.split('\n').filter(Boolean);
  for (let index = 0; index < lines.length; ) {
    const [, key, rest] = FIELD.exec(lines[index++] as string) ?? [];
    const text = rest?.trim();
    if (key === undefined || key in data || KEYWORD.test(key)) return undefined;
    let items: string[] | undefined;
    if (!text) {
      items = [];
      const indent = ITEM.exec(lines[index] ?? '')?.[1];
      if (indent === undefined) return undefined;
      for (let item = ITEM.exec(lines[index] ?? ''); item?.[1] === indent; item = ITEM.exec(lines[++index] ?? ''))
        items.push(item[2] as string);
    } else if (/^\[[^[\]{}]+\]$/.test(text)) items = text.slice(1, -1).split(',');
    const value = items ? items.map((item) => scalarOf(item.trim())) : scalarOf(text as string);
    if (value === undefined || (Array.isArray(value) && value.includes(undefined))) return undefined;
    data[key] = value;
  }
  return data;
}

function scalarOf(text: string): string | boolean | undefined {
  if (text === 'true' || text === 'false') return text === 'true';
  if (BARE.test(text)) return KEYWORD.test(text) ? undefined : text;
  const quoted = QUOTED.exec(text);
  return quoted?.[1] ?? quoted?.[2];
}
