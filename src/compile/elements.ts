// What a whole tag does to the reading of the text after it. That depends on the tree of open elements, which a
// template shows only in part, and on the browser. Where it is in doubt, the other reading goes into `others`.
import { FOREIGN_NAME, HOLDS_HTML, LEAVES_FOREIGN, RAW_TEXT, VOID_ELEMENTS } from './names.js';
import { startScript } from './script-scanner.js';
import { inForeign, LONGEST_NAME, leave, type State } from './state.js';

const SCRIPT_TYPE = /^\s*$|script|json|^\s*module|importmap|speculationrules|babel|jsx|\*/;
const JSON_TYPE = /json|importmap|speculationrules/;
/** HTML in an SVG is counted no deeper, so that a loop of unclosed `<li>` has few states. */
const DEEPEST_HTML = 'hhhhhh';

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
}

function openHtml(state: State, element: string, type: string, others: State[]): void {
  const { foreign } = state;
  const changesReading = isRoot(element) || RAW_TEXT.has(element);
  if (state.inSelect && changesReading && element !== 'script') others.push({ ...state });
  if (!changesReading && FOREIGN_NAME.test(element)) state.hasStray = true;
  if (element === 'select' || element === 'frameset') state.inSelect = true;
  if (foreign.endsWith('mh') && /^m(?:glyph|alignmark)$/.test(element))
    others.push({ ...state, foreign: foreign.slice(0, -1) });

  if (isRoot(element)) push(state, element[0] as string);
  else if (foreign && !VOID_ELEMENTS.has(element) && !foreign.endsWith(DEEPEST_HTML)) push(state, 'h');
  // Its content is markup only where scripts are off.
  if (element === 'noscript') others.push({ ...state, mode: 'raw', element });
  else if (RAW_TEXT.has(element)) enterRaw(state, element, type);
}

function openForeign(state: State, element: string, type: string, others: State[]): void {
  const language = state.foreign.at(-1) as 's' | 'm';
  if (isRoot(element) && element[0] === language) push(state, language);
  else if (HOLDS_HTML[language].has(element)) {
    push(state, 'h');
    state.holder = element;
  } else if (element === 'annotation-xml') others.push({ ...state, foreign: `${state.foreign}h`.slice(-LONGEST_NAME) });
  else if (element === 'a') state.inSvgLink = true;
  else if (element === 'script' || element === 'style') enterRaw(state, element, type);
}

function close(state: State, element: string, others: State[]): void {
  const { foreign, inSvgLink } = state;
  if (element === 'select') state.inSelect = false;
  if (element === state.host || isRoot(element)) state.host = '';
  if (element === 'a' || isRoot(element)) state.inSvgLink = false;
  if (!foreign) return;
  const outsideHtml = foreign.replace(/h+$/, '');
  const fork = (other: string): unknown => others.push({ ...state, foreign: other, holder: '' });
  // An HTML element that was left open inside may keep an end tag from counting.
  const mayBeIgnored = foreign.endsWith('hh');
  const isOwn = element === 'a' ? inSvgLink : FOREIGN_NAME.test(element) && !state.hasStray;
  if (isRoot(element)) {
    const start = foreign.lastIndexOf(element[0] as string);
    if (mayBeIgnored) others.push({ ...state });
    // An `<svg>` right inside a `<math>` counts as MathML, and the other way round.
    if (start !== outsideHtml.length - 1) fork(outsideHtml.slice(0, -1));
    if (start !== -1) Object.assign(state, { foreign: foreign.slice(0, start), holder: '' });
  } else if (element === state.holder) {
    if (mayBeIgnored) others.push({ ...state });
    Object.assign(state, { foreign: outsideHtml, holder: '' });
  } else if (mayBeIgnored) state.foreign = foreign.slice(0, -1);
  // A stray end tag may end an element further out, and with it the HTML in the SVG, or the SVG itself.
  else if (!inForeign(state)) fork(outsideHtml);
  else if (state.format === 'html' && !isOwn) others.push(outsideForeign(state));
}

function enterRaw(state: State, element: string, type: string): void {
  Object.assign(state, { mode: 'raw', element, tail: element === 'textarea' ? '^' : '', json: JSON_TYPE.test(type) });
  if (element === 'script' && SCRIPT_TYPE.test(type)) state.script = startScript();
  if (element === 'style') state.style = { mode: 'code', last: '' };
}

function outsideForeign(state: State): State {
  return { ...state, foreign: state.foreign.replace(/[sm]+$/, ''), host: '', inSvgLink: false };
}

function push(state: State, letter: string): void {
  state.foreign = (state.foreign + letter).slice(-LONGEST_NAME);
}

function isRoot(element: string): boolean {
  return element === 'svg' || element === 'math';
}
