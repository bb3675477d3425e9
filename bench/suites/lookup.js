import { inTurn, startWorker } from '../lib/processes.js';
import { atMost, median, table, targets } from '../lib/report.js';
import { makeSite, stub } from '../lib/site.js';

const ABOUT_THE_SAME = 1.25;
const TEN = 'ten pages from all over the site';
const HOST = 'a route of the host, after the site';
const EVERY = 'every page in turn';

/** The pages are siblings, which is the worst case for a look-up that scans. */
function prepare(count) {
  const urls = Array.from({ length: count }, (_, index) => `/shop/item-${String(index).padStart(5, '0')}/`);
  const every = urls.map((url) => [url, `<p>${url.split('/')[2]}</p>`]);
  const ten = every.filter((_, index) => (index + 1) % (count / 10) === 0);
  const root = makeSite({
    'tpl/item.tpl': '<p><%= load.path[1] %></p>',
    ...Object.fromEntries(urls.map((url) => [`www${url}index.tpl`, stub('item.tpl')])),
  });
  const visits = { [EVERY]: every, [TEN]: ten, [HOST]: ten.map(([url]) => [url.replace('item', 'cart'), 'host']) };
  return { root, visits, samples: { [TEN]: [], [HOST]: [], [EVERY]: [] } };
}

export async function run({ quick }) {
  const { processes, rounds, duration } = quick
    ? { processes: 1, rounds: 2, duration: 30 }
    : { processes: 3, rounds: 7, duration: 100 };
  const sites = [10, 10_000].map(prepare);

  for (let index = 0; index < processes; index++) {
    for (const site of sites) {
      site.worker = await startWorker('lookup', site.root);
      // Every page is visited first, so that a table which fills on demand is at its full size.
      for (const [name, visits] of Object.entries(site.visits)) await site.worker.call('learn', name, visits);
    }
    for (const name of [EVERY, HOST, TEN])
      for (const { worker } of sites) await worker.call('time', name, duration * 8);
    for (const name of [TEN, HOST, EVERY]) {
      for (let round = 0; round < rounds; round++) {
        for (const { worker, samples } of inTurn(sites, round))
          samples[name].push(await worker.call('time', name, duration));
      }
    }
    for (const { worker } of sites) await worker.stop();
  }

  const times = (name) => sites.map(({ samples }) => median(samples[name]));
  const ratio = (name) => times(name)[1] / times(name)[0];
  table(
    'Microseconds a request through the middleware, to a stub of a one-line page',
    ['asking for', 'among 10', 'among 10,000', 'ratio'],
    [TEN, HOST, EVERY].map((name) => [name, ...times(name), ratio(name)]),
  );
  targets(...[TEN, HOST].map((name) => atMost(ABOUT_THE_SAME, `cost among 10,000 against 10, ${name}`, ratio(name))));
}
