import { describe, expect, test } from 'vitest';
import { CACHED, counting, part } from '../../support/cache.js';
import { as, auth } from '../../support/modules.js';
import { serve } from '../../support/site.js';

describe('a header that the owner varies on joins the key whole', () => {
  const OPTIONS = { lang: { default: 'en', available: ['de'] }, fragments: true };
  const PAGE = {
    ...CACHED,
    'www/index.tpl': '<%= next() %>',
    'www/index.server.js': "export default { formats: ['json'] }",
  };
  const ask = (name, ...values) => values.map((value) => ['/', { [name]: value }]);

  test.each([
    ['Accept-Language', 'en-GB', 'en-US'],
    ['Accept', 'text/html', 'text/html, image/webp'],
    ['HX-Target', 'a', 'b'],
  ])('%s, in middleware, and in a hook after the site has read it', async (name, first, second) => {
    const inMiddleware = [OPTIONS, (app, site) => app.use((ctx, next) => ctx.vary(name) ?? next()).use(site)];
    const inHook = [{ ...OPTIONS, prepend: (load, ctx) => load.lang && ctx.vary(name.toLowerCase()) }];
    for (const settings of [inMiddleware, inHook]) {
      const { texts } = await counting(PAGE, ...settings);
      expect(await texts(...ask(name, first, second, first, second))).toEqual(['1', '2', '1', '2']);
    }
  });

  test('or keeps the page from being stored, if that comes too late', async () => {
    const after = (app, site) => app.use((ctx, next) => next().then(() => ctx.vary('Accept-Language'))).use(site);
    const inPage = { ...PAGE, 'www/index.tpl': "<% load.ctx.vary('Accept-Language') %><%= next() %>" };
    for (const { texts } of [await counting(PAGE, OPTIONS, after), await counting(inPage, OPTIONS)])
      expect(await texts(...ask('accept-language', 'en-GB', 'en-US'))).toEqual(['1', '2']);
  });

  test('and without that, spellings of one language share a page', async () => {
    const { texts, get } = await counting(PAGE, OPTIONS);
    expect(await texts(...ask('accept-language', 'en-GB', 'en-US'))).toEqual(['1', '1']);
    expect((await get('/')).headers.vary.split(', ')).toEqual(
      expect.arrayContaining(['Accept', 'Accept-Language', 'HX-Request']),
    );
  });
});

test('parts are apart by host', async () => {
  const { texts } = await counting({ 'www/index.tpl': part('<%= next() %>') });
  expect(await texts(...['a.test', 'b.test', 'A.test', 'a.test:8080'].map((host) => ['/', { host }]))).toEqual([
    '1',
    '2',
    '1',
    '3',
  ]);
});

test('whatever roles guard is private and checked again, unless the site says otherwise', async () => {
  const files = {
    'www/admin/_module.js': "export default { roles: ['admin'] }",
    'www/admin/index.tpl': '',
    'www/admin/a.txt': '',
    'www/admin/data.server.js': "export default { formats: ['json'], get: () => ({}) }",
    'www/admin/own.server.js': "export default (ctx) => { ctx.set('Cache-Control', 'no-store'); ctx.body = '' }",
    'www/embeds.tpl': "<%= embed('admin') %>",
    'www/stores.tpl': part("<%= embed('admin') %>"),
    'www/open.tpl': '',
  };
  const site = await serve(files, {
    auth,
    prepend: (_, ctx) => ctx.query.own && ctx.set('Cache-Control', 'private, max-age=60'),
  });
  const control = async (path) => (await site.get(path, as('admin'))).headers['cache-control'];
  for (const path of ['/admin/', '/admin/a.txt', '/admin/data', '/embeds', '/stores', '/stores'])
    expect(await control(path), path).toBe('private, no-cache');
  expect([await control('/admin/own'), await control('/admin/a.txt?own=1'), await control('/open')]).toEqual([
    'no-store',
    'private, max-age=60',
    undefined,
  ]);
});
