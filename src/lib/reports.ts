import { inspect } from 'node:util';
import { MatryoshkaError } from './error.js';

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';
export type Logger = (message: string, level: LogLevel) => void;

export const logToStandardError: Logger = (message, level) => console.error(`matryoshka ${level}: ${message}`);

/** Where something was ignored, dropped or replaced, and what to do about it. */
export interface ReportDetails {
  file?: string;
  text?: string;
  offset?: number;
  hint?: string;
  /** The value that it is about. It may be a visitor's, so it is shown only in `dev` and `check`. */
  value?: unknown;
  /** Tells apart reports of one code that have no place in a file, or share one. */
  key?: string;
  /** Whether it matters only for unusual data. `check` then counts it instead of listing it. */
  isUnlikely?: boolean;
}

export interface Report
  extends Pick<MatryoshkaError, 'message' | 'reason' | 'file' | 'line' | 'column' | 'excerpt' | 'hint'> {
  readonly code: string;
  readonly isUnlikely?: boolean | undefined;
}

/** The one way to tell what is not an error, but must not pass in silence. It feeds the log, the debug bar and `check`. */
export class Reports {
  /** Whether to look for the faults that cost time to find, and to show values: in `dev` and in `check`. */
  withDiagnostics: boolean;
  /** Hears of a report each time that its cause comes up, where the log hears of it once. */
  listener: ((report: Report) => void) | undefined = undefined;
  /** Keys may come from data, such as the names of texts, so a server keeps only so many. */
  most = 1000;
  readonly #known = new Map<string, { text: string | undefined; report: Report }>();
  readonly #log: Logger;

  constructor(log: Logger, withDiagnostics: boolean) {
    this.#log = log;
    this.withDiagnostics = withDiagnostics;
  }

  get all(): Report[] {
    return [...this.#known.values()].map(({ report }) => report);
  }

  add(code: string, reason: string, details: ReportDetails = {}): void {
    const { file, text, offset, hint, key } = details;
    const place = `${code} ${file} ${offset} ${key}`;
    let known = this.#known.get(place);
    // In a file that was edited since, the same offset is another place.
    if (known?.text !== text || !known) {
      if (this.#known.size >= this.most && !known) return;
      const value =
        'value' in details && this.withDiagnostics
          ? `: ${inspect(details.value, { depth: 1, maxStringLength: 80, breakLength: Infinity })}`
          : '';
      const error = new MatryoshkaError('RUNTIME', reason + value, { file, text, offset, hint });
      known = { text, report: { ...error, message: error.message, code, isUnlikely: details.isUnlikely } };
      this.#known.set(place, known);
      this.#log(error.message, 'warn');
      if (this.#known.size === this.most) this.#log(`after ${this.most} reports, no new ones are made`, 'warn');
    }
    this.listener?.(known.report);
  }
}
