import type { Template } from '../render/template.js';
import type { TemplateStore } from '../render/template-store.js';
import type { Action } from '../tree/folder.js';
import { templateOf } from '../tree/stub-file.js';

/** The template of an action. It is found on first use, and again only if the store has dropped it. */
export class ActionPages {
  readonly #store: TemplateStore;
  readonly #action: Action;
  readonly #name: string | undefined;
  #own: Template | undefined;
  #named: Template | null | undefined;

  /** `name` is the `template` in the action's definition. */
  constructor(store: TemplateStore, action: Action, name: string | undefined) {
    this.#store = store;
    this.#action = action;
    this.#name = name;
  }

  get own(): Template | undefined {
    if (this.#own && !this.#own.stale) return this.#own;
    const { template, stub, folder } = this.#action;
    this.#named = undefined;
    if (this.#name !== undefined) this.#own = this.#store.find(this.#name, folder);
    else this.#own = template === undefined ? undefined : this.#store.open(template, stub);
    return this.#own;
  }

  /** The template that may run in place of a stub. With diagnostics the stub has to run, so that it is listed. */
  get namedByStub(): Template | null {
    return this.#store.options.reports.withDiagnostics ? null : this.#stubTarget();
  }

  /** The template that the page is made from. */
  get shown(): Template | undefined {
    const { own } = this;
    return this.#stubTarget() ?? own;
  }

  /** If `own` is a stub, the template that it names. */
  #stubTarget(): Template | null {
    if (this.#named === undefined || this.#named?.stale) this.#named = this.#findNamed();
    return this.#named;
  }

  #findNamed(): Template | null {
    const { own } = this;
    const name = own && templateOf(own.text, this.#store.options.syntax);
    try {
      const named = name === undefined ? undefined : this.#store.find(name, own);
      // A template that was defined by its source can be replaced at any time.
      return named?.path === undefined || named === own ? null : named;
    } catch {
      // The stub itself will fail, and show its line.
      return null;
    }
  }
}
