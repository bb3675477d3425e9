// Each pair prints the same page in one process, and the two take turns.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { Engine, matryoshka } from '../../dist/index.js';
import { inTurn } from '../lib/processes.js';
import { atLeast, median, table, targets } from '../lib/report.js';
import { makeSite, stub } from '../lib/site.js';
import { visit } from '../lib/socketless.js';
import { data } from '../pages/data.js';

/** Two runs of the same code differ by this much. */
const AS_FAST = 0.95;
const ROWS = Array.from({ length: 100 }, (_, id) => ({ id, name: `Tea & cake ${id}`, note: `Served at ${id % 24}` }));
const ROW = '<h2><%= it.name %></h2><a href="/items/<%= it.id %>">More</a>';

/** For each page: the partial, its call, the component, and its call. */
const PAGES = {
  props: [
    `<li>${ROW}</li>`,
    "<%= include('props', { id: row.id, name: row.name }) %>",
    `<li>${ROW}</li>`,
    '<x-props id="<%= row.id %>" name="<%= row.name %>" />',
  ],
  children: [
    `<li>${ROW}<%= it.children %></li>`,
    "<%= include('children', { id: row.id, name: row.name, children: capture(() => { %><p><%= row.note %></p><% }) }) %>",
    `<li>${ROW}<%= load.body %></li>`,
    '<x-children id="<%= row.id %>" name="<%= row.name %>"><p><%= row.note %></p></x-children>',
  ],
  slot: [
    `<li>${ROW}<%= it.children %><%= it.footer %></li>`,
    "<%= include('slot', { id: row.id, name: row.name, children: capture(() => { %><p><%= row.note %></p><% }), footer: capture(() => { %><%= row.id %><% }) }) %>",
    `<li>${ROW}<%= load.body %><%= it.footer %></li>`,
    '<x-slotted id="<%= row.id %>" name="<%= row.name %>"><p><%= row.note %></p><x-slot name="footer"><%= row.id %></x-slot></x-slotted>',
  ],
  attributes: [
    `<li class="row <%= it.class %>" <%= attrs(it.attributes) %>>${ROW}</li>`,
    "<%= include('attributes', { id: row.id, name: row.name, class: 'wide', attributes: { role: 'note', title: row.note } }) %>",
    `<li class="row" <%= rest('id', 'name') %>>${ROW}</li>`,
    '<x-attributes id="<%= row.id %>" name="<%= row.name %>" class="wide" role="note" title="<%= row.note %>" />',
  ],
};

/** The median of the rounds' times for each of two jobs, in microseconds, and the median of their ratios. */
async function compare(jobs, batch, rounds) {
  const sides = jobs.map((job) => ({ job, samples: [] }));
  for (let round = -Math.ceil(rounds / 4); round < rounds; round++) {
    for (const { job, samples } of inTurn(sides, Math.abs(round))) {
      const start = performance.now();
      for (let index = 0; index < batch; index++) await job();
      if (round >= 0) samples.push(((performance.now() - start) * 1000) / batch);
    }
  }
  const [first, second] = sides.map(({ samples }) => samples);
  return [median(first), median(second), median(first.map((time, round) => time / second[round]))];
}

export async function run({ quick }) {
  const rounds = quick ? 3 : 61;
  const each = (call) => `<% for (const row of it.rows) { %>${call}<% } %>`;
  const files = Object.entries(PAGES).flatMap(([name, [partial, include, component, element]]) => [
    [`tpl/${name}.tpl`, partial],
    [`tpl/${name}-partials.tpl`, each(include)],
    [`tpl/components/${/^<x-(\w+)/.exec(element)[1]}.tpl`, component],
    [`tpl/${name}-components.tpl`, each(element)],
  ]);
  const root = makeSite({ ...Object.fromEntries(files), 'www/partials/index.tpl': stub('partials.tpl') });
  const engine = new Engine({ templates: join(root, 'tpl'), components: true });

  const rows = [];
  for (const name of Object.keys(PAGES)) {
    for (const bytes of [false, true]) {
      const jobs = [`${name}-partials`, `${name}-components`].map((page) => () => {
        const result = engine.renderSync(page, { rows: ROWS }, { bytes });
        return bytes ? result : Buffer.from(result);
      });
      assert.equal(String(jobs[1]()), String(jobs[0]()));
      rows.push([`${name}, ${bytes ? 'bytes' : 'string'}`, ...(await compare(jobs, 40, rounds))]);
    }
  }
  table('Microseconds a page of 100', ['page', 'partials', 'components', 'speed as a multiple'], rows);

  const prepend = (_, ctx) => {
    ctx.state = data.partials;
  };
  const sites = [false, true].map((components) => matryoshka({ root, prepend, components }));
  const expected = await visit(sites[0], '/partials/');
  const visits = sites.map((site) => () => visit(site, '/partials/', expected));
  const unused = await compare(visits, 100, rounds * 3);
  table(
    'Microseconds a request for a page that has no component',
    ['page', 'without the option', 'with it', 'speed as a multiple'],
    [['partials', ...unused]],
  );
  targets(
    ...rows.map(([page, , , ratio]) => atLeast(AS_FAST, `components against partials: ${page}`, ratio)),
    atLeast(AS_FAST, 'a page without components, with the option against without', unused[2]),
  );
}
