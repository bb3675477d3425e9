import { type Escape, safeUnderAll } from '../escape.js';
import { enterValue, givesType, scan } from './html-scanner.js';
import { chooseInHtmx } from './htmx-scanner.js';
import { decodeEntities, isImage } from './names.js';
import { endValue, settleSlash } from './script-scanner.js';
import { copyState, describe, distinct, inForeign, moveInUrl, type Readings, type State } from './state.js';

/** What the compiler knows of an output tag. */
export interface Value {
  /** The text right after the tag; empty if another tag comes first. */
  following: string;
  /** Every string that the expression can give, if it is made of literals alone. */
  literals?: string[];
  /** The string literals among its results, but for empty ones. */
  own: string[];
  /** Whether it can give anything besides `own`. */
  hasOthers: boolean;
  /** Whether the expression is one `encodeURIComponent()` call. */
  encoded: boolean;
}

interface Refusal {
  refusal: string;
}

/** The escape for a value and the states after it, or the reason why nothing can be printed safely there. */
type SchemaVariant = { escape: Escape; next: State[] } | Refusal;

const IN_TAG = /^(?:tag-name|before-name|name|after-name)$/;
const ENDS_NAME = /^[\t\n\f\r />]/;
/** Marks an attribute name that a value may have left empty or split in several. */
const LOOSE = '?*';

/** The one place that decides how a value is escaped. Each of `paths` is where one of its results leads. */
export function choose(readings: Readings, value: Value): { escape: Escape; paths: Readings[] } | Refusal {
  const choice = chooseForAll(readings, value);
  if ('refusal' in choice) return choice;
  const { escape: escaping, next } = choice;
  // The author's own words, as in `on ? 'class="on"' : ''`, are read like the text around them.
  const isLiteral = innermost(escaping).rule === 'literal';
  const texts = (isLiteral ? value.literals : escaping.own) ?? [];
  const paths = texts.map((text) => scan(readings, asPrinted(text, escaping)));
  const isAllOwn = isLiteral || (!value.hasOthers && texts.length === value.own.length);
  return { escape: escaping, paths: isAllOwn ? paths : [...paths, distinct(next)] };
}

function innermost(escaping: Escape): Escape {
  return escaping.inner ? innermost(escaping.inner) : escaping;
}

/** Text that a browser reads as it reads the printed literal. */
function asPrinted(literal: string, { quote, inner }: Escape): string {
  const text = inner ? asPrinted(literal, inner) : quote ? literal.replaceAll('&amp;', '&') : literal;
  if (!quote) return text;
  const escaped = text.replace(/[&<>"'\s]/g, (char) => `&#${char.charCodeAt(0)};`);
  return quote === 'whole' ? `"${escaped}"` : escaped;
}

function chooseForAll(readings: Readings, value: Value): SchemaVariant {
  const escapes: Escape[] = [];
  const next: State[] = [];
  for (const state of readings) {
    // In `</<%= name %>>`, a value never names the element that the other reading waits to end.
    const isNamed = escapes[0]?.rule === 'element-name' && state.mode === 'raw' && state.element === 'noscript';
    const choice: SchemaVariant = isNamed
      ? { escape: { rule: 'text' }, next: [{ ...state, tail: '' }] }
      : chooseFor(state, value);
    // A literal needs no escape, since every reading goes on through its text.
    if ('refusal' in choice || choice.escape.rule === 'literal') return choice;
    escapes.push(choice.escape);
    next.push(...choice.next);
  }
  const escaping = escapes.length === 1 ? escapes[0] : safeUnderAll(escapes);
  if (escaping) return { escape: escaping, next };
  const places = [...new Set(readings.map(describe))].join(', or ');
  return { refusal: `where browsers read the markup in more than one way: as ${places}` };
}

function chooseFor(from: State, value: Value): SchemaVariant {
  const state = copyState(from);
  const { mode, tail } = state;
  if (state.host || (mode === 'raw' && inForeign(state) && tail === '<')) {
    return {
      refusal: `after a "<" in the <${state.host || state.element}> of an SVG, where it opens a tag outside CDATA`,
    };
  }
  if (mode === 'text') return { escape: { rule: 'text', nearEntity: isNearEntity(state, value) }, next: [state] };
  if (mode === 'open' || IN_TAG.test(mode)) return chooseInTag(state, value);
  if (mode === 'before-value' || mode === 'value') return chooseInAttribute(state, value);
  if (mode === 'bang') return { refusal: 'right after "<!"' };
  if (mode === 'raw' && tail.length > 1 && tail.startsWith('<') && tail !== '<!--') {
    return { refusal: `right after "${tail}", where it could end the element` };
  }
  if (state.script || state.style) return chooseInCode(state, {}, value);
  if (mode === 'file') return { escape: { rule: 'txt' }, next: [state] };
  if (mode === 'cdata') return { escape: { rule: 'cdata' }, next: [{ ...state, tail: '' }] };
  if (mode !== 'comment') {
    const nearEntity = /^(?:title|textarea)$/.test(state.element) ? isNearEntity(state, value) : undefined;
    return { escape: { rule: 'enclosed', before: tail || undefined, nearEntity }, next: [state] };
  }
  // A value that is empty, or ends in dashes, must not join the text around it into `-->`.
  const mayClose = !value.following || /^-?!?>/.test(value.following);
  return { escape: { rule: 'enclosed', after: mayClose ? '>' : undefined }, next: [{ ...state, tail: '' }] };
}

/** In `&<%= name %>;` the author means an entity. */
function isNearEntity({ ampersand }: State, { following }: Value): true | undefined {
  return (ampersand && !/^[a-z\d]*;/i.test(following)) || undefined;
}

/** Whether a `<meta>` is a refresh; undefined if only the finished tag can tell. */
function isRefresh({ type }: State, following: string): boolean | undefined {
  const [rest = '', after] = following.split('>', 2);
  if (type.includes('refresh') || /http-equiv\s*=\s*["']?refresh/i.test(rest)) return true;
  return !type.includes('*') && !/http-equiv/i.test(rest) && (type !== '' || after !== undefined) ? false : undefined;
}

function chooseInTag(state: State, { following, literals }: Value): SchemaVariant {
  const { mode, element, attribute } = state;
  if (literals) return { escape: { rule: 'literal' }, next: [state] };
  const after = /^[\w:.-]*/.exec(following)?.[0] ?? '';
  const rest = following.slice(after.length);
  if (mode === 'open' || mode === 'tag-name') {
    const escaping: Escape = { rule: 'element-name', before: element, after, closed: ENDS_NAME.test(rest) };
    const isRaw = scan([state], '>')[0].mode === 'raw' || element === 'svg' || element === 'math';
    if (!isRaw) return { escape: escaping, next: [{ ...state, mode: 'tag-name', element: starred(element) }] };
  }
  const refreshes = element === 'meta' && isRefresh(state, following);
  if (element === 'meta') state.type ||= '*';
  const before = mode === 'name' ? attribute : '';
  const closed = /^\s*=/.test(rest);
  if (mode !== 'tag-name' && before !== LOOSE && (closed || /[-:*]$/.test(before))) {
    const next: State = { ...state, mode: 'name', attribute: starred(before), tail: '' };
    return {
      escape: { rule: 'attribute-name', before, after, closed: closed || ENDS_NAME.test(rest), element },
      next: [next],
    };
  }
  const glued = mode === 'name' || mode === 'tag-name';
  const escaping: Escape = {
    rule: 'attributes',
    before: glued ? 'x' : undefined,
    element,
    isRefresh: refreshes || undefined,
  };
  if (/^[^\t\n\f\r />]/.test(following))
    return { refusal: 'right before other text in a tag, with no space between them' };
  return { escape: escaping, next: [{ ...state, mode: 'name', attribute: LOOSE, tail: '' }] };
}

function starred(name: string): string {
  return name.endsWith('*') ? name : `${name.slice(0, 32)}*`;
}

function chooseInAttribute(state: State, value: Value): SchemaVariant {
  const { following } = value;
  if (state.attribute.startsWith(LOOSE))
    return { refusal: 'in an attribute whose name is not written next to its "="' };
  const atStart = state.mode === 'before-value';
  if (atStart) enterValue(state, '');
  const ending = state.quote ? following.indexOf(state.quote) : following.search(/[\t\n\f\r >]/);
  const isWhole = atStart && (ending === 0 || following.startsWith('/>'));
  const quote = (state.quote || (isWhole ? 'whole' : atStart ? 'start' : 'part')) as Escape['quote'];
  const isLast = isWhole || ending !== -1;
  if (givesType(state)) state.type = '*';
  const choice = chooseInValue(
    state,
    quote,
    value,
    isWhole ? '' : following.slice(0, isLast ? ending : undefined),
    isLast,
  );
  // The whole value gets quotes of its own, so the attribute is over.
  return isWhole && 'next' in choice ? { ...choice, next: scan([state], ' ') } : choice;
}

/** `rest` is the attribute's text after the value, and `isLast` tells whether the attribute ends with that. */
function chooseInValue(
  state: State,
  quote: Escape['quote'],
  value: Value,
  rest: string,
  isLast: boolean,
): SchemaVariant {
  const { kind, url, htmx, prefix } = state;
  const afterAmpersand = state.tail === '&' || undefined;
  const base = { quote, afterAmpersand };
  const nearEntity = afterAmpersand ? undefined : isNearEntity(state, value);
  const own = value.own.length > 0 ? value.own : undefined;
  const done = (escaping: Escape): SchemaVariant => ({ escape: escaping, next: [state] });

  if (state.page) {
    const inside = chooseForAll(state.page, { ...value, following: decodeEntities(rest) });
    if ('refusal' in inside) return inside;
    state.page = distinct(inside.next);
    return done({ ...base, rule: 'srcdoc', inner: inside.escape, own: inside.escape.own });
  }
  if (htmx) {
    const inFilter = (kind === 'hx-trigger' && htmx !== 'text') || undefined;
    const escaping = chooseInHtmx(state, rest, isLast);
    if (!escaping) return chooseInCode(state, { ...base, inFilter }, value);
    const isText = escaping.rule === 'hx-string' || escaping.rule === 'value';
    return done({ ...base, ...escaping, inFilter, own: isText ? undefined : own });
  }
  if (state.script || state.style)
    return chooseInCode(state, { ...base, inScriptUrl: url === 'script' || undefined }, value);

  const refreshes = kind === 'value' && url ? isRefresh(state, value.following) : false;
  if (kind === 'value' && !refreshes) {
    const rule = refreshes === undefined && url === 'scheme' ? 'refresh' : 'value';
    return done({ quote, rule, nearEntity, isClass: state.attribute === 'class' || undefined });
  }
  if (url === 'query' || url === 'query-value') {
    // Any other literal is a name or a value, like what a variable holds.
    const joints = url === 'query' ? value.own.filter((text) => /^[&#]/.test(text)) : [];
    moveInUrl(state, 'query');
    const rule = value.encoded ? 'value' : 'query';
    return done({ rule, quote, nearEntity: isNearEntity(state, value), own: joints.length > 0 ? joints : undefined });
  }
  if (kind !== 'url-list' && url !== 'scheme') return done({ quote, afterAmpersand, rule: 'value', nearEntity, own });
  if (refreshes) return done({ quote, rule: 'refresh', nearEntity, own });
  moveInUrl(state, 'path');
  const closed = /^[^:&]*[/?#]/.test(isLast ? `${rest}/` : rest);
  const image = isImage(state.attribute, state.element);
  return done({ quote, afterAmpersand, rule: kind as 'url' | 'url-list', before: prefix, closed, image, own });
}

function chooseInCode(state: State, base: Omit<Escape, 'rule'>, { own }: Value): SchemaVariant {
  const { script, style } = state;
  if ((script ?? style)?.last === '\\') return { refusal: 'right after a backslash' };
  if (style?.mode === 'code')
    return { escape: { ...base, rule: 'style', own: own.length > 0 ? own : undefined }, next: [state] };
  if (!script) return { escape: { ...base, rule: 'style-string' }, next: [state] };
  settleSlash(script);
  const { mode, last } = script;
  if (mode === 'code') {
    endValue(script);
    return {
      escape: { ...base, rule: 'script', before: last === '-' ? last : undefined, json: state.json },
      next: [state],
    };
  }
  script.last = '';
  const rule = mode === 'regex' ? 'script-regex' : mode === 'class' ? 'script-class' : 'script-string';
  return { escape: { ...base, rule }, next: [state] };
}
