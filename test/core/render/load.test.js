import { expect, test } from 'vitest';
import { engineWith, page, render } from '../../support/engine.js';

test('starts empty, with no request', async () => {
  const source = '<%~ JSON.stringify([load.title, load.body, load.path, load.layout ?? "none", load.ctx ?? "none"]) %>';
  expect(await render(source)).toBe('["","",[],"none","none"]');
});

test("carries a site's own fields to partials and layouts, and not to the next render", () => {
  const engine = engineWith({
    'a.tpl': '<% load.layout = "b"; include("count") %>',
    'count.tpl': '<% load.count = (load.count ?? 0) + 1 %>',
    'b.tpl': '<%= load.count %>',
  });
  expect([engine.renderSync('a'), engine.renderSync('a')]).toEqual(['1', '1']);
});

test('log goes to onLog', async () => {
  const lines = [];
  await page(
    { 'a.tpl': '<% load.log("a"); load.log({ b: 1 }, "warn") %>' },
    {},
    { onLog: (...line) => lines.push(line) },
  );
  expect(lines).toEqual([
    ['a', 'info'],
    ['{ b: 1 }', 'warn'],
  ]);
});

test("integration hands over, with the caller's text as the body", async () => {
  const files = { 'a.tpl': '<% load.integration("b", { n: 1 }) %>text', 'b.tpl': '<%= it.n %> <%= load.body %>' };
  expect(await page({ ...files, 'site.tpl': '[<%= load.body %>]' }, {}, { layout: 'site' })).toBe('[1 text]');
});
