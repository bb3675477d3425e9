import { MatryoshkaError } from './error.js';

/** A hint that names the candidate nearest to a mistyped word, if one is near enough. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Math.min(4, Math.floor(word.length / 3) + 1) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= least) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < least) [best, least] = [candidate, edits];
  }
  return best === undefined ? undefined : `Did you mean "${best}"?`;
}

/**
 * Whether `word` is surely a slip for `name`, where other words are legal: another case, two letters swapped or, in a
 * longer name, one wrong letter. A name with an ending, such as `titles`, is a word of its own.
 */
export function isSlipFor(word: string, name: string): boolean {
  if (word === name) return false;
  const a = word.toLowerCase();
  const b = name.toLowerCase();
  const at = [...a].findIndex((letter, index) => letter !== b[index]);
  if (a === b || (at !== -1 && a.slice(0, at) + a[at + 1] + a[at] + a.slice(at + 2) === b)) return true;
  const isEnding = a.startsWith(b) && a.at(-1) !== b.at(-1);
  return b.length > 4 && !isEnding && distance(a, b) === 1;
}

/** A wider test than `isSlipFor`, for a word that stands where `name` is missing. Two single letters are unrelated. */
export function isOneEditFrom(word: string, name: string): boolean {
  return (
    isSlipFor(word, name) || (word.length + name.length > 2 && distance(word.toLowerCase(), name.toLowerCase()) === 1)
  );
}

/** Refuses a key that is not known, since a mistyped `roles` or `limits` must not pass in silence. */
export function checkKeys(what: string, given: object, known: readonly string[]): void {
  for (const key of Object.keys(given)) {
    if (known.includes(key)) continue;
    const hint = didYouMean(key, known) ?? `The known ones are: ${known.join(', ')}.`;
    throw new MatryoshkaError('OPTION', `unknown ${what} "${key}"`, { hint });
  }
}

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] as number) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}
