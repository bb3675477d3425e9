import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import type { Logger } from '../../lib/reports.js';
import { type CacheStore, memoryStore, within } from '../cache/index.js';

/** The right to run the handler for one post. Its holder calls one of the two, once. */
export interface Claim {
  keep(answer: string): Promise<void>;
  release(): Promise<void>;
}

const ANSWER_SECONDS = 60 * 60;
/** A claim is renewed while its handler runs, so it runs out only if its process has ended. */
const CLAIM_SECONDS = 15;
const LONGEST_WAIT_MS = 60_000;
const STORE_PATIENCE_MS = 2000;
const CLAIMED = 'claimed ';

/** Decides which of several equal posts runs the handler, among all the processes that share a store. */
export class Claims {
  readonly #shared: CacheStore | undefined;
  readonly #local = memoryStore();
  readonly #log: Logger;
  #isDown = false;

  constructor(shared: CacheStore | undefined, log: Logger) {
    this.#shared = shared;
    this.#log = log;
  }

  /** Gives the claim, or else waits for the answer of the post that has it. It gives undefined if none comes in time. */
  async take(name: string, isWanted: () => boolean): Promise<Claim | string | undefined> {
    const token = CLAIMED + randomUUID();
    const end = Date.now() + LONGEST_WAIT_MS;
    const tryIn = async (store: CacheStore): Promise<string | null | undefined> => {
      await store.add(name, token, CLAIM_SECONDS);
      return (await store.get([name]))[0];
    };
    for (let pause = 10; ; pause = Math.min(pause * 2, 200)) {
      // This process's own table comes first, so a double click is caught while the shared store is down.
      const local = await tryIn(this.#local);
      const found = local === token ? ((await this.#share(tryIn)) ?? token) : local;
      if (found === token) return this.#hold(name, token);
      if (local === token) await this.#local.delete(name);
      if (found && !found.startsWith(CLAIMED)) return found;
      if (Date.now() > end || !isWanted()) return undefined;
      await sleep(pause);
    }
  }

  #hold(name: string, token: string): Claim {
    let writes: Promise<void> = Promise.resolve();
    const write = (operation: (store: CacheStore) => unknown): Promise<void> => {
      writes = writes.then(async () => {
        await this.#share(operation);
        await operation(this.#local);
      });
      return writes;
    };
    const renew = (): unknown => write((store) => store.set(name, token, CLAIM_SECONDS));
    const renewal = setInterval(renew, (CLAIM_SECONDS * 1000) / 3).unref();
    const finish = (operation: (store: CacheStore) => unknown): Promise<void> => {
      clearInterval(renewal);
      return write(operation);
    };
    return {
      keep: (answer) => finish((store) => store.set(name, answer, ANSWER_SECONDS)),
      release: () => finish((store) => store.delete(name)),
    };
  }

  /** A store that fails or hangs must not keep a visitor from saving. Gives false if the operation's result is empty. */
  async #share<T>(operation: (store: CacheStore) => Eventual<T>): Promise<T | false | undefined> {
    const store = this.#shared;
    if (!store) return undefined;
    try {
      const settled = await within(STORE_PATIENCE_MS, Promise.all([operation(store)]));
      if (!settled) throw new Error(`no answer in ${STORE_PATIENCE_MS} ms`);
      this.#isDown = false;
      return (settled[0] as T) ?? false;
    } catch (error) {
      if (!this.#isDown)
        this.#log(`the store failed, so a form saves once only for each process: ${messageOf(error)}`, 'warn');
      this.#isDown = true;
      return undefined;
    }
  }
}
