import { expect, test } from 'vitest';
import { failure, page } from '../../support/engine.js';

test("a partial sees the page's data under its own, which stays its own", async () => {
  const files = { 'a.tpl': '<%= include("b", { x: 2 }) %><%= it.x %>', 'b.tpl': '<%= it.x %><%= it.y %>' };
  expect(await page(files, { x: 1, y: 'y' })).toBe('2y1');
});

test.each(['it.x', 'it["x"]', '({ ...it }).x'])(
  "read as %s, a partial's undefined hides the page's value",
  async (read) => {
    expect(
      await page({ 'a.tpl': '<%= include("b", { x: undefined }) %>', 'b.tpl': `[<%= ${read} %>]` }, { x: 1 }),
    ).toBe('[]');
  },
);

test('what a partial writes to its data stays inside it', async () => {
  expect(await page({ 'a.tpl': '<%= include("b") %><%= it.x %>', 'b.tpl': '<% it.x = 2 %>' }, { x: 1 })).toBe('1');
});

test("a partial's layout wraps that partial alone", async () => {
  const files = {
    'a.tpl': 'a<%= include("b", { x: 1 }) %>c',
    'b.tpl': '<% load.layout = "box" %>b',
    'box.tpl': '[<%= load.body %><%= it.x %>]',
  };
  expect(await page(files)).toBe('a[b1]c');
});

test("a layout's partial sees the body", async () => {
  expect(
    await page({ 'a.tpl': '<% load.layout = "b" %>P', 'b.tpl': '<%= include("c") %>', 'c.tpl': '[<%= load.body %>]' }),
  ).toBe('[P]');
});

test('a partial may include itself', async () => {
  expect(await page({ 'a.tpl': '<%= it.n %><%= it.n > 1 ? include("a", { n: it.n - 1 }) : "" %>' }, { n: 3 })).toBe(
    '321',
  );
});

test('a list of partials prints without commas', async () => {
  expect(await page({ 'a.tpl': '<%= [1, 2].map((n) => include("b", { n })) %>', 'b.tpl': '<li><%= it.n %>' })).toBe(
    '<li>1<li>2',
  );
});

test('data that is no object is an error', async () => {
  const error = await failure(page({ 'a.tpl': '<%= include("b", 5) %>', 'b.tpl': '' }));
  expect(error.reason).toBe('the data of "b" must be an object, not a number');
});
