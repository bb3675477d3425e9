import { messageOf } from '../../lib/error.js';
import { type Eventual, isThenable } from '../../lib/eventual.js';
import type { Logger } from '../../lib/reports.js';
import type { CacheStore } from './store.js';

const PATIENCE_MS = 300;
const REST_MS = 1000;
const MOST_OWED = 100_000;
/** So few that the store can answer them all in the time that it is given. */
const BATCH = 200;

export const FAILED = Symbol('failed');

/** Gives undefined if the promise takes longer than this. */
export function within<T>(milliseconds: number, promise: PromiseLike<T>): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    // After a busy spell, timers fire before the answer that is waiting in the socket is read.
    const timer = setTimeout(() => setImmediate(resolve, undefined), milliseconds).unref();
    Promise.resolve(promise)
      .then(resolve, reject)
      .finally(() => clearTimeout(timer));
  });
}

/** Keeps a store that fails or hangs from holding up pages, and keeps its purges until it is back. */
export class GuardedStore {
  readonly #store: CacheStore;
  readonly #log: Logger;
  /** Keys that are still to be deleted, each with the number of its latest purge. Nothing is read until they are. */
  readonly #owed = new Map<string, number>();
  #purges = 0;
  #restsUntil = 0;
  #retry: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(store: CacheStore, log: Logger) {
    this.#store = store;
    this.#log = log;
  }

  async use<T>(operation: (store: CacheStore) => Eventual<T>): Promise<T | typeof FAILED> {
    if (this.#restsUntil > 0 && Date.now() < this.#restsUntil) return FAILED;
    if (this.#owed.size > 0 && !(await this.#payOff())) return FAILED;
    return this.#attempt(operation);
  }

  async delete(key: string): Promise<void> {
    const isKept = this.#owed.size < MOST_OWED || this.#owed.has(key);
    if (isKept) this.#owed.set(key, ++this.#purges);
    // Even a store that failed a moment ago is asked, since other processes may be reading it again.
    if (await this.#pay([key])) return;
    if (!isKept) this.#log(`too many purges are waiting for the cache store, so that of "${key}" is lost`, 'error');
    else if (this.#isClosed) this.#log(`the site is closed, so the purge of "${key}" is not tried again`, 'error');
    this.#retryLater();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearTimeout(this.#retry);
    if (!(await this.#payOff()))
      this.#log(`the cache store is out of reach, so ${this.#owed.size} waiting purge(s) are lost`, 'error');
  }

  async #payOff(): Promise<boolean> {
    const keys = [...this.#owed.keys()];
    for (let start = 0; start < keys.length; start += BATCH)
      if (!(await this.#pay(keys.slice(start, start + BATCH)))) return false;
    return true;
  }

  async #pay(keys: string[]): Promise<boolean> {
    const latest = this.#purges;
    if ((await this.#attempt((store) => Promise.all(keys.map((key) => store.delete(key))))) === FAILED) return false;
    // A purge that came meanwhile may be of something stored after this deletion.
    for (const key of keys) if ((this.#owed.get(key) ?? 0) <= latest) this.#owed.delete(key);
    return true;
  }

  /** Other processes read the store too, so a purge cannot wait for this one's next visitor. */
  #retryLater(): void {
    if (this.#owed.size === 0 || this.#retry || this.#isClosed) return;
    this.#retry = setTimeout(async () => {
      await this.#payOff();
      this.#retry = undefined;
      this.#retryLater();
    }, REST_MS).unref();
  }

  async #attempt<T>(operation: (store: CacheStore) => Eventual<T>): Promise<T | typeof FAILED> {
    try {
      const result = operation(this.#store);
      const settled = isThenable(result)
        ? await within(
            PATIENCE_MS,
            result.then((value) => [value]),
          )
        : [result];
      if (!settled) throw new Error(`no answer in ${PATIENCE_MS} ms`);
      if (this.#restsUntil > 0) this.#log('the cache store is back', 'info');
      this.#restsUntil = 0;
      return settled[0] as T;
    } catch (error) {
      if (this.#restsUntil === 0)
        this.#log(`the cache store failed, so pages render uncached: ${messageOf(error)}`, 'warn');
      this.#restsUntil = Date.now() + REST_MS;
      return FAILED;
    }
  }
}
