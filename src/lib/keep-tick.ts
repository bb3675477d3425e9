import { executionAsyncResource } from 'node:async_hooks';

const kept: object[] = [];

/**
 * Node makes an object for each `process.nextTick()`, which it calls several times for each response. If a full garbage
 * collection finds none of those objects alive, V8 forgets their shape, and makes them several times more slowly from
 * then on. Holding on to one of them prevents that.
 */
export function keepTickShape(): void {
  if (kept.length === 0) process.nextTick(() => kept.push(executionAsyncResource()));
}
