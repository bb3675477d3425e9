import { integration, load } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

/** A function whose promises all settle, last first, when `count` callers wait. */
function barrier(count) {
  const waiting = [];
  return () =>
    new Promise((resolve) => {
      if (waiting.unshift(resolve) === count) for (const release of waiting.splice(0)) release();
    });
}

test("200 requests that wait together never see each other's load", async () => {
  const everyone = barrier(200);
  const files = {
    'tpl/page.tpl': "<% load.title = it.id; await everyone(); fill('foot', load.id) %><%= current() %>",
    'tpl/even.tpl': "even <%= load.title %> <%= load.body %> <% await everyone() %><%= slot('foot') %>",
    'tpl/odd.tpl': "odd <%= load.title %> <%= load.body %> <% await everyone() %><%= slot('foot') %>",
  };
  const { text } = await serve(files, { helpers: { everyone, current: () => load.id } }, (app, site) =>
    app.use(site).use(async ({ query: { id } }) => {
      load.id = id;
      load.layout = id % 2 ? 'odd' : 'even';
      await everyone();
      await integration('page', { id: load.id });
    }),
  );
  const ids = Array.from({ length: 200 }, (_, id) => id);
  expect(await Promise.all(ids.map((id) => text(`/?id=${id}`)))).toEqual(
    ids.map((id) => `${id % 2 ? 'odd' : 'even'} ${id} ${id} ${id}`),
  );
});

test('a request that waits keeps its title, and a later one starts with none', async () => {
  const [arrived, resumed] = [barrier(2), barrier(2)];
  const files = {
    'tpl/site.tpl': '[<%= load.title %>]',
    'www/a.tpl': "<% load.title = 'A'; await arrived(); await resumed() %>",
    'www/b.tpl': "<% load.title = 'B' %>",
    'www/c.tpl': '',
  };
  const { text } = await serve(files, { layout: 'site', helpers: { arrived, resumed } });
  const a = text('/a');
  await arrived();
  const b = await text('/b');
  await resumed();
  expect([await a, b, await text('/c')]).toEqual(['[A]', '[B]', '[]']);
});
