import assert from 'node:assert/strict';
import { pathToFileURL } from 'node:url';
import { earlier } from '../lib/earlier.js';
import { exchange, get, load } from '../lib/load.js';
import { inTurn, startWorker } from '../lib/processes.js';
import { atLeast, median, percent, spread, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { makeSite, stub } from '../lib/site.js';
import { data, templateOf } from '../pages/data.js';
import { handWritten } from '../pages/hand-written.js';

const PAGES = ['small', 'dashes', 'partials'];
const OURS = 'matryoshka, bytes';
const STRINGS = 'matryoshka, strings';
const SERVE = 'matryoshka serve';
const PUG = 'Koa + Pug';
const FIXED = 'Koa, fixed string';
const ETA = 'Koa + Eta, preloaded';
const IS_NODE_20 = process.versions.node.startsWith('20.');

const FULL = { processes: 3, warmUp: 1000, rounds: 7, duration: 200 };
const QUICK = { processes: 1, warmUp: 50, rounds: 1, duration: 150 };

const CONFIG = `export { default } from '${new URL('../pages/http-options.js', import.meta.url)}';`;

function contenders() {
  const stubs = Object.fromEntries(PAGES.map((page) => [`www/${page}/index.tpl`, stub(`${templateOf(page)}.tpl`)]));
  return Object.entries({
    [OURS]: ['matryoshka', makeSite(stubs), 'bytes'],
    [SERVE]: ['serve', makeSite({ ...stubs, 'matryoshka.config.js': CONFIG })],
    [STRINGS]: ['matryoshka', makeSite(stubs), 'strings'],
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

/** Requests for each second of the server's CPU time, which the client and other processes hardly disturb. */
async function sample({ worker, port, exchanges }, page, duration) {
  const before = await worker.call('cpu');
  const began = performance.now();
  const count = await load(port, () => performance.now() - began < duration && exchanges[page]);
  return (count * 1e6) / ((await worker.call('cpu')) - before);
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

  const rates = (name, page) => all.find((one) => one.name === name).samples[page];
  const ratio = (page, ours, peer) => median(rates(ours, page).map((rate, round) => rate / rates(peer, page)[round]));
  for (const page of PAGES) {
    table(
      `The ${page} page over loopback, every response compared with its right body (median of ${processes * rounds} paired rounds)`,
      ['server', 'requests a CPU second', 'ours as a multiple', 'serve as a multiple', 'spread'],
      all.map(({ name }) => [
        name,
        median(rates(name, page)),
        ratio(page, OURS, name),
        ratio(page, SERVE, name),
        percent(spread(rates(name, page))),
      ]),
    );
  }
  targets(
    atLeast(IS_NODE_20 ? 0.7 : 0.8, `small against ${FIXED}`, ratio('small', OURS, FIXED)),
    atLeast(IS_NODE_20 ? 0.85 : 1, `small under serve against ${FIXED}`, ratio('small', SERVE, FIXED)),
    atLeast(IS_NODE_20 ? 1.4 : 1.7, `dashes against ${PUG}`, ratio('dashes', OURS, PUG)),
    ...PAGES.map((page) => atLeast(1, `${page} as bytes against strings`, ratio(page, OURS, STRINGS))),
  );
}
