import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { engineWith, failure, page, render } from '../../support/engine.js';

const past = (name) => ({ code: 'LIMIT', message: expect.stringContaining(name) });

function layouts(depth) {
  const files = Array.from({ length: depth }, (_, n) => [
    `${n}.tpl`,
    `<% load.layout = '${n + 1}' %><%= load.body %>.`,
  ]);
  return { ...Object.fromEntries(files), [`${depth}.tpl`]: '<%= load.body %>' };
}

test('100 layouts pass, and one more is past layoutDepth', async () => {
  expect(await page(layouts(100))).toBe('.'.repeat(100));
  expect(await failure(page(layouts(101)))).toMatchObject(past('layoutDepth'));
});

test('layoutDepth can be changed', async () => {
  expect(await failure(page(layouts(3), {}, { limits: { layoutDepth: 2 } }))).toMatchObject(
    past('layoutDepth limit of 2'),
  );
});

test('200 partials deep pass, and one more is past includeDepth', async () => {
  const engine = engineWith({ 'a.tpl': '<%= it.n ? include("a", { n: it.n - 1 }) : "end" %>' });
  expect(await engine.render('a', { n: 200 })).toBe('end');
  expect(await failure(engine.render('a', { n: 201 }))).toMatchObject(past('includeDepth'));
});

test.each([
  '<%= include("a") %>',
  '<% await 0 %><%= include("a") %>',
  '<% await 0 %><%= include("a") %><%= include("a") %>',
  '<% await 0; for (let n = 0; n < 20; n++) { %><%= include("a") %><% } %>',
  '<% for (let n = 0; n < 2; n++) { %><%= Promise.resolve().then(() => include("a")) %><% } %>',
])('the endless partial %s is stopped', async (source) =>
  expect(await failure(page({ 'a.tpl': source }))).toMatchObject(past('includeDepth')),
);

test('a large tree of partials that await is printed in order, with its fills', async () => {
  const node =
    "<% await 0; fill('s', it.id + ' ') %>(<%= it.id %><% for (const n of it.id.length < 5 ? '0123456789' : '') { %><%= include('n', { id: it.id + n }) %><% } %>)";
  const tree = (id) => `(${id}${id.length < 5 ? [...'0123456789'].map((n) => tree(id + n)).join('') : ''})`;
  const ids = tree('r').replace(/\W+/g, ' ').trimStart();
  expect(await page({ 'a.tpl': "<%= slot('s') %><%= include('n', { id: 'r' }) %>", 'n.tpl': node })).toBe(
    ids + tree('r'),
  );
});

test('templateBytes counts the bytes of files and of strings', async () => {
  const options = { limits: { templateBytes: 4 } };
  expect(await page({ 'a.tpl': 'éé' }, {}, options)).toBe('éé');
  expect(await failure(page({ 'a.tpl': 'éé!' }, {}, options))).toMatchObject(past('templateBytes'));
  expect(await failure(new Engine(options).renderString('éé!'))).toMatchObject(past('templateBytes'));
});

test('5,000 lines of tags compile', async () => {
  expect(await render('<% if (it.a) { %><a href="<%= it.a %>"><% } %>\n'.repeat(5000), { a: '/' })).toBe(
    '<a href="/">'.repeat(5000),
  );
});

test('blocks nested too deep for the stack are an error of ours', async () => {
  expect((await failure(render('<% { %>'.repeat(20_000) + '<% } %>'.repeat(20_000)))).code).toBe('SYNTAX');
});
