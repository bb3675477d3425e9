import { MatryoshkaError, messageOf, type Source } from '../compile/error.js';

export interface Finding {
  severity: 'error' | 'warning';
  code: string;
  file?: string;
  line?: number;
  column?: number;
  message: string;
  hint?: string;
  excerpt?: string;
}

/** What `check` has found. A fault that is met twice, in the source and on a page, is listed once. */
export class Findings {
  readonly #found = new Map<string, Finding>();

  get all(): Finding[] {
    const key = ({ file = '', line = 0, column = 0 }: Finding): string =>
      `${file}\0${String(line).padStart(9)}${String(column).padStart(9)}`;
    return [...this.#found.values()].sort((a, b) => (key(a) < key(b) ? -1 : 1));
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

  /** `source` and `offset` are its place, unless it knows its own. */
  addError(error: unknown, source?: Source, offset?: number): void {
    if (!(error instanceof MatryoshkaError)) this.add('error', 'RUNTIME', messageOf(error), undefined, source, offset);
    else if (error.file === undefined) this.add('error', error.code, error.reason, error.hint, source, offset);
    else {
      const { code, file, line = 1, column = 1, reason, hint, excerpt } = error;
      this.#keep({ severity: 'error', code, file, line, column, message: reason, hint, excerpt });
    }
  }

  /** Runs one test, and notes what it throws. */
  async attempt(test: () => unknown, source?: Source, offset?: number): Promise<void> {
    try {
      await test();
    } catch (error) {
      this.addError(error, source, offset);
    }
  }

  #keep(finding: Finding): void {
    const { code, file, line, message } = finding;
    // One cycle reads differently from each of its members.
    const members = code === 'LAYOUT_CYCLE' ? message.replace(/^.*?: /, '').split(' > ') : undefined;
    const key = members
      ? String(members.slice(members.indexOf(members.at(-1) as string), -1).sort())
      : `${file} ${line} ${message}`;
    if (!this.#found.has(key)) this.#found.set(key, finding);
  }
}
