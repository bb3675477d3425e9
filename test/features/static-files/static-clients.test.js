import { once } from 'node:events';
import { get as httpGet } from 'node:http';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const cp1251 = (before) => Buffer.concat([Buffer.from(before), Buffer.from([0xcf, 0xf0, 0xe8])]);

test.each([
  ['a.html', cp1251('<meta charset="windows-1251">'), {}, 'text/html; charset=windows-1251'],
  [
    'a.html',
    cp1251('<META http-equiv="Content-Type" content="text/html; charset=KOI8-R">'),
    {},
    'text/html; charset=koi8-r',
  ],
  ['a.html', cp1251(`<meta charset=windows-1251>${' '.repeat(70_000)}`), {}, 'text/html; charset=windows-1251'],
  ['a.css', cp1251('@charset "windows-1251";'), {}, 'text/css; charset=windows-1251'],
  ['a.txt', cp1251(''), { encoding: 'windows-1251' }, 'text/plain; charset=windows-1251'],
  ['a.txt', cp1251(''), {}, 'text/plain'],
  ['a.txt', Buffer.from('\ufeffПри', 'utf16le'), {}, 'text/plain; charset=utf-16le'],
  ['a.html', '<meta charset="windows-1251">При', {}, 'text/html; charset=utf-8'],
  ['a.txt', `a${'я'.repeat(40_000)}`, { encoding: 'windows-1251' }, 'text/plain; charset=utf-8'],
])('a static %s is labelled with the encoding that it has (%#)', async (name, content, options, type) => {
  const site = await serve({ [`www/${name}`]: content }, options);
  for (const method of ['GET', 'HEAD'])
    expect((await site.send(`/${name}`, { method })).headers['content-type']).toBe(type);
});

test('a range is only for GET, and not under a weak validator', async () => {
  const site = await serve({ 'www/a.txt': '0123456789' });
  const { etag, 'last-modified': date } = (await site.get('/a.txt')).headers;
  const range = { range: 'bytes=0-1' };
  expect(await site.send('/a.txt', { method: 'HEAD', headers: range })).toMatchObject({
    status: 200,
    headers: { 'content-length': '10' },
  });
  expect([etag.slice(0, 2), (await site.get('/a.txt', { ...range, 'if-range': etag })).status]).toEqual(['W/', 200]);
  expect((await site.get('/a.txt', { ...range, 'if-range': date })).status).toBe(206);
});

test.each(['/big.bin', '/stream', '/page'])('a cancelled download of %s is no error', async (path) => {
  const closings = [];
  const site = await serve(
    {
      'www/big.bin': Buffer.alloc(30 * 2 ** 20),
      'www/page.tpl': "<%= 'a'.repeat(30 * 2 ** 20) %>",
      'www/stream.server.js':
        "import fs from 'node:fs'; export default (ctx) => { ctx.body = fs.createReadStream(new URL('big.bin', import.meta.url)) }",
    },
    { prepend: (_, ctx) => closings.push(once(ctx.res, 'close')) },
  );
  const [response] = await once(httpGet(site.origin + path, { agent: false }), 'response');
  await once(response, 'data');
  response.destroy();
  await closings[0];
  await site.send('/big.bin', { method: 'HEAD' });
  expect(site.errors).toEqual([]);
});

test("a body that breaks by itself is still an error, though it looks like a visitor's leaving", async () => {
  async function* upstream() {
    yield 'a';
    await new Promise(setImmediate);
    throw Object.assign(new Error('upstream left'), { code: 'ECONNRESET' });
  }
  const site = await serve(
    { 'www/a.server.js': 'export default (ctx) => { ctx.body = ctx.state.body }' },
    { prepend: (_, ctx) => Object.assign(ctx.state, { body: Readable.from(upstream()) }) },
  );
  await site.get('/a').catch(() => {});
  await expect.poll(() => site.errors[0]?.message).toBe('upstream left');
});
