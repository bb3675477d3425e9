import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { after, engineWith, failure, page, render } from '../../support/engine.js';
import { folder, write } from '../../support/files.js';

// Faults that users of other template engines report.

const SITE = { 'site.tpl': '[<%= load.body %>]' };
const SHOP = { 'shop.tpl': '<% load.layout = "site" %>(<%= load.body %>)' };

test('layouts nest, on every render', () => {
  const engine = engineWith({ 'a.tpl': '<% load.layout = "shop" %>P', ...SHOP, ...SITE });
  expect([engine.renderSync('a'), engine.renderSync('a')]).toEqual(['[(P)]', '[(P)]']);
});

test('a title reaches a layout two levels up', async () => {
  const files = { 'a.tpl': '<% load.layout = "shop"; load.title = "Tea & Jam" %>', ...SHOP };
  expect(await page({ ...files, 'site.tpl': '<title><%= load.title %></title>' })).toBe('<title>Tea &amp; Jam</title>');
});

test('a slot passes a layout that ignores it', async () => {
  expect(
    await page({
      'a.tpl': '<% load.layout = "shop"; fill("head", "H") %>',
      ...SHOP,
      'site.tpl': '<%= slot("head") %>',
    }),
  ).toBe('H');
});

test('a partial fills a slot', async () => {
  const files = {
    'a.tpl': '<%= include("b") %>',
    'b.tpl': '<% fill("head", "H") %>',
    'site.tpl': '<%= slot("head") %>',
  };
  expect(await page(files, {}, { layout: 'site' })).toBe('H');
});

test.each([
  ['a', /a\.tpl > \S*a\.tpl$/],
  ['b', /a\.tpl > \S*b\.tpl > \S*a\.tpl$/],
])('a cycle through %s names the chain, and the next render works', async (parent, chain) => {
  const engine = engineWith({ 'a.tpl': '<% load.layout = it.parent %>A', 'b.tpl': '<% load.layout = "a" %>' });
  expect((await failure(engine.render('a', { parent }))).reason).toMatch(chain);
  expect(await engine.render('a')).toBe('A');
});

test('one render of three leaves the default layout', () => {
  const engine = engineWith({ 'a.tpl': '<% if (it.bare) load.layout = null %>row', ...SITE }, { layout: 'site' });
  expect([false, true, false].map((bare) => engine.renderSync('a', { bare }))).toEqual(['[row]', 'row', '[row]']);
});

test('a title does not leak between renders', async () => {
  const files = {
    'a.tpl': '<% if (it.title) load.title = it.title; await it.gate %>',
    'site.tpl': '<%= load.title %>',
  };
  const engine = engineWith(files, { layout: 'site' });
  const b = after(1).then(() => engine.render('a', { title: 'B' }));
  const a = engine.render('a', { title: 'A', gate: b });
  expect([await a, await b, await engine.render('a')]).toEqual(['A', 'B', '']);
});

test('frozen data renders', async () => {
  const files = { 'a.tpl': '<% layout("b") %><%= include("b", { n: 2 }) %>', 'b.tpl': '<%= it.n %><%~ it.body %>' };
  expect(await page(files, Object.freeze({ n: 1 }))).toBe('12');
});

test('both edits of the outermost layout show in development', () => {
  const templates = folder({ 'a.tpl': '<% load.layout = "shop" %>P', ...SHOP, ...SITE });
  const engine = new Engine({ templates, dev: true });
  expect(engine.renderSync('a')).toBe('[(P)]');
  for (const edit of ['1', '2']) {
    write(templates, { 'site.tpl': `${edit}<%= load.body %>` });
    expect(engine.renderSync('a')).toBe(`${edit}(P)`);
  }
});

test('a partial awaits, included with and without await, on every render', async () => {
  const engine = engineWith({
    'a.tpl': '<%= include("b") %> <%= await include("b") %>',
    'b.tpl': `<%= await Promise.resolve('late') %>`,
  });
  expect([await engine.render('a'), await engine.render('a')]).toEqual(['late late', 'late late']);
});

test('data is visible two includes down', async () => {
  expect(
    await page(
      { 'a.tpl': '<%= include("b") %>', 'b.tpl': '<%= include("c", {}) %>', 'c.tpl': '<%= it.n %>' },
      { n: 1 },
    ),
  ).toBe('1');
});

test('./note is the sibling and /note the root one', async () => {
  const files = {
    'docs/page.tpl': '<%= include("./note") %> <%= include("/note") %>',
    'docs/note.tpl': 'sibling',
    'note.tpl': 'root',
  };
  expect(await page(files)).toBe('sibling root');
});

test("a partial's BOM is not printed", async () => {
  expect(await page({ 'a.tpl': '[<%= include("b") %>]', 'b.tpl': '\ufeffhi' })).toBe('[hi]');
});

test.each([
  ['a quote in a comment', "<% // the shop's total\nconst n = 2 %><%= n %>", '2'],
  ['a comment after a value', '<%= 6 * 7 // answer %>!', '42!'],
  ['a quote in a regular expression', `<%= "a'b".replace(/'/g, "-") %>`, 'a-b'],
  ['missing values', '[<%= undefined %>][<%= null %>][<%= 0 %>][<%= false %>]', '[][][0][false]'],
  ['a value on a line of its own', 'a\n<%= "b" %>\nc', 'a\nb\nc'],
  ['trimming with CRLF', '<% if (true) { -%>\r\nx\r\n<% } -%>\r\ny', 'x\ny'],
])('reads %s', async (_, source, output) => {
  expect(await render(source)).toBe(output);
});

test.each([
  ['run-time', 'one\ntwo\n<%= it.cart.size %>'],
  ['syntax', 'one\ntwo\n<% if (true { %>x<% } %>'],
])('a %s error names the file and the line', async (_, source) => {
  expect((await failure(page({ 'a.tpl': source }))).message).toMatch(/a\.tpl:3:\d+ /);
});
