import { Engine } from '../../dist/engine.js';
import { atMost, median, table, targets } from '../lib/report.js';

/** Ten times the work, with room for a heap that outgrows the young generation. Quadratic would be 100. */
const LINEAR = 30;
const each = (code) => `<% for (const name of it.names) { %>${code}<% } %>`;
const PAGES = {
  'filled, then printed': each('<% fill(name, name) %>') + each('<%= slot(name) %>'),
  'printed, then filled by async code':
    each('<%= slot(name) %>') + each('<% (async () => fill(name, await name))() %>'),
  'each read as soon as it is filled': each('<% fill(name, name) %><%= String(slot(name)) %>'),
};

/** Each sample fills as many slots in all, so that both sizes pay their share of garbage collection. */
async function time(engine, source, count, rounds) {
  const names = Array.from({ length: count }, (_, index) => `s${index}`);
  const [expected, pages, samples] = [names.join(''), 40_000 / count, []];
  for (let round = 0; round < rounds; round++) {
    const start = process.cpuUsage();
    for (let page = 0; page < pages; page++) {
      if ((await engine.renderString(source, { names })) !== expected) throw new Error('The page is wrong.');
    }
    const { user, system } = process.cpuUsage(start);
    samples.push((user + system) / 1000 / pages);
  }
  return median(samples);
}

export async function run({ quick }) {
  const engine = new Engine();
  const rounds = quick ? 1 : 7;
  const rows = [];
  for (const [name, source] of Object.entries(PAGES)) {
    await time(engine, source, 2000, rounds);
    const [small, large] = [await time(engine, source, 2000, rounds), await time(engine, source, 20_000, rounds)];
    rows.push([name, small, large, large / small]);
  }
  table('Milliseconds of CPU a page, with each slot filled once', ['slots', '2,000', '20,000', 'ratio'], rows);
  targets(...rows.map(([name, , , ratio]) => atMost(LINEAR, `growth at ten times the slots, ${name}`, ratio)));
}
