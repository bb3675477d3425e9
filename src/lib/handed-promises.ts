// Node ends the process when a promise fails and nothing handles it. A template may come to a promise late, or never.

import { setTimeout as delay } from 'node:timers/promises';
import { Watched } from './eventual.js';

/** A search through data stops at these bounds, since the data may be a cycle, or thousands of posts. */
const DEEPEST = 6;
const MOST_VALUES = 10_000;
/** In milliseconds. A promise that nothing reads may never settle. */
const LONGEST_WAIT = 500;

/** The promises in the data of one render. The failure of each goes to whoever awaits it, or else to the render. */
export class HandedPromises {
  readonly #promises: { watched: Watched<unknown>; outcome: Promise<{ error: unknown } | undefined> }[] = [];

  add(promise: Promise<unknown>): void {
    const outcome = Promise.prototype.then.call(
      promise,
      (value) => void findPromises(value, (inner) => this.add(inner)),
      (error) => ({ error }),
    ) as Promise<{ error: unknown } | undefined>;
    // A library's own kind of promise, such as a query, may not even start until it is awaited.
    if (Object.getPrototypeOf(promise) === Promise.prototype && Object.isExtensible(promise))
      this.#promises.push({ watched: Object.setPrototypeOf(promise, Watched.prototype), outcome });
  }

  /** Waits a short time for the promises that nothing has awaited, and throws the first failure among them. */
  async finish(): Promise<void> {
    let timeout: Promise<'late'> | undefined;
    const stop = new AbortController();
    try {
      for (let next = this.#promises[0]; next; next = this.#promises[0]) {
        if (!next.watched.taken) timeout ??= delay(LONGEST_WAIT, 'late' as const, stop).catch(() => 'late');
        const outcome = next.watched.taken ? undefined : await Promise.race([next.outcome, timeout]);
        if (outcome === 'late') return;
        this.#promises.shift();
        if (outcome && !next.watched.taken) throw outcome.error;
      }
    } finally {
      if (timeout) stop.abort();
    }
  }

  /** Gives up waiting. `report` hears of each failure that nothing awaits, whenever it comes. */
  leave(report: (error: unknown) => void): void {
    for (const { watched, outcome } of this.#promises.splice(0))
      outcome.then((failure) => failure && !watched.taken && report(failure.error));
  }
}

let valuesLeft = 0;

/** Finds the promises in an object, and in the plain objects, lists and maps inside it, down to `depth` levels. */
export function findPromises(data: unknown, found: (promise: Promise<unknown>) => void, depth = DEEPEST): void {
  valuesLeft = MOST_VALUES;
  if (typeof data !== 'object' || data === null) return;
  try {
    if (Array.isArray(data) || data instanceof Map) search(data, found, depth, true);
    else searchFields(data, found, depth, true);
  } catch {
    // A proxy or a getter threw. The template meets that error itself if it reads the value.
  }
}

/** Gives whether the value is an object without getters. */
function search(
  value: object,
  found: (promise: Promise<unknown>) => void,
  depth: number,
  mayHaveGetters: boolean,
): boolean {
  if (value instanceof Promise) {
    if (!(value instanceof Watched)) found(value);
    return false;
  }
  if (depth === 0 || valuesLeft <= 0) return false;
  if (Array.isArray(value) || value instanceof Map) {
    // Looking for getters costs more than all the rest. The rows of a list are alike, so the first one decides.
    let isPlain = false;
    for (const item of Array.isArray(value) ? value : value.values()) {
      if (valuesLeft-- <= 0) break;
      if (typeof item === 'object' && item !== null) isPlain = search(item, found, depth - 1, !isPlain);
    }
    return false;
  }
  const prototype = Object.getPrototypeOf(value);
  return (prototype === Object.prototype || prototype === null) && searchFields(value, found, depth, mayHaveGetters);
}

/** A getter is left alone, since it may start work that the page does not need. */
function searchFields(
  object: object,
  found: (promise: Promise<unknown>) => void,
  depth: number,
  mayHaveGetters: boolean,
): boolean {
  let isPlain = true;
  for (const key in object) {
    valuesLeft--;
    if (mayHaveGetters && Object.getOwnPropertyDescriptor(object, key)?.writable === undefined) isPlain = false;
    else {
      const value = object[key as keyof object] as unknown;
      if (typeof value === 'object' && value !== null) search(value, found, depth - 1, true);
    }
  }
  return isPlain;
}
