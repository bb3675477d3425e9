import { AsyncLocalStorage } from 'node:async_hooks';

/** The whole address of the request, the running action's module, the visitor's roles or cookies, or who is asking. */
export type Dependence = 'address' | 'module' | 'roles' | 'cookies' | 'visitor';

/** Holds a value only while output is rendered to be stored. */
export const recordings = new AsyncLocalStorage<{ dependOn(what: Dependence): void }>();

/** Tells whoever stores the output that is being rendered what it cannot be shared across. */
export function dependOn(what: Dependence): void {
  recordings.getStore()?.dependOn(what);
}
