import { matryoshka } from '../../dist/index.js';
import { visit } from '../lib/socketless.js';
import { answer } from '../lib/worker.js';

const BATCH = 50;

const site = matryoshka({ root: process.argv[2] });
const lists = {};

answer({
  async learn(name, visits) {
    lists[name] = { visits, next: 0 };
    for (const one of visits) await visit(site, ...one);
  },

  /** Microseconds a request. */
  async time(name, duration) {
    const list = lists[name];
    const start = performance.now();
    let count = 0;
    do {
      for (let index = 0; index < BATCH; index++) await visit(site, ...list.visits[list.next++ % list.visits.length]);
      count += BATCH;
    } while (performance.now() - start < duration);
    return ((performance.now() - start) * 1000) / count;
  },
});
