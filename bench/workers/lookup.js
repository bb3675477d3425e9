import { IncomingMessage, ServerResponse } from 'node:http';
import Koa from 'koa';
import { matryoshka } from '../../dist/index.js';
import { answer } from '../lib/worker.js';

const BATCH = 50;

const app = new Koa();
const site = matryoshka({ root: process.argv[2] });
const lists = {};

/** There is no socket, since its cost would hide that of the look-up. */
async function visit([url, expected]) {
  const request = Object.assign(new IncomingMessage(), { method: 'GET', url, headers: { host: 'localhost' } });
  const response = Object.assign(new ServerResponse(request), { statusCode: 404 });
  const ctx = app.createContext(request, response);
  await site(ctx, async () => {
    ctx.body = 'host';
  });
  if (String(ctx.body) !== expected) throw new Error(`${url} gave ${ctx.status} "${ctx.body}", not "${expected}"`);
}

answer({
  async learn(name, visits) {
    lists[name] = { visits, next: 0 };
    for (const one of visits) await visit(one);
  },

  /** Microseconds a request. */
  async time(name, duration) {
    const list = lists[name];
    const start = performance.now();
    let count = 0;
    do {
      for (let index = 0; index < BATCH; index++) await visit(list.visits[list.next++ % list.visits.length]);
      count += BATCH;
    } while (performance.now() - start < duration);
    return ((performance.now() - start) * 1000) / count;
  },
});
