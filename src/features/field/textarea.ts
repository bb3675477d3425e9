import type { Written } from '../../lib/escape/neighbours.js';
import { Attributes } from '../../lib/escape/tag.js';

const TAG_END = /^(?:[^"'>]|"[^"]*"|'[^']*')*>/;

/** A browser drops a line break that comes right after `<textarea>`, so a text that starts with one needs a second. */
export class KeepsLineBreak extends Attributes {
  /** `breaks` is the number of line breaks at the start of the field's value. */
  constructor(
    entries: [string, unknown][],
    forTag: Attributes['forTag'],
    readonly breaks: number,
  ) {
    super(entries, forTag);
  }

  override writeIn(...place: Parameters<Attributes['writeIn']>): Written {
    const written = super.writeIn(...place);
    if (typeof written === 'string') return written;
    return {
      ...written,
      fix: (pieces, index) => {
        written.fix(pieces, index);
        const head = pieces.slice(0, index).join('');
        if (/^<textarea/i.test(head.slice(head.lastIndexOf('<')))) addLineBreak(pieces, index + 1, this.breaks);
      },
    };
  }
}

/** Adds a line break after the end of the tag, unless the template has one of its own there. */
function addLineBreak(pieces: string[], from: number, breaks: number): void {
  const rest = pieces.slice(from).join('');
  let end = TAG_END.exec(rest)?.[0].length;
  if (end === undefined || breaksAtStart(rest.slice(end)) !== breaks) return;
  let at = from;
  while (end > (pieces[at] as string).length) end -= (pieces[at++] as string).length;
  const piece = pieces[at] as string;
  pieces[at] = `${piece.slice(0, end)}\n${piece.slice(end)}`;
}

export function breaksAtStart(text: string): number {
  return /^[\r\n]*/.exec(text)?.[0].replaceAll('\r\n', '\n').length ?? 0;
}
