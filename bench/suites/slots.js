import { Engine } from '../../dist/engine.js';
import { atMost, median, table, targets } from '../lib/report.js';

/** Ten times the work, with room for noise. Quadratic would be 100. */
const LINEAR = 20;
const each = (code) => `<% for (const name of it.names) { %>${code}<% } %>`;
const PAGES = {
  'filled, then printed': each('<% fill(name, name) %>') + each('<%= slot(name) %>'),
  'printed, then filled by async code':
    each('<%= slot(name) %>') + each('<% (async () => fill(name, await name))() %>'),
  'each read as soon as it is filled': each('<% fill(name, name) %><%= String(slot(name)) %>'),
};

async function time(engine, source, count, rounds) {
  const names = Array.from({ length: count }, (_, index) => `s${index}`);
  const [expected, pages, samples] = [names.join(''), Math.ceil(20_000 / count), []];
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
  // A page of 2,000 slots is gone before the collector has to copy it, so the growth is taken between the larger two.
  const [sizes, rounds] = quick ? [[200, 2000, 20_000], 1] : [[2000, 20_000, 200_000], 3];
  const rows = [];
  for (const [name, source] of Object.entries(PAGES)) {
    await time(engine, source, 2000, rounds);
    const times = [];
    for (const size of sizes) times.push(await time(engine, source, size, rounds));
    rows.push([name, ...times, times[2] / times[1]]);
  }
  const heads = ['slots', ...sizes.map((size) => size.toLocaleString('en')), 'last ratio'];
  table('Milliseconds of CPU a page, with each slot filled once', heads, rows);
  targets(...rows.map((row) => atMost(LINEAR, `growth at ten times the slots, ${row[0]}`, row.at(-1))));
}
