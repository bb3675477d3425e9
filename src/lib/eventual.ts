/** A result that is a promise only if something had to be awaited. One code path thus serves sync and async. */
export type Eventual<T> = T | Promise<T>;

export function then<T, R>(value: Eventual<T>, next: (value: T) => Eventual<R>): Eventual<R> {
  return value instanceof Promise ? value.then(next) : next(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

/** A promise that knows whether anything has awaited it. */
export class Watched<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  declare taken: true | undefined;

  // biome-ignore lint/suspicious/noThenProperty: it is a promise, and `await` calls `then` on a subclass.
  override then<A = T, B = never>(
    done?: ((value: T) => A | PromiseLike<A>) | null,
    failed?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.taken = true;
    return super.then(done, failed);
  }
}

/** Hears the result of work that a page waits for, without taking over its failure. Any other value is left alone. */
export function watch(value: unknown, done: (result: unknown) => void): void {
  if (value instanceof Watched) Promise.prototype.then.call(value, done, () => {});
}

/** Work that was started and has to end before its owner does, whether or not anyone awaits it. */
export class Pending {
  readonly #jobs: [Watched<unknown>, Promise<unknown>, ((error: unknown) => unknown)?][] = [];

  /** Returns the promise to hand out. Whoever awaits that one takes over its failure. */
  add<T>(job: Promise<T>, explain?: (error: unknown) => unknown): Promise<T> {
    const watched = new Watched<T>((resolve, reject) => job.then(resolve, reject));
    Promise.prototype.then.call(watched, undefined, () => {});
    this.#jobs.push([watched, job, explain]);
    return watched;
  }

  /** Waits in the order of starting, so that the error thrown does not depend on timing. */
  async finish(): Promise<void> {
    for (const [watched, job, explain] of this.#jobs) {
      try {
        await job;
      } catch (error) {
        if (!watched.taken) throw explain ? explain(error) : error;
      }
    }
  }
}
