import { Engine } from '../../dist/engine.js';
import { atMost, median, table, targets } from '../lib/report.js';

/** Ten times the work, with room for the larger heap. */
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
  const samples = [];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    const page = await engine.renderString(source, { names });
    samples.push(performance.now() - start);
    if (page !== names.join('')) throw new Error('The page is wrong.');
  }
  return median(samples);
}

export async function run({ quick }) {
  const engine = new Engine();
  const rounds = quick ? 3 : 21;
  const rows = [];
  for (const [name, source] of Object.entries(PAGES)) {
    await time(engine, source, 2000, rounds);
    const [small, large] = [await time(engine, source, 2000, rounds), await time(engine, source, 20_000, rounds)];
    rows.push([name, small, large, large / small]);
  }
  table('Milliseconds a page, with each slot filled once', ['slots', '2,000', '20,000', 'ratio'], rows);
  targets(...rows.map(([name, , , ratio]) => atMost(LINEAR, `growth at ten times the slots, ${name}`, ratio)));
}
