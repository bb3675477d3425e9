import { earlier } from '../lib/earlier.js';
import { atLeast, geometricMean, percent, quickest, spread, table, targets } from '../lib/report.js';
import { sampleRenders } from '../lib/sample-renders.js';
import { data, LISTS, templateOf } from '../pages/data.js';
import { engines } from '../pages/engines.js';
import { handWritten } from '../pages/hand-written.js';
import { makeShop } from '../pages/shop.js';

const PAGES = Object.keys(data);
const HUNDRED_ROWS = ['inline', 'partials', 'dashes', 'russian', ...LISTS];
const CLOSEST = ['bytes', 'strings', ...(earlier() ? [earlier().name] : []), 'Pug'];

async function variant(title, names, groups, quick, expected) {
  const samples = await sampleRenders(names, groups, quick, expected);
  const times = (engine) => PAGES.map((page) => samples[engine][page] && quickest(samples[engine][page]));
  const ratios = (ours, peer) => times(peer).map((time, index) => time && time / times(ours)[index]);
  const on = (page, ours = 'bytes') => ratios(ours, 'Pug')[PAGES.indexOf(page)];
  const mean = (ours, peer) =>
    geometricMean(ratios(ours, peer).filter((ratio, index) => ratio && !LISTS.includes(PAGES[index])));
  const worst = (ours, peer) => Math.min(...ratios(ours, peer).filter(Boolean));
  const noise = (engine) => percent(Math.max(...Object.values(samples[engine]).map(spread)));
  const pairs = [
    ...names.slice(1).map((peer) => ['bytes', peer]),
    ...CLOSEST.slice(2).map((peer) => ['strings', peer]),
  ];

  table(
    `${title}: microseconds a page, to a Buffer (first decile of ${samples.bytes.small.length})`,
    ['engine', ...PAGES, 'worst spread'],
    names.map((engine) => [engine, ...times(engine), noise(engine)]),
  );
  table(
    'Speed as a multiple',
    ['of', ...PAGES, 'geometric mean'],
    pairs.map(([ours, peer]) => [`${ours} against ${peer}`, ...ratios(ours, peer), mean(ours, peer)]),
  );
  targets(
    atLeast(2.3, 'bytes against Pug, geometric mean', mean('bytes', 'Pug')),
    atLeast(1.7, 'bytes against Pug, worst list of 100 rows', Math.min(...HUNDRED_ROWS.map((page) => on(page)))),
    atLeast(1.3, 'bytes against Pug, the shop', on('shop')),
    atLeast(1, 'bytes or strings against Pug, the small page', Math.max(on('small'), on('small', 'strings'))),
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
  await makeShop();
  const pug = await engines.Pug();
  const reference = (page) => handWritten[templateOf(page)] ?? pug(templateOf(page));
  const expected = Object.fromEntries(PAGES.map((page) => [page, reference(page)(data[page])]));
  table('Bytes a page', PAGES, [PAGES.map((page) => Buffer.byteLength(expected[page]))]);
  await variant('All pages in one process', Object.keys(engines), [PAGES], quick, expected);
  await variant(
    'Each page in a process of its own',
    CLOSEST,
    PAGES.map((page) => [page]),
    quick,
    expected,
  );
}
