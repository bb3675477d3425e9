import { expect, test } from 'vitest';
import { tree } from '../../support/disk.js';
import { serve } from '../../support/site.js';

const PAGES = {
  'tpl/site.tpl': "[<%= load.title %><%= slot('head') %>|<%= load.body %>]",
  ...Object.fromEntries([403, 404, 500].map((status) => [`tpl/${status}.tpl`, '<%= it.status %> <%= it.message %>'])),
};
const FAULTS = {
  'www/index.tpl': 'home',
  'www/runtime.tpl': "<% load.title = 'Lost'; fill('head', 'lost') %>\n<%= it.cart.size %>",
  'www/syntax.tpl': '<% if (true { %>',
  'www/missing.tpl': "<% load.layout = 'nowhere' %>",
  'www/cycle.tpl': "<% load.layout = 'a' %>",
  'www/thrown.tpl': "<% throw 'text' %>",
  'www/link.tpl': "<%= create.file('/../out/', 'a') %>",
  'www/code.server.js': 'export default (',
  'tpl/a.tpl': "<% load.layout = 'b' %>",
  'tpl/b.tpl': "<% load.layout = 'a' %>",
};
const MESSAGES = {
  '/runtime': /runtime\.tpl:2:\d+ /,
  '/syntax': /syntax\.tpl:1:\d+ /,
  '/missing': /cannot find the template "nowhere"/,
  '/cycle': /cycle: .*a\.tpl > .*b\.tpl > .*a\.tpl/,
  '/thrown': /text/,
  '/link': /link\.tpl:1:\d+ cannot make "\/..\/out\/": it leaves www\//,
  '/code': /code\.server\.js: cannot load this file/,
};

test.each([
  ['with', PAGES, { layout: 'site' }, '[|500 Internal Server Error]'],
  ['without', {}, {}, 'Internal Server Error'],
])(
  '%s an error page, a fault shows no source, is reported once and writes nothing',
  async (_, pages, options, text) => {
    const { get, errors, root } = await serve({ ...FAULTS, ...pages }, options);
    const before = tree(root);
    for (const [path, message] of Object.entries(MESSAGES)) {
      expect(await get(path), path).toMatchObject({ status: 500, text });
      expect(errors.splice(0).map((error) => error.message)).toEqual([expect.stringMatching(message)]);
      expect((await get('/')).status).toBe(200);
    }
    expect(tree(root)).toEqual(before);
  },
);

test('shows 404.tpl in the layouts for an address that nobody answers', async () => {
  const { get, errors } = await serve(PAGES, { layout: 'site' });
  expect(await get('/none.png')).toMatchObject({
    status: 404,
    text: '[|404 Not Found]',
    headers: { 'content-type': 'text/html; charset=utf-8' },
  });
  expect(errors).toEqual([]);
});

test('keeps the status and the message of an HTTP error', async () => {
  const { get } = await serve({
    ...PAGES,
    'www/a.tpl': "<% load.ctx.throw(404, 'No such <tea>') %>",
    'www/b.tpl': "<% load.ctx.throw(410, 'Sold') %>",
    'www/c.tpl': "<% load.ctx.throw(500, 'password') %>",
  });
  expect(await get('/a')).toMatchObject({ status: 404, text: '404 No such &lt;tea&gt;' });
  expect(await get('/b')).toMatchObject({ status: 410, text: 'Sold' });
  expect(await get('/c')).toMatchObject({ status: 500, text: '500 Internal Server Error' });
});

test.each([
  [{ status: 403 }, '403 Forbidden'],
  [{ status: 404 }, '404 Not Found'],
  [{ status: 404, body: { error: 1 } }, '{"error":1}'],
  [{ body: null, status: 403 }, ''],
])("answers a host's route that sets %j with %j", async (response, text) => {
  const { get } = await serve(PAGES, {}, (app, site) => app.use(site).use((ctx) => Object.assign(ctx, response)));
  expect(await get('/')).toMatchObject({ status: response.status, text });
});

test("drops the failed response's headers, and keeps the host's and the error's", async () => {
  const { get } = await serve(PAGES, {}, (app, site) =>
    app.use(site).use((ctx) => {
      ctx.set({ 'X-Frame-Options': 'DENY', 'Cache-Control': 'max-age=600' });
      ctx.attachment('a.csv');
      ctx.body = 'half';
      ctx.throw(403, { headers: { 'Retry-After': '5' } });
    }),
  );
  const { headers, text } = await get('/');
  expect(text).toBe('403 Forbidden');
  expect(headers).toMatchObject({
    'x-frame-options': 'DENY',
    'retry-after': '5',
    'content-type': 'text/html; charset=utf-8',
  });
  expect(headers).not.toHaveProperty('cache-control');
  expect(headers).not.toHaveProperty('content-disposition');
});

test('falls back to plain text when the error page fails too', async () => {
  const { get, errors, logs } = await serve({ ...FAULTS, 'tpl/500.tpl': '<%= it.no.such %>' });
  expect(await get('/missing')).toMatchObject({ status: 500, text: 'Internal Server Error' });
  expect(errors.map(({ code }) => code)).toEqual(['TEMPLATE_NOT_FOUND']);
  expect(logs).toEqual([expect.stringMatching(/^the page for status 500 failed: .*500\.tpl:1/)]);
});
