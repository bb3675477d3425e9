import { endTag } from './elements.js';
import { CODE_PREFIXES, enterHtmx, readHtmx } from './htmx-scanner.js';
import { attributeKind, decodeEntities } from './names.js';
import { readScript, startScript } from './script-scanner.js';
import {
  copyState,
  distinct,
  extend,
  inForeign,
  LONGEST_NAME,
  leave,
  leaveAttribute,
  moveInUrl,
  type Readings,
  type State,
  startState,
} from './state.js';
import { readStyle } from './style-scanner.js';

const MOST_READINGS = 64;

/** The states after `text`. Readings part at a tag and mostly meet again soon, so they go from tag to tag together. */
export function scan(from: State[], text: string): Readings {
  let readings = from.map(copyState) as Readings;
  for (let start = 0, end = 0; start < text.length; start = end) {
    end = text.indexOf('>', start) + 1 || text.length;
    const piece = text.slice(start, end);
    const others: State[] = [];
    for (const state of readings) advance(state, piece, others);
    if (readings.length + others.length > 1) readings = distinct([...readings, ...others]);
    if (readings.length > MOST_READINGS) throw new RangeError('its markup can be read in too many ways');
  }
  const end = text.slice(-LONGEST_NAME);
  for (const state of readings)
    state.ampersand = (state.ampersand || end.includes('&')) && /&[a-z\d]*$/i.test(state.ampersand ? `&${end}` : end);
  return readings;
}

function advance(state: State, text: string, others: State[]): void {
  for (let index = 0; index < text.length; index++) {
    if (state.mode === 'text') index = text.indexOf('<', index);
    if (index === -1) break;
    if (state.mode === 'bang' && !state.tail && state.foreign.at(-1) === 'html' && text.startsWith('[CDATA[', index)) {
      // Right inside an SVG's `<title>` or the like, the standard sees a section where browsers see a comment.
      const section: State = { ...state, mode: 'cdata' };
      advance(section, text.slice(index), others);
      others.push(section);
    }
    if (state.mode === 'value') index = readValue(state, text, index);
    else if (!read(state, text[index] as string, others)) index--;
  }
}

export function enterValue(state: State, quote: string): void {
  const { attribute, element, format } = state;
  const kind = format === 'xml' ? 'value' : attributeKind(attribute, element);
  const isMeta = element === 'meta' && format !== 'xml';
  const holdsUrl = kind === 'url' || kind === 'url-list' || (isMeta && attribute === 'content');
  state.mode = 'value';
  state.quote = quote;
  state.kind = kind;
  state.tail = '';
  moveInUrl(state, holdsUrl ? 'scheme' : undefined);
  if (kind === 'script') state.script = startScript();
  if (kind === 'style') state.style = { mode: 'code', last: '' };
  if (kind === 'srcdoc') state.page = [startState('html')];
  if (kind.startsWith('hx-')) enterHtmx(state);
  if (isMeta && /^(?:name|property|itemprop)$/.test(attribute)) state.type ||= 'named';
}

/** Whether the attribute decides what its element is. */
export function givesType({ element, attribute }: State): boolean {
  return (element === 'script' && attribute === 'type') || (element === 'meta' && attribute === 'http-equiv');
}

/** Returns false if the character has to be read again, in the new mode. */
function read(state: State, char: string, others: State[]): boolean {
  switch (state.mode) {
    case 'text':
      state.mode = 'open';
      return true;
    case 'open':
      return readOpen(state, char);
    case 'bang':
      return readBang(state, char);
    case 'comment':
      // `tail` is `^` and the dashes at the very start, where `<!-->` and `<!--->` end the comment too.
      if (char === '>' && /^\^-?$|--!?$/.test(state.tail)) leave(state);
      else state.tail = /^\^-$|--!$|--?$/.exec(state.tail + char)?.[0] ?? '';
      return true;
    case 'bogus':
      if (char === '>') leave(state);
      return true;
    case 'cdata':
      if (char === '>' && state.tail === ']]') leave(state);
      else state.tail = char === ']' ? `${state.tail}]`.slice(-2) : '';
      return true;
    case 'raw':
      return inForeign(state) ? readForeignRaw(state, char) : readRaw(state, char);
    case 'file':
      readInner(state, char);
      return true;
    default:
      return readTag(state, char, others);
  }
}

function readOpen(state: State, char: string): boolean {
  if (
    (char >= 'a' && char <= 'z') ||
    (char >= 'A' && char <= 'Z') ||
    (state.format === 'xml' && /[\p{L}_]/u.test(char))
  )
    state.mode = 'tag-name';
  else if (state.closing || char === '?') Object.assign(state, { mode: 'bogus', closing: false });
  else if (char === '/') state.closing = true;
  else state.mode = char === '!' ? 'bang' : 'text';
  return state.mode === 'open' || state.mode === 'bang';
}

function readBang(state: State, char: string): boolean {
  const tail = state.tail + char;
  const hasCdata = state.format === 'xml' || inForeign(state);
  if (tail === '--') Object.assign(state, { mode: 'comment', tail: '^' });
  else if (tail === '[CDATA[') Object.assign(state, { mode: 'cdata', tail: '' });
  else if (tail === '-' || (hasCdata && '[CDATA['.startsWith(tail))) state.tail = tail;
  else Object.assign(state, { mode: 'bogus', tail: '' });
  return state.mode !== 'bogus';
}

function readTag(state: State, char: string, others: State[]): boolean {
  const { mode } = state;
  if (char === '>') {
    endTag(state, others);
    return true;
  }
  state.tail = '';
  if (mode === 'before-value') {
    if (!isSpace(char)) enterValue(state, char === '"' || char === "'" ? char : '');
    return isSpace(char) || state.quote !== '';
  }
  if (char === '/') Object.assign(state, { mode: 'before-name', attribute: '', tail: '/' });
  else if (isSpace(char)) state.mode = mode === 'name' || mode === 'after-name' ? 'after-name' : 'before-name';
  else if (mode === 'tag-name') state.element = extend(state.element, char);
  else if (char === '=' && mode !== 'before-name') state.mode = 'before-value';
  else {
    state.mode = 'name';
    state.attribute = extend(mode === 'name' ? state.attribute : '', char);
  }
  return true;
}

/** Reads to the end of the value or of the text, and returns the last index used. */
function readValue(state: State, text: string, from: number): number {
  const length = state.quote ? text.indexOf(state.quote, from) - from : text.slice(from).search(/[\t\n\f\r >]/);
  const end = length < 0 ? text.length : from + length;
  const part = text.slice(from, end);
  if (givesType(state)) state.type = (state.type + decodeEntities(part)).toLowerCase().slice(0, 64);
  if (state.page) state.page = scan(state.page, decodeEntities(part));
  else if (state.kind !== 'value' || state.url) for (const char of decodeEntities(part)) readInner(state, char);
  state.tail = state.kind !== 'value' && /&#?\w*$/.test(state.tail + part.slice(-LONGEST_NAME)) ? '&' : '';
  if (end === text.length) return end;
  const last = state.quote ? end : end - 1;
  leaveAttribute(state, 'before-name');
  return last;
}

function readInner(state: State, char: string): void {
  if (state.htmx) readHtmx(state, char);
  else if (state.script) readScript(state.script, char);
  else if (state.style) readStyle(state.style, char);
  else if (state.url) readUrl(state, char);
}

function readUrl(state: State, char: string): void {
  const { url, prefix, kind } = state;
  if (kind === 'url-list' && /[\s,;]/.test(char)) moveInUrl(state, 'scheme');
  else if (char === '?' || char === '#') moveInUrl(state, 'query');
  else if (url === 'query' || url === 'query-value') moveInUrl(state, char === '=' ? 'query-value' : 'query');
  else if (url !== 'scheme' || char <= ' ') return;
  // The URL of a refresh starts somewhere after its delay.
  else if (kind === 'value') moveInUrl(state, char === ':' || char === '/' ? 'path' : 'scheme');
  else if (char === ':' && /^(?:data-)?hx-/.test(state.attribute) && CODE_PREFIXES.includes(prefix + char)) {
    moveInUrl(state, undefined);
    state.htmx = 'code';
    state.script = startScript();
  } else if (char === ':' && prefix === 'javascript') {
    moveInUrl(state, 'script');
    state.script = startScript();
  } else if (/[a-z\d+.-]/i.test(char)) state.prefix = extend(prefix, char);
  else moveInUrl(state, 'path');
}

function readRaw(state: State, char: string): boolean {
  const { element, tail, type } = state;
  const endsName = isSpace(char) || char === '/' || char === '>';
  if (endsName && tail === `</${element}` && element !== 'plaintext') {
    if (type !== '<script') return enterEndTag(state);
    state.type = '<!--';
  } else if (endsName && tail === '<script' && type === '<!--') state.type = tail;

  const marks = element === 'script' ? ['</script', '<script', '<!--', '-->'] : [`</${element}`];
  const next = startOfMark(tail + char.toLowerCase(), marks);
  if (next === '<!--') state.type ||= next;
  if (next === '-->') state.type = '';
  state.tail = next;
  readInner(state, char);
  return true;
}

/** In SVG and MathML, the content of `<script>` and `<style>` is still markup. */
function readForeignRaw(state: State, char: string): boolean {
  const { element, tail, type } = state;
  const endsName = isSpace(char) || char === '/' || char === '>';
  if (endsName && tail === `</${element}`) return enterEndTag(state);
  const text = tail + char.toLowerCase();
  state.tail = startOfMark(text, type === 'cdata' ? [']]>'] : [`</${element}`, '<![cdata[']);
  if (state.tail === ']]>') Object.assign(state, { type: '', tail: '' });
  else if (state.tail === '<![cdata[') Object.assign(state, { type: type || 'cdata', tail: '' });
  else if (state.tail !== text && /^<[a-z/!?]/.test(text)) {
    leave(state);
    state.host = element;
    for (const opening of tail) read(state, opening, []);
    return false;
  }
  readInner(state, char);
  return true;
}

/** The longest end of `text` with which one of the marks begins. */
function startOfMark(text: string, marks: string[]): string {
  let end = text;
  while (end && !marks.some((mark) => mark.startsWith(end))) end = end.slice(1);
  return end;
}

function enterEndTag(state: State): false {
  const { element } = state;
  leave(state);
  Object.assign(state, { mode: 'tag-name', element, closing: true });
  return false;
}

function isSpace(char: string): boolean {
  return char === ' ' || char === '\n' || char === '\t' || char === '\r' || char === '\f';
}
