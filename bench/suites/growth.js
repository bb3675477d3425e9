// What must take time in proportion to a site's size, and what must be refused before it grows.
import assert from 'node:assert/strict';
import { matryoshka } from '../../dist/index.js';
import { atMost, median, table, targets } from '../lib/report.js';
import { makeSite } from '../lib/site.js';
import { visit } from '../lib/socketless.js';

const LINEAR = 15;

async function time(rounds, work) {
  const samples = [];
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    await work();
    samples.push(performance.now() - start);
  }
  return median(samples);
}

/** A page that links to each of `count` actions, all with an alias. */
async function aliases(count, pattern, rounds) {
  const numbers = Array.from({ length: count }, (_, index) => index);
  const root = makeSite({
    ...Object.fromEntries(numbers.map((n) => [`www/page${n}.tpl`, ''])),
    'www/index.tpl': `<% for (let n = 0; n < ${count}; n++) { %><%= url('page' + n, { id: 7 }) %> <% } %>`,
  });
  const site = matryoshka({
    root,
    aliases: Object.fromEntries(numbers.map((n) => [pattern.replace('#', n), `page${n}`])),
  });
  const expected = numbers.map((n) => `/${pattern.replace('#', n).replace(':id', 7)} `).join('');
  return time(rounds, () => visit(site, '/', expected));
}

function embeds(text, rounds) {
  const site = matryoshka({ root: makeSite({ 'www/index.tpl': text }) });
  return time(rounds, () => assert.rejects(visit(site, '/'), /includeDepth/));
}

export async function run({ quick }) {
  const [size, rounds] = quick ? [10, 1] : [1000, 9];
  const rows = [];
  for (const pattern of ['shop/item#/:id', ':id/item#']) {
    const [few, many] = [await aliases(size, pattern, rounds), await aliases(size * 10, pattern, rounds)];
    rows.push([pattern, few, many, many / few]);
  }
  table(
    'Milliseconds for a page with a url() to each alias',
    ['aliases', String(size), String(size * 10), 'growth'],
    rows,
  );

  const once = await embeds("<%= embed('index') %>", rounds);
  const twice = await embeds("<%= embed('index') %>".repeat(2), rounds);
  const changing = await embeds("<%= embed('index', { n: (load.query.n ?? 0) + 1 }) %>".repeat(10), rounds);
  table(
    'Milliseconds until a page that embeds itself is refused',
    ['once', 'twice', 'ten times, with a new query each time'],
    [[once, twice, changing]],
  );
  targets(
    ...rows.map(([pattern, , , growth]) => atMost(LINEAR, `growth for ten times the aliases like ${pattern}`, growth)),
    atMost(3, 'embedding itself twice, against once', twice / once),
  );
}
