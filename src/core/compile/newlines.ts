// The newline after a code tag is dropped. Inside an HTML tag it may be all that parts two words, and is put back.

import type { State } from '../../lib/escape/places/state.js';
import { calleeOf, literalsOf } from '../../lib/syntax/expressions.js';
import { lastAtOrBefore, type Print, type Program } from '../../lib/syntax/program.js';

/** Whether the output so far ends in a `word` of a tag, and whether a newline has been `dropped` since. */
export type Gap = 'word' | 'dropped' | undefined;

const IN_TAG = /^(?:tag-name|name|before-name)$/;

export function gapAfter(program: Program, index: number, state: State, before: Gap): Gap {
  const token = program.tokens[index];
  const isClass = state.mode === 'value' && state.quote !== '' && state.attribute === 'class';
  if (!isClass && !IN_TAG.test(state.mode) && (state.mode !== 'value' || state.quote)) return undefined;
  // A class such as `btn-` is still to be completed.
  if (token?.kind === 'text' && !(isClass ? /[\p{L}\p{N}]$/u : /\S$/).test(token.text)) return undefined;
  // A value may be empty, and then what was dropped before it still counts.
  return dropsNewline(program, index, 1) || (token?.kind !== 'text' && before === 'dropped') ? 'dropped' : 'word';
}

export function joinsWords(program: Program, { index, value }: Print, state: State, gap: Gap): boolean {
  if (!gap || (gap === 'word' && !dropsNewline(program, index, -1))) return false;
  const token = program.tokens[index];
  const startsWord = (text: string): boolean => (state.quote ? /^[\p{L}\p{N}]/u : /^[^\s>=/]/).test(text);
  if (token?.kind === 'text') return startsWord(token.text);
  // `attrs()` brings a space of its own to a name.
  if (!value || (calleeOf(value) === 'attrs' && /^(?:tag-)?name$/.test(state.mode))) return false;
  return literalsOf(value)?.some(startsWord) ?? true;
}

/** Whether a newline was dropped among the code tags that come right after a token, or right before it. */
function dropsNewline({ tokens, dropped }: Program, index: number, side: 1 | -1): boolean {
  let other = index + side;
  while (tokens[other]?.kind === 'code') other += side;
  const from = tokens[Math.min(index, other)]?.offset ?? -1;
  const to = tokens[Math.max(index, other)]?.offset ?? Infinity;
  return (dropped[lastAtOrBefore(dropped, to - 1)] ?? -1) > from;
}
