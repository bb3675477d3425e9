import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

test.each([
  ['/list', '{ page: 2 }', '/list/2'],
  ['/list?q=a', '{ page: 2 }', '/list/2?q=a'],
  ['/list?page=3', '{ page: 4 }', '/list/4'],
  ['/list/2', '{ page: null }', '/list'],
  ['/list/2', '{ q: 1 }', '/list/2?q=1'],
  ['/list', '{ q: 1 }', '/list?q=1'],
])('at %s, url.current(%s) is %s', async (path, changes, expected) => {
  for (const name of ['list', 'all']) {
    const site = await serve(
      { [`www/${name}.tpl`]: `<%~ url.current(${changes}) %>` },
      { aliases: { 'list{/:page}': name } },
    );
    expect(await site.text(path)).toBe(expected);
  }
});

test('an alias that ends in a slash redirects, when nothing else answers', async () => {
  const options = { aliases: { ':slug/': 'view' }, pages: (path) => (path === '/made' ? { actions: ['view'] } : null) };
  const site = await serve({ 'www/view.tpl': 'view' }, options, (app, inner) =>
    app.use(mount('/blog', inner)).use((ctx) => {
      if (ctx.path === '/blog/api') ctx.body = 'host';
    }),
  );
  expect(await site.get('/blog/tea?a=1')).toMatchObject({ status: 301, headers: { location: '/blog/tea/?a=1' } });
  expect([await site.text('/blog/api'), await site.text('/blog/made'), (await site.get('/blog/a/b')).status]).toEqual([
    'host',
    'view',
    404,
  ]);
});

test.each([
  ['a{/b}c/:id', '/ac/1'],
  ['a{/b}c/:id', '/a/bc/1'],
  ['{:lang/}a/:id', '/a/1'],
  ['a/:id{.html}', '/a/1.html'],
  ['x-:id/edit', '/x-1/edit'],
  ['thé/:id', '/th%C3%A9/1'],
  ['a\\:b/:id', '/a:b/1'],
  ['*rest/end/:id', '/p/q/end/1'],
])('among others, %s answers %s', async (pattern, path) => {
  const site = await serve(
    { 'www/view.tpl': '<%= load.query.id %>', 'www/other.tpl': '' },
    { aliases: { 'z/:id': 'other', [pattern]: 'view' } },
  );
  expect(await site.text(path)).toBe('1');
});

test("a parameter in an alias's target is reported at its line", async () => {
  const site = await serve({
    'www/a/_module.js': "export default {\n  aliases: { 'n/:slug': 'view?id=:slug', 't/:id': 'view?at=12:30' } }",
    'www/a/view.tpl': '',
  });
  await site.get('/a/n/1');
  expect(site.logs).toEqual([
    expect.stringMatching(/_module\.js:2:\d+ the target of the alias "n\/:slug" is not a pattern/),
  ]);
});
