import type { Folder } from '../actions/folder.js';
import type { Target } from '../actions/lookup.js';

/** What a name that was given to `url()` leads to. */
export interface KnownLink {
  readonly target: Target;
  /** The query and the anchor that were written in the name. */
  readonly search: string | undefined;
  readonly hash: string;
  /** The URL below the site's prefix, once it has been asked for with no query. */
  path?: string;
}

const MOST_NAMES = 5000;

/** Remembers what names lead to until a folder changes, since a layout asks for the same names on every page. */
export class KnownLinks {
  readonly #www: Folder;
  #byModule = new Map<Folder, Map<string, KnownLink>>();
  #version = Number.NaN;
  #count = 0;

  constructor(www: Folder) {
    this.#www = www;
  }

  get(module: Folder, name: string): KnownLink | undefined {
    return this.#version === this.#www.version ? this.#byModule.get(module)?.get(name) : undefined;
  }

  set(module: Folder, name: string, link: KnownLink): void {
    const { version } = this.#www;
    if (module.root !== this.#www || Number.isNaN(version)) return;
    if (this.#version !== version || this.#count >= MOST_NAMES) this.clear();
    this.#version = version;
    this.#byModule.set(module, (this.#byModule.get(module) ?? new Map()).set(name, link));
    this.#count++;
  }

  /** For a change that the folders do not show, such as a module that has loaded with its aliases. */
  clear(): void {
    this.#byModule = new Map();
    this.#count = 0;
  }
}
