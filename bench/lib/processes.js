import { fork } from 'node:child_process';
import { once } from 'node:events';

const LONGEST_LIFE = 20 * 60_000;
const running = new Set();

process.once('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** Ends the child with this process, or at a deadline, and gives a function that ends it sooner. */
export function supervise(child) {
  const deadline = setTimeout(() => child.kill('SIGKILL'), LONGEST_LIFE).unref();
  running.add(child);
  child.once('exit', () => {
    running.delete(child);
    clearTimeout(deadline);
  });
  return async () => {
    if (running.has(child) && child.kill('SIGKILL')) await once(child, 'exit');
  };
}

/** Runs a file of `workers/` in a process of its own, so that no contender shares a heap or JIT state with another. */
export async function startWorker(name, ...args) {
  const file = new URL(`../workers/${name}.js`, import.meta.url);
  const child = fork(file, args.map(String), { execArgv: ['--expose-gc'] });
  const stop = supervise(child);
  const reply = () =>
    new Promise((resolve, reject) => {
      const fail = (code, signal) => reject(new Error(`the ${name} worker (${args}) ended with ${signal ?? code}`));
      child.once('exit', fail).once('message', ({ result }) => {
        child.off('exit', fail);
        resolve(result);
      });
    });
  await reply();
  return {
    stop,
    call(method, ...parameters) {
      child.send({ method, parameters });
      return reply();
    },
  };
}

/** Each round starts one place later, so that nobody always runs after the same neighbour. */
export function inTurn(list, round) {
  return list.map((_, index) => list[(index + round) % list.length]);
}
