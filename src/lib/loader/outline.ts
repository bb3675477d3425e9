// Reads what a file of code declares, without running it. Acorn's tokenizer reads TypeScript too, where its parser cannot.
import { readFileSync } from 'node:fs';
import { type Token, tokenizer } from 'acorn';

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

export function outlineOf(file: string | undefined): Outline {
  let text: string;
  try {
    text = readFileSync(file ?? '', 'utf8');
  } catch {
    return NOTHING;
  }
  let tokens: Token[];
  try {
    tokens = [...tokenizer(text.replace(/@(?=\w)/g, ' '), { ecmaVersion: 'latest', sourceType: 'module' })];
  } catch {
    return { ...NOTHING, words: new Set(text.match(/[\w$-]+/g)), isOpen: true };
  }
  const labels = tokens.map(({ type }) => (type.keyword ? 'name' : type.label));
  const texts = tokens.map((token) => String(Object(token).value ?? token.type.label));
  const words = new Set(texts.filter((_, index) => labels[index] === 'name' || labels[index] === 'string'));
  return { words, ...readExport(labels, texts) };
}

/** Whether the default export of a file has one of these keys, or may have for all that can be told without running it. */
export function mayDeclare(file: string | undefined, ...keys: string[]): boolean {
  const outline = outlineOf(file);
  return keys.some((key) => outline.keys.includes(key) || (outline.isOpen && outline.words.has(key)));
}

function readExport(labels: string[], texts: string[]): Omit<Outline, 'words'> {
  const follows = (index: number, ...before: string[]): boolean =>
    before.every((text, step) => texts[index - before.length + step] === text);
  let at = texts.findIndex(
    (_, index) => follows(index, 'export', 'default') || follows(index, 'module', '.', 'exports', '='),
  );
  const wrapper = labels[at] === 'name' && labels[at + 1] === '(' ? texts[at] : undefined;
  if (wrapper) at += 2;
  const keys: string[] = [];
  let isOpen = labels[at] !== '{';
  for (let depth = isOpen ? 0 : 1, index = at + 1; depth > 0 && index < labels.length; index++) {
    const label = labels[index] as string;
    const startsEntry = depth === 1 && (index === at + 1 || labels[index - 1] === ',');
    // In `async before()` and `get roles()`, the key is the second word.
    if (startsEntry && (label === 'name' || label === 'string'))
      keys.push(texts[labels[index + 1] === 'name' ? index + 1 : index] as string);
    else if (startsEntry && label !== '}') isOpen = true;
    if (/^(?:[([{]|\$\{)$/.test(label)) depth++;
    else if (/^[)\]}]$/.test(label)) depth--;
  }
  return { wrapper, keys, isOpen };
}
