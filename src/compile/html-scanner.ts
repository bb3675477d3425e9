import type { Format } from './format.js';
import { type AttributeKind, attributeKind, decodeEntities, HOLDS_HTML, LEAVES_FOREIGN, RAW_TEXT } from './names.js';
import { readScript, type ScriptState, startScript } from './script-scanner.js';
import { readStyle, type StyleState } from './style-scanner.js';

/** Where a browser's tokenizer would stand. It is finite, so that a loop's states can be listed. */
export interface State {
  format: Format;
  mode:
    | 'text'
    | 'open'
    | 'bang'
    | 'comment'
    | 'bogus'
    | 'cdata'
    | 'tag-name'
    | 'before-name'
    | 'name'
    | 'after-name'
    | 'before-value'
    | 'value'
    | 'raw'
    | 'file';
  /** In `element` and `attribute`, a `*` stands for a printed value. */
  element: string;
  closing: boolean;
  attribute: string;
  kind: AttributeKind;
  quote: string;
  /** The last characters, while they may still become a delimiter. */
  tail: string;
  /**
   * A `<script>`'s type, and then its `<!--` and `<script` marks, which decide whether `</script>` ends it.
   * In SVG's scripts and styles: `cdata` in such a section, and `markup` once a tag has opened.
   */
  type: string;
  /** Open `<svg>` or `<math>` elements (`f`), and the HTML inside them (`h`). */
  foreign: string;
  /** `^` and the scheme so far, `/` once the scheme is settled, `?` in the query, `js` after `javascript:`. */
  url: string;
  /** Whether `script` is read as JSON rather than run. */
  json: boolean;
  script?: ScriptState;
  style?: StyleState;
}

const SPACE = /[\t\n\f\r ]/;
const LONGEST_NAME = 32;
const SCRIPT_TYPE = /^\s*$|script|json|^\s*module|importmap|speculationrules|babel|jsx|\*/;
const JSON_TYPE = /json|importmap|speculationrules/;
const OUTSIDE_ATTRIBUTE = {
  attribute: '',
  kind: 'value',
  quote: '',
  tail: '',
  url: '',
  json: false,
  script: undefined,
  style: undefined,
} as const;

export function startState(format: Format): State {
  const isMarkup = format === 'html' || format === 'svg' || format === 'xml';
  return {
    format,
    mode: isMarkup ? 'text' : 'file',
    element: '',
    closing: false,
    type: '',
    foreign: format === 'svg' ? 'f' : '',
    ...OUTSIDE_ATTRIBUTE,
    json: format === 'json',
    script: format === 'js' || format === 'json' ? startScript() : undefined,
    style: format === 'css' ? { mode: 'code', last: '' } : undefined,
  };
}

export function copyState(state: State): State {
  return { ...state, script: state.script && { ...state.script }, style: state.style && { ...state.style } };
}

/** The state after `text`. */
export function scan(from: State, text: string): State {
  const state = copyState(from);
  for (let index = 0; index < text.length; index++) {
    if (state.mode === 'text') index = text.indexOf('<', index);
    if (index === -1) break;
    if (state.mode === 'value') index = readValue(state, text, index);
    else if (!read(state, text[index] as string)) index--;
  }
  return state;
}

export function enterValue(state: State, quote: string): void {
  const kind = state.format === 'xml' ? 'value' : attributeKind(state.attribute, state.element);
  Object.assign(state, { mode: 'value', quote, kind, tail: '', url: kind === 'url' || kind === 'url-list' ? '^' : '' });
  if (kind === 'script') state.script = startScript();
  if (kind === 'style') state.style = { mode: 'code', last: '' };
}

/** Returns false if the character has to be read again, in the new mode. */
function read(state: State, char: string): boolean {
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
      return state.foreign.endsWith('f') ? readForeignRaw(state, char) : readRaw(state, char);
    case 'file':
      readInner(state, char);
      return true;
    default:
      return readTag(state, char);
  }
}

function readOpen(state: State, char: string): boolean {
  if (/[a-z]/i.test(char) || (state.format === 'xml' && /[\p{L}_]/u.test(char))) state.mode = 'tag-name';
  else if (state.closing || char === '?') Object.assign(state, { mode: 'bogus', closing: false });
  else if (char === '/') state.closing = true;
  else state.mode = char === '!' ? 'bang' : 'text';
  return state.mode === 'open' || state.mode === 'bang';
}

function readBang(state: State, char: string): boolean {
  const tail = state.tail + char;
  const hasCdata = state.format === 'xml' || state.foreign.endsWith('f');
  if (tail === '--') Object.assign(state, { mode: 'comment', tail: '^' });
  else if (tail === '[CDATA[') Object.assign(state, { mode: 'cdata', tail: '' });
  else if (tail === '-' || (hasCdata && '[CDATA['.startsWith(tail))) state.tail = tail;
  else Object.assign(state, { mode: 'bogus', tail: '' });
  return state.mode !== 'bogus';
}

function readTag(state: State, char: string): boolean {
  const { mode } = state;
  const isSpace = SPACE.test(char);
  if (char === '>') {
    endTag(state);
    return true;
  }
  state.tail = '';
  if (mode === 'before-value') {
    if (!isSpace) enterValue(state, char === '"' || char === "'" ? char : '');
    return isSpace || state.quote !== '';
  }
  if (char === '/') Object.assign(state, { mode: 'before-name', attribute: '', tail: '/' });
  else if (isSpace) state.mode = mode === 'name' || mode === 'after-name' ? 'after-name' : 'before-name';
  else if (mode === 'tag-name') state.element = extend(state.element, char);
  else if (char === '=' && mode !== 'before-name') state.mode = 'before-value';
  else Object.assign(state, { mode: 'name', attribute: extend(mode === 'name' ? state.attribute : '', char) });
  return true;
}

function extend(name: string, char: string): string {
  return name.length < LONGEST_NAME ? name + char.toLowerCase() : name;
}

/** Reads to the end of the value or of the text, and returns the last index used. */
function readValue(state: State, text: string, from: number): number {
  const ending = state.quote ? new RegExp(state.quote, 'g') : /[\t\n\f\r >]/g;
  ending.lastIndex = from;
  const end = ending.exec(text)?.index ?? text.length;
  const part = text.slice(from, end);
  if (state.element === 'script' && state.attribute === 'type')
    state.type = (state.type + part).toLowerCase().slice(0, 64);
  if (state.kind !== 'value') for (const char of decodeEntities(part)) readInner(state, char);
  state.tail = state.kind !== 'value' && /&#?\w*$/.test(state.tail + part.slice(-LONGEST_NAME)) ? '&' : '';
  if (end === text.length) return end;
  const last = state.quote ? end : end - 1;
  Object.assign(state, OUTSIDE_ATTRIBUTE, { mode: 'before-name' });
  return last;
}

function readInner(state: State, char: string): void {
  if (state.script) readScript(state.script, char);
  else if (state.style) readStyle(state.style, char);
  else if (state.url) readUrl(state, char);
}

function readUrl(state: State, char: string): void {
  if (state.kind === 'url-list' && /[\s,;]/.test(char)) state.url = '^';
  else if (char === '?' || char === '#') state.url = '?';
  else if (!state.url.startsWith('^') || char <= ' ') return;
  else if (state.url === '^javascript' && char === ':') Object.assign(state, { url: 'js', script: startScript() });
  else state.url = /[a-z\d+.-]/i.test(char) ? extend(state.url, char) : '/';
}

function endTag(state: State): void {
  const { element, closing, foreign, type } = state;
  const selfClosed = state.tail === '/';
  const inForeign = foreign.endsWith('f');
  leave(state);
  if (state.format === 'xml') return;
  const opensForeign = element === 'svg' || element === 'math';
  if (closing) {
    if (opensForeign) state.foreign = foreign.replace(/fh?$/, '');
    else if (HOLDS_HTML.has(element)) state.foreign = foreign.replace(/h$/, '');
  } else if (selfClosed && (inForeign || opensForeign)) return;
  else if (opensForeign || (inForeign && HOLDS_HTML.has(element))) {
    state.foreign = (foreign + (opensForeign ? 'f' : 'h')).slice(-LONGEST_NAME);
  } else if (inForeign && LEAVES_FOREIGN.has(element)) state.foreign = foreign.replace(/f+$/, '');
  else if (element === 'script' || element === 'style' || (!inForeign && RAW_TEXT.has(element))) {
    Object.assign(state, { mode: 'raw', element, tail: element === 'textarea' ? '^' : '', json: JSON_TYPE.test(type) });
    if (element === 'script' && SCRIPT_TYPE.test(type)) state.script = startScript();
    if (element === 'style') state.style = { mode: 'code', last: '' };
  }
}

function readRaw(state: State, char: string): boolean {
  const { element, tail, type } = state;
  const endsName = SPACE.test(char) || char === '/' || char === '>';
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
  const endsName = SPACE.test(char) || char === '/' || char === '>';
  if (endsName && tail === `</${element}`) return enterEndTag(state);
  const text = tail + char.toLowerCase();
  state.tail = startOfMark(text, type === 'cdata' ? [']]>'] : [`</${element}`, '<![cdata[']);
  if (state.tail === ']]>') Object.assign(state, { type: '', tail: '' });
  else if (state.tail === '<![cdata[') Object.assign(state, { type: type || 'cdata', tail: '' });
  else if (state.tail !== text && /^<[a-z/!?]/.test(text)) state.type = 'markup';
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

function leave(state: State): void {
  Object.assign(state, OUTSIDE_ATTRIBUTE, { mode: 'text', element: '', closing: false, type: '' });
}
