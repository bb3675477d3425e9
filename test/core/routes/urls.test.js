import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/index.tpl': '',
  'www/news/index.tpl': '',
  'www/news/view.tpl': '',
  'www/news/архив/index.tpl': '',
};
const printing = (code, options, mounting) =>
  serve({ ...FILES, 'www/news/page.tpl': `<%~ ${code} %>` }, options, mounting);

test.each([
  ["url('view')", '/news/view'],
  ["url('index')", '/news/'],
  ["url('../index')", '/'],
  ["url('/news/view')", '/news/view'],
  ["url('архив')", '/news/%D0%B0%D1%80%D1%85%D0%B8%D0%B2/'],
  ["url('view?a=1#top', { b: 2 })", '/news/view?a=1&b=2#top'],
  ["url('view', { q: 'a&b c', no: null, n: 0 })", '/news/view?q=a%26b%20c&n=0'],
  ["url('view', { tag: ['a', 'b'], by: { day: 1 } })", '/news/view?tag=a&tag=b&by[day]=1'],
  ["url('view', { at: new Date(0) })", '/news/view?at=1970-01-01T00%3A00%3A00.000Z'],
  ["url('view', new URLSearchParams('a=1&a=2'))", '/news/view?a=1&a=2'],
  ["url('view', { a: { __proto__: null, b: 1 }, c: { toString: 2 } })", '/news/view?a[b]=1&c[toString]=2'],
])('gives %s as %s', async (code, url) => {
  expect(await (await printing(code)).text('/news/page')).toBe(url);
});

test('is relative to the module of the template that calls it', async () => {
  const site = await serve({
    ...FILES,
    'tpl/shared.tpl': "<%= url('index') %>",
    'www/_layout.tpl': "<%= url('index') %> <%= load.body %>",
    'www/news/page.server.js': server("get: () => ({ link: url('view') })"),
    'www/news/page.tpl': "<%= include('shared') %> <%= it.link %>",
  });
  expect(await site.text('/news/page')).toBe('/ /news/ /news/view');
});

test('fails for an unknown action, with the place and the nearest name', async () => {
  const site = await printing("url('veiw')");
  expect((await site.get('/news/page')).status).toBe(500);
  expect(site.errors[0].code).toBe('ACTION_NOT_FOUND');
  expect(site.errors[0].message).toMatch(/page\.tpl:1:\d+ cannot find the action "veiw".*Did you mean "view"/s);
});

test.each([
  ['{ page: 3 }', '?page=2&q=a+b', '?page=3&q=a%20b'],
  ['{ page: null }', '?page=2', ''],
  ["{ tag: ['c'], page: 1 }", '?tag[]=a&x=1&tag[]=b', '?tag=c&x=1&page=1'],
  ['', '?a=1&a=2', '?a=1&a=2'],
])('changes the current address by %s', async (changes, before, after) => {
  expect(await (await printing(`url.current(${changes})`)).text(`/news/page${before}`)).toBe(`/news/page${after}`);
});

test("changes a parameter that stands in an alias's path", async () => {
  const site = await serve({
    'www/_module.js': module("aliases: { 'p/:page': 'list' }"),
    'www/list.tpl': '<%~ url.current({ page: 3 }) %> <%~ url.current({ page: null }) %> <%~ url.current({ q: 2 }) %>',
  });
  expect(await site.text('/p/2?q=1')).toBe('/p/3?q=1 /list?q=1 /p/2?q=2');
});

test('builds an absolute URL from the origin option, never from the Host header', async () => {
  const code = "url.absolute(url('view'))";
  const site = await printing(code, { origin: 'https://example.com', base: '/shop' });
  expect(await site.text('/news/page', { host: 'other.example' })).toBe('https://example.com/shop/news/view');
  const without = await printing(code);
  expect((await without.get('/news/page')).status).toBe(500);
  expect(without.errors[0].message).toContain('needs the "origin" option');
});

test.each([
  ['nested mounts', {}, (app, site) => app.use(mount('/a', mount('/b', site))), '/a/b'],
  ['base', { base: '/a/b' }, undefined, ''],
])('carries the prefix of %s in links, aliases and forwards', async (_, options, mounting, sent) => {
  const site = await serve(
    {
      ...FILES,
      'www/news/_module.js': module("aliases: { 'n/:id': 'view' }"),
      'www/news/page.server.js': server("post: ({ body }) => body, forward: (to) => to.url ? to : 'index'"),
      'www/news/page.tpl': "<%= url('/index') %> <%= url('view', { id: 1 }) %> <%= url.current({ p: 2 }) %>",
    },
    options,
    mounting,
  );
  const forward = async (fields) => (await site.post(`${sent}/news/page`, fields)).headers.location;
  expect(await site.text(`${sent}/news/page`)).toBe('/a/b/ /a/b/news/n/1 /a/b/news/page?p=2');
  expect((await site.get(`${sent}/news/n/1`)).status).toBe(200);
  expect(await forward({})).toBe('/a/b/news/');
  for (const url of ['/x', '/a/b/x']) expect(await forward({ url })).toBe('/a/b/x');
});
