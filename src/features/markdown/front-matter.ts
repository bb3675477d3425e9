import type { Document } from 'yaml';
import type { Fields } from '../../lib/data.js';
import { errorAt, type MatryoshkaError, messageOf, offsetAt, type Source } from '../../lib/error.js';
import { type Limits, limitError } from '../../lib/limits.js';
import { requireLater } from '../../lib/require-later.js';
import { readDate } from '../lang/index.js';

export interface FrontMatter {
  readonly data: Fields;
  /** Where the Markdown begins. */
  readonly end: number;
  /** Of its `date`. */
  readonly time: number | undefined;
}

const OPENING = /^(\s*)(---|\+\+\+)[ \t]*(\w*)[ \t]*\n/;
const CLOSING = /^(?:-{3,}|\.\.\.)[ \t]*(?:\n|$)/gm;
const STARTS_WITH_FIELD = /^\s*(?:#.*\n)*["']?[\p{L}_][\p{L}\d_-]*["']? *[:=]/u;
/** A field whose value YAML would refuse for a colon, though it can only be meant as a text. */
const WITH_COLON = /^([\w-]+:[ \t]+)([^\s"'[{|>&*!#](?:(?! #).)*?:(?:[ \t].*?)?)[ \t]*$/gm;
/** A text that YAML would cut short, at the `#` of a number or after a first word that it takes for an anchor. */
const CUT_SHORT = /^((?:title|summary|description):[ \t]+)((?:[^\s"'[{|>#].*? #\S|#\d|&\S+ ).*?)[ \t]*$/gm;
const LATE_DRAFT = /^---[ \t]*\n(?:.*\n){0,30}?draft *: *["']?(?:true|yes)/im;
const KNOWN = ['title', 'date', 'draft', 'layout', 'tags'];
const EXAMPLE = 'Front matter is lines such as `title: Hello`, between two lines of `---`.';

let yaml: typeof import('yaml') | undefined;

export function readFrontMatter(source: Source, limits: Limits): FrontMatter {
  const { text } = source;
  const [opening = '', blank, fence, language] = OPENING.exec(text) ?? [];
  const hasField = STARTS_WITH_FIELD.test(text.slice(opening.length, opening.length + 200));
  CLOSING.lastIndex = opening.length;
  const closing = fence === '---' ? CLOSING.exec(text) : null;
  const fail = (reason: string, offset: number, hint = EXAMPLE): MatryoshkaError =>
    errorAt(source, offset, 'FRONT_MATTER', reason, hint);
  // Without a field, the line is a rule.
  if (!opening || (!hasField && (blank || !closing))) {
    const late = (text.slice(0, 2000).split(/```|~~~/, 1)[0] as string).search(LATE_DRAFT);
    if (late !== -1)
      throw fail('front matter must come first in the file', late, 'Until it does, this draft is shown to nobody.');
    return { data: {}, end: 0, time: undefined };
  }
  if (fence === '+++' || !/^(?:ya?ml|json|)$/.test(language as string)) throw fail('front matter must be YAML', 0);
  if (!closing) throw fail('this front matter is never closed', (blank as string).length);
  const written = text.slice(opening.length, closing.index);
  if (Buffer.byteLength(written) > limits.frontMatterBytes)
    throw limitError('the front matter is', 'frontMatterBytes', limits, source.file);

  const [document, mended] = parse(written);
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const lines = mended.slice(0, Math.min(fault.pos[0], mended.trimEnd().length)).split('\n');
    const start = opening.length + offsetAt(written, lines.length);
    const reason = `the front matter is not valid YAML: ${fault.message.replace(/ at line.*/s, '')}`;
    throw fail(
      reason,
      start + (lines.at(-1) as string).length,
      'Put a text with special characters in quotes, and indent with spaces.',
    );
  }
  let data: Fields;
  try {
    data = document.toJS() ?? {};
  } catch (error) {
    throw fail(`the front matter cannot be read: ${messageOf(error)}`, opening.length);
  }
  if (typeof data !== 'object' || Array.isArray(data))
    throw fail('the front matter has no fields', opening.length, `${EXAMPLE} For a rule at the top, write \`***\`.`);
  const time = tidy(data, document, (key, reason, hint) => fail(reason, offsetOfField(text, key), hint));
  return { data, end: closing.index + closing[0].length, time };
}

export function offsetOfField(text: string, key: string): number {
  return Math.max(0, text.search(new RegExp(`^["']?${key.replace(/\W/g, '\\$&')}["']? *:`, 'm')));
}

/** Gives the text that was parsed too. It has the same lines as the one given. */
function parse(written: string): [Document, string] {
  yaml ??= requireLater('yaml') as typeof import('yaml');
  const { parseDocument } = yaml;
  const isValid = (text: string): boolean => parseDocument(text).errors.length === 0;
  const quote = (_: string, key: string, value: string): string => key + JSON.stringify(value);
  let text = written.replace(WITH_COLON, quote).replace(CUT_SHORT, quote);
  let document = parseDocument(text, { prettyErrors: false });
  if (document.errors.length + document.warnings.length > 0) {
    text = text.replace(/^(title:[ \t]+)(.+?)[ \t]*$/m, (line, key, value) =>
      isValid(line) ? line : quote(line, key, value),
    );
    document = parseDocument(text, { prettyErrors: false });
  }
  return [document, text];
}

/** Gives each field that has a meaning one shape, and returns the time of the date. */
function tidy(
  data: Fields,
  document: Document,
  fail: (key: string, reason: string, hint: string) => Error,
): number | undefined {
  for (const key of Object.keys(data)) {
    const known = KNOWN.find((name) => name !== key && name === key.toLowerCase() && !(name in data));
    if (known) data[known] = data[key];
  }
  const asWritten = (...path: unknown[]): string | undefined =>
    (document.getIn(path, true) as { source?: string })?.source;
  const { title, date, draft, layout, tags } = data;
  if (title != null && typeof title === 'object') throw fail('title', '"title" must be a text', 'Put it in quotes.');
  if (title != null && typeof title !== 'string') data.title = asWritten('title') ?? String(title);
  if (draft != null && !/^(?:true|yes|on|1|false|no|off|0)$/i.test(String(draft)))
    throw fail('draft', '"draft" must be true or false', 'Until it is, the page is shown to nobody.');
  if (draft != null) data.draft = /^(?:true|yes|on|1)$/i.test(String(draft));
  if (layout != null && layout !== false && typeof layout !== 'string')
    throw fail('layout', '"layout" must be a template\'s name, or false', 'As in `layout: wide.tpl`.');
  if (Array.isArray(tags))
    data.tags = tags.map((tag, index) => (typeof tag === 'number' ? (asWritten('tags', index) ?? String(tag)) : tag));
  else if (tags === null) data.tags = [];
  else if (tags !== undefined && typeof tags !== 'object')
    data.tags = (asWritten('tags') ?? String(tags))
      .split(',')
      .map((tag) => tag.trim())
      .filter(Boolean);
  if (date == null || date === '') return undefined;
  const read = date instanceof Date ? readDate(asWritten('date') ?? date.toISOString()) : readDate(String(date));
  if (typeof read === 'string')
    throw fail('date', `cannot read the date "${date}": ${read}`, 'Write it as in 2024-01-31, or 2024-01-31 14:30.');
  data.date = read.iso;
  return read.time;
}
