import { atLeast, geometricMean, quickest, table, targets } from '../lib/report.js';
import { sampleRenders } from '../lib/sample-renders.js';
import { data, templateOf } from '../pages/data.js';
import { ejsReaders, makeViews } from '../pages/ejs-readers.js';
import { pagesOf } from '../pages/engines.js';

const NAMES = Object.keys(ejsReaders);
const [OURS, PEERS] = [NAMES.slice(0, 2), NAMES.slice(2)];
const PAGES = pagesOf(NAMES[0]);

export async function run({ quick }) {
  makeViews();
  const reference = await ejsReaders[PEERS[0]]();
  const expected = Object.fromEntries(PAGES.map((page) => [page, reference(templateOf(page))(data[page])]));
  const samples = await sampleRenders(NAMES, [PAGES], quick, expected);
  const times = (engine) => PAGES.map((page) => quickest(samples[engine][page]));
  const ratios = (ours, peer) => times(peer).map((time, index) => time / times(ours)[index]);
  table(
    'The same .ejs files: microseconds a page, to a Buffer',
    ['engine', ...PAGES],
    NAMES.map((engine) => [engine, ...times(engine)]),
  );
  table(
    'Speed as a multiple',
    ['of', ...PAGES, 'geometric mean'],
    OURS.flatMap((ours) =>
      PEERS.map((peer) => [`${ours} against ${peer}`, ...ratios(ours, peer), geometricMean(ratios(ours, peer))]),
    ),
  );
  targets(
    ...PEERS.flatMap((peer) => [
      atLeast(2, `against ${peer}, geometric mean`, geometricMean(ratios(OURS[0], peer))),
      atLeast(2, `against ${peer}, worst page`, Math.min(...ratios(OURS[0], peer))),
    ]),
  );
}
