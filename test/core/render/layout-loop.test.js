import { expect, test } from 'vitest';
import { engineWith, failure, page } from '../../support/engine.js';

const LAYOUTS = { 'site.tpl': '[<%= load.body %>]', 'shop.tpl': '<% load.layout = "site" %>(<%= load.body %>)' };

test('the parent is chosen at run time, and the last word counts', () => {
  const engine = engineWith({ 'a.tpl': '<% load.layout = "none" %>P<% load.layout = it.parent %>', ...LAYOUTS });
  const pages = ['shop', 'site', null, false].map((parent) => engine.renderSync('a', { parent }));
  expect(pages).toEqual(['[(P)]', '[P]', 'P', 'P']);
});

test('the layout option is the parent of a page that names none', () => {
  const engine = engineWith({ 'a.tpl': 'P', 'b.tpl': '<% load.layout = "site" %>P', ...LAYOUTS }, { layout: 'shop' });
  expect([engine.renderSync('a'), engine.renderSync('b')]).toEqual(['[(P)]', '[P]']);
});

test('the layout option wraps neither a partial nor itself', () => {
  const engine = engineWith({ 'a.tpl': '<%= include("b") %>', 'b.tpl': 'B', ...LAYOUTS }, { layout: 'site' });
  expect([engine.renderSync('a'), engine.renderSync('site')]).toEqual(['[B]', '[]']);
});

test("a layout sees the page's data, with what the page wrote to it", async () => {
  const files = { 'a.tpl': '<% load.layout = "b"; it.b = 2 %>', 'b.tpl': '<%= it.a %><%= it.b %><%= it.body %>' };
  expect(await page(files, { a: 1, body: 3 })).toBe('123');
});

test('the body is escaped once, however it is printed', async () => {
  const files = { 'a.tpl': '<% load.layout = "b" %><b><%= "&" %>', 'b.tpl': '<%= load.body %>|<%~ load.body %>' };
  expect(await page(files)).toBe('<b>&amp;|<b>&amp;');
});

test('any template of the chain may wait', async () => {
  const files = {
    'a.tpl': '<% await 0; load.layout = "b" %>P',
    'b.tpl': '<% await 0; load.layout = "shop" %><%= load.body %>!',
  };
  expect(await page({ ...files, ...LAYOUTS })).toBe('[(P!)]');
});

test('a cycle is found under any spelling, at the line that closes it', async () => {
  const error = await failure(page({ 'a.tpl': '<% load.layout = "b" %>', 'b.tpl': '\n<% load.layout = "./a.tpl" %>' }));
  expect(error).toMatchObject({ code: 'LAYOUT_CYCLE', file: expect.stringMatching(/b\.tpl$/), line: 2, column: 18 });
});
