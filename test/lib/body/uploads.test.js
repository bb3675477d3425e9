import { once } from 'node:events';
import { request } from 'node:http';
import { json as readJson } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { bodyParser, ECHO, FORM, json, multipart, postAs, server } from '../../support/modules.js';
import { formAddress, places, serveIn } from '../../support/places.js';
import { serve } from '../../support/site.js';

const TYPE = 'multipart/form-data; boundary=B';
const part = (name, value, type) =>
  `--B\r\nContent-Disposition: form-data; ${name}\r\n${type ? `Content-Type: ${type}\r\n` : ''}\r\n${value}\r\n`;
const bytes = (...parts) => Buffer.from(`${parts.join('')}--B--\r\n`, 'latin1');
const YA = '\xff';
const text = (charset) => `text/plain; charset=${charset}`;

test.each([
  ["a part's charset", [part('name="a"', YA, text('windows-1251'))], { a: 'я' }],
  ['windows-1252', [part('name="a"', '\x80', text('"ISO-8859-1"'))], { a: '€' }],
  ['Shift_JIS', [part('name="a"', '\x93\x8c', text('Shift_JIS'))], { a: '東' }],
  ['UTF-16', [part('name="a"', '\x04\x4f', text('UTF-16BE'))], { a: 'я' }],
  [
    'a later _charset_ field, for names too',
    [part(`name="${YA}"`, YA), part(`name="f"; filename="${YA}.txt"`, 'x'), part('name="_charset_"', 'windows-1251')],
    { я: 'я', f: { file: 'я.txt', type: 'text/plain', text: 'x' }, _charset_: 'windows-1251' },
  ],
  [
    'an extended file name',
    [part(`name=f; filename*=UTF-8''%D1%8F.txt; filename="x.txt"`, 'x')],
    { f: { file: 'я.txt', type: 'text/plain', text: 'x' } },
  ],
  [
    'the last name of a path',
    [part('name="f"; filename="C:\\docs\\a;b \\"c\\".txt"', ''), part('name="g"; filename="../../x"', '')],
    { f: { file: 'a;b "c".txt', type: 'text/plain', text: '' }, g: { file: 'x', type: 'text/plain', text: '' } },
  ],
])('reads multipart text by %s', async (_, parts, body) => {
  expect(await json(postAs(await serve(ECHO), '/echo', TYPE, bytes(...parts)))).toEqual([200, body]);
});

test("reads multipart text by the whole body's charset", async () => {
  const sent = postAs(await serve(ECHO), '/echo', `${TYPE}; charset=windows-1251`, bytes(part('name="a"', YA)));
  expect(await json(sent)).toEqual([200, { a: 'я' }]);
});

test.each([
  [part('name="a"', YA), 'The field "a" is not utf-8 text'],
  [part('name="a"', 'x', text('klingon')), 'The field "a" is not klingon text'],
  [part(`name="a"; filename="${YA}"`, 'x'), 'The name of a field or a file is not utf-8 text'],
])('refuses multipart text that it cannot read: %#', async (one, error) => {
  expect(await json(postAs(await serve(ECHO), '/echo', TYPE, bytes(one)))).toMatchObject([400, { error }]);
});

test.each([1, 2, 3, 7])('reads multipart that arrives %i bytes at a time', async (size) => {
  const site = await serve(ECHO);
  const tricky = '\r\n-x\r\n--\r\r\n--A-';
  const body = bytes(part('name="a"', tricky), part('name="f"; filename="f"', tricky), part('name="b"', ''));
  const sending = request(`${site.origin}/echo`, { method: 'POST', headers: { 'content-type': TYPE } });
  const answered = once(sending, 'response');
  // Each write is a chunk of its own, which the server's parser hands on as it is.
  for (let at = 0; at < body.length; at += size) sending.write(body.subarray(at, at + size));
  await setTimeout(1);
  sending.end();
  const [response] = await answered;
  expect(await readJson(response)).toEqual({ a: tricky, f: { file: 'f', type: 'text/plain', text: tricky }, b: '' });
});

const BROWSER = { accept: 'text/html,*/*;q=0.8' };
const limits = { uploadBytes: 2048, bodyBytes: 1024, files: 2 };
const file = (name, size) => [name, new File(['x'.repeat(size)], 'x.bin')];
const TOO_LARGE = 'This upload is too large. Choose files of up to 2 KB in all.';
const SHOP = {
  'www/shop/index.server.js': server(`get: () => ({ heading: 'New' }), post() { throw new Error('it ran') },
    body: z.object({ title: z.string(), tag: z.array(z.string()) })`),
  'www/shop/index.tpl': '<form method="post"><%~ JSON.stringify({ ...it, props: undefined }) %></form>',
};
const shown = ({ status, text }) => [status, JSON.parse(/>(\{.*\})</.exec(text)[1])];

describe.each(places)('%s', (place) => {
  test('an upload past the limit gets the form again, with the text before and after it', async () => {
    const site = await serveIn(place, SHOP, { limits });
    const form = await multipart([['title', 'Hi'], file('icon', 10), file('post[cover]', 500_000), ['tag', 'x']]);
    expect(shown(await postAs(site, await formAddress(site), ...form, BROWSER))).toEqual([
      413,
      { heading: 'New', errors: { 'post.cover': TOO_LARGE }, values: { title: 'Hi', tag: ['x'] } },
    ]);
    expect([site.errors, site.logs]).toEqual([[], []]);
  });

  test('the message is put into a form that does not print it', async () => {
    const template = '<form method="post"><%= it.errors.title %><input type="file" name="cover"></form>';
    const site = await serveIn(place, { ...SHOP, 'www/shop/index.tpl': template }, { limits });
    const answer = await postAs(site, await formAddress(site), ...(await multipart([file('cover', 2049)])), BROWSER);
    expect(answer).toMatchObject({
      status: 413,
      text: expect.stringContaining(`<p role="alert">${TOO_LARGE}</p><input`),
    });
  });
});

const LONG = 'This text is too long. The form takes up to 1 KB.';
const essay = [
  ['title', 'Hi'],
  ['essay', 'x'.repeat(5000)],
  ['end', '.'],
];

test.each([
  [
    'too many files',
    () => multipart([file('docs[]', 1), file('docs[]', 1), file('docs[]', 1), ['title', 'Hi']]),
    { errors: { docs: 'These are too many files. Choose up to 2.' }, values: { title: 'Hi' } },
  ],
  ['long multipart text', () => multipart(essay), { errors: { essay: LONG }, values: { title: 'Hi', end: '.' } }],
  ['long text', () => [FORM, String(new URLSearchParams(essay))], { errors: { essay: LONG }, values: { title: 'Hi' } }],
])('a browser gets the form again for %s', async (_, make, it) => {
  for (const parser of [(_, next) => next(), bodyParser]) {
    const site = await serve(SHOP, { limits }, (app, site) => app.use(parser).use(site));
    expect(shown(await postAs(site, '/shop/', ...(await make()), BROWSER))).toEqual([413, { heading: 'New', ...it }]);
  }
});

test('a command that a field names after the file still gets its form', async () => {
  const site = await serve({ ...SHOP, 'www/index.tpl': '' }, { limits, commands: { param: 'do' } });
  const form = await multipart([file('cover', 9000), ['do', 'shop.index']]);
  expect(shown(await postAs(site, '/', ...form, BROWSER))).toMatchObject([413, { errors: { cover: TOO_LARGE } }]);
});

test('an action without a template gives the page that showed the form, or else the message', async () => {
  const files = {
    'www/save.server.js': server('post() {}'),
    'www/page.tpl': '<form method="post" action="/save"><%= it.values?.title %>: <%= it.errors?.cover %></form>',
  };
  const site = await serve(files, { limits });
  const form = await multipart([file('cover', 9000), ['title', 'Hi']]);
  const back = await postAs(site, '/save', ...form, { ...BROWSER, referer: `${site.origin}/page` });
  expect(back.status).toBe(307);
  const again = await postAs(site, back.headers.location, ...form, BROWSER);
  expect(again).toMatchObject({ status: 413, text: expect.stringContaining(`>Hi: ${TOO_LARGE}</form>`) });
  expect(await postAs(site, '/save', ...form, BROWSER)).toMatchObject({ status: 413, text: TOO_LARGE });
});

test('a program is told the limit, and a script in a browser gets the message too', async () => {
  const site = await serve({ ...SHOP, ...ECHO }, { limits });
  const form = await multipart([file('cover', 9000)]);
  const error = expect.stringContaining('uploadBytes limit of 2048');
  expect(await postAs(site, '/shop/', ...form)).toMatchObject({ status: 413, text: error });
  const script = postAs(site, '/echo', ...form, { origin: site.origin });
  expect(await json(script)).toEqual([413, { status: 413, error, errors: { cover: TOO_LARGE } }]);
});
