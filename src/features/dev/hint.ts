import { escapeHtml } from '../../lib/escape/text.js';

const OPENERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' };
const QUOTE = /(?<![\p{L}\d])(?:"[^"\n]*"|'[^'\n]*'|`[^`\n]*`)|<%.*?%>/uy;
/** Marks that no word of a sentence has. */
const CODE = /^["'`]|^--\w|^\?\.$|[<>[\]{}=_/]|\w\(|\.[a-z]\w/;

/**
 * A hint as HTML, with its code as code. Hints are plain text for the terminal, so code is what stands in backticks,
 * and what looks like it: a call, a tag, an object, a string, a file or a flag.
 */
export function hintHtml(hint: string): string {
  const pieces: { text: string; isCode: boolean }[] = [];
  for (let at = 0; at < hint.length; ) {
    const word = hint.slice(at, endOfWord(hint, at));
    const isCode = CODE.test(word);
    let text = word;
    const space = pieces.at(-1);
    const before = pieces.at(-2);
    if (isCode && space?.text === ' ' && before) {
      // `origin: 'x'` is one piece, but not the `Write: 'x'` that ends a clause.
      const isKey =
        /^[a-z]\w*:$/.test(before.text) && /(?:^|[:,]| in| as| add| set) ?$/i.test(textOf(pieces.slice(0, -2)));
      if ((isKey && /^["'[{]/.test(word)) || (before.isCode && !`${before.text}${word}`.includes('`')))
        text = textOf(pieces.splice(-2)) + word;
    }
    pieces.push({ text, isCode });
    at += word.length;
  }
  return pieces
    .map(({ text, isCode }) =>
      isCode ? `<code>${escapeHtml(text.replace(/^`(.*)`$/, '$1'))}</code>` : escapeHtml(text),
    )
    .join('');
}

function textOf(pieces: { text: string }[]): string {
  return pieces.map(({ text }) => text).join('');
}

/** A word runs on through its quotes and brackets. A space and a sentence's punctuation are words of their own. */
function endOfWord(hint: string, start: number): number {
  if (hint.startsWith('?. ', start)) return start + 2;
  if (/^(?:\s|\((?!\) =>))/.test(hint.slice(start, start + 5))) return start + 1;
  const closers: string[] = [];
  for (let at = start; at < hint.length; at++) {
    const char = hint[at] as string;
    QUOTE.lastIndex = at;
    if (QUOTE.test(hint)) at = QUOTE.lastIndex - 1;
    else if (char === closers.at(-1)) closers.pop();
    else if (OPENERS[char] && hint.includes(OPENERS[char], at) && (char !== '<' || at === start))
      closers.push(OPENERS[char]);
    else if (closers.length === 0 && /^(?:\s|[.,;?)]+(?:\s|$))/.test(hint.slice(at, at + 4)))
      return Math.max(at, start + 1);
  }
  return hint.length;
}
