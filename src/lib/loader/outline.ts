// Reads what a file of code declares, without running it. Acorn's tokenizer reads TypeScript too, where its parser cannot.
import { readFileSync } from 'node:fs';
import { tokenizer } from 'acorn';

export interface Outline {
  /** The names and strings in the code. Those in comments are left out, unless the file is not JavaScript at all. */
  readonly words: ReadonlySet<string>;
  /** The function around the default export, as `action` is in `export default action({ ... })`. */
  readonly wrapper: string | undefined;
  /** The keys that are written in the default export, in their order. */
  readonly keys: readonly string[];
  /** Whether it may have other keys: it has a spread or a computed key, or it is not written as an object. */
  readonly isOpen: boolean;
}

const NOTHING: Outline = { words: new Set(), wrapper: undefined, keys: [], isOpen: false };

/** A call whose first argument is a string. */
export interface WrittenCall {
  readonly name: string;
  readonly offset: number;
  /** The keys of the object that is its second argument, each with its offset. */
  readonly parameters: [key: string, offset: number][];
}

interface Tokens {
  readonly labels: string[];
  readonly texts: string[];
  readonly starts: number[];
}

export function outlineOf(file: string | undefined): Outline {
  let text: string;
  try {
    text = readFileSync(file ?? '', 'utf8');
  } catch {
    return NOTHING;
  }
  const tokens = tokensOf(text);
  if (!tokens) return { ...NOTHING, words: new Set(text.match(/[\w$-]+/g)), isOpen: true };
  const { labels, texts } = tokens;
  const words = new Set(texts.filter((_, index) => labels[index] === 'name' || labels[index] === 'string'));
  return { words, ...readExport(tokens) };
}

/** The calls of a function that this code imports by name from a package. */
export function callsIn(text: string, exported: string, from: string): WrittenCall[] {
  const tokens = tokensOf(text);
  if (!tokens) return [];
  const { labels, texts, starts } = tokens;
  const imported = texts.findIndex((word, at) => {
    const end = word === exported ? texts.indexOf('}', at) : -1;
    return texts[end + 1] === 'from' && texts[end + 2] === from && /^[{,]$/.test(labels[at - 1] ?? '');
  });
  const local = imported === -1 ? undefined : texts[imported + (texts[imported + 1] === 'as' ? 2 : 0)];
  return texts.flatMap((word, at) => {
    const isCall = word === local && /^name \( string [,)]$/.test(labels.slice(at, at + 4).join(' '));
    if (!isCall || /^\??\.$/.test(labels[at - 1] ?? '')) return [];
    const parameters = readKeys(tokens, at + 4).places.map((key): [string, number] => [
      texts[key] as string,
      starts[key] as number,
    ]);
    return {
      name: texts[at + 2] as string,
      offset: starts[at + 2] as number,
      parameters: labels[at + 3] === ',' ? parameters : [],
    };
  });
}

function tokensOf(text: string): Tokens | undefined {
  try {
    const tokens = [...tokenizer(text.replace(/@(?=\w)/g, ' '), { ecmaVersion: 'latest', sourceType: 'module' })];
    return {
      labels: tokens.map(({ type }) => (type.keyword ? 'name' : type.label)),
      texts: tokens.map((token) => String(Object(token).value ?? token.type.label)),
      starts: tokens.map(({ start }) => start),
    };
  } catch {
    return undefined;
  }
}

/** Whether the default export of a file has one of these keys, or may have for all that can be told without running it. */
export function mayDeclare(file: string | undefined, ...keys: string[]): boolean {
  const outline = outlineOf(file);
  return keys.some((key) => outline.keys.includes(key) || (outline.isOpen && outline.words.has(key)));
}

function readExport(tokens: Tokens): Omit<Outline, 'words'> {
  const { labels, texts } = tokens;
  const follows = (index: number, ...before: string[]): boolean =>
    before.every((text, step) => texts[index - before.length + step] === text);
  let at = texts.findIndex(
    (_, index) => follows(index, 'export', 'default') || follows(index, 'module', '.', 'exports', '='),
  );
  const wrapper = labels[at] === 'name' && labels[at + 1] === '(' ? texts[at] : undefined;
  if (wrapper) at += 2;
  const { places, isOpen } = readKeys(tokens, at);
  return { wrapper, keys: places.map((index) => texts[index] as string), isOpen };
}

/** The positions of the keys of the object that starts at the token `at`. */
function readKeys({ labels }: Tokens, at: number): { places: number[]; isOpen: boolean } {
  const places: number[] = [];
  let isOpen = labels[at] !== '{';
  for (let depth = isOpen ? 0 : 1, index = at + 1; depth > 0 && index < labels.length; index++) {
    const label = labels[index] as string;
    const startsEntry = depth === 1 && (index === at + 1 || labels[index - 1] === ',');
    // In `async before()` and `get roles()`, the key is the second word.
    if (startsEntry && (label === 'name' || label === 'string'))
      places.push(labels[index + 1] === 'name' ? index + 1 : index);
    else if (startsEntry && label !== '}') isOpen = true;
    if (/^(?:[([{]|\$\{)$/.test(label)) depth++;
    else if (/^[)\]}]$/.test(label)) depth--;
  }
  return { places, isOpen };
}
