import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { Html, isMarkup, PRINTS } from '../../lib/escape/html.js';
import { escapeHtml, toText } from '../../lib/escape/text.js';
import { readText, shownPath } from '../../lib/files.js';
import { memo } from '../../lib/memo.js';
import { tagOf } from './tags.js';

/** A text, or its plural forms by the categories of `Intl.PluralRules`. */
type Message = string | Partial<Record<Intl.LDMLPluralRule, string>>;
export type Messages = Record<string, Message>;

const CATEGORY = /^(?:zero|one|two|few|many|other)$/;
/** Text and the names of its placeholders, by turns. */
const piecesOf = memo((text) => text.split(/\{([\p{L}\d_]+)\}/u));
const plurals = new Map<string, Intl.PluralRules>();

export function readMessages(path: string, encoding: string | undefined): Messages {
  const text = readText(path, encoding);
  const file = shownPath(path);
  let table: unknown;
  try {
    table = JSON.parse(text);
  } catch (cause) {
    const fault = messageOf(cause).replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*/s, '');
    const reason = `the language file is not valid JSON: ${fault}`;
    const hint = 'JSON needs double quotes, and has no comments and no comma after the last entry.';
    throw new MatryoshkaError('LANGUAGE', reason, {
      file,
      text,
      offset: faultIn(text),
      hint,
      cause,
    });
  }
  return flatten(table, file);
}

/** `JSON.parse` gives no position for some faults, so this looks for the shortest start that cannot go on to be JSON. */
function faultIn(text: string): number {
  const isBroken = (start: string): boolean => {
    try {
      JSON.parse(start);
      return false;
    } catch (error) {
      const position = /at position (\d+)/.exec(messageOf(error))?.[1];
      return position ? Number(position) < start.length : !messageOf(error).startsWith('Unexpected end');
    }
  };
  let good = 0;
  let bad = text.trimEnd().length + 1;
  while (bad - good > 1) {
    const middle = (good + bad) >> 1;
    if (isBroken(text.slice(0, middle))) bad = middle;
    else good = middle;
  }
  return good;
}

/** Groups become keys with dots: `{ "form": { "send": "Send" } }` has `form.send`. */
export function flatten(
  table: unknown,
  file: string | undefined,
  under = '',
  into: Messages = Object.create(null),
): Messages {
  if (typeof table !== 'object' || table === null || Array.isArray(table)) {
    const what = under
      ? `"${under.slice(0, -1)}" must be a text, plural forms or a group of texts`
      : 'a table of texts must be an object';
    throw new MatryoshkaError('LANGUAGE', what, {
      file,
      hint: 'As in { "hello": "Hello, {name}", "files": { "one": "A file", "other": "{count} files" } }.',
    });
  }
  for (const [key, value] of Object.entries(table)) {
    const forms = typeof value === 'object' && value !== null ? Object.entries(value) : [];
    const isPlural = forms.length > 0 && forms.every(([form, text]) => CATEGORY.test(form) && typeof text === 'string');
    if (typeof value === 'string' || isPlural) into[under + key] = value;
    // A group such as `{ "other": "Other" }` looks like plural forms, so those are a group as well.
    if (typeof value !== 'string') flatten(value, file, `${under}${key}.`, into);
  }
  return into;
}

/** The result is text, unless one of the values is `Html`, as a link inside a sentence is. */
export function fillIn(message: Message, code: string, given: Record<string, unknown> | undefined): string | Html {
  if (typeof message === 'string' && !message.includes('{')) return message;
  const vars = given ?? {};
  const text = typeof message === 'string' ? message : formOf(message, code, Number(vars.count));
  const pieces = piecesOf(text).map((piece, index) => {
    if (index % 2 === 0) return piece;
    const value = Object.hasOwn(vars, piece) ? vars[piece] : `{${piece}}`;
    return value instanceof Object && PRINTS in value ? new Html(String(value)) : value;
  });
  const isSafe = (piece: unknown): boolean => piece instanceof Html && isMarkup(piece);
  if (!pieces.some(isSafe)) return pieces.map(toText).join('');
  return new Html(pieces.map((piece) => (isSafe(piece) ? String(piece) : escapeHtml(toText(piece)))).join(''));
}

function formOf(forms: Exclude<Message, string>, code: string, count: number): string {
  const tag = tagOf(code) === 'pt-PT' ? 'pt-PT' : (tagOf(code).split('-', 1)[0] as string);
  if (!plurals.has(tag)) plurals.set(tag, new Intl.PluralRules(tag));
  return (
    forms[plurals.get(tag)?.select(count) ?? 'other'] ??
    forms.other ??
    forms.many ??
    (Object.values(forms)[0] as string)
  );
}
