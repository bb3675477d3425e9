import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { write } from '../../support/files.js';
import { serve } from '../../support/site.js';

test('serves each page at its URL, with the type that its name gives', async () => {
  const { get } = await serve({
    'www/index.tpl': 'home',
    'www/news/index.tpl': 'news',
    'www/news/view.tpl': 'view',
    'www/news/old.eta': 'eta',
    'www/feed.xml.tpl': '<feed/>',
    'www/data.json.tpl': '{}',
    'www/old.php.tpl': 'php',
    'www/robots.txt.tpl': '<%= "a&b" %>',
  });
  for (const [path, type, text] of [
    ['/', 'text/html', 'home'],
    ['/news/', 'text/html', 'news'],
    ['/news/view?a=1', 'text/html', 'view'],
    ['/news/old', 'text/html', 'eta'],
    ['/feed.xml', 'application/xml', '<feed/>'],
    ['/data.json', 'application/json', '{}'],
    ['/old.php', 'text/html', 'php'],
    ['/robots.txt', 'text/plain', 'a&b'],
  ]) {
    expect(await get(path), path).toMatchObject({
      status: 200,
      text,
      headers: { 'content-type': `${type}; charset=utf-8` },
    });
  }
  for (const path of ['/NEWS/', '//news/', '/news%2Fview']) expect((await get(path)).status, path).toBe(404);
  expect(await get('/news/view/')).toMatchObject({ status: 301, headers: { location: '/news/view' } });
});

test('redirects a folder without its slash, and keeps the query and the method', async () => {
  const { get, post } = await serve({ 'www/news/index.tpl': '', 'www/thé/index.html': '', 'www/bare/a.txt': '' });
  expect(await get('/news?p=2&q=%20')).toMatchObject({ status: 301, headers: { location: '/news/?p=2&q=%20' } });
  expect(await get('/th%C3%A9')).toMatchObject({ status: 301, headers: { location: '/th%C3%A9/' } });
  expect(await post('/news', {})).toMatchObject({ status: 308, headers: { location: '/news/' } });
  expect((await get('/bare')).status).toBe(404);
  expect((await get('/bare/')).status).toBe(404);
});

test('prefers a page to a static file', async () => {
  const files = { 'www/index.tpl': 'page', 'www/index.html': 'file', 'www/a.txt.tpl': 'page', 'www/a.txt': 'file' };
  const { text } = await serve(files);
  expect([await text('/'), await text('/a.txt'), await text('/index.html')]).toEqual(['page', 'page', 'file']);
});

test('answers HEAD with the length, and a write with 405', async () => {
  const { send } = await serve({ 'www/index.tpl': 'thé' });
  expect(await send('/', { method: 'HEAD' })).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-length': '4' },
  });
  expect(await send('/', { method: 'POST' })).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } });
});

test('gives the decoded folders of the URL in load.path', async () => {
  const page = '<%~ JSON.stringify(load.path) %>';
  const { text } = await serve({ 'www/index.tpl': page, 'www/a/é b/index.tpl': page, 'www/a/é b/x.html.tpl': page });
  expect(await text('/')).toBe('[]');
  expect(await text('/a/%C3%A9%20b/')).toBe('["a","é b"]');
  expect(await text('/a/e%CC%81%20b/x.html')).toBe('["a","é b"]');
});

test('lets a template choose the status and the type, or redirect', async () => {
  const { get } = await serve({
    'www/rss.tpl': "<% load.ctx.type = 'application/rss+xml'; load.ctx.status = 410 %>rss",
    'www/away.tpl': "<% load.ctx.redirect('/rss') %>unseen",
  });
  expect(await get('/rss')).toMatchObject({
    status: 410,
    text: 'rss',
    headers: { 'content-type': 'application/rss+xml' },
  });
  expect(await get('/away')).toMatchObject({ status: 302, text: 'Redirecting to /rss.' });
});

test('wraps only HTML pages in the default layout', async () => {
  const files = { 'tpl/site.tpl': '[<%= load.body %>]', 'www/a.tpl': 'a', 'www/a.xml.tpl': '<a/>' };
  const { text } = await serve(files, { layout: 'site' });
  expect([await text('/a'), await text('/a.xml')]).toEqual(['[a]', '<a/>']);
});

test('finds files that were added while it runs, even www/ itself', async () => {
  const { get, text, root } = await serve({});
  expect((await get('/a/b/')).status).toBe(404);
  write(root, { 'www/a/b/index.tpl': 'page' });
  expect(await text('/a/b/')).toBe('page');
  write(root, { 'www/a/b/c.txt': 'file' });
  expect(await text('/a/b/c.txt')).toBe('file');
});

test.each(['a.tpl', 'a.server.js', 'a'])('answers 404 when %s was deleted before its first use', async (name) => {
  const { get, root, errors } = await serve({ [`www/${name}`]: '' });
  rmSync(join(root, 'www', name));
  expect((await get('/a')).status).toBe(404);
  expect(errors).toEqual([]);
});

test("asks the host's routes after www/, and before it looks on disk", async () => {
  const { text, root } = await serve({ 'www/a.tpl': 'site' }, {}, (app, site) =>
    app.use(site).use((ctx) => {
      ctx.body = 'host';
    }),
  );
  write(root, { 'www/b.tpl': 'site' });
  expect([await text('/a'), await text('/b'), await text('/_assets/app.js')]).toEqual(['site', 'host', 'host']);
});

test.each(['/oops%', '/%E0%A4%A', '/%FF', '/a%00.txt', 'http://[bad/'])(
  'answers %s with 400, and goes on',
  async (path) => {
    const { get, text } = await serve({ 'www/index.tpl': 'home' });
    expect((await get(path)).status).toBe(400);
    expect(await text('/')).toBe('home');
  },
);
