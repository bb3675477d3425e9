import assert from 'node:assert/strict';
import { answer } from '../lib/worker.js';
import { data } from '../pages/data.js';
import { engines } from '../pages/engines.js';

const BATCH = 16;

const prepare = await engines[process.argv[2]]();
const renderers = Object.fromEntries(Object.keys(data).map((page) => [page, prepare(page)]));

answer({
  output: (page) => renderers[page](data[page]),

  /** Microseconds a page. Going to bytes counts the flattening that a string built by `+` has put off. */
  time(page, duration) {
    const render = renderers[page];
    const it = data[page];
    const size = Buffer.byteLength(render(it));
    let count = 0;
    let bytes = 0;
    let elapsed;
    const start = performance.now();
    do {
      for (let index = 0; index < BATCH; index++) bytes += Buffer.from(render(it)).length;
      count += BATCH;
      elapsed = performance.now() - start;
    } while (elapsed < duration);
    assert.equal(bytes, size * count, `${page} changed between renders`);
    return (elapsed * 1000) / count;
  },
});
