import type { Format } from '../../format.js';
import type { AttributeKind } from './names.js';
import { type ScriptState, startScript } from './script-scanner.js';
import type { StyleState } from './style-scanner.js';

/** The language of an element's content. It is `html` in an element such as `<foreignObject>`. */
export type Content = 'svg' | 'math' | 'html';
/** The part of a URL. `query-value` is right after an `=` in the query, and `script` follows `javascript:`. */
export type UrlPart = 'scheme' | 'path' | 'query' | 'query-value' | 'script';
/** How htmx reads an attribute. It is `undecided` while the text may still become a prefix such as `js:`. */
export type HtmxReading = 'undecided' | 'json' | 'pairs' | 'code' | 'text';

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
  /** Whether the text ends in `&` and letters, which a value could make an entity. */
  ampersand: boolean;
  /**
   * A `<script>`'s type, and then its `<!--` and `<script` marks, which decide whether `</script>` ends it.
   * In SVG's scripts and styles: `cdata` in such a section. In a `<meta>`: its `http-equiv`, or `named`.
   */
  type: string;
  /** The open `<svg>` and `<math>` elements, and those in them that hold HTML, the outermost first. */
  foreign: readonly Content[];
  /** The `script` or `style` of an SVG in which a tag has opened, until it ends. */
  host: string;
  /** The elements that hold HTML, as in `^foreignobject`, and the HTML elements open in them. Each follows a space. */
  opened: string;
  /** Whether those were not well nested. Each later tag may then be HTML's or SVG's. */
  isLost: boolean;
  inSvgLink: boolean;
  /** Whether an element of SVG or MathML has opened in HTML, so that its end tag could end an `<svg>` inside it. */
  hasStray: boolean;
  /** In a `<select>` or a `<frameset>`, where some parsers ignore most tags. */
  inSelect: boolean;
  url: UrlPart | undefined;
  htmx: HtmxReading | undefined;
  /** The text so far, while `url` is `scheme` or `htmx` is `undecided`. Otherwise it is empty. */
  prefix: string;
  /** How many brackets are open inside the filter of an `hx-trigger`. */
  brackets: number;
  /** Whether `script` is read as JSON rather than run. */
  json: boolean;
  script: ScriptState | undefined;
  style: StyleState | undefined;
  /** The page inside a `srcdoc`. */
  page: Readings | undefined;
}

/** The states of all the ways in which browsers may read the same text, the likeliest first. */
export type Readings = [State, ...State[]];

export const LONGEST_NAME = 32;
/** States share these lists, which makes them quick to compare. */
export const IN_HTML: readonly Content[] = [];
export const IN_SVG: readonly Content[] = ['svg'];

export function startState(format: Format): State {
  const isMarkup = format === 'html' || format === 'svg' || format === 'xml';
  return {
    format,
    mode: isMarkup ? 'text' : 'file',
    element: '',
    closing: false,
    ampersand: false,
    type: '',
    foreign: format === 'svg' ? IN_SVG : IN_HTML,
    host: '',
    opened: '',
    isLost: false,
    inSvgLink: false,
    hasStray: false,
    inSelect: false,
    attribute: '',
    kind: 'value',
    quote: '',
    tail: '',
    url: undefined,
    htmx: undefined,
    prefix: '',
    brackets: 0,
    json: format === 'json',
    script: format === 'js' || format === 'json' ? startScript() : undefined,
    style: format === 'css' ? { mode: 'code', last: '' } : undefined,
    page: undefined,
  };
}

/** It names each field, since a spread takes ten times as long once V8 has seen states of several shapes. */
export function copyState(state: State): State {
  return {
    format: state.format,
    mode: state.mode,
    element: state.element,
    closing: state.closing,
    ampersand: state.ampersand,
    type: state.type,
    foreign: state.foreign,
    host: state.host,
    opened: state.opened,
    isLost: state.isLost,
    inSvgLink: state.inSvgLink,
    hasStray: state.hasStray,
    inSelect: state.inSelect,
    attribute: state.attribute,
    kind: state.kind,
    quote: state.quote,
    tail: state.tail,
    url: state.url,
    htmx: state.htmx,
    prefix: state.prefix,
    brackets: state.brackets,
    json: state.json,
    script: state.script && { ...state.script },
    style: state.style && { ...state.style },
    page: state.page,
  };
}

export function isSameState(a: State, b: State): boolean {
  for (const key in a) {
    const one = a[key as keyof State];
    const other = b[key as keyof State];
    if (one !== other && (typeof one !== 'object' || JSON.stringify(one) !== JSON.stringify(other))) return false;
  }
  return true;
}

export function distinct(states: State[]): Readings {
  if (states.length === 1) return states as Readings;
  return states.filter((state, index) => states.findIndex((other) => isSameState(other, state)) === index) as Readings;
}

export function inForeign({ foreign }: State): boolean {
  return foreign.length > 0 && foreign.at(-1) !== 'html';
}

export function moveInUrl(state: State, part: UrlPart | undefined): void {
  state.url = part;
  state.prefix = '';
}

export function extend(name: string, char: string): string {
  return name.length < LONGEST_NAME ? name + char.toLowerCase() : name;
}

export function leaveAttribute(state: State, mode: State['mode']): void {
  state.mode = mode;
  state.kind = 'value';
  state.attribute = state.quote = state.tail = state.prefix = '';
  state.url = state.htmx = undefined;
  state.brackets = 0;
  state.json = false;
  state.script = state.style = state.page = undefined;
}

export function leave(state: State): void {
  leaveAttribute(state, 'text');
  state.element = state.type = '';
  state.closing = false;
}

/** Names a place for people. Paths may meet only where this is the same. */
export function describe(state: State): string {
  const { mode, script, style, kind } = state;
  if (mode === 'text' && !script && !style) return 'text';
  const inner = script?.mode ?? style?.mode ?? '';
  const within =
    inner === ''
      ? ''
      : /^['"`]$/.test(inner)
        ? `a ${inner} string in `
        : /^(?:block|comment)$/.test(inner)
          ? 'a comment in '
          : '';
  if (mode === 'text' || mode === 'file') return `${within}text`;
  if (mode === 'raw') return `${within}<${state.element}>`;
  if (mode === 'value' && state.quote) {
    return `${within}${kind === 'value' || kind.startsWith('hx-') ? 'an' : `a ${kind}`} attribute in ${state.quote} quotes`;
  }
  if (mode === 'cdata') return 'a CDATA section';
  return mode === 'comment' || mode === 'bogus' || mode === 'bang' ? 'a comment' : 'a tag';
}
