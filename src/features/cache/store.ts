import { LRUCache } from 'lru-cache';
import type { Eventual } from '../../lib/eventual.js';

/** Where cached output is kept. Times are in seconds. */
export interface CacheStore {
  get(keys: string[]): Eventual<(string | null | undefined)[]>;
  set(key: string, value: string, ttl: number): Eventual<unknown>;
  /** Like `set`, but a value that is already there stays. */
  add(key: string, value: string, ttl: number): Eventual<unknown>;
  delete(key: string): Eventual<unknown>;
}

const MOST_ENTRIES = 10_000;
const MOST_CHARACTERS = 32 * 1024 * 1024;

export function isStore(value: unknown): boolean {
  return ['get', 'set', 'add', 'delete'].every((name) => typeof Object(value)[name] === 'function');
}

export function memoryStore(): CacheStore {
  const entries = new LRUCache<string, string>({
    max: MOST_ENTRIES,
    maxSize: MOST_CHARACTERS,
    sizeCalculation: (value, key) => value.length + key.length,
  });
  const set = (key: string, value: string, ttl: number): unknown =>
    entries.set(key, value, { ttl: Math.ceil(ttl * 1000) });
  return {
    get: (keys) => keys.map((key) => entries.get(key)),
    set,
    add: (key, value, ttl) => entries.has(key) || set(key, value, ttl),
    delete: (key) => entries.delete(key),
  };
}
