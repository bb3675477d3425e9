import type { Action } from '../tree/folder.js';
import { knownAction, type Target } from '../tree/lookup.js';

/** An alias that is one path and no pattern. A feature declares these, and a site may have one for each of its pages. */
export interface ExactAlias {
  readonly action: Action;
  /** What a feature has added to the site's prefix where this alias holds, such as `/de`. It may be empty. */
  readonly prefix: string;
  /** The encoded path below that prefix. */
  readonly path: string;
  /** `address` is the action's URL. A `former` path is exported too, and a `fallback` only answers. */
  readonly kind: 'address' | 'former' | 'fallback';
}

/** Exact aliases come before the files of `www/`, so whoever declares one makes sure that it hides none. */
export class ExactAliases<Known extends ExactAlias = ExactAlias> {
  readonly #byPath = new Map<string, Known[]>();
  readonly #byAction = new Map<string, Known[]>();

  /** `/a`, `/a/` and `/a/index.html` are one file in an export, and so they are one path here. */
  static keyOf(names: readonly string[]): string {
    return (/^(?:index\.html?)?$/.test(names.at(-1) ?? '') ? names.slice(0, -1) : names).join('\0');
  }

  get isEmpty(): boolean {
    return this.#byPath.size === 0;
  }

  /** `names` are the decoded names in its path. */
  add(alias: Known, names: readonly string[]): void {
    const key = ExactAliases.keyOf(names);
    if (!this.#byPath.get(key)?.push(alias)) this.#byPath.set(key, [alias]);
    if (!this.#byAction.get(alias.action.id)?.push(alias)) this.#byAction.set(alias.action.id, [alias]);
  }

  /** Without `prefix`, an alias under any prefix counts. */
  find(names: readonly string[], prefix?: string): Known | undefined {
    if (this.isEmpty) return undefined;
    return this.#byPath.get(ExactAliases.keyOf(names))?.find((alias) => (prefix ?? alias.prefix) === alias.prefix);
  }

  to(target: Target): readonly Known[] {
    return (!this.isEmpty && this.#byAction.get(knownAction(target)?.id ?? '')) || [];
  }

  /** The path of the target's URL under a prefix, if an exact alias gives it one. */
  addressOf(target: Target, prefix: string): string | undefined {
    return this.isEmpty
      ? undefined
      : this.to(target).find((one) => one.kind === 'address' && one.prefix === prefix)?.path;
  }
}
