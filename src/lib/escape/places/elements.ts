// What a whole tag does to the reading of the text after it. That depends on the tree of open elements, which a
// template shows only in part, and on the browser. Where it is in doubt, the other reading goes into `others`.
import { FOREIGN_NAME, HOLDS_HTML, LEAVES_FOREIGN, RAW_TEXT, VOID_ELEMENTS } from './names.js';
import { startScript } from './script-scanner.js';
import { type Content, IN_HTML, IN_SVG, inForeign, LONGEST_NAME, leave, type State } from './state.js';

const SCRIPT_TYPE = /^\s*$|script|json|^\s*module|importmap|speculationrules|babel|jsx|\*/;
const JSON_TYPE = /json|importmap|speculationrules/;
/** HTML in an SVG is followed no deeper, so that a loop that leaves an element open has few states. */
const DEEPEST_HTML = 24;
const OPTIONAL_END = /^(?:p|li|d[dt]|t[dhr]|thead|tbody|tfoot|opt(?:ion|group)|r[pt]|caption|colgroup)$/;

export function endTag(state: State, others: State[]): void {
  const { element, closing, type } = state;
  const selfClosed = state.tail === '/';
  leave(state);
  if (state.format === 'xml') return;
  if (closing) close(state, element, others);
  else if (inForeign(state) && !LEAVES_FOREIGN.has(element)) {
    // With `color`, `face` or `size` it is HTML's.
    if (element === 'font') others.push(outsideForeign(state));
    if (!selfClosed) openForeign(state, element, type, others);
  } else {
    if (inForeign(state)) Object.assign(state, outsideForeign(state));
    if (!selfClosed || !isRoot(element)) openHtml(state, element, type, others);
  }
  if (state.isLost && state.mode === 'text') {
    Object.assign(state, { foreign: inForeign(state) ? IN_SVG : IN_HTML, opened: '' });
    others.push({ ...state, foreign: state.foreign === IN_SVG ? IN_HTML : IN_SVG });
  }
}

function openHtml(state: State, element: string, type: string, others: State[]): void {
  const { foreign } = state;
  const changesReading = isRoot(element) || RAW_TEXT.has(element);
  if (state.inSelect && changesReading && element !== 'script') others.push({ ...state });
  if (!changesReading && FOREIGN_NAME.test(element)) state.hasStray = true;
  if (element === 'select' || element === 'frameset') state.inSelect = true;
  if (foreign.at(-1) === 'html' && foreign.at(-2) === 'math' && /^m(?:glyph|alignmark)$/.test(element))
    state.isLost = true;

  if (isRoot(element)) push(state, element);
  else if (foreign.length > 0 && !VOID_ELEMENTS.has(element)) noteOpened(state, element);
  // Its content is markup only where scripts are off.
  if (element === 'noscript') others.push({ ...state, mode: 'raw', element });
  else if (RAW_TEXT.has(element)) enterRaw(state, element, type);
}

function openForeign(state: State, element: string, type: string, others: State[]): void {
  const language = state.foreign.at(-1) as 'svg' | 'math';
  if (element === language) push(state, language);
  else if (HOLDS_HTML[language].has(element)) openHolder(state, element);
  else if (element === 'annotation-xml') others.push(openHolder({ ...state }, element));
  else if (element === 'a') state.inSvgLink = true;
  else if (element === 'script' || element === 'style') enterRaw(state, element, type);
}

function close(state: State, element: string, others: State[]): void {
  const { foreign, inSvgLink } = state;
  if (element === 'select') state.inSelect = false;
  if (element === state.host || isRoot(element)) state.host = '';
  if (element === 'a' || isRoot(element)) state.inSvgLink = false;
  if (foreign.length === 0) return;
  const isOwn = element === 'a' ? inSvgLink : FOREIGN_NAME.test(element) && !state.hasStray;
  const isInHtml = foreign.includes('html');
  if (!inForeign(state)) closeHtml(state, element);
  else if (isRoot(element) && foreign.at(-1) === element) state.foreign = foreign.slice(0, -1);
  // A stray end tag may end an element further out, and with it the SVG.
  else if (isInHtml) state.isLost ||= !isOwn || state.opened.split(' ').includes(element);
  else if (isRoot(element) || (state.format === 'html' && !isOwn)) others.push(outsideForeign(state));
}

function openHolder(state: State, element: string): State {
  push(state, 'html');
  noteOpened(state, `^${element}`);
  return state;
}

function noteOpened(state: State, element: string): void {
  const names = state.opened.split(' ');
  // It ends the one before it, as a `<tr>` does along with its cells.
  const same = OPTIONAL_END.test(element) ? endedBy(names, element) : -1;
  state.opened = [...(same === -1 ? names : names.slice(0, same)), element].join(' ');
  if (names.length > DEEPEST_HTML) state.isLost = true;
}

function closeHtml(state: State, element: string): void {
  const names = state.opened.split(' ');
  const isHolder = names.at(-1) === `^${element}`;
  const at = isHolder ? names.length - 1 : endedBy(names, element);
  if (at === -1) state.isLost = true;
  else state.opened = names.slice(0, at).join(' ');
  if (isHolder) state.foreign = state.foreign.slice(0, -1);
}

/** The place of the open element of this name, if only elements that need no end tag are open inside it. */
function endedBy(names: string[], element: string): number {
  const at = names.findLastIndex((name) => name === element || !OPTIONAL_END.test(name));
  return names[at] === element ? at : -1;
}

function enterRaw(state: State, element: string, type: string): void {
  Object.assign(state, { mode: 'raw', element, tail: element === 'textarea' ? '^' : '', json: JSON_TYPE.test(type) });
  if (element === 'script' && SCRIPT_TYPE.test(type)) state.script = startScript();
  if (element === 'style') state.style = { mode: 'code', last: '' };
}

function outsideForeign(state: State): State {
  return {
    ...state,
    foreign: state.foreign.slice(0, state.foreign.lastIndexOf('html') + 1),
    host: '',
    inSvgLink: false,
  };
}

function push(state: State, content: Content): void {
  state.foreign = [...state.foreign, content].slice(-LONGEST_NAME);
}

function isRoot(element: string): element is 'svg' | 'math' {
  return element === 'svg' || element === 'math';
}
