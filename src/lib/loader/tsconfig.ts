import type { PathsMatcher, TsConfigJson } from 'get-tsconfig';
import type { ParseError } from 'jsonc-parser';
import { messageOf } from '../error.js';
import { normalize, shownPath } from '../files.js';
import type { Reports } from '../reports.js';
import { requireLater } from '../require-later.js';

/** A report that waits for the site to take it. */
export type Fault = Parameters<Reports['add']>;

export interface Tsconfig {
  /** The file and those that it extends. */
  readonly files: string[];
  readonly options: TsConfigJson.CompilerOptions;
  /** The files that a name may stand for. */
  readonly paths?: PathsMatcher | null;
  readonly fault?: Fault;
}

/** One that cannot be read counts as empty, and has a `fault`. */
export function readTsconfig(path: string): Tsconfig {
  const { createPathsMatcher, parseTsconfig } = requireLater('get-tsconfig') as typeof import('get-tsconfig');
  const cache = new Map<string, string>();
  let [read, fault]: [Omit<Tsconfig, 'files'>?, Fault?] = [];
  try {
    const config = parseTsconfig(path, cache);
    read = { options: config.compilerOptions ?? {}, paths: createPathsMatcher({ path, config }) };
  } catch (error) {
    fault = unreadable(path, messageOf(error));
  }
  const files: string[] = [];
  // The library tells which files it has read only through its cache.
  for (const [key, text] of cache) {
    const file = /^readFileSync:(.*):utf8$/.exec(key)?.[1];
    if (file === undefined) continue;
    files.push(file);
    fault = syntaxFault(file, normalize(text)) ?? fault;
  }
  return read && !fault ? { ...read, files } : { options: {}, files, fault };
}

/** get-tsconfig skips whatever it cannot parse, and says nothing. */
function syntaxFault(path: string, text: string): Fault | undefined {
  const { parse, printParseErrorCode } = requireLater('jsonc-parser') as typeof import('jsonc-parser');
  const errors: ParseError[] = [];
  parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return undefined;
  const words = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  return unreadable(path, words.toLowerCase(), { text, offset: first.offset });
}

function unreadable(path: string, why: string, place?: { text: string; offset: number }): Fault {
  const hint = 'Until it is fixed, `paths` and `experimentalDecorators` are not obeyed.';
  return ['TSCONFIG', `cannot read this file: ${why}`, { file: shownPath(path), hint, ...place }];
}
