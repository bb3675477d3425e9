import { DASH_HINT, unprintedCall } from '../compile/mistakes.js';
import { watch } from './eventual.js';
import { Html } from './html.js';
import type { ReportDetails } from './reports.js';

interface Reporter {
  report(code: string, reason: string, offset: number, details?: ReportDetails): void;
}

/** Answers the calls that `compile/probes.ts` puts into a template in `dev` and `check`. */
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

export function awaitHint(path: string, key: string): string {
  return `An await is missing. Write ${key ? `(await ${path}).${key}` : `await ${path}`}.`;
}

/** What a path such as `it.user` leads to from its first name. No getter is run, since that could start work twice. */
export function peek(root: unknown, path: string): unknown {
  let value = root;
  for (const key of path.split('.').slice(1)) value = Object.getOwnPropertyDescriptor(value ?? {}, key)?.value;
  return value;
}
