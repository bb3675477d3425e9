// The attributes in which htmx reads JSON, its own `key:value` pairs, or code.
import type { Escape } from '../escape.js';
import { endValue, readScript, settleSlash, startScript } from './script-scanner.js';
import type { State } from './state.js';

export const CODE_PREFIXES = ['js:', 'javascript:'];
/** Brackets are counted no further, so that a loop that opens one has few states. */
const MOST_BRACKETS = 8;

export function enterHtmx(state: State): void {
  state.htmx = state.kind === 'hx-trigger' ? 'text' : 'undecided';
  if (state.kind === 'hx-vals' || state.kind === 'hx-vars') state.script = startScript();
}

export function readHtmx(state: State, char: string): void {
  if (state.kind === 'hx-trigger') {
    readTrigger(state, char);
    return;
  }
  // Outside code, a slash or a backtick opens nothing.
  const isPlain = state.htmx !== 'code' && state.script?.mode === 'code' && /[/`]/.test(char);
  if (state.script) readScript(state.script, isPlain ? 'x' : char);
  if (state.htmx !== 'undecided') return;
  const start = (state.prefix + char).trimStart();
  state.prefix = '';
  if (CODE_PREFIXES.includes(start)) Object.assign(state, { htmx: 'code', script: startScript() });
  else if (CODE_PREFIXES.some((prefix) => prefix.startsWith(start))) state.prefix = start;
  else if (state.kind === 'hx-vals') state.htmx = start === '{' ? 'json' : 'pairs';
  else state.htmx = state.kind === 'hx-vars' ? 'code' : 'text';
}

/** A filter in brackets is code. */
function readTrigger(state: State, char: string): void {
  const { script, brackets } = state;
  if (!script) {
    if (char === '[') Object.assign(state, { htmx: 'code', script: startScript() });
    return;
  }
  readScript(script, char);
  if (script.mode !== 'code') return;
  if (char === '[') state.brackets = Math.min(brackets + 1, MOST_BRACKETS);
  else if (char === ']' && brackets > 0) state.brackets--;
  else if (char === ']') Object.assign(state, { htmx: 'text', script: undefined });
}

/**
 * The escape for a value, which moves `state` past it; undefined where the rules of any script hold.
 * `rest` is the attribute's text after the value, and `isLast` tells whether the attribute ends with that.
 */
export function chooseInHtmx(state: State, rest: string, isLast: boolean): Escape | undefined {
  const { script, htmx, kind, prefix } = state;
  if (!script) {
    if (kind === 'hx-trigger') return { rule: 'hx-trigger' };
    return htmx === 'text' ? { rule: 'value' } : { rule: 'hx-confirm', before: prefix };
  }
  settleSlash(script);
  const { mode, last } = script;
  const isCode = htmx === 'code' || kind === 'hx-vars';
  if (mode !== 'code') return isCode || last === '\\' ? undefined : { rule: 'hx-string', after: mode };
  endValue(script);
  if (htmx === 'undecided') Object.assign(state, { htmx: isCode ? 'code' : 'pairs', prefix: '' });
  if (htmx === 'undecided' && prefix === '' && !rest.trim()) {
    // More may follow from a branch, and then only a whole object is sure to start no code.
    return { rule: isCode ? 'hx-vars' : 'hx-vals', closed: isLast };
  }
  if (isCode || htmx === 'json') return { rule: 'hx-json', closed: last === '[' && /^\s*\]/.test(rest) };
  return { rule: 'hx-pair', closed: /^[:,]?$/.test(last) && (rest ? /^[\s,:]/.test(rest) : isLast) };
}
