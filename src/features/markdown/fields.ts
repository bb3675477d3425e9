// Finds the front matter at the top of a file, and reads it as YAML, TOML or JSON.
import type { ParseError } from 'jsonc-parser';
import type { Document } from 'yaml';
import type { Fields } from '../../lib/data.js';
import { errorAt, type MatryoshkaError, messageOf, offsetAt, type Source } from '../../lib/error.js';
import { type Limits, limitError } from '../../lib/limits.js';
import { requireLater } from '../../lib/require-later.js';
import { readPlainYaml } from './plain-yaml.js';

export interface WrittenFields {
  readonly data: Fields;
  /** The source text of a field or of an item in it. It tells `1.10` from `1.1`. */
  asWritten(key: string, index?: number): string | undefined;
}

/** Makes the error for an offset in the front matter. */
type Fail = (reason: string, offset: number, hint?: string) => MatryoshkaError;

const OPENING = /^(\s*)(---|\+\+\+)[ \t]*(\w*)[ \t]*\n/;
const CLOSING = { '---': /^(?:-{3,}|\.\.\.)[ \t]*(?:\n|$)/gm, '+++': /^[ \t]*\+{3,}[ \t]*(?:\n|$)/gm };
const STARTS_WITH_FIELD = /^\s*(?:#.*\n\s*)*["']?[\p{L}_][\p{L}\d_-]*["']?[ \t]*[:=]/u;
const STARTS_WITH_OBJECT =
  /^\s*(?:\/\/.*\n\s*)*\{\s*(?:\/[/*]|\}[ \t]*\n|(?:"[^"\n]*"|['“]?[\p{L}_][\p{L}\d_-]*['”]?)\s*:)/u;
/** A field whose value YAML would refuse for a colon, though it can only be meant as a text. */
const WITH_COLON = /^([\w-]+:[ \t]+)([^\s"'[{|>&*!#](?:(?! #).)*?:(?:[ \t].*?)?)[ \t]*$/gm;
/** A text that YAML would cut short, at the `#` of a number or after a first word that it takes for an anchor. */
const CUT_SHORT = /^((?:title|summary|description):[ \t]+)((?:[^\s"'[{|>#].*? #\S|#\d|&\S+ ).*?)[ \t]*$/gm;
const DRAFT_FIELD = /(?:draft["']?\s*[:=]\s*["']?(?:true|yes)|published["']?\s*[:=]\s*["']?(?:false|no))\b/.source;
const LATE_DRAFT = new RegExp(`^(?:---|\\+\\+\\+|\\{)[ \\t]*\\n(?:.*\\n){0,30}?[ \\t]*["']?${DRAFT_FIELD}`, 'im');
const EXAMPLE = 'Front matter is lines such as `title: Hello`, between two lines of `---`.';

let yaml: typeof import('yaml') | undefined;

/** `end` is the offset at which the Markdown begins. */
export function readFields(source: Source, limits: Limits): WrittenFields & { end: number } {
  const { text } = source;
  const failFrom =
    (start: number): Fail =>
    (reason, offset, hint = EXAMPLE) =>
      errorAt(source, start + offset, 'FRONT_MATTER', reason, hint);
  const fail = failFrom(0);
  const read = (reader: typeof readYaml, start: number, stop: number, end: number) => {
    const written = text.slice(start, stop);
    if (Buffer.byteLength(written) > limits.frontMatterBytes)
      throw limitError('the front matter is', 'frontMatterBytes', limits, source.file);
    return { ...reader(written, failFrom(start)), end };
  };
  if (STARTS_WITH_OBJECT.test(text)) {
    const end = endOfObject(text);
    if (end === undefined) throw fail('this front matter is never closed', text.indexOf('{'), 'End it with `}`.');
    // An object with words after it on its line is a part of a sentence, but a draft must not be published for that.
    const isInSentence = /^(?:[ \t]+|[:,.;][ \t]+)\p{L}/u.test(text.slice(end, end + 200));
    if (!isInSentence || mentionsDraft(text.slice(0, end))) return read(readJson, 0, end, end);
  }

  const [opening = '', blank = '', fence = '---', language = ''] = OPENING.exec(text) ?? [];
  const hasField = STARTS_WITH_FIELD.test(text.slice(opening.length, opening.length + 200));
  const closer = CLOSING[fence as keyof typeof CLOSING];
  closer.lastIndex = opening.length;
  const closing = opening ? closer.exec(text) : null;
  // Without a field, the line is a rule.
  if (!opening || (!hasField && (!closing || (blank && !language && fence === '---')))) {
    const late = (text.slice(0, 2000).split(/```|~~~/, 1)[0] as string).search(LATE_DRAFT);
    if (late !== -1)
      throw fail('front matter must come first in the file', late, 'Until it does, this draft is shown to nobody.');
    return { data: {}, asWritten: () => undefined, end: 0 };
  }
  if (!/^(?:ya?ml|json|toml|)$/i.test(language)) {
    const name = /^(?:js|javascript|node)$/i.test(language) ? 'JavaScript' : `"${language}"`;
    const hint = 'Write it as YAML, TOML or JSON. Compute values in a .server file of the same name.';
    throw fail(`front matter in ${name} is not read`, blank.length, hint);
  }
  if (!closing) throw fail('this front matter is never closed', blank.length, `End it with a line of \`${fence}\`.`);
  const reader = fence === '+++' || /toml/i.test(language) ? readToml : readYaml;
  return read(reader, opening.length, closing.index, closing.index + closing[0].length);
}

/** For front matter that cannot be read: whether its author seems to have meant a draft. */
export function mentionsDraft(text: string): boolean {
  return new RegExp(`(?:^|[{,])[ \\t]*["']?${DRAFT_FIELD}`, 'im').test(text.slice(0, 8000));
}

export function offsetOfField(text: string, key: string): number {
  const field = `["']?${key.replace(/\W/g, '\\$&')}["']?[ \\t]*[:=]`;
  const atMargin = text.search(new RegExp(`^${field}`, 'im'));
  return atMargin === -1 ? Math.max(0, text.search(new RegExp(`(?<=^|[\\s{,])${field}`, 'im'))) : atMargin;
}

function readYaml(written: string, fail: Fail): WrittenFields {
  const plain = readPlainYaml(written);
  if (plain) return { data: plain, asWritten: () => undefined };
  const [document, mended] = parseYaml(written);
  const [fault] = [...document.errors, ...document.warnings];
  if (fault) {
    const lines = mended.slice(0, Math.min(fault.pos[0], mended.trimEnd().length)).split('\n');
    throw fail(
      `the front matter is not valid YAML: ${fault.message.replace(/ at line.*/s, '')}`,
      offsetAt(written, lines.length) + (lines.at(-1) as string).length,
      'Put a text with special characters in quotes, and indent with spaces.',
    );
  }
  let data: Fields;
  try {
    data = document.toJS() ?? {};
  } catch (error) {
    throw fail(`the front matter cannot be read: ${messageOf(error)}`, 0);
  }
  if (typeof data !== 'object' || Array.isArray(data))
    throw fail('the front matter has no fields', 0, `${EXAMPLE} TOML stands between \`+++\`, and a rule is \`***\`.`);
  return { data, asWritten: (...path) => (document.getIn(path, true) as { source?: string })?.source };
}

/** Gives the text that was parsed too. It has the same lines as the one given. */
function parseYaml(written: string): [Document, string] {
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

function readToml(written: string, fail: Fail): WrittenFields {
  const { parse } = requireLater('smol-toml') as typeof import('smol-toml');
  const bareValue = (key: string): string | undefined =>
    /^[^=]*=[ \t]*([\w.:+ -]*[\w.])/.exec(written.slice(offsetOfField(written, key)))?.[1];
  // A date becomes a text, as in YAML. The parser would take 30 February for a day in March, so a field's is kept as written.
  function withTexts(this: Fields, key: string, value: unknown): unknown {
    if (!(this[key] instanceof Date)) return value;
    return (this === table && bareValue(key)?.replace(' ', 'T')) || String(value).replace('.000', '');
  }
  let table: Fields;
  try {
    table = parse(written);
  } catch (error) {
    const { line = 1, column = 1 } = error as { line?: number; column?: number };
    const reason = messageOf(error).replace(/^Invalid TOML document: |\n.*/gs, '');
    const hint = 'TOML is lines such as `title = "Hello"`, with each text in straight quotes.';
    throw fail(`the front matter is not valid TOML: ${reason}`, offsetAt(written, line, column), hint);
  }
  const data = JSON.parse(JSON.stringify(table, withTexts));
  return { data, asWritten: (key, index) => (index === undefined ? bareValue(key) : undefined) };
}

function readJson(written: string, fail: Fail): WrittenFields {
  const json = requireLater('jsonc-parser') as typeof import('jsonc-parser');
  const errors: ParseError[] = [];
  const tree = json.parseTree(written, errors, { allowTrailingComma: true });
  const [fault] = errors;
  if (fault || !tree) {
    const reason = json.printParseErrorCode(fault?.error ?? 1).replace(/\B[A-Z]/g, ' $&');
    const hint = 'JSON is fields such as `"title": "Hello"`, in straight double quotes and with commas between them.';
    throw fail(`the front matter is not valid JSON: ${reason.toLowerCase()}`, fault?.offset ?? 0, hint);
  }
  const keys = new Set<string>();
  for (const { children, offset } of tree.children ?? []) {
    const key = children?.[0]?.value;
    if (keys.has(key)) throw fail(`the front matter has "${key}" twice`, offset, 'Remove one of them.');
    keys.add(key);
  }
  return {
    data: JSON.parse(JSON.stringify(json.getNodeValue(tree))),
    asWritten(...path) {
      const node = json.findNodeAtLocation(tree, path as (string | number)[]);
      return node?.type === 'number' ? written.slice(node.offset, node.offset + node.length) : undefined;
    },
  };
}

/** The offset after the brace that closes the first one. */
function endOfObject(text: string): number | undefined {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(/"(?:[^"\\\n]|\\.)*"|\/\/.*|[{}]/g)) {
    if (token === '{') depth++;
    else if (token === '}' && --depth === 0) return index + 1;
  }
  return undefined;
}
