import type { CacheStore } from './features/cache/index.js';

/** The part of an `ioredis` client that the store uses. */
export interface RedisClient {
  get(key: string): Promise<string | null>;
  set(key: string, value: string, unit: 'PX', milliseconds: number): Promise<unknown>;
  set(key: string, value: string, unit: 'PX', milliseconds: number, ifAbsent: 'NX'): Promise<unknown>;
  del(key: string): Promise<unknown>;
}

/**
 * A cache store that several processes share. The client stays yours to close.
 *
 * @example matryoshka({ store: redisStore(new Redis()) })
 */
export function redisStore(client: RedisClient, { prefix = 'matryoshka:' }: { prefix?: string } = {}): CacheStore {
  const milliseconds = (ttl: number): number => Math.ceil(ttl * 1000);
  return {
    // Not MGET, which Redis Cluster refuses for keys in different slots.
    get: (keys) => Promise.all(keys.map((key) => client.get(prefix + key))),
    set: (key, value, ttl) => client.set(prefix + key, value, 'PX', milliseconds(ttl)),
    add: (key, value, ttl) => client.set(prefix + key, value, 'PX', milliseconds(ttl), 'NX'),
    delete: (key) => client.del(prefix + key),
  };
}
