import { Html } from '../../lib/escape/html.js';
import { watch } from '../../lib/eventual.js';
import type { ReportDetails } from '../../lib/reports.js';
import { awaitHint, peek } from '../../lib/syntax/hints.js';
import { DASH_HINT, unprintedCall } from './mistakes.js';

interface Reporter {
  report(code: string, reason: string, offset: number, details?: ReportDetails): void;
}

/** Answers the calls that `probes.ts` puts into a template in `dev` and `check`. */
export class Probe {
  readonly #template: Reporter;

  constructor(template: Reporter) {
    this.#template = template;
  }

  /** The statement is about to read `key`, or the items, of what `path` names. */
  name(root: () => unknown, path: string, key: string, at: number): void {
    try {
      this.value(peek(root(), path), path, key, at);
    } catch {
      // The variable does not exist yet. If that is a fault, the statement itself will say so.
    }
  }

  value<T>(value: T, path: string, key: string, at: number): T {
    if (value instanceof Promise && !(key in value)) {
      const reason = `${path || 'this'} is a promise, so it has no ${key ? `"${key}"` : 'items'}`;
      this.#template.report('MISSING_AWAIT', reason, at, { hint: awaitHint(path || '...', key) });
    }
    return value;
  }

  /** The result of a call that is a statement. Plain text counts only in a `<%- %>` tag, as EJS would print it. */
  dropped(value: unknown, name: string, isDashed: boolean, at: number): void {
    watch(value, (result) => this.dropped(result, name, isDashed, at));
    if (value instanceof Html && name) {
      const { code, reason, hint } = unprintedCall(name, at);
      this.#template.report(code, reason, at, { hint });
    } else if (isDashed && (value instanceof Html || (typeof value === 'string' && value !== ''))) {
      this.#template.report('UNPRINTED', 'this value is not printed', at, { hint: DASH_HINT });
    }
  }
}
