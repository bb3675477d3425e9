import { readFileSync } from 'node:fs';
import { MatryoshkaError, messageOf, offsetAt, type Source } from '../lib/error.js';
import { statOf } from '../lib/files.js';
import type { Report } from '../lib/reports.js';
import { spotIn } from '../lib/stack-spot.js';

export interface Finding {
  severity: 'error' | 'warning';
  code: string;
  file?: string;
  line?: number;
  column?: number;
  message: string;
  hint?: string;
  excerpt?: string;
  /** Whether only hostile or unusual data gives cause for it. */
  unlikely?: boolean | undefined;
}

/** What `check` has found. A fault that is met twice, in the source and on a page, is listed once. */
export class Findings {
  readonly #found = new Map<string, Finding>();
  readonly #root: string;

  constructor(root: string) {
    this.#root = root;
  }

  get all(): Finding[] {
    const key = ({ file = '', line = 0, column = 0 }: Finding): string =>
      `${file}\0${String(line).padStart(9)}${String(column).padStart(9)}`;
    const all = [...this.#found.values()];
    // TypeScript finds most misspelt parameters too.
    const typed = new Set(all.filter(({ code }) => code === 'TYPE').map(key));
    return all
      .filter((one) => one.code !== 'URL_PARAMETER' || !typed.has(key(one)))
      .sort((a, b) => (key(a) < key(b) ? -1 : 1));
  }

  add(
    severity: Finding['severity'],
    code: string,
    message: string,
    hint: string | undefined,
    source?: Source,
    offset = 0,
  ): void {
    const { file, line, column, excerpt } = new MatryoshkaError(
      'COMMAND',
      message,
      source && { file: source.file, text: source.text, offset },
    );
    this.#keep({ severity, code, file, line, column, message, hint, excerpt });
  }

  /** `source` and `offset` are its place, unless it or its stack knows a better one. */
  addError(error: unknown, source?: Source, offset?: number, hint?: string): void {
    const own = error instanceof MatryoshkaError ? error : undefined;
    const code = own?.code ?? 'RUNTIME';
    const message = own?.reason ?? messageOf(error);
    const thrownAt = own?.line === undefined ? this.#placeOf(own ? own.cause : error) : undefined;
    if (thrownAt) this.add('error', code, message, own?.hint ?? hint, ...thrownAt);
    else if (own?.file === undefined) this.add('error', code, message, own?.hint ?? hint, source, offset);
    else {
      const { file, line = 1, column = 1, excerpt } = own;
      this.#keep({ severity: 'error', code, file, line, column, message, hint: own.hint, excerpt });
    }
  }

  addReport({ code, file, line, column, reason, hint, excerpt, isUnlikely }: Report): void {
    const place = file === undefined ? {} : { file, line: line ?? 1, column: column ?? 1, excerpt };
    this.#keep({ severity: 'warning', code, ...place, message: reason, hint, unlikely: isUnlikely || undefined });
  }

  /** Runs one test, and notes what it throws. */
  async attempt(test: () => unknown, source?: Source, offset?: number): Promise<void> {
    try {
      await test();
    } catch (error) {
      this.addError(error, source, offset);
    }
  }

  #placeOf(error: unknown): [Source, number] | undefined {
    const spot = error instanceof Error ? spotIn(error.stack ?? '', this.#root) : undefined;
    if (!spot || !/\.[cm]?[jt]s$/i.test(spot.path) || !statOf(spot.path)) return undefined;
    const text = readFileSync(spot.path, 'utf8');
    return [{ file: spot.path, text }, offsetAt(text, spot.line, Math.max(1, spot.column))];
  }

  #keep(finding: Finding): void {
    const { code, file, line, column, message } = finding;
    // One cycle reads differently from each of its members.
    const members = code === 'LAYOUT_CYCLE' ? message.replace(/^.*?: /, '').split(' > ') : undefined;
    const key = members
      ? String(members.slice(members.indexOf(members.at(-1) as string), -1).sort())
      : `${file} ${line} ${code === 'TYPE' ? column : ''} ${message}`;
    if (!this.#found.has(key)) this.#found.set(key, finding);
  }
}
