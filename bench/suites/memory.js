import assert from 'node:assert/strict';
import { exchange, get, load } from '../lib/load.js';
import { startWorker } from '../lib/processes.js';
import { atMost, megabytes, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { makeSite, stub } from '../lib/site.js';
import { data } from '../pages/data.js';
import { handWritten } from '../pages/hand-written.js';

const STEPS = 10;
/** The second half brings 100,000 new URLs and keys, so this is about 20 bytes for each. */
const FLAT_MEGABYTES = 2;

const FILLER = '<p>Nothing in the shop matches these words. Try fewer of them.</p>'.repeat(15);
const result = (key) => `<h1>${key}</h1>${FILLER}`;
const RESULT_TEMPLATE = `<% countRender() %>${result('<%= load.ctx.query.q %>')}`;
const NOT_FOUND = '<h1>No such page</h1>';

const FILES = {
  'tpl/404.tpl': NOT_FOUND,
  'www/small/index.tpl': stub('small.tpl'),
  'www/part.tpl': `<%~ cache(load.ctx.query.q, { ttl: 3600, tags: [load.ctx.query.q] }, () => { %>${RESULT_TEMPLATE}<% }) %>`,
  'www/whole.tpl': RESULT_TEMPLATE,
  'www/whole.server.js': `import { action } from 'koa-matryoshka';
export default action({ cache: { ttl: 3600, tags: ['search'] }, get: () => ({}) });`,
};

/** Of five requests, one is for a new missing URL and one makes a new cache key. Each comes in two kinds. */
function nthRequest(index, ordinary) {
  const odd = index % 2 === 1;
  if (index % 5 === 0) return exchange(odd ? `/gone-${index}/` : `/small/gone-${index}.png`, 404, NOT_FOUND);
  if (index % 5 === 1) return exchange(`/${odd ? 'part' : 'whole'}?q=key-${index}`, 200, result(`key-${index}`));
  return ordinary;
}

/** A cache that stored nothing would be flat too. */
async function assertCaches(worker, port, path) {
  const before = await worker.call('renders');
  for (let visit = 0; visit < 3; visit++) await load(port, single(exchange(`${path}?q=first`, 200, result('first'))));
  assert.equal((await worker.call('renders')) - before, 1, `${path} should render once for three requests`);
}

function single(request) {
  const pending = [request];
  return () => pending.pop();
}

export async function run({ quick }) {
  const total = quick ? 5000 : 500_000;
  const worker = await startWorker('memory', makeSite(FILES));
  const port = await worker.call('port');
  const { body } = await get(port, '/small/');
  assertSamePage('the small page', body, handWritten.small(data.small));
  for (const path of ['/part', '/whole']) await assertCaches(worker, port, path);

  const ordinary = exchange('/small/', 200, body);
  const sizes = [megabytes(await worker.call('liveBytes'))];
  let sent = 0;
  for (let step = 1; step <= STEPS; step++) {
    await load(port, () => sent < (total * step) / STEPS && nthRequest(sent++, ordinary));
    sizes.push(megabytes(await worker.call('liveBytes')));
  }
  await worker.call('renderRows', 10);
  const before = await worker.call('liveBytes');
  const large = await worker.call('renderRows', quick ? 10_000 : 900_000);
  const kept = (await worker.call('liveBytes')) - before;
  await worker.call('editTemplate', quick ? 100 : 5000);
  const halfEdited = await worker.call('liveBytes');
  await worker.call('editTemplate', quick ? 100 : 20_000);
  const keptOfEdits = (await worker.call('liveBytes')) - halfEdited;
  await worker.stop();

  const half = sizes[STEPS / 2];
  table(
    "The server's heap and buffers after GC",
    ['requests', 'missing URLs', 'cache keys', 'MB', 'multiple of half-way'],
    sizes.map((size, step) => {
      const requests = (total * step) / STEPS;
      return [...[requests, requests / 5, requests / 5].map((count) => count.toLocaleString('en')), size, size / half];
    }),
  );
  // The first half is left for bounded caches to fill.
  targets(
    atMost(FLAT_MEGABYTES, 'MB gained over the second half', Math.max(...sizes.slice(STEPS / 2)) - half),
    atMost(1, `MB kept after a page of ${Math.round(megabytes(large))} MB`, megabytes(kept)),
    atMost(5, 'MB gained over 20,000 more edits of a template', megabytes(keptOfEdits)),
  );
}
