import { randomUUID } from 'node:crypto';
import type { Logger } from '../../lib/reports.js';
import { FAILED, GuardedStore, within } from './guarded-store.js';
import { entryKey, tagKey } from './key.js';
import type { CacheStore } from './store.js';

export interface CacheRule {
  /** In seconds. */
  ttl: number;
  tags?: string[];
}

/** For each tag, the token that it had before the render began. A purge deletes the token. */
type Stamps = Record<string, string>;

/** When output goes stale. */
export interface Lifetime {
  readonly stamps: Stamps;
  /** In milliseconds since 1970. */
  readonly expires: number;
}

export interface CacheEntry<Details> extends Lifetime {
  readonly text: string;
  readonly details: Details;
}

/** A miss. Whoever gets one renders, and then calls `done` exactly once: with the entry, or without if it is not to be shared. */
export interface Miss<Details> {
  /** The ttl counts from this call, and the tags from before the render. */
  lifetime(): Lifetime;
  done(entry?: CacheEntry<Details>): Promise<void>;
}

/** An entry is this, a line of JSON, and then the text. Any other version counts as a miss. */
const FORMAT = 'matryoshka/1 ';
const TOKEN_TTL = 7 * 24 * 60 * 60;
/** Redis refuses a time that is too far off. */
const LONGEST_TTL = 365 * 24 * 60 * 60;
/** Renders that wait for each other, or for one that hangs, go on alone after this. */
const LONGEST_WAIT_MS = 10_000;

/** Entries with tags, on any store. Concurrent misses of one key render once. */
export class Cache {
  readonly #store: GuardedStore;
  readonly #identity: string;
  readonly #rendering = new Map<string, { owner: object; result: Promise<CacheEntry<unknown> | undefined> }>();

  /** `identity` tells this site, as deployed, from all others that use the store. */
  constructor(store: CacheStore, identity: string, log: Logger) {
    this.#store = new GuardedStore(store, log);
    this.#identity = identity;
  }

  /** Gives undefined if the store cannot be used right now. */
  async open<Details>(
    names: unknown[],
    rule: CacheRule,
    owner: object,
  ): Promise<CacheEntry<Details> | Miss<Details> | undefined> {
    const key = entryKey(this.#identity, names);
    const stored = await this.#store.use((store) => store.get([key]));
    if (stored === FAILED) return undefined;
    const found = decode<Details>(stored[0]);
    if (found && (await this.#isCurrent(found))) return found;

    const other = this.#rendering.get(key);
    if (other && other.owner !== owner) {
      const shared = (await within(LONGEST_WAIT_MS, other.result)) as CacheEntry<Details> | undefined;
      if (shared && (await this.#isCurrent(shared))) return shared;
      // A render that never ends must not hold up every later miss as well.
      if (this.#rendering.get(key) === other) this.#rendering.delete(key);
    }
    let share: (entry: CacheEntry<Details> | undefined) => void = () => {};
    const own = { owner, result: new Promise<CacheEntry<Details> | undefined>((resolve) => (share = resolve)) };
    if (!this.#rendering.has(key)) this.#rendering.set(key, own);
    const done = async (entry?: CacheEntry<Details>): Promise<void> => {
      share(entry);
      const ttl = entry ? (entry.expires - Date.now()) / 1000 : 0;
      if (entry && ttl > 0) await this.#store.use((store) => store.set(key, encode(entry), ttl));
      if (this.#rendering.get(key) === own) this.#rendering.delete(key);
    };
    const lifetime = await this.#lifetimeOf(rule);
    if (!lifetime) await done();
    return lifetime && { lifetime, done };
  }

  /** A miss that stores nothing, for output whose rule must still bound what is around it. */
  async bypass(rule: CacheRule): Promise<Miss<unknown> | undefined> {
    const lifetime = await this.#lifetimeOf(rule);
    return lifetime && { lifetime, done: async () => {} };
  }

  purge(tag: string): Promise<void> {
    return this.#store.delete(tagKey(tag));
  }

  close(): Promise<void> {
    return this.#store.close();
  }

  async #isCurrent({ stamps, expires }: CacheEntry<unknown>): Promise<boolean> {
    const tags = Object.keys(stamps);
    const tokens = tags.length === 0 ? [] : await this.#store.use((store) => store.get(tags.map(tagKey)));
    return expires > Date.now() && tokens !== FAILED && tags.every((tag, index) => tokens[index] === stamps[tag]);
  }

  async #lifetimeOf({ ttl, tags = [] }: CacheRule): Promise<(() => Lifetime) | undefined> {
    const lifetime = (stamps: Stamps) => (): Lifetime => ({
      stamps,
      expires: Date.now() + Math.min(ttl, LONGEST_TTL) * 1000,
    });
    if (tags.length === 0) return lifetime({});
    const tokens = await this.#store.use(async (store) => {
      await Promise.all(tags.map((tag) => store.add(tagKey(tag), randomUUID(), TOKEN_TTL)));
      return store.get(tags.map(tagKey));
    });
    if (tokens === FAILED) return undefined;
    return lifetime(Object.fromEntries(tags.map((tag, index) => [tag, tokens[index] ?? 'purged'])));
  }
}

function encode({ text, ...head }: CacheEntry<unknown>): string {
  return `${FORMAT}${JSON.stringify({ ...head, length: text.length })}\n${text}`;
}

function decode<Details>(stored: string | null | undefined): CacheEntry<Details> | undefined {
  if (typeof stored !== 'string' || !stored.startsWith(FORMAT)) return undefined;
  const end = stored.indexOf('\n');
  try {
    const { details, stamps, expires, length } = JSON.parse(stored.slice(FORMAT.length, end));
    const text = stored.slice(end + 1);
    return text.length === length && stamps && details ? { text, details, stamps, expires } : undefined;
  } catch {
    return undefined;
  }
}
