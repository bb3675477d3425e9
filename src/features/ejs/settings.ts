import { resolve } from 'node:path';
import { MatryoshkaError } from '../../lib/error.js';
import { type Checks, isString, must } from '../../lib/expect.js';

/** EJS's own options, under their own names. */
export interface EjsSettings {
  /** The character in place of `%`. */
  delimiter?: string;
  openDelimiter?: string;
  closeDelimiter?: string;
  rmWhitespace?: boolean;
  localsName?: string;
  outputFunctionName?: string;
  /** Where a name that starts with `/` leads. */
  root?: string | string[];
  /** More folders in which a partial is looked for. */
  views?: string[];
  /** With `false`, an edit shows in the next page. */
  cache?: boolean;
  /** What `this` is in a template. `scope` is its older name. */
  context?: unknown;
  scope?: unknown;
  /** Has `include()` give a promise. Any template may `await` without it. */
  async?: boolean;
  /** Names are never looked up by `with`, and every error has its line, so these change nothing. */
  strict?: boolean;
  _with?: boolean;
  debug?: boolean;
  compileDebug?: boolean;
}

export const anEnding = must(
  'an ending such as "html"',
  (value) => /^\.?\w[\w.-]*$/.test(value as string) && typeof value === 'string',
);
export const aDelimiter = must('a sign such as "?"', (value) => typeof value === 'string' && /^\S+$/.test(value));
export const aName = must('a name such as "echo"', (value) => !value || /^[a-z_$][\w$]*$/i.test(String(value)));

const FREE = ['rmWhitespace', 'cache', 'context', 'scope', 'async', 'strict', '_with', 'debug', 'compileDebug'];
const UNSUPPORTED = ['escape', 'escapeFunction', 'includer', 'client', 'partials', 'destructuredLocals'];
const someFolders = must('a folder or a list of folders', (value) => [value].flat().every(isString));

function unsupported(name: string, value: unknown): void {
  const hint = 'Leave it out. If it is data for the templates, pass it with their other data.';
  if (value) throw new MatryoshkaError('OPTION', `"${name}" is not supported by koa-matryoshka`, { hint });
}

export const EJS_CHECKS: Checks = {
  delimiter: aDelimiter,
  openDelimiter: aDelimiter,
  closeDelimiter: aDelimiter,
  localsName: aName,
  outputFunctionName: aName,
  root: someFolders,
  views: someFolders,
  ...Object.fromEntries(FREE.map((name) => [name, () => {}])),
  ...Object.fromEntries(UNSUPPORTED.map((name) => [name, unsupported])),
};

/** The checked settings in an object that holds data too, as EJS's options do. `prefix` names that object. */
export function settingsIn(mixed: Record<string, unknown>, prefix: string): EjsSettings {
  const { root, views } = mixed;
  // Data is often named `root` or `views`, and EJS passes over such a value.
  const given: Record<string, unknown> = {
    ...mixed,
    root: [root].flat().filter(isString),
    views: Array.isArray(views) ? views.filter(isString) : [],
  };
  const names = Object.keys(EJS_CHECKS).filter((name) => given[name]);
  for (const name of names) EJS_CHECKS[name]?.(prefix + name, given[name]);
  return Object.fromEntries(names.map((name) => [name, given[name]]));
}

export function foldersOf(setting: string | string[] = [], from = '.'): string[] {
  return [setting].flat().map((folder) => resolve(from, folder));
}
