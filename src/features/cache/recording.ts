import { AsyncLocalStorage } from 'node:async_hooks';
import type { Dependency, SiteRequest } from '../../core/api.js';
import type { Lifetime } from './cache.js';

/** Holds a value only while output is rendered to be stored. */
const recordings = new AsyncLocalStorage<Recording>();

function noteUse(use: Dependency): void {
  recordings.getStore()?.note(use);
}

/** What one render for the cache turned out to depend on. All of it holds for the renders around it too. */
export class Recording {
  readonly uses = new Set<Dependency>();
  readonly #stamps = new Map<string, string>();
  #expires = Infinity;
  #outer: Recording | undefined;

  static get current(): Recording | undefined {
    return recordings.getStore();
  }

  async run<T>(request: SiteRequest, render: () => T, ownLifetime: () => Lifetime): Promise<Awaited<T>> {
    request.watchUses(noteUse);
    this.#outer = Recording.current;
    try {
      return await recordings.run(this, render);
    } finally {
      this.narrow(ownLifetime());
      // A timer that the render started keeps this recording, and must not keep a chain of them.
      this.#outer = undefined;
    }
  }

  note(use: Dependency): void {
    this.uses.add(use);
    this.#outer?.note(use);
  }

  /** Output must not outlive any part in it. */
  narrow(lifetime: Lifetime): void {
    // Two tokens for one tag mean a purge in between, so the whole is already stale.
    for (const [tag, token] of Object.entries(lifetime.stamps))
      this.#stamps.set(tag, (this.#stamps.get(tag) ?? token) === token ? token : 'purged');
    this.#expires = Math.min(this.#expires, lifetime.expires);
    this.#outer?.narrow(lifetime);
  }

  get lifetime(): Lifetime {
    return { stamps: Object.fromEntries(this.#stamps), expires: this.#expires };
  }
}
