import { onTestFinished, vi } from 'vitest';
import { serve } from './site.js';

export const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

/** The source of a `.server.js` or `_module.js` file. */
export const action = (fields) => `import { action } from 'koa-matryoshka'; export default action({ ${fields} });`;
export const module = (fields) =>
  `import { defineModule } from 'koa-matryoshka'; export default defineModule({ ${fields} });`;

export const CACHED = { 'www/_module.js': module("cache: { ttl: 600, tags: ['pages'] }") };
export const auth = { roles: (ctx) => ctx.get('X-Roles').split(',').filter(Boolean) };

/** A `cache()` call around `body`. */
export const part = (body, key = "'key'", rule = "{ ttl: 600, tags: ['parts'] }") =>
  `<%= cache(${key}, ${rule}, async () => { %>${body}<% }) %>`;

/** A site whose templates have `next()`, which counts from 1, so that a repeated number shows a hit. */
export async function counting(files, options = {}, mount = undefined) {
  let count = 0;
  const served = await serve(files, { ...options, helpers: { next: () => ++count, ...options.helpers } }, mount);
  /** Asks in turn for each path, or `[path, headers]`. */
  async function texts(...requests) {
    const all = [];
    for (const request of requests) all.push(await served.text(...[request].flat()));
    return all;
  }
  return { ...served, texts, count: () => count };
}

/** Mounts the site inside this middleware. */
export const inside = (middleware) => (app, site) => app.use(middleware).use(site);

/** Renders that call `pass()` wait until `open()`. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, pass: vi.fn(() => opened) };
}

/** A store that ignores ttl. While `fault` is set, every call gives what that function does. */
export function mapStore(entries = new Map()) {
  const operations = {
    get: (keys) => keys.map((key) => entries.get(key)),
    set: (key, value) => entries.set(key, value),
    add: (key, value) => entries.has(key) || entries.set(key, value),
    delete: (key) => entries.delete(key),
  };
  const store = { entries, fault: undefined };
  for (const [name, operation] of Object.entries(operations))
    store[name] = vi.fn(async (...args) => (store.fault ?? operation)(...args));
  return store;
}

/** Stops the clock, and returns a function that moves it on by some seconds. */
export function clock() {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}
