import { once } from 'node:events';
import { connect, createServer } from 'node:http2';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { auth, ECHO, FORM, json, module, multipart, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

test.each([
  ['application/json; charset=utf-8', 'application/json'],
  ['Application/JSON;charset="UTF-8";version=2', 'application/json'],
  ['application/json; profile="a,b;q=0", text/html;q=0.5', 'application/json'],
  ['text/xml; charset=utf-8', 'xml'],
  ['application/json;charset=utf-8;q=0.2, text/html;level=1; q=0.9', 'text/html'],
  ['text/html;charset=utf-8;q=0, */*', 'application/json'],
  ['text/html,application/xml;q=0.9,*/*;q=0.8,application/signed-exchange;v=b3;q=0.7', 'text/html'],
])('answers Accept: %s with %s', async (accept, type) => {
  const site = await serve({
    'www/a.server.js': server("formats: ['json', 'xml'], get: ({ ctx }) => ({ accept: ctx.get('Accept') })"),
    'www/a.tpl': 'page',
  });
  const answer = await site.get('/a', { accept });
  expect(answer.headers['content-type']).toContain(type);
  if (type === 'application/json') expect(JSON.parse(answer.text)).toEqual({ accept });
});

const PREFLIGHT = {
  method: 'OPTIONS',
  headers: { origin: 'https://app.example', 'sec-fetch-site': 'cross-site', 'access-control-request-method': 'PUT' },
};
const CORS = "export default (ctx) => { ctx.set('Access-Control-Allow-Origin', '*'); ctx.status = 204 }";

test('a CORS preflight reaches a Koa handler, though the write itself needs trustedOrigins', async () => {
  const site = await serve(
    {
      'www/api.server.js': CORS,
      'www/action.server.js': server("post() { throw new Error('it ran') }"),
      'www/admin/_module.js': module("roles: ['admin']"),
      'www/admin/api.server.js': CORS,
    },
    { auth },
  );
  expect(await site.send('/api', PREFLIGHT)).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': '*' },
  });
  expect((await site.send('/api', { ...PREFLIGHT, method: 'PUT' })).status).toBe(403);
  expect((await site.send('/action', PREFLIGHT)).status).toBe(405);
  expect((await site.send('/admin/api', PREFLIGHT)).status).toBe(403);
});

test('a write with Origin: null is refused with its cause, and reported once', async () => {
  const site = await serve({ 'www/a.server.js': server('\npost() {}') });
  for (const _ of [1, 2])
    expect(await site.post('/a', {}, { origin: 'null' })).toMatchObject({
      status: 403,
      text: expect.stringContaining('Referrer-Policy: no-referrer'),
    });
  expect(site.logs).toEqual([expect.stringMatching(/a\.server\.js:4:1.*Referrer-Policy: same-origin/s)]);
  expect((await site.post('/a', {}, { origin: 'null', 'sec-fetch-site': 'same-origin' })).status).toBe(204);
});

async function overHttp2(files, options) {
  const { app } = await serve(files, options);
  const listener = createServer(app.callback()).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const session = connect(`http://127.0.0.1:${listener.address().port}`);
  onTestFinished(() => {
    session.destroy();
    listener.close();
  });
  return async (path, type, body, method = 'POST') => {
    const stream = session.request({ ':method': method, ':path': path, 'content-type': type }, { endStream: !body });
    if (body) stream.end(body);
    const [headers] = await once(stream, 'response');
    return { status: headers[':status'], text: await text(stream) };
  };
}

test('reads an HTTP/2 body that has no Content-Length', async () => {
  const send = await overHttp2(
    {
      ...ECHO,
      'www/drop.server.js': server("formats: ['json', 'soap'], delete: ({ body }) => body, post: ({ body }) => body"),
      'www/index.tpl': '',
    },
    { commands: { param: 'do' }, limits: { bodyBytes: 200 } },
  );
  for (const form of [[FORM, 'a=1'], ['application/json', '{"a":"1"}'], await multipart([['a', '1']])])
    expect(await json(send('/echo', ...form))).toEqual([200, { a: '1' }]);
  expect(await json(send('/', FORM, 'do=echo&a=1'))).toEqual([200, { a: '1' }]);
  expect(await json(send('/drop?b=2', FORM, 'a=1', 'DELETE'))).toEqual([200, { a: '1' }]);
  expect(await json(send('/drop?b=2', FORM, undefined, 'DELETE'))).toEqual([200, { b: '2' }]);
  expect((await send('/echo', FORM, `a=${'x'.repeat(200)}`)).status).toBe(413);
  const envelope =
    '<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><drop><a>1</a></drop></Body></Envelope>';
  expect((await send('/', 'text/xml', envelope)).text).toContain('<a>1</a>');
});

test.each([
  ['UTF-8', Buffer.from('\ufeff{"a":"я"}')],
  ['UTF-16LE', Buffer.from('\ufeff{"a":"я"}', 'utf16le')],
  ['UTF-16BE', Buffer.from('\ufeff{"a":"я"}', 'utf16le').swap16()],
])('reads JSON by its %s byte-order mark', async (_, body) => {
  expect(await json(postAs(await serve(ECHO), '/echo', 'application/json', body))).toEqual([200, { a: 'я' }]);
});
