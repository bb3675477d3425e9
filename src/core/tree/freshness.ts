// Decides when a folder is read from disk again: on each use in `dev`, and otherwise only for a while after a change.

import { fingerprintOf, statOf } from '../../lib/files.js';

/** A folder that changed may be in the middle of a copy, with its `_module.ts` still to come. */
const SETTLING_MS = 60_000;
/** A change this soon after the last one may leave a folder's time as it was. */
const CLOCK_STEP_MS = 50;
/** The same on a file system that keeps whole seconds. */
const COARSE_STEP_MS = 2050;

export class Freshness {
  readonly #path: string;
  readonly #dev: boolean;
  /** The folder's fingerprint when it was read, if the next change is sure to give another. */
  #readAs: string | undefined;
  #settlesAt = 0;
  #isFresh = false;

  constructor(path: string, dev: boolean) {
    this.#path = path;
    this.#dev = dev;
  }

  /** Whether a use of the folder has to look at the disk first. */
  get isDue(): boolean {
    return (this.#dev || this.#settlesAt !== 0) && !this.#isFresh;
  }

  get mayHaveChanged(): boolean {
    return fingerprintOf(statOf(this.#path)) !== this.#readAs;
  }

  /** It is called just before the folder is read, so that a change during the reading shows. */
  noteReading(): void {
    const now = Date.now();
    const stats = statOf(this.#path);
    const step = stats && stats.ctimeMs % 1000 === 0 ? COARSE_STEP_MS : CLOCK_STEP_MS;
    this.#readAs = stats && Math.abs(now - stats.ctimeMs) > step ? fingerprintOf(stats) : undefined;
  }

  /** Each new stub changes its folder, so a page of links would otherwise read the folder once for each. */
  holdForThisTurn(): void {
    this.#isFresh = true;
    queueMicrotask(() => {
      this.#isFresh = false;
    });
  }

  startSettling(): void {
    this.#settlesAt = Date.now() + SETTLING_MS;
  }

  /** Gives whether the time of settling is over. */
  endSettling(): boolean {
    if (Date.now() > this.#settlesAt) this.#settlesAt = 0;
    return this.#settlesAt === 0;
  }
}
