import { earlier } from '../lib/earlier.js';
import { inTurn, startWorker } from '../lib/processes.js';
import { atLeast, geometricMean, percent, quickest, spread, table, targets } from '../lib/report.js';
import { assertSamePage } from '../lib/same-page.js';
import { data, templateOf } from '../pages/data.js';
import { engines, pagesOf } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';
import { makeShop } from '../pages/shop.js';

const PAGES = Object.keys(data);
const CLOSEST = ['bytes', 'strings', ...(earlier() ? [earlier().name] : []), 'Pug'];

// The JIT settles differently from one process to the next, so each engine gets several.
const FULL = { processes: 3, warmUp: 150, rounds: 16, duration: 8 };
const QUICK = { processes: 1, warmUp: 5, rounds: 1, duration: 5 };

/** Adds to `samples`, with one process for each engine, which renders all of `pages` that it has. */
async function measure(names, pages, { warmUp, rounds, duration }, expected, samples) {
  const workers = await Promise.all(
    names.map(async (engine) => {
      const own = pagesOf(engine).filter((page) => pages.includes(page));
      return { engine, own, ...(await startWorker('render', engine, ...own)) };
    }),
  );
  const having = (page) => workers.filter(({ own }) => own.includes(page));
  for (const page of pages) {
    for (const { engine, call } of having(page))
      assertSamePage(`${engine}'s ${page} page`, await call('output', page), expected[page]);
  }
  // Twice, because a later page can undo what the JIT made of an earlier one. A large template takes it longest.
  for (const page of [...pages, ...pages])
    for (const { call } of having(page)) await call('time', page, page === 'shop' ? warmUp * 6 : warmUp);
  for (let round = 0; round < rounds; round++) {
    for (const page of pages) {
      for (const { engine, call } of inTurn(having(page), round))
        samples[engine][page].push(await call('time', page, duration));
    }
  }
  for (const { stop } of workers) await stop();
}

async function variant(title, names, groups, plan, expected) {
  const samples = Object.fromEntries(
    names.map((engine) => [engine, Object.fromEntries(pagesOf(engine).map((page) => [page, []]))]),
  );
  for (let index = 0; index < plan.processes; index++)
    for (const pages of groups) await measure(names, pages, plan, expected, samples);

  const times = (engine) => PAGES.map((page) => samples[engine][page] && quickest(samples[engine][page]));
  const ratios = (ours, peer) => times(peer).map((time, index) => time && time / times(ours)[index]);
  const mean = (ours, peer) => geometricMean(ratios(ours, peer).filter(Boolean));
  const worst = (ours, peer) => Math.min(...ratios(ours, peer).filter(Boolean));
  const noise = (engine) => percent(Math.max(...Object.values(samples[engine]).map(spread)));
  const pairs = [
    ...names.slice(1).map((peer) => ['bytes', peer]),
    ...CLOSEST.slice(2).map((peer) => ['strings', peer]),
  ];

  table(
    `${title}: microseconds a page, to a Buffer (first decile of ${plan.processes * plan.rounds})`,
    ['engine', ...PAGES, 'worst spread'],
    names.map((engine) => [engine, ...times(engine), noise(engine)]),
  );
  table(
    'Speed as a multiple',
    ['of', ...PAGES, 'geometric mean'],
    pairs.map(([ours, peer]) => [`${ours} against ${peer}`, ...ratios(ours, peer), mean(ours, peer)]),
  );
  targets(
    atLeast(1.8, 'bytes against Pug, geometric mean', mean('bytes', 'Pug')),
    atLeast(1, 'bytes against Pug, worst page', worst('bytes', 'Pug')),
    ...CLOSEST.slice(2, -1).map((peer) => atLeast(0.95, `strings against ${peer}, worst page`, worst('strings', peer))),
    ...names
      .filter((name) => name.startsWith('Eta'))
      .flatMap((eta) => [
        atLeast(2.5, `bytes against ${eta}, geometric mean`, mean('bytes', eta)),
        atLeast(1, `bytes against ${eta}, worst page`, worst('bytes', eta)),
      ]),
  );
}

export async function run({ quick }) {
  const plan = quick ? QUICK : FULL;
  await makeShop();
  const pug = await engines.Pug();
  const reference = (page) => handWritten[templateOf(page)] ?? pug(page);
  const expected = Object.fromEntries(PAGES.map((page) => [page, reference(page)(data[page])]));
  table('Bytes a page', PAGES, [PAGES.map((page) => Buffer.byteLength(expected[page]))]);
  await variant('All pages in one process', Object.keys(engines), [PAGES], plan, expected);
  await variant(
    'Each page in a process of its own',
    CLOSEST,
    PAGES.map((page) => [page]),
    plan,
    expected,
  );
}
