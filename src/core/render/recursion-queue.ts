interface Waiting {
  start(): void;
  fail(error: unknown): void;
}

/**
 * Work that waits starts side by side, so something that nests itself several times would fill memory long before it
 * got too deep. Past a first few, such work starts one at a time, the deepest first, and so meets the limit at once.
 */
export class RecursionQueue {
  readonly #byDepth: Waiting[][] = [];
  #taken = 0;
  #waiting = 0;
  #failure: unknown;

  /** Gives a promise to wait for, once more than `free` have started. */
  take(depth: number, free: number): Promise<void> | undefined {
    if (++this.#taken <= free) return undefined;
    if (this.#failure) return Promise.reject(this.#failure);
    if (this.#waiting++ === 0) setImmediate(() => this.#startNext());
    return new Promise((start, fail) => {
      this.#byDepth[depth] ??= [];
      this.#byDepth[depth].push({ start, fail });
    });
  }

  /** The limit was met, so what is still to start would meet it too. */
  fail(error: unknown): void {
    this.#failure = error;
    for (const { fail } of this.#byDepth.splice(0).flat()) fail(error);
  }

  #startNext(): void {
    if (this.#failure) return;
    this.#byDepth
      .findLast((waiting) => waiting?.length)
      ?.shift()
      ?.start();
    if (--this.#waiting > 0) setImmediate(() => this.#startNext());
  }
}
