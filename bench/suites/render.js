import { inTurn, startWorker } from '../lib/processes.js';
import { atLeast, geometricMean, median, percent, spread, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { data } from '../pages/data.js';
import { engines } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';

const PAGES = Object.keys(data);
const ENGINES = Object.keys(engines);

// The JIT settles differently from one process to the next, so each engine gets several.
const FULL = { processes: 9, warmUp: 100, rounds: 3, duration: 40 };
const QUICK = { processes: 1, warmUp: 10, rounds: 2, duration: 10 };

const perEngineAndPage = (make) =>
  Object.fromEntries(ENGINES.map((engine) => [engine, Object.fromEntries(PAGES.map((page) => [page, make()]))]));

async function measure({ warmUp, rounds, duration }, samples, sizes) {
  const workers = await Promise.all(ENGINES.map(async (engine) => [engine, await startWorker('render', engine)]));
  for (const [engine, worker] of workers) {
    for (const page of PAGES) {
      const html = await worker.call('output', page);
      assertSamePage(`${engine}'s ${page} page`, html, handWritten[page](data[page]));
      sizes[engine][page] = Buffer.byteLength(html);
    }
  }
  // Twice, because a later page can undo what the JIT made of an earlier one.
  for (const page of [...PAGES, ...PAGES]) for (const [, worker] of workers) await worker.call('time', page, warmUp);
  for (let round = 0; round < rounds; round++) {
    for (const page of PAGES) {
      for (const [engine, worker] of inTurn(workers, round))
        samples[engine][page].push(await worker.call('time', page, duration));
    }
  }
  for (const [, worker] of workers) await worker.stop();
}

export async function run({ quick }) {
  const plan = quick ? QUICK : FULL;
  const samples = perEngineAndPage(() => []);
  const sizes = perEngineAndPage(() => 0);
  for (let index = 0; index < plan.processes; index++) await measure(plan, samples, sizes);

  const times = (engine) => PAGES.map((page) => median(samples[engine][page]));
  const ratios = (engine) => times(engine).map((time, index) => time / times('matryoshka')[index]);
  const noise = (engine) => percent(Math.max(...Object.values(samples[engine]).map(spread)));

  table(
    'Bytes a page (the same document; the space between tags differs)',
    ['engine', ...PAGES],
    ENGINES.map((engine) => [engine, ...Object.values(sizes[engine])]),
  );
  table(
    `Microseconds a page, inside three layouts, to bytes (median of ${plan.processes * plan.rounds})`,
    ['engine', ...PAGES, 'worst spread'],
    ENGINES.map((engine) => [engine, ...times(engine), noise(engine)]),
  );
  table(
    "Our speed as a multiple of each peer's (above 1, we are faster)",
    ['peer', ...PAGES, 'geometric mean'],
    ENGINES.slice(1).map((engine) => [engine, ...ratios(engine), geometricMean(ratios(engine))]),
  );
  targets(
    ...['Eta, preloaded', 'Eta, files'].flatMap((eta) => [
      atLeast(2.5, `geometric mean against ${eta}`, geometricMean(ratios(eta))),
      atLeast(1, `worst page against ${eta}`, Math.min(...ratios(eta))),
    ]),
    atLeast(1, 'geometric mean against Pug', geometricMean(ratios('Pug'))),
    atLeast(1.5, 'geometric mean against Pug, the further aim', geometricMean(ratios('Pug'))),
  );
}
