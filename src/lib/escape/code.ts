import type { OnRefuse } from './refusals.js';

const SAFE_CSS = /^(?:[\w\s#%.,+*/():!-]|[^\0-\x9f]|"[^"'\\\n\r\f<>&;{}]*"|'[^"'\\\n\r\f<>&;{}]*')*$/;
const RISKY_CSS = /\/\*|^\*|\/$|^\s*\(|\0|(?:url|src|image|image-set|expression)\s*\(/i;
const LONGEST_CSS = 100_000;

export function toUnicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

export function toJsonText(value: unknown): string {
  return JSON.stringify(value, (_, item) => (typeof item === 'bigint' ? String(item) : item)) ?? 'null';
}

export function toJson(value: unknown): string {
  return toJsonText(value).replace(/[<>&\u2028\u2029]/g, toUnicodeEscape);
}

/** In JavaScript, unlike JSON, the key `"__proto__"` would set the object's prototype. */
export function toScript(value: unknown): string {
  const json = toJson(value);
  return typeof value === 'object' ? json.replace(/(?<=[{,])"__proto__":/g, '["__proto__"]:') : json;
}

/** Fits any quote and any comment, in JavaScript and in JSON. The edges must not join the text around them. */
export function escapeScriptString(text: string): string {
  return text.replace(/[\p{Cc}\p{Cs}"'`\\<>&$\u2028\u2029]|^[{/!]|(?<=\*)\/|[*-]$/gu, toUnicodeEscape);
}

export function escapeRegex(text: string): string {
  return text.replace(/[^\w\xa0-\u2027\u202a-\uffff]/g, toUnicodeEscape);
}

/** A value passes whole or becomes `invalid`: CSS has no escape that keeps a value's meaning outside a string. */
export function checkStyle(text: string, onRefuse: OnRefuse): string {
  if (isStyleValue(text)) return text;
  onRefuse('style', text);
  return 'invalid';
}

export function isStyleValue(text: string): boolean {
  if (text.length > LONGEST_CSS || !SAFE_CSS.test(text) || RISKY_CSS.test(text)) return false;
  let depth = 0;
  for (const char of text.replace(/"[^"]*"|'[^']*'/g, '')) {
    if (char === '(') depth++;
    if (char === ')' && --depth < 0) break;
  }
  return depth === 0;
}

export function escapeStyleString(text: string): string {
  return text.replace(/[\p{Cc} "'()\\<>&;{}*]/gu, (char) => `\\${char.charCodeAt(0).toString(16)} `);
}
