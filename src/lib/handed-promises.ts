// Node ends the process when a promise fails and nothing handles it. A template may come to a promise late, or never.

import { setTimeout as delay } from 'node:timers/promises';
import { Watched } from './eventual.js';

/** A search through data stops at these bounds, since the data may be a cycle, or thousands of posts. */
const DEEPEST = 10;
const MOST_VALUES = 20_000;
/** A list or an object with more entries than this is wide. It may use only half of the values that are left. */
const WIDE = 200;
/** In milliseconds. A promise that nothing reads may never settle. */
export const LONGEST_WAIT = 500;

/** `isInInstance` tells that the promise is a field of a class's instance, which may keep it for a purpose of its own. */
type Found = (promise: Promise<unknown>, isInInstance: boolean) => void;

interface Handed {
  readonly watched: { taken?: true | undefined };
  readonly settled: Promise<void>;
  isWaitedFor: boolean;
  failure?: { error: unknown };
}

/** The promises in the data of one render. The failure of each goes to whoever awaits it, or else to the render. */
export class HandedPromises {
  readonly #promises: Handed[] = [];

  /** `isWaitedFor` tells whether a finished page is held back for the promise. */
  add(promise: Promise<unknown>, isWaitedFor: boolean): void {
    const settled = Promise.prototype.then.call(
      promise,
      (value) => {
        handed.isWaitedFor = false;
        findPromises(value, (inner, isInInstance) => this.add(inner, isWaitedFor && !isInInstance));
      },
      (error) => {
        handed.failure = { error };
      },
    ) as Promise<void>;
    const watched = watchAwaits(promise);
    // A library's own kind of promise, such as a query, may not even start until it is awaited.
    const handed: Handed = { watched, settled, isWaitedFor: isWaitedFor && watched instanceof Watched };
    this.#promises.push(handed);
  }

  /** Waits a short time for the promises that nothing has awaited, or until one fails. It gives false if the time ran out. */
  async wait(): Promise<boolean> {
    let timeout: Promise<'late'> | undefined;
    const stop = new AbortController();
    try {
      for (const handed of this.#promises) {
        if (handed.isWaitedFor && !handed.watched.taken) {
          timeout ??= delay(LONGEST_WAIT, 'late' as const, stop).catch(() => 'late');
          if ((await Promise.race([handed.settled, timeout])) === 'late') return false;
        }
        if (isUncaught(handed)) break;
      }
      return true;
    } finally {
      if (timeout) stop.abort();
    }
  }

  /** Throws the first failure so far that nothing has awaited. */
  throwUncaught(): void {
    const index = this.#promises.findIndex(isUncaught);
    if (index !== -1) throw this.#promises.splice(index, 1)[0]?.failure?.error;
  }

  /** Gives up waiting. `report` hears of each failure that nothing awaits, whenever it comes. */
  leave(report: (error: unknown) => void): void {
    for (const handed of this.#promises.splice(0))
      handed.settled.then(() => {
        if (isUncaught(handed)) report(handed.failure?.error);
        // The value of a promise may hold more promises.
        this.leave(report);
      });
  }
}

function isUncaught({ failure, watched }: Handed): boolean {
  return failure !== undefined && !watched.taken;
}

/** The promises that were found but cannot become `Watched`, and the wide data, often shared, that held no promise. */
const searched = new WeakSet<object>();

function watchAwaits(promise: Promise<unknown>): Handed['watched'] {
  if (Object.getPrototypeOf(promise) === Promise.prototype && Object.isExtensible(promise))
    return Object.setPrototypeOf(promise, Watched.prototype);
  searched.add(promise);
  const watched: Handed['watched'] = {};
  const { then } = promise;
  const value = (...args: unknown[]): unknown => {
    watched.taken = true;
    return Reflect.apply(then, promise, args);
  };
  // A frozen promise cannot tell who awaits it.
  return Reflect.defineProperty(promise, 'then', { value, writable: true, configurable: true })
    ? watched
    : { taken: true };
}

let valuesLeft = 0;
let promisesSeen = 0;

/** Finds the promises in an object, and in the objects, lists, sets and maps inside it, down to `depth` levels. */
export function findPromises(data: unknown, found: Found, depth = DEEPEST): void {
  valuesLeft = MOST_VALUES;
  if (typeof data === 'object' && data !== null) search(data, found, depth, undefined, true);
}

/** `plainKeys` are the fields that were no getters in the rows before this one. */
function search(value: object, found: Found, depth: number, plainKeys?: string[], isWhole = false): void {
  try {
    if (value instanceof Promise) take(value, found, false);
    else if (depth === 0 || valuesLeft <= 0 || ArrayBuffer.isView(value)) return;
    else if (Array.isArray(value)) searchItems(value, value, found, depth);
    else {
      const prototype = Object.getPrototypeOf(value);
      if (prototype === Object.prototype || prototype === null) searchFields(value, found, depth, plainKeys);
      else if (value instanceof Map || value instanceof Set) searchItems(value, value.values(), found, depth);
      // An instance inside the data may lead to a whole library, so only its own fields count.
      else searchFields(value, found, isWhole ? depth : 0, plainKeys);
    }
  } catch {
    // A proxy threw, or a promise whose class cannot make another. The template meets such an error itself.
  }
}

function take(promise: Promise<unknown>, found: Found, isInInstance: boolean): void {
  promisesSeen++;
  if (promise instanceof Watched || searched.has(promise)) return;
  // A list whose rows hold promises is searched to its end.
  valuesLeft += WIDE;
  found(promise, isInInstance);
}

function searchItems(list: object, items: Iterable<unknown>, found: Found, depth: number): void {
  // In a list that has been searched before, the first rows decide.
  const floor = searched.has(list) ? valuesLeft : valuesLeft / 2;
  const before = promisesSeen;
  // Looking for getters costs more than all the rest, and the rows of a list are alike.
  const plainKeys: string[] = [];
  let count = 0;
  for (const item of items) {
    if (--valuesLeft < floor && count > WIDE) break;
    count++;
    if (typeof item === 'object' && item !== null) search(item, found, depth - 1, plainKeys);
  }
  if (count > WIDE && promisesSeen === before) searched.add(list);
}

/** A getter is left alone, since it may start work that the page does not need. At depth 0, only promises count. */
function searchFields(object: object, found: Found, depth: number, plainKeys: string[] | undefined): void {
  if (plainKeys === undefined && searched.has(object)) return;
  const floor = valuesLeft / 2;
  const before = promisesSeen;
  let count = 0;
  for (const key in object) {
    if (--valuesLeft < floor && count > WIDE) break;
    const index = count++;
    if (plainKeys?.[index] !== key) {
      if (Object.getOwnPropertyDescriptor(object, key)?.writable === undefined) continue;
      if (plainKeys) plainKeys[index] = key;
    }
    const value = object[key as keyof object] as unknown;
    if (typeof value !== 'object' || value === null) continue;
    if (depth > 0) search(value, found, depth - 1);
    else if (value instanceof Promise) take(value, found, true);
  }
  // `ctx.state` itself may be wide, and gains fields between two searches.
  if (count > WIDE && promisesSeen === before && depth < DEEPEST) searched.add(object);
}
