// Which values may print just as EJS prints them, because in their place those bytes are still only data.

import { isStyleValue } from '../../lib/escape/code.js';
import type { Escape } from '../../lib/escape/escape.js';
import { attributeKind } from '../../lib/escape/places/names.js';
import { inForeign, type State } from '../../lib/escape/places/state.js';
import type { Sighting } from '../../lib/syntax/dialect.js';

/** A place that a tag may be in, with the template's text on either side. */
export interface Spot extends Sighting {
  readonly preceding: string;
  /** In a style, whether a property's name could stand here. */
  readonly startsDeclaration: boolean;
}

const CONSTANT = /-?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|true|false|null|undefined|NaN|-?Infinity/g;
const BREAKS_STRING = /[^\P{Cc}\t]|[\p{Cs}\\\u2028\u2029]/u;
/** What helpers give for an option or a menu's item. None of these attributes loads or runs anything. */
const STATE_ATTRIBUTE =
  /^(?:class|selected|checked|disabled|readonly|required|multiple|hidden|open|aria-[a-z]+)(?:=["']?[\w-]+["']?)?$/;
/** In a tag, its first `=` gives a value to an attribute with a `?` in its name. Only those of Alpine, htmx and the like could act. */
const URL_WITH_QUERY = /^https?:\/[^\s=]*\/(?!(?:x|hx|v|ng|data)-)[\w.~%-]*\?[\w.~%-]*=\S*$/i;

/** Whether every value is harmless here. */
export function takesAll({ escape: place }: Spot): boolean {
  if (!place || place.afterAmpersand || place.inFilter || (place.quote && place.quote.length > 1)) return false;
  if (place.rule === 'enclosed') return !place.after && place.before !== '<';
  return place.rule === 'text' || place.rule === 'txt' || place.rule === 'value';
}

/** False only means that the place's own escape has to decide. */
export function isHarmless(text: string, spot: Spot): boolean {
  const { escape: place, state } = spot;
  if (!place) return isHarmlessAnywhere(text, spot);
  if (place.afterAmpersand || place.inFilter || leavesQuotes(text, place)) return false;
  if (place.inScriptUrl && text.includes('%')) return place.rule === 'script-string' && isEncodedString(text, state);
  switch (place.rule) {
    case 'element-name':
      return isAmount(text, spot) || (!spot.isLessThan && isAddress(text, spot));
    case 'cdata':
      return !/[\]!-]$/.test(text);
    case 'attributes':
      return !place.before && /^\s*\/?>|^\s+(?:[a-z]|$)/i.test(spot.following) && isStateAttributes(text);
    case 'url':
      // A mail's own picture.
      return /^cid:[\w@.-]+$/.test(text);
    case 'query':
      return isInQuery(text, spot);
    case 'script':
      return isInScript(text, spot) && !(place.before && text.startsWith('-'));
    case 'script-string':
      return !endsString(text, state) && !joinsDelimiter(text, state);
    case 'style':
      return spot.startsDeclaration && text.split(';').every((one) => isDeclaration(one, state));
    case 'style-string':
      return !/[\p{Cc}"'()\\<>{}*]/u.test(text) && (place.quote !== undefined || !text.includes('&'));
    default:
      return place.rule === 'value' || takesAll(spot);
  }
}

/** A browser decodes a `javascript:` URL before it runs it, so the decoded text has to stay inside the string. */
function isEncodedString(text: string, state: State): boolean {
  try {
    const decoded = decodeURIComponent(text);
    return !endsString(decoded, state) && !joinsDelimiter(decoded, state);
  } catch {
    return false;
  }
}

/** For `Ann <<%= mail %>>`. An address names no element that does anything, and gives no such attribute a value. */
function isAddress(text: string, { preceding, following, state }: Spot): boolean {
  if (state.element === '' && following.startsWith('>'))
    return /^(?:https?:\/\/[^\s=]*|[^\s/!?][^\s/]*@[^\s/]+|\d[^\s/]*)$/.test(text) || URL_WITH_QUERY.test(text);
  // The template itself has the `@`, as in `<no-reply@<%= host %>>`.
  const hasAt = /^[\w.+-]*@/.test(following) || /@[\w.-]*$/.test(preceding);
  return hasAt && /^[\p{L}\d_][^\s/]*$/u.test(text) && !/^[^>]*[\s/]/.test(following);
}

/**
 * For `under <<%= limit %> ms`. A browser reads `<5` as text. Unless the template is known to go on as text too, later values
 * were placed as if a tag began there, so the two readings have to agree again first, at a `>`.
 */
function isAmount(text: string, { following, state, isLessThan }: Spot): boolean {
  const agrees = isLessThan || /^[^<=>]+>/.test(following);
  return agrees && state.mode === 'open' && !state.closing && /^[^a-z/!?]/i.test(text + following);
}

/** Whether an attribute without quotes would end too soon or too late. */
export function leavesQuotes(text: string, { quote }: Escape): boolean {
  return quote !== undefined && quote.length > 1 && (/[\t\n\f\r ]/.test(text) || (text === '' && quote !== 'part'));
}

/** Whether a script sees the characters that entities stand for, as in an attribute, or the entities themselves. */
export function decodes(state: State): boolean {
  return state.mode === 'value' || (inForeign(state) && state.type !== 'cdata');
}

/** Whether EJS's bytes would end a script's string or comment, or be read as an escape in it. */
export function endsString(text: string, state: State): boolean {
  const mode = state.script?.mode;
  if (BREAKS_STRING.test(text) || (mode === '`' && /`|\$\{/.test(text))) return true;
  if (mode === 'block') return text.includes('*/');
  return (mode === '"' || mode === "'") && decodes(state) && text.includes(mode);
}

/** Whether its first or last character could form `${`, `</`, `<!--`, `-->` or a comment's end with what is beside it. */
function joinsDelimiter(text: string, { script, tail }: State): boolean {
  const follows = tail !== '' || script?.last === '$' || script?.last === '*';
  return (follows && /^[{/!-]/.test(text)) || /[$*-]$/.test(text);
}

/** A value may hold several parameters where it would name one anyway. */
function isInQuery(text: string, { preceding, following, state }: Spot): boolean {
  if (state.kind === 'url-list' && /[\s,;]/.test(text)) return false;
  return (
    !/[&#]/.test(text) || /#[^\s"']*$/.test(preceding) || (/(?:[?&]|&amp;)$/.test(preceding) && following[0] !== '=')
  );
}

function isInScript(text: string, { state, following }: Spot): boolean {
  const { inWord = false, last = '' } = state.script ?? {};
  // A part of a name that the author wrote, as in `chart_<%= id %>`. A whole one could be `eval` or `location`.
  if (inWord ? /^[\w$]*$/.test(text) : /^[\w$]+$/.test(text) && /^[\w$]/.test(following)) return true;
  // A list prints nothing for `null`.
  if (last === '[' && text.includes(',') && /^[,0 ]*$/.test(text.replace(CONSTANT, '0'))) return true;
  if (text === '') return /^[([,]$/.test(last) && /^\s*[)\]]/.test(following);
  // JSON works in an attribute, whose entities are decoded. Elsewhere only what has no quotes does.
  const constants = text.includes('"')
    ? decodes(state) && !text.includes('__proto__') && text
    : text.replace(CONSTANT, '0');
  return constants !== false && isJsonList(constants);
}

function isJsonList(text: string): boolean {
  try {
    return JSON.parse(`[${text}]`).length > 0;
  } catch {
    return false;
  }
}

/** Outside an attribute, the entity of a quote would end a declaration. */
function isDeclaration(text: string, state: State): boolean {
  return (decodes(state) || !/["']/.test(text)) && isStyleValue(text);
}

function isStateAttributes(text: string): boolean {
  return text.split(' ').every((one) => one === '' || STATE_ATTRIBUTE.test(one));
}

/** For a place in which no escape is safe for every value. */
function isHarmlessAnywhere(text: string, { state, following }: Spot): boolean {
  if ((state.script ?? state.style)?.last === '\\') return /^\w+$/.test(text);
  if (state.mode === 'bang') return /^[a-z][\w ]*$/i.test(text);
  if (!/name$/.test(state.mode)) return /^\d+$/.test(text);
  const names = (state.attribute.replace('?*', '') + text + /^[\w:.-]*/.exec(following)).toLowerCase().split(' ');
  return text === '' || (/^[\w -]+$/.test(text) && names.every((name) => attributeKind(name) === 'value'));
}
