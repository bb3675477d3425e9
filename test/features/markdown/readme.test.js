import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { ADMIN, AUTH, listOf, post, serveMarkdown } from '../../support/content.js';

const FILES = {
  'www/docs/README.md': 'readme',
  'www/other.tpl': 'other',
  'www/list.tpl': `${listOf('.')} <%= url('docs/README') %>`,
};
const README = '<p>readme</p>\n';

const before = (host) => (app, site) => app.use(site).use(host);

test.each([
  ['an alias', { aliases: { 'docs/': 'other' } }, {}],
  ['an alias without a slash', { aliases: { docs: 'other' } }, {}],
  ['a pattern', { aliases: { ':name': 'other' } }, {}],
  ["the module's alias", {}, { 'www/docs/_module.js': "export default { aliases: { '': '/other' } }" }],
  ['an alias in dev', { aliases: { 'docs/': 'other' }, dev: true }, {}],
])("%s keeps a folder's address from its README", async (_, options, files) => {
  const site = await serveMarkdown({ ...FILES, ...files }, options);
  expect(await site.text('/docs/')).toMatch(/^other/);
  expect(await site.text('/list')).toMatch(/^\/docs\/README \/docs\/README/);
  expect(await site.text('/docs/README')).toContain(README);
});

test('an alias may lead to a README or to its folder, and a name in brackets gives way to one', async () => {
  const site = await serveMarkdown(
    { ...FILES, 'www/README.md': 'home', 'www/[slug].tpl': 'slug' },
    { aliases: { '/': 'README', manual: 'docs/' } },
  );
  expect([await site.text('/'), await site.text('/manual'), await site.text('/docs/')]).toEqual([
    '<p>home</p>\n',
    README,
    README,
  ]);
});

test("a route of the host keeps a folder's address, and links to the README then change", async () => {
  const host = (ctx) => {
    if (/^\/docs\/?$/.test(ctx.path)) ctx.body = `host ${ctx.method}`;
  };
  const site = await serveMarkdown(FILES, {}, before(host));
  expect([await site.text('/docs'), (await site.post('/docs/', {})).text]).toEqual(['host GET', 'host POST']);
  for (let round = 0; round < 3; round++) expect(await site.text('/docs/')).toBe('host GET');
  expect(await site.text('/list')).toBe('/docs/README /docs/README');
  expect(site.logs).toEqual([expect.stringMatching(/README\.md.*not the folder's index/)]);
});

test.each([
  ['nothing', () => {}],
  ['a page for 404', (ctx) => Object.assign(ctx, { status: 404, body: { error: 'none' } })],
  ['a thrown 404', (ctx) => ctx.throw(404)],
])('a README is the index where the host answers with %s', async (_, host) => {
  const files = { ...FILES, 'www/docs/_module.js': 'export default { cache: { ttl: 60 } }' };
  const site = await serveMarkdown(files, {}, before(host));
  for (let round = 0; round < 3; round++) {
    const { status, text, headers } = await site.get('/docs/');
    expect([status, text, headers['content-type']]).toEqual([200, README, 'text/html; charset=utf-8']);
  }
  expect((await site.get('/docs')).headers.location).toBe('/docs/');
  expect(await site.text('/list')).toBe('/docs/ /docs/');
  expect(site.logs).toEqual([]);
});

test('a README index works mounted, guarded, translated and with a permalink', async () => {
  const site = await serveMarkdown(
    {
      ...FILES,
      'www/docs/README.de.md': 'lies',
      'www/docs/_module.js': "export default { roles: ['admin'] }",
      'www/moved/README.md': post('permalink: /there/'),
    },
    { markdown: { permalinks: true }, auth: AUTH, lang: { default: 'en', available: ['de'], urls: true } },
    (app, own) => app.use(mount('/m', own)),
  );
  for (let round = 0; round < 3; round++) {
    expect([await site.text('/m/docs/', ADMIN), await site.text('/m/de/docs/', ADMIN)]).toEqual([
      README,
      '<p>lies</p>\n',
    ]);
    expect((await site.get('/m/docs/')).status).toBe(403);
    expect((await site.get('/m/moved/')).headers.location).toBe('/m/there/');
  }
});
