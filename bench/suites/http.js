import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { earlier } from '../lib/earlier.js';
import { exchange, get, load } from '../lib/load.js';
import { inTurn, startWorker } from '../lib/processes.js';
import { atLeast, median, percent, quickest, spread, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { makeSite, stub } from '../lib/site.js';
import { data, templateOf } from '../pages/data.js';
import { handWritten } from '../pages/hand-written.js';

const PAGES = ['small', 'dashes', 'partials'];
const OURS = 'matryoshka, bytes';
const PUG = 'Koa + Pug';
const FIXED = 'Koa, fixed string';
const ETA = 'Koa + Eta, preloaded';
const SATURATED = 0.9;

const FULL = { processes: 3, warmUp: 1200, rounds: 8, duration: 150 };
const QUICK = { processes: 1, warmUp: 50, rounds: 1, duration: 150 };

function contenders() {
  const stubs = Object.fromEntries(PAGES.map((page) => [`www/${page}/index.tpl`, stub(`${templateOf(page)}.tpl`)]));
  return Object.entries({
    [OURS]: ['matryoshka', makeSite(stubs), 'bytes'],
    'matryoshka, strings': ['matryoshka', makeSite(stubs), 'strings'],
    ...(earlier() && {
      [earlier().name]: ['matryoshka', makeSite(stubs), 'strings', pathToFileURL(`${earlier().dist}/index.js`)],
    }),
    [FIXED]: ['fixed'],
    [PUG]: ['pug'],
    [ETA]: ['etaPreloaded'],
    'Fastify + @fastify/view + Pug': ['fastifyPug'],
  }).map(([name, args]) => ({ name, args, samples: Object.fromEntries(PAGES.map((page) => [page, []])) }));
}

async function start({ name, args, samples }) {
  const worker = await startWorker('http', ...args);
  const port = await worker.call('port');
  const exchanges = {};
  for (const page of PAGES) {
    const { type, body } = await get(port, `/${page}/`);
    assertSamePage(`${name}'s ${page} page`, body, handWritten[templateOf(page)](data[page]));
    assert.match(type, /^text\/html/);
    exchanges[page] = exchange(`/${page}/`, 200, body);
  }
  return { worker, port, exchanges, samples };
}

async function sample({ worker, port, exchanges }, page, duration) {
  const cpu = async () => [await worker.call('cpu'), process.cpuUsage()].map(({ user, system }) => user + system);
  const before = await cpu();
  const began = performance.now();
  const count = await load(port, () => performance.now() - began < duration && exchanges[page]);
  const elapsed = performance.now() - began;
  const [server, client] = (await cpu()).map((used, index) => (used - before[index]) / 1000 / elapsed);
  return { rate: (count * 1000) / elapsed, server, client };
}

export async function run({ quick }) {
  const { processes, warmUp, rounds, duration } = quick ? QUICK : FULL;
  const all = contenders();
  for (let index = 0; index < processes; index++) {
    const servers = await Promise.all(all.map(start));
    for (const page of PAGES) for (const server of servers) await sample(server, page, warmUp);
    for (let round = 0; round < rounds; round++) {
      for (const page of PAGES) {
        for (const server of inTurn(servers, index * rounds + round))
          server.samples[page].push(await sample(server, page, duration));
      }
    }
    for (const { worker } of servers) await worker.stop();
  }

  const values = (name, page, key) => all.find((one) => one.name === name).samples[page].map((one) => one[key]);
  const rate = (name, page) => 1 / quickest(values(name, page, 'rate').map((one) => 1 / one));
  const busy = (name, page, side) => median(values(name, page, side));
  for (const page of PAGES) {
    table(
      `The ${page} page over loopback, every response compared with its right body (best decile of ${processes * rounds})`,
      ['server', 'requests a second', 'ours as a multiple', 'spread', 'server CPU', 'client CPU'],
      all.map(({ name }) => [
        name,
        rate(name, page),
        rate(OURS, page) / rate(name, page),
        percent(spread(values(name, page, 'rate'))),
        percent(busy(name, page, 'server')),
        percent(busy(name, page, 'client')),
      ]),
    );
    const idle = all.filter(({ name }) => busy(name, page, 'server') < SATURATED).map(({ name }) => name);
    if (idle.length > 0) console.log(`\nHeld back by the client or by other work on this machine: ${idle.join('; ')}`);
  }
  targets(
    atLeast(2.5, `partials against ${ETA}`, rate(OURS, 'partials') / rate(ETA, 'partials')),
    atLeast(1.4, `dashes against ${PUG}`, rate(OURS, 'dashes') / rate(PUG, 'dashes')),
    atLeast(0.85, `small against ${FIXED}`, rate(OURS, 'small') / rate(FIXED, 'small')),
  );
}
