import { copyState, enterValue, type State, scan } from './html-scanner.js';
import { isImage } from './names.js';
import { endValue, settleSlash } from './script-scanner.js';

/** How one tag's value is printed. `render/escape/escapers.ts` turns this into a function. */
export interface Escape {
  rule:
    | 'raw'
    | 'eta'
    | 'text'
    | 'enclosed'
    | 'cdata'
    | 'txt'
    | 'value'
    | 'srcdoc'
    | 'url'
    | 'url-list'
    | 'query'
    | 'script'
    | 'script-string'
    | 'script-regex'
    | 'script-class'
    | 'style'
    | 'style-string'
    | 'element-name'
    | 'attribute-name'
    | 'attributes'
    | 'literal';
  /** In an attribute: its quote, or else whether the value is the `whole` of it, its `start` or a later `part`. */
  quote?: '"' | "'" | 'whole' | 'start' | 'part';
  /** The template's own text around the value, where the two could form a name or a delimiter. */
  before?: string;
  after?: string;
  /** Whether the name or the URL's scheme is known to end with `after`. */
  closed?: boolean;
  afterAmpersand?: boolean;
  inScriptUrl?: boolean;
  json?: boolean;
  image?: boolean;
  isClass?: boolean;
  element?: string;
}

/** What the compiler knows of an output tag. */
export interface Value {
  /** The text right after the tag; empty if another tag comes first. */
  following: string;
  /** Every string that the expression can give, if it is made of literals alone. */
  literals?: string[];
  /** Whether the expression is one `encodeURIComponent()` call. */
  encoded: boolean;
}

/** The escape for a value and the states after it, or the reason why nothing can be printed safely there. */
export type Choice = { escape: Escape; next: State[] } | { refusal: string };

const IN_TAG = /^(?:tag-name|before-name|name|after-name)$/;
const ENDS_NAME = /^[\t\n\f\r />]/;
/** Marks an attribute name that a value may have left empty or split in several. */
const LOOSE = '?*';

/** The one place that decides how a value is escaped. */
export function choose(from: State, value: Value): Choice {
  const state = copyState(from);
  const { mode, tail } = state;
  if (mode === 'text') return { escape: { rule: 'text' }, next: [state] };
  if (mode === 'open' || IN_TAG.test(mode)) return chooseInTag(state, value);
  if (mode === 'before-value' || mode === 'value') return chooseInAttribute(state, value);
  if (mode === 'bang') return { refusal: 'right after "<!"' };
  if (mode === 'raw' && tail.length > 1 && tail.startsWith('<') && tail !== '<!--') {
    return { refusal: `right after "${tail}", where it could end the element` };
  }
  if (mode === 'raw' && state.foreign.endsWith('f') && (state.type === 'markup' || tail === '<')) {
    return { refusal: `after a "<" in the <${state.element}> of an SVG, where it opens a tag outside CDATA` };
  }
  if (state.script || state.style) return chooseInCode(state, {});
  if (mode === 'file') return { escape: { rule: 'txt' }, next: [state] };
  if (mode === 'cdata') return { escape: { rule: 'cdata' }, next: [{ ...state, tail: '' }] };
  if (mode !== 'comment') return { escape: { rule: 'enclosed', before: tail || undefined }, next: [state] };
  // A value that is empty, or ends in dashes, must not join the text around it into `-->`.
  const mayClose = !value.following || /^-?!?>/.test(value.following);
  return { escape: { rule: 'enclosed', after: mayClose ? '>' : undefined }, next: [{ ...state, tail: '' }] };
}

/** One escape that is right for both paths to a tag, if there is one. */
export function reconcile(a: Escape, b: Escape): Escape | undefined {
  if (JSON.stringify(a) === JSON.stringify(b)) return a;
  if (a.quote !== b.quote || a.inScriptUrl !== b.inScriptUrl) return undefined;
  const afterAmpersand = a.afterAmpersand || b.afterAmpersand;
  if (a.rule === b.rule && !a.rule.endsWith('-name') && a.rule !== 'url') {
    return {
      ...a,
      before: a.before ?? b.before,
      element: a.element ?? b.element,
      isClass: a.isClass && b.isClass,
      afterAmpersand,
    };
  }
  const rules = [a.rule, b.rule];
  if (rules.every((rule) => rule === 'attributes' || rule === 'element-name'))
    return { rule: 'attributes', before: 'x' };
  if (!rules.every((rule) => /^(?:value|url|url-list|query)$/.test(rule))) return undefined;
  if (rules.includes('query')) return { rule: 'query', quote: a.quote };
  const url = a.rule === 'value' ? b : a;
  return { ...url, before: '*', image: url.image && (a.image ?? true) && (b.image ?? true), afterAmpersand };
}

/** Names a place for people. Paths may meet only where this is the same. */
export function describe(state: State): string {
  const { mode, script, style } = state;
  const inner = script?.mode ?? style?.mode ?? '';
  const within = /^['"`]$/.test(inner)
    ? `a ${inner} string in `
    : /^(?:block|comment)$/.test(inner)
      ? 'a comment in '
      : '';
  if (mode === 'text' || mode === 'file') return `${within}text`;
  if (mode === 'raw') return `${within}<${state.element}>`;
  if (mode === 'value' && state.quote) {
    return `${within}${state.kind === 'value' ? 'an' : `a ${state.kind}`} attribute in ${state.quote} quotes`;
  }
  if (mode === 'cdata') return 'a CDATA section';
  return mode === 'comment' || mode === 'bogus' || mode === 'bang' ? 'a comment' : 'a tag';
}

function chooseInTag(state: State, { following, literals }: Value): Choice {
  const { mode, element, attribute } = state;
  // The author's own words, as in `on ? 'class="on"' : ''`, are read like the text around them.
  if (literals) return { escape: { rule: 'literal' }, next: literals.map((text) => scan(state, text)) };
  const after = /^[\w:.-]*/.exec(following)?.[0] ?? '';
  const rest = following.slice(after.length);
  if (mode === 'open' || mode === 'tag-name') {
    const escaping: Escape = { rule: 'element-name', before: element, after, closed: ENDS_NAME.test(rest) };
    const isRaw = scan(state, '>').mode === 'raw' || element === 'svg' || element === 'math';
    if (!isRaw) return { escape: escaping, next: [{ ...state, mode: 'tag-name', element: starred(element) }] };
  }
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
  const escaping: Escape = { rule: 'attributes', before: glued ? 'x' : undefined, element };
  if (/^[^\t\n\f\r />]/.test(following))
    return { refusal: 'right before other text in a tag, with no space between them' };
  return { escape: escaping, next: [{ ...state, mode: 'name', attribute: LOOSE, tail: '' }] };
}

function starred(name: string): string {
  return name.endsWith('*') ? name : `${name.slice(0, 32)}*`;
}

function chooseInAttribute(state: State, { following, encoded }: Value): Choice {
  if (state.attribute.startsWith(LOOSE))
    return { refusal: 'in an attribute whose name is not written next to its "="' };
  const atStart = state.mode === 'before-value';
  if (atStart) enterValue(state, '');
  const ending = state.quote ? following.indexOf(state.quote) : following.search(/[\t\n\f\r >]/);
  const isWhole = atStart && (ending === 0 || following.startsWith('/>'));
  const quote = (state.quote || (isWhole ? 'whole' : atStart ? 'start' : 'part')) as Escape['quote'];
  const base = { quote, afterAmpersand: state.tail === '&' || undefined };
  const { kind, url } = state;
  if (state.element === 'script' && state.attribute === 'type') state.type = '*';

  let choice: Choice;
  if (state.script || state.style) choice = chooseInCode(state, { ...base, inScriptUrl: url === 'js' || undefined });
  else if (url === '?') choice = { escape: { rule: encoded ? 'value' : 'query', quote }, next: [state] };
  else if (kind === 'url-list' || url.startsWith('^')) {
    const rest = ending === -1 ? following : `${following.slice(0, ending)}/`;
    const closed = isWhole || /^[^:&]*[/?#]/.test(rest);
    const image = isImage(state.attribute, state.element);
    const escaping: Escape = { ...base, rule: kind as 'url' | 'url-list', before: url.slice(1), closed, image };
    choice = { escape: escaping, next: [{ ...state, url: '/' }] };
  } else {
    const isClass = state.attribute === 'class' || undefined;
    choice = { escape: { ...base, rule: kind === 'srcdoc' ? kind : 'value', isClass }, next: [state] };
  }
  // The whole value gets quotes of its own, so the attribute is over.
  return isWhole && 'next' in choice ? { ...choice, next: [scan(state, ' ')] } : choice;
}

function chooseInCode(state: State, base: Omit<Escape, 'rule'>): Choice {
  const { script, style } = state;
  if ((script ?? style)?.last === '\\') return { refusal: 'right after a backslash' };
  if (!script) return { escape: { ...base, rule: style?.mode === 'code' ? 'style' : 'style-string' }, next: [state] };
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
