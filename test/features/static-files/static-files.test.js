import { rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const TEN = { 'www/ten.txt': '0123456789' };

test('serves a file as it is, with its type', async () => {
  const bytes = Buffer.from(Array.from({ length: 200_000 }, (_, index) => index % 256));
  const { get } = await serve({ 'www/a.png': bytes, 'www/empty.css': '', 'www/docs/index.html': '<%= 1 %>' });
  const image = await get('/a.png');
  expect(image.bytes.equals(bytes)).toBe(true);
  expect(image.headers).toMatchObject({ 'content-type': 'image/png', 'content-length': '200000' });
  expect(await get('/empty.css')).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-type': 'text/css; charset=utf-8' },
  });
  expect(await get('/docs/')).toMatchObject({
    text: '<%= 1 %>',
    headers: { 'content-type': 'text/html; charset=utf-8' },
  });
});

test.each([
  ['bytes=2-4', 206, '234', 'bytes 2-4/10'],
  ['bytes=-2', 206, '89', 'bytes 8-9/10'],
  ['bytes=50-', 416, 'Range Not Satisfiable', 'bytes */10'],
])('answers Range: %s with %i', async (range, status, text, given) => {
  const { get } = await serve(TEN);
  expect(await get('/ten.txt', { range })).toMatchObject({ status, text, headers: { 'content-range': given } });
});

test('answers 304 to either validator, until the file changes', async () => {
  const { get, root } = await serve(TEN);
  const { etag, 'last-modified': date } = (await get('/ten.txt')).headers;
  expect(await get('/ten.txt', { 'if-none-match': etag, 'cache-control': 'no-cache' })).toMatchObject({
    status: 304,
    text: '',
  });
  expect((await get('/ten.txt', { 'if-modified-since': date })).status).toBe(304);
  write(root, { 'www/ten.txt': 'changed' });
  expect(await get('/ten.txt', { 'if-none-match': etag })).toMatchObject({ status: 200, text: 'changed' });
  expect(await get('/ten.txt', { 'if-range': etag, range: 'bytes=0-1' })).toMatchObject({
    status: 200,
    text: 'changed',
  });
});

test('answers HEAD with the length, and a write with 405', async () => {
  const { send } = await serve(TEN);
  expect(await send('/ten.txt', { method: 'HEAD' })).toMatchObject({
    status: 200,
    text: '',
    headers: { 'content-length': '10' },
  });
  expect(await send('/ten.txt', { method: 'PUT' })).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD' } });
});

test('decodes a name once', async () => {
  const { get, text } = await serve({ 'www/thé vert.txt': 'tea', 'www/9%.txt': 'nine', 'www/a%20b.txt': 'once' });
  expect(await text('/th%C3%A9%20vert.txt')).toBe('tea');
  expect(await text('/9%25.txt')).toBe('nine');
  expect(await text('/a%2520b.txt')).toBe('once');
  expect((await get('/a%20b.txt')).status).toBe(404);
});

test('leaves the response to outer middleware', async () => {
  const { get } = await serve(TEN, {}, (app, site) =>
    app
      .use(async (ctx, next) => {
        await next();
        ctx.set('Cache-Control', 'max-age=60');
      })
      .use(site),
  );
  expect(await get('/ten.txt')).toMatchObject({ text: '0123456789', headers: { 'cache-control': 'max-age=60' } });
});

test('never serves private names, source files or their backups', async () => {
  const names = [
    ...['_a.txt', '_private/a.txt', '_private/page.tpl', '.env', '.git/config', '.well-known/.secret'],
    ...['a.tpl', 'a.eta', 'a.ts', 'a.mts', 'b.server.js', 'c.server.ts', 'UP.TPL'],
    ...['a.tpl~', 'a.tpl.bak', 'a.tpl.orig', '#a.tpl#', '.a.tpl.swp', 'b.server.js.old', 'b.server copy.js'],
  ];
  const files = Object.fromEntries(names.map((name) => [`www/${name}`, 'secret']));
  const { get, text } = await serve({ ...files, 'www/.well-known/security.txt': 'open', 'www/app.js': 'open' });
  for (const name of [...names, '_private/page', '%5Fa.txt', 'a.tpl/', 'a.tpl.']) {
    expect((await get(`/${name.replaceAll('#', '%23').replaceAll(' ', '%20')}`)).status, name).toBe(404);
  }
  expect([await text('/.well-known/security.txt'), await text('/app.js')]).toEqual(['open', 'open']);
});

test('serves nothing above www/', async () => {
  const { get } = await serve({ 'secret.txt': 'secret', 'www/a/b.txt': '' });
  for (const path of [
    '/../secret.txt',
    '/a/../../secret.txt',
    '/%2e%2e/secret.txt',
    '/..%2Fsecret.txt',
    '/a/..%5C..%5Csecret.txt',
  ]) {
    expect((await get(path)).status, path).toBe(404);
  }
});

test('follows a symbolic link only to something that www/ serves', async () => {
  const root = project({
    'out/a.txt': 'secret',
    'out/page.tpl': 'secret',
    'www/_b.txt': 'secret',
    'www/page.tpl': 'secret',
    'www/in/c.txt': 'open',
  });
  const links = {
    out: '../out',
    'a.txt': '../out/a.txt',
    'far.tpl': '../out/page.tpl',
    'b.txt': '_b.txt',
    'source.txt': 'page.tpl',
    loop: 'loop',
    'c.txt': 'in/c.txt',
    same: 'in',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, join(root, 'www', name));
  const { get, text } = await serve({}, { root });
  for (const path of ['/out/a.txt', '/out/page', '/a.txt', '/far', '/b.txt', '/source.txt', '/loop'])
    expect((await get(path)).status, path).toBe(404);
  expect([await text('/c.txt'), await text('/same/c.txt')]).toEqual(['open', 'open']);

  rmSync(join(root, 'www/in/c.txt'));
  symlinkSync('../../out/a.txt', join(root, 'www/in/c.txt'));
  expect((await get('/in/c.txt')).status).toBe(404);
});
