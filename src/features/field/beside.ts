// What a control needs beside its own tag, so that a browser sends back the value that it shows.
import { attrs, type Beside } from '../../lib/escape/tag.js';
import { readTags } from '../../lib/markup/html.js';

const TAG_END = /^(?:[^"'>]|"[^"]*"|'[^']*')*>/;
const LAST_CONTROL = /^.*(?=<(?:input|textarea|select|option|button)(?![\w-]))/is;

/** A browser drops a line break that comes right after `<textarea>`, so a text that starts with one needs a second. */
export function keepLineBreak(value: unknown): Beside | undefined {
  const breaks = typeof value === 'string' ? breaksAtStart(value) : 0;
  if (breaks === 0) return undefined;
  return (pieces, index) => {
    const control = controlAround(pieces, index);
    if (control?.tag.name !== 'textarea') return;
    const { first, end } = control;
    // The template may have a line break of its own there.
    if (breaksAtStart(pieces.slice(first).join('').slice(end)) === breaks) insert(pieces, first, end, '\n');
  };
}

/** A box that is not ticked sends nothing, so a hidden field before it says "no". */
export const sayNoBeforeBox: Beside = (pieces, index) => {
  const control = controlAround(pieces, index);
  if (control?.tag.get('type')?.toLowerCase() !== 'checkbox') return;
  const { tag, first, start } = control;
  const name = tag.get('name');
  // Each field with `[]` in its name would start a new row.
  if (!name || name.includes('[]') || tag.get('disabled') !== undefined) return;
  insert(pieces, first, start, `<input ${attrs({ type: 'hidden', name, value: 'false', form: tag.get('form') })}>`);
};

/** The start tag in which the piece `index` stands. `start` and `end` count from the start of the piece `first`. */
function controlAround(pieces: string[], index: number) {
  const first = pieces.findLastIndex((piece, at) => at < index && LAST_CONTROL.test(piece));
  const start = LAST_CONTROL.exec(pieces[first] ?? '')?.[0].length;
  if (start === undefined) return undefined;
  let text = pieces.slice(first, index).join('').slice(start);
  // A control that has ended is an earlier one.
  if (TAG_END.test(text)) return undefined;
  for (let at = index; at < pieces.length && !TAG_END.test(text); at++) text += pieces[at];
  const whole = TAG_END.exec(text)?.[0] ?? '';
  const [tag] = readTags(whole);
  return tag && { tag, first, start, end: start + whole.length };
}

function insert(pieces: string[], first: number, position: number, text: string): void {
  let at = first;
  let offset = position;
  while (offset > (pieces[at] as string).length) offset -= (pieces[at++] as string).length;
  const piece = pieces[at] as string;
  pieces[at] = piece.slice(0, offset) + text + piece.slice(offset);
}

function breaksAtStart(text: string): number {
  return /^[\r\n]*/.exec(text)?.[0].replaceAll('\r\n', '\n').length ?? 0;
}
