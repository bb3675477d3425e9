import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { ECHO, FORM, json, multipart, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const JSON_TYPE = 'application/json';
const MB = 1024 * 1024;
const fields = (count) => Array.from({ length: count }, (_, index) => [`f${index}`, '']);
const file = (size) => ['file', new File(['x'.repeat(size)], 'x')];
const refusal = (status, cause) => [status, { error: expect.stringContaining(cause) }];

test.each([
  [JSON_TYPE, '{"a":', 400, 'not valid JSON'],
  [JSON_TYPE, '"text"', 400, 'an object or a list'],
  [JSON_TYPE, '{"a":{"__proto__":{"admin":1}}}', 400, '__proto__'],
  [JSON_TYPE, Buffer.from([0x7b, 0xff]), 400, 'not utf-8'],
  [FORM, 'a[__proto__][admin]=1', 400, '__proto__'],
  [FORM, 'a=%E0%F2', 400, 'UTF-8'],
  [FORM, 'a[0]=1&a[]=2', 400, 'both numbered fields'],
  ['text/xml', '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', 400, 'doctype'],
  ['text/plain', 'a=1', 415, 'urlencoded, JSON or multipart'],
  ['multipart/form-data', 'x', 400, 'multipart body is broken'],
])('refuses %s %s with %i', async (type, body, status, cause) => {
  expect(await json(postAs(await serve(ECHO), '/echo', type, body))).toMatchObject(refusal(status, cause));
});

test('refuses a compressed body', async () => {
  const sent = postAs(await serve(ECHO), '/echo', JSON_TYPE, gzipSync('{}'), { 'content-encoding': 'gzip' });
  expect(await json(sent)).toMatchObject(refusal(415, 'compressed'));
});

test('refuses a multipart body that ends early, wherever it ends', async () => {
  const site = await serve(ECHO);
  const [type, bytes] = await multipart([['a', 'text'], file(5), ['b', 'more']]);
  for (let length = 0; length < bytes.lastIndexOf('--'); length += 5) {
    const answer = await json(postAs(site, '/echo', type, bytes.subarray(0, length)));
    expect(answer, `cut at ${length}`).toMatchObject(refusal(400, 'multipart body is broken'));
  }
});

test.each([
  ['urlencoded', 'bodyBytes', MB, 413, (n) => [FORM, `a=${'x'.repeat(n - 2)}`]],
  ['JSON', 'bodyBytes', MB, 413, (n) => [JSON_TYPE, `["${'x'.repeat(n - 4)}"]`]],
  ['multipart', 'bodyBytes', MB, 413, (n) => multipart([['a', 'x'.repeat(n - 1)]])],
  ['urlencoded', 'fields', 2000, 413, (n) => [FORM, String(new URLSearchParams(fields(n)))]],
  ['JSON', 'fields', 2000, 413, (n) => [JSON_TYPE, JSON.stringify(Array(n).fill(1))]],
  ['JSON of empty lists', 'fields', 2000, 413, (n) => [JSON_TYPE, JSON.stringify(Array(n).fill([]))]],
  ['multipart', 'fields', 2000, 413, (n) => multipart(fields(n))],
  ['urlencoded', 'bodyDepth', 32, 400, (n) => [FORM, `a${'[b]'.repeat(n)}=1`]],
  ['JSON', 'bodyDepth', 32, 400, (n) => [JSON_TYPE, `${'{"a":'.repeat(n + 1)}1${'}'.repeat(n + 1)}`]],
  ['multipart', 'files', 20, 413, (n) => multipart(Array(n).fill(file(1)))],
])('takes %s up to the %s limit of %i, and names it past that', async (_, limit, most, status, make) => {
  const site = await serve(ECHO);
  expect((await postAs(site, '/echo', ...(await make(most)))).status).toBe(200);
  const answer = await json(postAs(site, '/echo', ...(await make(most + 1))));
  expect(answer).toMatchObject(refusal(status, `${limit} limit of ${most}`));
});

test('counts all the files of a request towards uploadBytes', async () => {
  const site = await serve(ECHO, { limits: { uploadBytes: 100 } });
  expect((await postAs(site, '/echo', ...(await multipart([file(50), file(50)])))).status).toBe(200);
  const answer = await json(postAs(site, '/echo', ...(await multipart([file(50), file(51)]))));
  expect(answer).toMatchObject(refusal(413, 'uploadBytes limit of 100'));
});

test('refuses an upload by its declared length, before it is sent', async () => {
  const headers = { 'content-length': 27 * MB };
  const sent = postAs(await serve(ECHO), '/echo', 'multipart/form-data; boundary=B', '--B', headers);
  expect(await json(sent)).toMatchObject(refusal(413, `uploadBytes limit of ${25 * MB}`));
});

test('counts a body that declares no length', async () => {
  const site = await serve(ECHO, { limits: { bodyBytes: 10 } });
  const sent = postAs(site, '/echo', FORM, 'a=123456789', { 'transfer-encoding': 'chunked' });
  expect(await json(sent)).toMatchObject(refusal(413, 'bodyBytes limit of 10'));
});

test('does not let parts without a name push fields out unnoticed', async () => {
  const site = await serve(ECHO, { limits: { fields: 2 } });
  const body = `${'--B\r\nX: y\r\n\r\nz\r\n'.repeat(3)}--B\r\nContent-Disposition: form-data; name="a"\r\n\r\n1\r\n--B--`;
  const sent = postAs(site, '/echo', 'multipart/form-data; boundary=B', body);
  expect(await json(sent)).toMatchObject(refusal(413, 'fields limit'));
});

test('refuses JSON nested far past the stack', async () => {
  const sent = postAs(await serve(ECHO), '/echo', JSON_TYPE, '['.repeat(100_000) + ']'.repeat(100_000));
  expect(await json(sent)).toMatchObject(refusal(400, 'bodyDepth'));
});

test('sets no memory aside for the gaps that large numbers in names leave', async () => {
  const site = await serve({
    'www/a.server.js': server("formats: ['json'], post: () => process.memoryUsage().heapUsed"),
  });
  const body = fields(2000).map(([name]) => name + '[1000]'.repeat(31));
  const [, before] = await json(site.post('/a', {}));
  const [, after] = await json(postAs(site, '/a', FORM, body.join('&')));
  expect(after - before).toBeLessThan(200 * MB);
});

test('holds a query to the same limits, with 400', async () => {
  const files = { 'www/a.server.js': server("formats: ['json'], get: ({ query }) => query") };
  const site = await serve(files, { limits: { fields: 2, bodyDepth: 1 } });
  expect(await json(site.get('/a?a[b]=1&c=%D1%8F'))).toEqual([200, { a: { b: '1' }, c: 'я' }]);
  expect(await json(site.get('/a?a&b&c'))).toMatchObject(refusal(400, 'fields limit'));
  expect(await json(site.get('/a?a[b][c]=1'))).toMatchObject(refusal(400, 'bodyDepth limit'));
});
