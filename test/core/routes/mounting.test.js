import Koa from 'koa';
import { integration, matryoshka } from 'koa-matryoshka';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { read, stub } from '../../support/disk.js';
import { folder, write } from '../../support/files.js';
import { listen, serve } from '../../support/site.js';

const FILES = {
  'tpl/page.tpl': "<%= load.path.join('+') %>",
  'www/index.tpl': "<%= create.file('/news/', 'page') %> <%= create.dir('up') %> <%= url('/guide/') %>",
  'www/guide/index.tpl': 'guide',
  'www/a.txt': 'file',
};
const pass = (_, next) => next();
const named = (name) => {
  const root = folder({
    'www/index.tpl': name,
    [`www/${name}.tpl`]: name,
    'tpl/row.tpl': name,
    'tpl/404.tpl': `no ${name}`,
  });
  return Object.assign(matryoshka({ root }), { root });
};

test.each([
  ['koa-mount', '/app', '/app', {}, (site) => mount('/app', site)],
  ['nested mounts', '/a/b', '/a/b', {}, (site) => mount('/a', new Koa().use(mount('/b', site)))],
  ['a proxy', '', '/shop', { base: '/shop' }, (site) => site],
  ['a base without its proxy', '/shop', '/shop', { base: 'shop/' }, (site) => site],
  ['a base that needs encoding', '', '/th%C3%A9', { base: '/thé' }, (site) => site],
  ['a proxy and a mount', '/app', '/shop/app', { base: '/shop' }, (site) => mount('/app', site)],
  ['a mount, after one that passes', '/app', '/app', {}, (site) => mount('/app', [mount('/guide', pass), site])],
])('under %s, every URL and redirect has the prefix', async (_, at, prefix, options, wrap) => {
  const { get, text, root } = await serve(FILES, options, (app, site) => app.use(wrap(site)));
  expect(await text(`${at}/`)).toBe(`${prefix}/news/ ${prefix}/up/ ${prefix}/guide/`);
  expect(read(root, 'www/news/index.tpl')).toBe(stub('page'));
  expect([await text(`${at}/news/`), await text(`${at}/a.txt`)]).toEqual(['news', 'file']);
  expect(await get(`${at}/guide?p=2`)).toMatchObject({ status: 301, headers: { location: `${prefix}/guide/?p=2` } });
});

test('redirects the mount point itself to its slash', async () => {
  const { get } = await serve(FILES, {}, (app, site) => app.use(mount('/app', site)));
  expect(await get('/app?p=2')).toMatchObject({ status: 301, headers: { location: '/app/?p=2' } });
});

test('keeps the prefix when the host has rewritten the path', async () => {
  const { text } = await serve(FILES, {}, (app, site) =>
    app
      .use((ctx, next) => {
        ctx.path = '/app/';
        return next();
      })
      .use(mount('/app', site)),
  );
  for (const path of ['/home', '/old/']) expect(await text(path)).toBe('/app/news/ /app/up/ /app/guide/');
});

test('two mounted sites each serve their own pages', async () => {
  const { get, text } = await listen(new Koa().use(mount('/x', named('x'))).use(mount('/y', named('y'))));
  expect([await text('/x/'), await text('/y/'), await text('/x/y'), await text('/y/x')]).toEqual([
    'x',
    'y',
    'no x',
    'no y',
  ]);
  expect(await get('/z')).toMatchObject({ status: 404, text: 'Not Found' });
});

test.each(['before', 'after'])(
  'a mounted site %s the main one keeps its 404 page, and both find new files',
  async (order) => {
    const [main, blog] = [named('main'), named('blog')];
    const app = new Koa();
    const sites = [mount('/b', blog), main];
    for (const site of order === 'before' ? sites : sites.reverse()) app.use(site);
    const { get, text } = await listen(app);
    expect(await get('/b/none')).toMatchObject({ status: 404, text: 'no blog' });
    expect(await get('/none')).toMatchObject({ status: 404, text: 'no main' });
    write(blog.root, { 'www/new.tpl': 'new in blog' });
    write(main.root, { 'www/b/other.tpl': 'new in main' });
    expect([await text('/b/new'), await text('/b/other')]).toEqual(['new in blog', 'new in main']);
  },
);

test('of two sites at one address the first match serves, and a route gets the nearest site', async () => {
  const route = (ctx, next) => (ctx.path === '/route' ? integration('row') : next());
  const { text } = await listen(new Koa().use(named('x')).use(named('y')).use(route));
  expect([await text('/'), await text('/y'), await text('/route'), await text('/z')]).toEqual(['x', 'y', 'y', 'no x']);
});
