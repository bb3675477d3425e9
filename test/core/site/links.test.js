import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { create } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { read, stub, tree } from '../../support/disk.js';
import { project } from '../../support/files.js';
import { serve } from '../../support/site.js';

const FILES = {
  'tpl/page.tpl': 'page',
  'tpl/file.txt.tpl': '<%= create.file(it.path, it.template, it.content) %>',
  'tpl/dir.txt.tpl': '<%= create.dir(it.path) %>',
};

async function linker(files, options) {
  const served = await serve({ ...FILES, ...files }, options);
  return {
    ...served,
    file: (path, template = 'page.tpl', content) => served.site.render('file.txt', { path, template, content }),
    dir: (path) => served.site.render('dir.txt', { path }),
  };
}

test.each([
  ['news', '/news/', 'news/index.tpl'],
  ['/news', '/news/', 'news/index.tpl'],
  ['/news/', '/news/', 'news/index.tpl'],
  ['/', '/', 'index.tpl'],
  ['/a//b/c', '/a/b/c/', 'a/b/c/index.tpl'],
  ['/v1.2', '/v1.2/', 'v1.2/index.tpl'],
  ['/a.html/', '/a.html/', 'a.html/index.tpl'],
  ...['html', 'htm', 'php', 'xml', 'txt', 'json'].map((end) => [`/a/b.${end}`, `/a/b.${end}`, `a/b.${end}.tpl`]),
  ['/news?p=2&q=a%20b/..#top', '/news/?p=2&q=a%20b/..#top', 'news/index.tpl'],
  ['/news#a?b', '/news/#a?b', 'news/index.tpl'],
  ['/thé vert/9%', '/th%C3%A9%20vert/9%25/', 'thé vert/9%/index.tpl'],
  ['/%2e%2e', '/%252e%252e/', '%2e%2e/index.tpl'],
  ['/.well-known/security.txt', '/.well-known/security.txt', '.well-known/security.txt.tpl'],
])('%s gives the URL %s and the stub %s', async (path, url, name) => {
  const { file, text, root } = await linker();
  expect(await file(path)).toBe(url);
  expect(tree(join(root, 'www')).filter((entry) => !entry.endsWith('/'))).toEqual([name]);
  expect(read(root, `www/${name}`)).toBe(stub('page.tpl'));
  expect(await text(url.split('#')[0])).toBe('page');
});

test("writes the template's name as an escaped literal", async () => {
  const name = "it's %> <% é.tpl";
  const { file, text, root } = await linker({ [`tpl/${name}`]: 'odd' });
  await file('/a/', name);
  expect(read(root, 'www/a/index.tpl')).toBe(stub(String.raw`it\'s %\u003e \u003c% é.tpl`));
  expect(await text('/a/')).toBe('odd');
});

test("writes the stub in the site's own tags", async () => {
  const files = { 'www/index.tpl': "{{= create.file('/a/', 'page') }}", 'tpl/page.tpl': 'page' };
  const { text, root } = await serve(files, { eta: { tags: ['{{', '}}'] } });
  expect(await text(await text('/'))).toBe('page');
  expect(read(root, 'www/a/index.tpl')).toBe("{{ load.integration('page') /* made by create.file */ }}\n");
});

test('writes content in place of the stub', async () => {
  const { file, text, root } = await linker();
  const content = "<% load.layout = 'page' %>";
  await file('/a/', 'page', content);
  await file('/b/', '', '<%= 6 * 7 %>');
  expect(read(root, 'www/a/index.tpl')).toBe(content);
  expect([await text('/a/'), await text('/b/')]).toEqual(['page', '42']);
});

test('gives the response the type of the template, through the stub', async () => {
  const { file, get } = await linker(
    { 'tpl/feed.xml.tpl': '<feed/>', 'tpl/site.tpl': '[<%= load.body %>]' },
    { layout: 'site' },
  );
  for (const path of ['/feed/', '/feed.xml']) {
    expect(await get(await file(path, 'feed.xml'))).toMatchObject({
      text: '<feed/>',
      headers: { 'content-type': 'application/xml; charset=utf-8' },
    });
  }
});

test("the page belongs to the stub's folder, and ./ follows the file", async () => {
  const { text, root } = await serve({
    'www/news/index.tpl': "<%= create.file('/shop/tea/', './_item') %>",
    'www/news/_item.tpl': "<%= load.module %> <%= include('./_note') %>",
    'www/news/_note.tpl': 'note',
    'www/shop/_layout.tpl': '[<%= load.body %>]',
  });
  expect(await text(await text('/news/'))).toBe('[shop/tea note]');
  expect(read(root, 'www/shop/tea/index.tpl')).toBe(stub('../../news/_item.tpl'));
});

test('a handler makes links with the exported create', async () => {
  const { text } = await serve(FILES, {}, (app, site) =>
    app.use(site).use((ctx) => {
      ctx.body = create.file('/made/', 'page');
    }),
  );
  expect(await text(await text('/'))).toBe('page');
});

test('create.dir makes folders, and returns their URL', async () => {
  const { dir, root } = await linker();
  expect([await dir('a/thé'), await dir('/b.html'), await dir('/a?p=1')]).toEqual([
    '/a/th%C3%A9/',
    '/b.html/',
    '/a/?p=1',
  ]);
  expect(tree(join(root, 'www'))).toEqual(['a/', 'a/thé/', 'b.html/']);
});

test.each([
  ['/../out/', 'it leaves www/'],
  ['/a/../../out/', 'it leaves www/'],
  ['/a\\..\\..\\out', 'a backslash or a control character'],
  ['/a\0b', 'a backslash or a control character'],
  ['/new/_private/', 'is never served'],
  ['/.git/', 'is never served'],
  ['/a.server.js', 'is never served'],
  ['/a.tpl', 'is never served'],
  ['https://example.com/a', 'another site'],
  ['//example.com/a', 'another site'],
  ['/out/a/', 'a symbolic link on the way'],
  ['/dead/', 'a symbolic link on the way'],
  ['/plain/a/', 'the file "plain" stands where its folder would be'],
  [`/${'a'.repeat(252)}`, 'longer than 251 bytes'],
  ['/a'.repeat(33), 'stubPathSegments limit of 32'],
  [`/${'é'.repeat(100)}`.repeat(6), 'stubPathBytes limit of 1024'],
  [undefined, 'a path must be a string'],
])('refuses a path, and writes nothing: %#, %j', async (path, message) => {
  const root = project({ ...FILES, 'www/plain': '' });
  mkdirSync(join(root, 'outside'));
  symlinkSync('../outside', join(root, 'www/out'));
  symlinkSync('../nowhere', join(root, 'www/dead'));
  const { file, dir } = await linker({}, { root });
  const before = tree(root);
  await expect(file(path)).rejects.toThrow(message);
  await expect(dir(path)).rejects.toThrow(message);
  expect(tree(root)).toEqual(before);
  expect(await file('/next/')).toBe('/next/');
});

test('does not write through a stub that is a symbolic link', async () => {
  const { file, root } = await linker({ 'outside.tpl': stub('old'), 'www/a.txt': '' });
  symlinkSync('../outside.tpl', join(root, 'www/index.tpl'));
  await expect(file('/')).rejects.toMatchObject({ code: 'BAD_PATH' });
  expect(read(root, 'outside.tpl')).toBe(stub('old'));
});

test('refuses a missing template with the nearest name, and writes nothing', async () => {
  const { file, root } = await linker();
  await expect(file('/a/', 'pgae.tpl')).rejects.toThrow(
    /file\.txt\.tpl:1:\d+ cannot find the template "pgae.tpl"[\s\S]*Did you mean "page.tpl"/,
  );
  expect(tree(join(root, 'www'))).toEqual([]);
});

test('past the stubs limit it still returns the URL, with one warning', async () => {
  const { file, dir, get, root, logs } = await linker(
    { 'www/old/index.tpl': stub('page.tpl') },
    { limits: { stubs: 2 } },
  );
  for (const path of ['/old/', '/a/', '/b/', '/c/', '/d/', '/c/']) expect(await file(path)).toBe(path);
  expect(await dir('/e/')).toBe('/e/');
  expect(tree(join(root, 'www')).filter((entry) => entry.endsWith('/'))).toEqual(['a/', 'b/', 'old/']);
  expect([(await get('/b/')).status, (await get('/c/')).status]).toEqual([200, 404]);
  expect(logs).toEqual([expect.stringContaining('past the stubs limit of 2')]);
});
