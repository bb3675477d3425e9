import { toJsonText, toUnicodeEscape } from './code.js';
import type { Escape } from './escape.js';
import { Html } from './html.js';
import { CODE_PREFIXES } from './places/htmx-scanner.js';
import type { OnRefuse } from './refusals.js';
import { toText } from './text.js';

const WORD = /^[\w.#-]+$/;
const PLAIN_PAIRS = /^[\w\s.#,:-]*$/;

/** The text for a value in one of htmx's attributes, before the entities. */
export function writeHtmx(given: unknown, { rule, before = '', after, closed }: Escape, onRefuse: OnRefuse): string {
  const value = given instanceof Html ? String(given) : given;
  switch (rule) {
    case 'hx-string':
      return toText(value).replace(after === '"' ? /[\p{Cc}"\\]/gu : /[\p{Cc}"'\\]/gu, toUnicodeEscape);
    case 'hx-json':
      // Alone between the template's brackets, `ids.join()` gives the items of one list.
      return closed && isJson(`[${toText(value)}]`) ? withoutQuotes(toText(value)) : oneValue(value);
    case 'hx-pair':
      return pairValue(value, closed, onRefuse);
    case 'hx-confirm':
      // A space keeps the question from being code, and a dialog does not show it.
      return toText(value) && mayStartCode(before + toText(value)) ? ` ${toText(value)}` : toText(value);
    case 'hx-trigger':
      if (!toText(value).includes('[')) return toText(value);
      onRefuse('filter', value);
      return 'invalid';
    default:
      return wholeObject(value, rule === 'hx-vals' && closed === true, onRefuse);
  }
}

/** htmx ends a filter at the first bracket, even inside a string. */
export function inFilter(code: string, isString: boolean): string {
  const escapeBrackets = (text: string): string => text.replace(/[[\]]/g, toUnicodeEscape);
  return isString ? escapeBrackets(code) : code.replace(/"(?:[^"\\]|\\.)*"/g, escapeBrackets);
}

function wholeObject(value: unknown, takesPairs: boolean, onRefuse: OnRefuse): string {
  if (typeof value === 'object' && value !== null) return toJsonText(value);
  const text = toText(value);
  const start = text.trim();
  const isPairs = start === 'unset' || (takesPairs && PLAIN_PAIRS.test(start) && !mayStartCode(start));
  if (!start || value === false || isPairs || isJson(start.startsWith('{') ? start : `{${start}}`)) return text;
  onRefuse('object', value);
  return '{}';
}

/** Text that is one JSON value already, as from `JSON.stringify`, stays that value. */
function oneValue(value: unknown): string {
  return withoutQuotes(typeof value === 'string' && isJson(value) ? value : toJsonText(value));
}

/** htmx 4 reads an appended object as pairs, in which a backslash does not keep a quote from ending its string. */
function withoutQuotes(json: string): string {
  return json.replace(/\\./g, (pair) => (pair === '\\"' ? '\\u0022' : pair));
}

/** `standsAlone` tells that no text of the template touches the value, so that quotes around it count. */
function pairValue(value: unknown, standsAlone: boolean | undefined, onRefuse: OnRefuse): string {
  const text = typeof value === 'object' && value !== null ? toJsonText(value) : toText(value);
  if (WORD.test(text) && !CODE_PREFIXES.includes(`${text}:`)) return text;
  if (standsAlone) return oneValue(text.startsWith('"') ? text : JSON.stringify(text));
  if (text === '') return text;
  onRefuse('pair', value);
  return 'invalid';
}

function mayStartCode(text: string): boolean {
  return CODE_PREFIXES.some((prefix) => text.startsWith(prefix) || prefix.startsWith(text));
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
