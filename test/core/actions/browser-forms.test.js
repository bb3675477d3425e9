import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { folder } from '../../support/files.js';
import { bodyParser, ECHO, FORM, json, multipart, postAs } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const behind = (parser, options) => serve(ECHO, options, (app, site) => app.use(parser).use(site));
const urlencoded = (entries) => [FORM, String(new URLSearchParams(entries))];
const MANY = Array.from({ length: 500 }, (_, index) => String(index));

describe.each([
  ['alone', (_, next) => next()],
  ["behind a host's body parser", bodyParser],
])('%s', (_, parser) => {
  describe.each([
    ['urlencoded', urlencoded],
    ['multipart', multipart],
  ])('%s', (_, encode) => {
    test.each([
      ['500 checkboxes of one name', MANY.map((value) => ['tag', value]), { tag: MANY }],
      ['500 checkboxes named tag[]', MANY.map((value) => ['tag[]', value]), { tag: MANY }],
      ['500 numbered fields', MANY.map((value) => [`tag[${value}]`, value]), { tag: MANY }],
      [
        'non-Latin names',
        Object.entries({ имя: 'Аня 🙂', '住所[市]': '東京' }),
        { имя: 'Аня 🙂', 住所: { 市: '東京' } },
      ],
      ["an image button's fields", Object.entries({ 'go.x': '3', 'go.y': '4' }), { 'go.x': '3', 'go.y': '4' }],
      ['signs and line ends', [['a "b" &=+%', '1+1=2 & 5%\r\n']], { 'a "b" &=+%': '1+1=2 & 5%\r\n' }],
      ['ids as keys', Object.entries({ 'n[17]': 'a', 'n[90000]': 'b' }), { n: { 17: 'a', 90000: 'b' } }],
      ['odd brackets', Object.entries({ 'a[b]c': '1', '[d]': '2', 'e[': '' }), { 'a[b]c': '1', '[d]': '2', 'e[': '' }],
      ['names that objects have', Object.entries({ valueOf: '1', 0: '2' }), { valueOf: '1', 0: '2' }],
      ['no fields', [], {}],
    ])('reads %s', async (_, entries, body) => {
      expect(await json(postAs(await behind(parser), '/echo', ...(await encode(entries))))).toEqual([200, body]);
    });
  });

  test('reads JSON', async () => {
    const body = { a: [1, null, { б: true }] };
    const site = await behind(parser);
    expect(await json(postAs(site, '/echo', 'application/json', JSON.stringify(body)))).toEqual([200, body]);
  });

  test('gives uploads as File objects', async () => {
    const upload = await multipart([
      ['post[cover]', new File(['привет'], 'отчёт "1".txt', { type: 'text/plain' })],
      ['post[title]', 'Hi'],
      ['docs', new File([], 'empty.csv', { type: 'text/csv' })],
      ['docs', new File(['b'], 'b.csv', { type: 'text/csv' })],
    ]);
    expect((await json(postAs(await behind(parser), '/echo', ...upload)))[1]).toEqual({
      post: { title: 'Hi', cover: { file: 'отчёт "1".txt', type: 'text/plain', text: 'привет' } },
      docs: [
        { file: 'empty.csv', type: 'text/csv', text: '' },
        { file: 'b.csv', type: 'text/csv', text: 'b' },
      ],
    });
  });

  test('leaves out a file input that was left empty', async () => {
    const body = [
      '--B\r\nContent-Disposition: form-data; name="file"; filename=""\r\nContent-Type: application/octet-stream\r\n\r\n',
      '--B\r\nContent-Disposition: form-data; name="title"\r\n\r\nHi',
      '--B--\r\n',
    ].join('\r\n');
    const site = await behind(parser);
    expect(await json(postAs(site, '/echo', 'multipart/form-data; boundary=B', body))).toEqual([200, { title: 'Hi' }]);
  });
});

describe('behind a parser that keeps no raw body', () => {
  const leaving = (parsed) => async (ctx, next) => {
    await text(ctx.req);
    Object.assign(ctx.request, parsed);
    await next();
  };
  const multer = { fieldname: 'post[cover]', originalname: 'a.txt', mimetype: 'text/plain', size: 2 };
  const inMemory = { ...multer, buffer: Buffer.from('hi') };
  const onDisk = () => `${folder({ upload: 'hi' })}/upload`;
  const formidable = () => ({ originalFilename: 'a.txt', mimetype: 'text/plain', size: 2, filepath: onDisk() });
  const send = async (parsed, limits, type = 'multipart/form-data; boundary=B') =>
    json(postAs(await behind(leaving(parsed), { limits }), '/echo', type, 'read by the host'));

  test.each([
    ["multer's single()", () => ({ body: { post: { title: 'Hi' } }, file: inMemory })],
    ["multer's any() on disk", () => ({ body: { post: { title: 'Hi' } }, files: [{ ...multer, path: onDisk() }] })],
    ['koa-body', () => ({ body: { 'post[title]': 'Hi' }, files: { 'post[cover]': formidable() } })],
  ])('joins the fields and files of %s', async (_, parsed) => {
    const cover = { file: 'a.txt', type: 'text/plain', text: 'hi' };
    expect(await send(parsed())).toEqual([200, { post: { title: 'Hi', cover } }]);
  });

  test('takes the body as the host parsed it', async () => {
    expect(await send({ body: { a: [1] } }, {}, 'application/json')).toEqual([200, { a: [1] }]);
  });

  test.each([
    ['fields', 413, { body: { a: 1, b: 2 } }, 'application/json'],
    ['bodyDepth', 400, { body: { a: { b: { c: 1 } } } }, FORM],
    ['bodyBytes', 413, { body: {} }, FORM],
    ['files', 413, { files: [inMemory, inMemory] }, undefined],
    ['uploadBytes', 413, { file: inMemory }, undefined],
  ])('still applies the %s limit', async (limit, status, parsed, type) => {
    const error = expect.stringContaining(`${limit} limit of 1`);
    expect(await send(parsed, { [limit]: 1 }, type)).toMatchObject([status, { error }]);
  });
});

test('keeps every value of a form, whatever its names, or says why not', async () => {
  const site = await serve(ECHO);
  const piece = fc.constantFrom('a', 'b', '[]', '[0]', '[1]', '[a]', '[', ']', '.', 'constructor', '[length]');
  const name = fc.array(piece, { maxLength: 3 }).map((pieces) => `a${pieces.join('')}`);
  const leaves = (value) => (typeof value === 'object' ? Object.values(value).flatMap(leaves) : [value]);
  await fc.assert(
    fc.asyncProperty(fc.array(name, { maxLength: 8 }), async (names) => {
      const entries = names.map((field, index) => [field, `v${index}`]);
      const [status, body] = await json(site.post('/echo', entries));
      if (status === 200) expect(leaves(body).sort()).toEqual(entries.map(([, value]) => value));
      else expect([status, body.error]).toEqual([400, expect.stringContaining('both numbered fields')]);
    }),
    { seed: 4, numRuns: 300 },
  );
});
