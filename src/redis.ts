import type { CacheStore } from './features/cache/index.js';

/** The part of an `ioredis` client that the store uses. */
export interface RedisClient {
  get(key: string): Promise<string | null>;
  set(key: string, value: string, unit: 'PX', milliseconds: number): Promise<unknown>;
  set(key: string, value: string, unit: 'PX', milliseconds: number, ifAbsent: 'NX'): Promise<unknown>;
  del(key: string): Promise<unknown>;
}

/** The same of a client of the `redis` package, which takes the options of a command as an object. */
export interface NodeRedisClient {
  get(key: string): Promise<unknown>;
  set(key: string, value: string, options: { PX: number; NX?: true }): Promise<unknown>;
  pSetEx(key: string, milliseconds: number, value: string): Promise<unknown>;
  del(key: string): Promise<unknown>;
}

/**
 * A cache store that several processes share. The client stays yours to close.
 *
 * @example matryoshka({ store: redisStore(new Redis()) })
 */
export function redisStore(
  client: RedisClient | NodeRedisClient,
  { prefix = 'matryoshka:' }: { prefix?: string } = {},
): CacheStore {
  function set(key: string, value: string, ttl: number, ifAbsent: boolean): Promise<unknown> {
    const PX = Math.ceil(ttl * 1000);
    if ('pSetEx' in client) return client.set(prefix + key, value, ifAbsent ? { PX, NX: true } : { PX });
    return ifAbsent ? client.set(prefix + key, value, 'PX', PX, 'NX') : client.set(prefix + key, value, 'PX', PX);
  }
  return {
    // Not MGET, which Redis Cluster refuses for keys in different slots.
    get: (keys) => Promise.all(keys.map(async (key) => (await client.get(prefix + key))?.toString())),
    set: (key, value, ttl) => set(key, value, ttl, false),
    add: (key, value, ttl) => set(key, value, ttl, true),
    delete: (key) => client.del(prefix + key),
  };
}
