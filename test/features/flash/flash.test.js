import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { visit } from '../../support/application.js';
import { serve } from '../../support/site.js';

const PRINT = '<% for (const { text, kind } of flashes()) { %>[<%= kind %> <%= text %>]<% } %>';
const FILES = {
  'tpl/404.tpl': 'missing',
  'www/_layout.tpl': `${PRINT}<%= load.body %>`,
  'www/index.tpl': "<%= fragment('part', () => { %>home<% }) %>",
  'www/a.png': 'png',
  'www/hop.server.js':
    "import { flashes } from 'koa-matryoshka'; export default (ctx) => { flashes(); ctx.redirect('/') }",
  'www/save.server.js': `import { flash, raw } from 'koa-matryoshka';
    export default { post({ body }) { for (const text of [body.text].flat()) flash(raw(text), body.kind) }, forward: 'hop' }`,
};
const STAY = { redirect: 'manual' };

test('a message survives a chain of redirects, stays text, and is shown once', async () => {
  const site = await visit(FILES);
  const page = await site.post('/save', { text: '<b>é;"', kind: 'success' });
  expect([await page.text(), page.headers.get('cache-control')]).toEqual([
    '[success &lt;b&gt;é;&quot;]home',
    'private, no-store',
  ]);
  const again = await site.fetch('/');
  expect([await again.text(), again.headers.has('set-cookie')]).toEqual(['home', false]);
});

test.each([
  ['a picture', '/a.png'],
  ['a missing picture', '/none.png', { headers: { accept: '*/*' } }],
  ["a browser's missing picture", '/none', { headers: { 'sec-fetch-dest': 'image' } }],
  ['a HEAD', '/', { method: 'HEAD' }],
  ['a prefetch', '/', { headers: { 'sec-purpose': 'prefetch' } }],
  ['a fragment', '/', { headers: { 'hx-request': 'true', 'hx-target': 'part' } }],
  ['a fragment whose layout ran', '/late', { headers: { 'hx-request': 'true', 'hx-target': 'late' } }],
  ['a page that fails', '/broken'],
])('it is not used up by %s', async (_, path, init) => {
  const files = {
    ...FILES,
    'www/late.tpl': `${PRINT}<%= fragment('late', () => { %>late<% }) %>`,
    'www/broken.tpl': `${PRINT}<% load.ctx.throw(400) %>`,
  };
  const site = await visit(files, { fragments: 'named' });
  await site.post('/save', { text: 'Saved' }, STAY);
  expect(await site.text(path, init)).not.toContain('Saved');
  expect(await site.text('/')).toBe('[info Saved]home');
});

test('a fragment that prints it, or a 404 page, uses it up', async () => {
  const site = await visit(
    { ...FILES, 'www/own.tpl': `<%= fragment('own', () => { %>${PRINT}<% }) %>` },
    { fragments: 'named' },
  );
  for (const [path, headers] of [['/own', { 'hx-request': 'true', 'hx-target': 'own' }], ['/none']]) {
    await site.post('/save', { text: 'a<b' }, STAY);
    expect([await site.text(path, { headers }), await site.text('/')]).toEqual([
      expect.stringContaining('[info a&lt;b]'),
      'home',
    ]);
  }
});

test('it enters no cache, and a page that could show one is still cached for those without', async () => {
  let runs = 0;
  const site = await visit(
    {
      ...FILES,
      'www/part.tpl': `<% load.layout = null %><%= cache('a', { ttl: 60 }, () => { %>${PRINT}<% }) %>`,
      'www/whole.tpl': '<% count() %>',
      'www/whole.server.js': 'export default { cache: { ttl: 60 } }',
    },
    { helpers: { count: () => runs++ } },
  );
  for (const path of ['/part', '/whole']) {
    await site.fetch(path);
    await site.post('/save', { text: 'Mine' }, STAY);
    expect([await site.text(path), await site.text(path)]).toEqual(['[info Mine]', '']);
  }
  expect(runs).toBe(2);
});

test('a long message is cut and the oldest are dropped, with reports, so that the cookie fits', async () => {
  const site = await visit(FILES);
  const response = await site.post(
    '/save',
    [...'abcdef'].map((letter) => ['text', letter + '😀'.repeat(900)]),
    STAY,
  );
  expect(response.headers.get('set-cookie').length).toBeLessThan(4096);
  expect(await site.text('/')).toBe(`[info f${'😀'.repeat(498)}…]home`);
  expect(site.logs).toEqual([expect.stringContaining('cut to 500'), expect.stringContaining('oldest')]);
});

test.each([
  '%',
  'e30',
  'bnVsbA',
  ...['[1]', '[[{}, "a"]]', '[["a", "<b>"]]', '["ab"]'].map((json) => Buffer.from(json).toString('base64url')),
])('the damaged cookie %s is ignored', async (value) =>
  expect(await (await serve(FILES)).text('/', { cookie: `matryoshka-flash=${value}` })).toBe('home'),
);

test("a widget's message reaches the page, and its cookie covers the mount point in every language", async () => {
  const files = {
    ...FILES,
    'www/host.tpl': "<%= widget('_box') %>",
    'www/_box/index.tpl': '<form method="post"></form>',
  };
  files['www/_box/index.server.js'] =
    "import { flash } from 'koa-matryoshka'; export default { post: () => flash('Boxed'), forward: 'index' }";
  const site = await serve(files, { lang: { default: 'en', available: ['de'], urls: true } }, (app, own) =>
    app.use(mount('/m', own)),
  );
  const { headers } = await site.post(/action="(.*?)"/.exec(await site.text('/m/de/host'))[1], {});
  expect(headers['set-cookie']).toEqual([expect.stringMatching(/; Path=\/m; HttpOnly; SameSite=Lax$/)]);
  expect(await site.text(headers.location, { cookie: headers['set-cookie'][0].split(';')[0] })).toContain(
    '[info Boxed]',
  );
});

test('a page that reads the messages varies by cookie, even while there are none', async () => {
  const site = await serve({
    'www/reads.tpl': `<% load.ctx.set('Cache-Control', 'max-age=60') %>${PRINT}`,
    'www/plain.tpl': 'plain',
    'www/own.server.js': `import { flashes } from 'koa-matryoshka';
      export default (ctx) => { ctx.respond = false; ctx.status = 200; ctx.res.end(JSON.stringify(flashes())) }`,
  });
  expect((await site.get('/own')).headers.vary).toBe('Cookie');
  expect((await site.get('/reads')).headers).toMatchObject({ vary: 'Cookie', 'cache-control': 'max-age=60' });
  expect((await site.send('/reads', { method: 'HEAD' })).headers.vary).toBe('Cookie');
  expect((await site.get('/plain')).headers.vary).toBeUndefined();
});
