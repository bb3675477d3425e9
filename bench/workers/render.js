import assert from 'node:assert/strict';
import { answer } from '../lib/worker.js';
import { data, templateOf } from '../pages/data.js';
import { ejsReaders } from '../pages/ejs-readers.js';
import { engines } from '../pages/engines.js';

const BATCH = 16;

const [engine, ...pages] = process.argv.slice(2);
const prepare = await { ...engines, ...ejsReaders }[engine]();
const renderers = Object.fromEntries(pages.map((page) => [page, prepare(templateOf(page))]));

/** Going to bytes counts the flattening that a string built by `+` has put off. */
const toBytes = (page) => (typeof page === 'string' ? Buffer.from(page) : page);

answer({
  output: async (page) => String(await renderers[page](data[page])),

  /** Microseconds a page. */
  async time(page, duration) {
    const render = renderers[page];
    const it = data[page];
    const size = toBytes(await render(it)).length;
    let count = 0;
    let bytes = 0;
    let elapsed;
    const start = performance.now();
    do {
      for (let index = 0; index < BATCH; index++) {
        const result = render(it);
        bytes += toBytes(result instanceof Promise ? await result : result).length;
      }
      count += BATCH;
      elapsed = performance.now() - start;
    } while (elapsed < duration);
    assert.equal(bytes, size * count, `${page} changed between renders`);
    return (elapsed * 1000) / count;
  },
});
