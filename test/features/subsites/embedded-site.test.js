import { createHash } from 'node:crypto';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { PROJECT, project, write } from '../../support/files.js';
import { as, assetsOf, auth, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';
import { browse, texts } from '../../support/visitor.js';

const HOST = { 'www/host.tpl': "<%= assets() %><%= widget('_shop') %>" };
const start = (own, host, ...rest) => serve({ ...HOST, ...under('www/_shop', own), ...host }, ...rest);

test.each([
  ["export default (ctx) => ctx.load.integration('main.tpl')"],
  ["import { integration } from 'koa-matryoshka'; export default async () => { await 0; await integration('main') }"],
  ["export default { template: 'main.tpl' }"],
])("its handler finds its own templates first, and then the host's: %s", async (code) => {
  const site = await start(
    { 'tpl/main.tpl': "own <%= include('row') %> <%= load.template %>", 'www/index.server.js': code },
    { 'tpl/main.tpl': 'host', 'tpl/row.tpl': 'row' },
  );
  expect(await site.text('/host')).toBe('own row main.tpl');
});

test("embed and widget find its own actions first, and then the host's", async () => {
  const calls = "<%= embed('a') %> <%= embed('/a') %> <%= widget('_w') %> <%= embed('b') %>";
  const site = await start(
    {
      'tpl/page.tpl': calls,
      'www/deep/index.tpl': `${calls} | <%= include('page') %>`,
      'www/a.tpl': 'own',
      'www/_w/index.tpl': 'own',
    },
    { 'www/a.tpl': 'host', 'www/_w/index.tpl': 'host', 'www/b.tpl': 'host' },
  );
  expect(await site.text('/host?shop[act]=deep')).toBe('own own own host | own own own host');
});

test('load.path, load.action and load.module are its own', async () => {
  const WHERE = '<%= load.path.join() %> <%= load.action %> <%= load.module %>';
  const site = await start(
    { 'www/a/b/view.tpl': `${WHERE}; <%= embed('/menu') %>`, 'www/menu.tpl': WHERE },
    { 'www/x/index.tpl': `<%= await widget('/_shop') %>; ${WHERE}` },
  );
  expect(await site.text('/x/?shop[act]=a/b/view')).toBe('a,b a/b/view a/b; a,b menu ; x x/index x');
});

test("its blocks come before the host's, which does not get them", async () => {
  const block = (tag) => `export default { tag: '${tag}' }`;
  const site = await start(
    {
      'blocks/b-a/b-a.server.js': block('i'),
      'blocks/b-a/b-a.css': '.b-a{top:0}',
      'www/index.tpl': "<%= bem('a') %><%= bem('b') %>",
    },
    {
      'blocks/b-a/b-a.server.js': block('u'),
      'blocks/b-b/b-b.server.js': block('b'),
      'www/own.tpl': "<%= bem('a') %>",
    },
  );
  const page = await site.text('/host');
  expect(page).toContain('<i class="b-a"></i><b class="b-b"></b>');
  expect(await site.text(valuesOf(page, 'href')[0])).toBe('.b-a{top:0}');
  expect(await site.text('/own')).toBe('<u class="b-a"></u>');
});

test('examples/blocks works as a widget, also when it is copied in later', async () => {
  const site = await serve({ ...HOST, 'www/index.tpl': '' });
  await site.get('/');
  cpSync(join(PROJECT, 'examples/blocks'), join(site.root, 'www/_shop'), { recursive: true });
  const news = await (await browse(site, '/host')).click('News');
  expect([news.path, texts(news.text, 'h1')]).toEqual(['/host?shop[act]=news', ['News']]);
  expect(news.text).toMatch(/b-link_active"[^>]*>News</);
  expect(news.text).not.toContain('<html');
  expect(assetsOf(news.text)).toContain('blocks/www/_shop/b-link_active/b-link_active.css');
  expect(await run(site.root, 'check')).toMatchObject({ code: 0, stdout: expect.stringContaining('0 errors') });
});

const LINKED = {
  'tpl/page.tpl': 'made',
  'www/index.tpl': '<a href="/news/?p=2#top">news</a>',
  'www/logo.png': 'own logo',
  'www/news/photo.png': 'own photo',
  'www/news/index.tpl': `<b><%= load.query.p %></b><img src="/logo.png"><img src="photo.png"><img src="/host.png">
    <a href="?p=3">more</a><a href="../">home</a><a href="/login">login</a><a href="<%= create.file('/new/', 'page') %>">new</a>
    <form action="/news/"><input name="p"></form>`,
  'www/staff/_module.js': "export default { roles: ['admin'] }",
  'www/staff/pay.txt': 'pay',
  'www/_notes.txt': 'private',
};

test.each(['', '/app'])('links that it writes by hand find its own files and pages first, at "%s"', async (prefix) => {
  const host = { 'www/logo.png': 'host logo', 'www/news/index.tpl': 'host news' };
  const site = await start(LINKED, host, { auth }, (app, inner) => app.use(prefix ? mount(prefix, inner) : inner));
  const news = await (await browse(site, `${prefix}/host`)).click('news');
  const [logo, photo, other] = valuesOf(news.text, 'src');
  expect([texts(news.text, 'b'), await site.text(logo), await site.text(photo), other]).toEqual([
    ['2'],
    'own logo',
    'own photo',
    '/host.png',
  ]);
  expect(texts((await news.click('more')).text, 'b')).toEqual(['3']);
  expect((await news.click('home')).path).toBe(`${prefix}/host?shop[act]=index`);
  expect(texts((await news.submit(0, { 'shop[p]': '4' })).text, 'b')).toEqual(['4']);
  expect(valuesOf(news.text, 'href')).toContain('/login');
  expect((await news.click('new')).text).toBe('made');
  expect(Object.keys(filesIn(site.root)).filter((name) => name.includes('new/'))).toEqual([
    'www/_shop/www/new/index.tpl',
  ]);

  const beside = (name) => logo.replace('logo.png', name);
  for (const path of [
    beside('index.tpl'),
    beside('_notes.txt'),
    beside('../tpl/page.tpl'),
    logo.replace(/_site\/\w+/, '_site/0'),
  ])
    expect((await site.get(path)).status, path).toBe(404);
  expect([
    (await site.get(beside('staff/pay.txt'))).status,
    await site.text(beside('staff/pay.txt'), as('admin')),
  ]).toEqual([403, 'pay']);
});

test("a link that url() made to the host's page stays, though the site has one of that name", async () => {
  const site = await start(
    { 'www/index.tpl': "<%= widget('_login') %>", 'www/about.tpl': '' },
    { 'www/_login/index.tpl': `<a href="<%= url('/about') %>">`, 'www/about.tpl': '' },
  );
  expect(valuesOf(await site.text('/host'), 'href')).toEqual(['/about']);
});

test('build exports the files that it links to', async () => {
  const root = project(under('www/_shop', { 'www/index.tpl': '<img src="/logo.png">', 'www/logo.png': 'own logo' }));
  write(root, { 'www/index.tpl': "<%= widget('_shop') %>" });
  expect((await run(root, 'build')).code).toBe(0);
  const dist = filesIn(join(root, 'dist'));
  expect([dist[valuesOf(dist['index.html'], 'src')[0].slice(1)], dist['.nojekyll']]).toEqual(['own logo', '']);
});

test('its stylesheets and feeds have addresses of their own', async () => {
  const site = await start({
    'www/index.tpl': `<link href="/theme.css"><a href="<%= url('feed.xml', { n: 1 }) %>">`,
    'www/theme.css.tpl': 'a { top: <%= 1 %> }',
    'www/feed.xml.tpl': '<feed><%= load.query.n %></feed>',
  });
  const answers = await Promise.all(valuesOf(await site.text('/host'), 'href').map((href) => site.get(href)));
  expect(answers.map(({ text, headers }) => [text, headers['content-type'].split(';')[0]])).toEqual([
    ['a { top: 1 }', 'text/css'],
    ['<feed>1</feed>', 'application/xml'],
  ]);
});

test.each([
  ["post() {}, forward: { url: '/about' }", '/host?shop[act]=about'],
  ["post({ ctx }) { ctx.redirect('/about?a=1') }", '/host?shop[act]=about&shop[a]=1'],
  ["post() {}, forward: { url: '/login' }", '/login'],
])('with %s it goes on to %s', async (keys, location) => {
  const site = await start({
    'www/index.server.js': `export default { ${keys} }`,
    'www/index.tpl': '',
    'www/about.tpl': '',
  });
  expect((await site.post('/host?_widget=shop', {})).headers.location).toBe(location);
});

test('a private folder that only holds a www/ gives no file away', async () => {
  const site = await serve({ 'www/_b/www/report.txt': 'secret' });
  const token = createHash('sha256').update(join(site.root, 'www/_b/www')).digest('hex').slice(0, 16);
  for (const guess of [token, 'e3b0c44298fc1c14'])
    expect((await site.get(`/_site/${guess}/www/_b/www/-/report.txt`)).status).toBe(404);
});
