/** Where a reader of JavaScript stands. It serves both the code in tags and the scripts in a page. */
export interface ScriptState {
  mode: 'code' | 'slash' | "'" | '"' | '`' | 'regex' | 'class' | 'line' | 'block';
  /** Whether a `/` here would divide, rather than open a regular expression. */
  divides: boolean;
  /** The last word or sign in code; the last character elsewhere, where that matters. */
  last: string;
  inWord: boolean;
  /** Open brackets whose end changes what follows: `$` for `${`, `k` for `if (`, and those inside them. */
  open: string;
}

const BEFORE_REGEX = /^(?:return|typeof|instanceof|in|of|new|delete|void|throw|case|do|else|yield|await)$/;
const BEFORE_HEAD = /^(?:if|while|for|with)$/;
const LINE_END = /[\n\r\u2028\u2029]/;

export function startScript(): ScriptState {
  return { mode: 'code', divides: false, last: '', inWord: false, open: '' };
}

export function readScript(state: ScriptState, char: string): void {
  if (state.mode === 'slash') {
    if (char === '/' || char === '*') {
      enter(state, char === '/' ? 'line' : 'block');
      return;
    }
    settleSlash(state);
  }
  const { mode, last } = state;
  if (mode === 'code') readCode(state, char);
  else if (mode === 'line') state.mode = LINE_END.test(char) ? 'code' : 'line';
  else if (mode === 'block' && last === '*' && char === '/') enter(state, 'code');
  else if (mode === 'block') state.last = char === '*' ? char : '';
  else if (last === '\\') state.last = '';
  else if (char === mode || (mode === 'regex' && char === '/')) endValue(state);
  else if (mode === 'regex' && char === '[') enter(state, 'class');
  else if (mode === 'class' && char === ']') enter(state, 'regex');
  else if (mode === '`' && last === '$' && char === '{') {
    enter(state, 'code');
    state.open += '$';
    state.divides = false;
  } else if (mode !== '`' && char === '\n') enter(state, 'code');
  else state.last = char === '\\' || char === '$' ? char : '';
}

/** Decides what a `/` was, now that it is known not to open a comment. */
export function settleSlash(state: ScriptState): void {
  if (state.mode !== 'slash') return;
  enter(state, state.divides ? 'code' : 'regex');
  state.divides = false;
}

/** Moves past a whole value: a string, a regular expression, or what a tag printed. */
export function endValue(state: ScriptState): void {
  enter(state, 'code');
  state.divides = true;
}

function enter(state: ScriptState, mode: ScriptState['mode']): void {
  state.mode = mode;
  state.last = '';
  state.inWord = false;
}

function readCode(state: ScriptState, char: string): void {
  const { last, inWord, open } = state;
  state.inWord = char < '\x80' ? /[\w$]/.test(char) : /[\p{ID_Continue}\ud800-\udfff]/u.test(char);
  if (state.inWord) {
    // A word after a dot is a property, never a keyword.
    const word = (inWord || last === '.' ? last : '') + char;
    state.last = word.length > 10 ? '_' : word;
    state.divides = !BEFORE_REGEX.test(state.last);
  } else if (char === '/') enter(state, 'slash');
  else if (char === '"' || char === "'" || char === '`') enter(state, char);
  else if (char.trim()) {
    const doubled = (char === '+' || char === '-') && last === char;
    const closed = char === ')' || char === '}' ? open.at(-1) : undefined;
    state.last = char;
    state.divides = doubled || char === ']' || (char === ')' && closed !== 'k');
    if (closed) state.open = open.slice(0, -1);
    if (closed === '$') enter(state, '`');
    else if (char === '(' && BEFORE_HEAD.test(last)) state.open += 'k';
    else if (open && (char === '(' || char === '{')) state.open += char;
  }
}
