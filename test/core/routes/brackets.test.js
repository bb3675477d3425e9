import { rmSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { visit } from '../../support/application.js';
import { filesIn, run } from '../../support/cli.js';
import { project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const SHOW = '<%~ load.action %> <%~ JSON.stringify(load.query) %>';
const pages = (...names) => Object.fromEntries(names.map((name) => [`www/${name}.tpl`, SHOW]));
const NUMBER =
  "import { z } from 'zod'; export default { query: z.object({ id: z.coerce.number(), n: z.coerce.number().optional() }) }";

test('fixed names win, then one segment, then the rest', async () => {
  const names = [
    '[slug]',
    '[id]/index',
    '[id]/edit',
    '[id]/[part]',
    '[...rest]',
    '[name].xml',
    'about',
    'shop/[id]',
    '[id]/a (1)',
  ];
  const site = await serve(pages(...names));
  const found = {
    '/about': 'about {}',
    '/tea': '[slug] {"slug":"tea"}',
    '/t%C3%A9%2Fa?slug=x&b=1': '[slug] {"slug":"té/a","b":"1"}',
    '/tea.xml': '[name].xml {"name":"tea"}',
    '/7/': '[id]/index {"id":"7"}',
    '/7/edit': '[id]/edit {"id":"7"}',
    '/7/a%20(1)': '[id]/a (1) {"id":"7"}',
    '/7/x': '[id]/[part] {"id":"7","part":"x"}',
    '/shop/edit': 'shop/[id] {"id":"edit"}',
    '/a/b/c': '[...rest] {"rest":"a/b/c"}',
    '/%5Bid%5D/edit': '[id]/edit {"id":"[id]"}',
  };
  for (const [path, text] of Object.entries(found)) expect(await site.text(path), path).toBe(text);
});

test('url() fills the brackets, mounted and in a language, and from the current address', async () => {
  const links = [
    "'/shop/[id]/edit', { id: 'a b', n: 1 }",
    "'edit'",
    "'./', { id: 8 }",
    "'/docs/[...path]', { path: ['a', 'b'] }",
    "'/[slug]', { slug: 'about' }",
  ];
  const site = await serve(
    {
      ...pages('shop/[id]/edit', 'docs/[...path]', '[slug]', 'about'),
      'www/shop/[id]/index.tpl': `<%~ [${links.map((one) => `url(${one})`)}].join(' ') %>`,
    },
    { lang: { default: 'en', available: ['de'], urls: true } },
    (app, middleware) => app.use(mount('/m', middleware)),
  );
  const urls = (await site.text('/m/de/shop/7/')).split(' ');
  expect(urls).toEqual(
    ['/shop/a%20b/edit?n=1', '/shop/7/edit', '/shop/8/', '/docs/a/b', '/%5Bslug%5D?slug=about'].map(
      (path) => `/m/de${path}`,
    ),
  );
  expect(await site.text(urls.at(-1))).toBe('[slug] {"slug":"about"}');
  expect((await site.get('/m/de/shop/7')).headers.location).toBe('/m/de/shop/7/');
});

test('url() without a value is an error that says so', async () => {
  const site = await serve({ ...pages('[id]'), 'www/index.tpl': "<%= url('[id]') %>" });
  await site.get('/');
  expect(site.errors[0].message).toMatch(/index\.tpl:1:.*needs a value for "id"/);
});

test('a parameter that the schema refuses is a 404, but a query and a written alias keep their 400', async () => {
  const files = { ...pages('a/[id]', 'b'), 'www/a/[id].server.js': NUMBER, 'www/b.server.js': NUMBER };
  const site = await serve(files, { aliases: { 'b/:id': 'b' } });
  const asked = ['/a/7', '/a/x', '/a/7?n=x', '/b/x'].map(async (path) => (await site.get(path)).status);
  expect(await Promise.all(asked)).toEqual([200, 404, 400, 400]);
});

test('the rules and the layout of a folder in brackets hold, and its form is saved', async () => {
  const site = await serve(
    {
      'www/[id]/_module.js': "export default { roles: ['admin'], index: 'edit' }",
      'www/[id]/_layout.tpl': '(<%= load.body %>)',
      'www/[id]/edit.tpl': '<%= load.query.id %>',
      'www/[id]/edit.server.ts': "export default { post() {}, forward: 'edit' }",
    },
    { auth: { roles: (ctx) => [ctx.get('Cookie') || 'guest'] } },
  );
  const admin = { cookie: 'admin' };
  expect([
    (await site.get('/7/edit')).status,
    await site.text('/7/edit', admin),
    await site.text('/7/', admin),
  ]).toEqual([403, '(7)', '(7)']);
  expect((await site.post('/7/edit', {}, admin)).headers.location).toBe('/7/');
});

test('in a widget, the value is part of its state', async () => {
  const site = await serve({
    'www/index.tpl': "<%= widget('a') %>",
    'www/a/index.tpl': "<%~ url('[id]', { id: 7 }) %>",
    ...pages('a/[id]'),
  });
  expect(await site.text(await site.text('/'))).toBe('a/[id] {"id":"7"}');
});

test('a stub declares no alias', async () => {
  const site = await serve({ 'tpl/a.tpl': 'a', 'www/index.tpl': "<%= create.file('/[id]/', 'a.tpl') %>" });
  const href = await site.text('/');
  for (const one of [site, await serve({}, { root: site.root })])
    expect([await one.text(href), (await one.get('/7/')).status]).toEqual(['a', 404]);
});

test.each([false, true])(
  'with dev %s, a new name is found without a restart, and a deleted one is gone',
  async (dev) => {
    const site = await serve(pages('a/index'), { dev });
    await site.get('/a/');
    write(site.root, pages('a/[id]', 'b/[id]/x'));
    expect([await site.text('/a/7'), await site.text('/b/7/x')]).toEqual([
      expect.stringMatching(/^a\/\[id\]/),
      expect.stringMatching(/^b\//),
    ]);
    rmSync(join(site.root, 'www/a/[id].tpl'));
    await site.get('/a/7/none');
    expect((await site.get('/a/7')).status).toBe(404);
  },
);

test.each([
  [['[a]', '[b]'], '/7', /\[a\]\.tpl and .*\[b\]\.tpl match the same URLs/],
  [['[a]/x', '[b]/x'], '/7/x', /\[a\]\/x\.tpl and .*\[b\]\/x\.tpl match/],
  [['[id]/[id]'], '/7/8', /two brackets .* "id"/],
])('%j is an error, there and in check', async (names, path, message) => {
  const files = pages('index', ...names);
  const site = await serve(files);
  expect([(await site.get('/')).status, (await site.get(path)).status]).toEqual([200, 500]);
  expect(site.errors[0].message).toMatch(message);
  expect(await run(project(files), 'check')).toMatchObject({ code: 1, stdout: expect.stringMatching(message) });
});

test('routes lists the pattern, build exports what is linked, and check tells of brackets that mean nothing', async () => {
  const root = project({
    ...pages('shop/[id]/index', '[post-id]'),
    'www/index.tpl': '<a href="<%= url(\'/shop/[id]/\', { id: 7 }) %>">',
  });
  const rows = JSON.parse((await run(root, 'routes', '--json')).stdout);
  expect(rows.filter(({ url }) => url.startsWith('/shop'))).toMatchObject([
    { url: '/shop/:id/', files: ['www/shop/[id]/index.tpl'] },
  ]);
  expect((await run(root, 'check')).stdout).toMatch(/\[post-id\].*declare no alias.*0 errors, 1 warning/s);
  await run(root, 'build');
  expect(Object.keys(filesIn(join(root, 'dist'))).filter((name) => name.startsWith('shop'))).toEqual([
    'shop/7/index.html',
  ]);
});

test('in a widget, a name in brackets keeps its value in links and after a write, and a refused one is a 404', async () => {
  const site = await visit({
    'www/index.tpl': "<%= widget('/_w') %>",
    'www/_w/index.tpl': '',
    'www/_w/[id].tpl': "<form method=post></form><%= url('[id]') %>",
    'www/_w/[id].server.js': `import { z } from 'zod';
      export default { query: z.object({ id: z.coerce.number() }), post() {}, forward: '[id]' }`,
  });
  const page = await site.text('/?w[act]=%5Bid%5D&w[id]=3');
  expect(page).toMatch(/<\/form>.*w\[id\]=3/);
  const fields = [...page.matchAll(/name="(.+?)" value="(.*?)"/g)].map(([, name, value]) => [name, value]);
  const action = /action="(.+?)"/.exec(page)?.[1].replaceAll('&amp;', '&') ?? '/?w[act]=%5Bid%5D&w[id]=3';
  expect(await site.post(action, fields)).toMatchObject({ status: 200, redirected: true });
  expect((await site.fetch('/?w[act]=%5Bid%5D&w[id]=x')).status).toBe(404);
});

test('a static file in a folder in brackets is reported, and a Request can be fetched', async () => {
  const site = await visit({ 'www/[id]/index.tpl': 'page', 'www/[id]/picture.txt': '' });
  expect(await site.text(new Request('http://localhost/1/'))).toBe('page');
  expect(site.logs.join()).toContain('a static file is not served under the addresses of a name in brackets');
});

test('build exports no page under a name in brackets when a value is taken by another page', async () => {
  const root = project({
    'www/index.tpl': `<a href="<%= url('[slug]', { slug: 'new' }) %>">`,
    'www/new.tpl': '',
    'www/[slug].tpl': '',
  });
  expect((await run(root, 'build')).stderr).toContain('Its own path is taken by another page');
  expect(Object.keys(filesIn(`${root}/dist`)).join()).not.toContain('slug');
});

test.each([
  ['[name]-[id]', '/earl-grey-42', { name: 'earl-grey', id: '42' }],
  ['[name]_[id]px', '/a_b_42px', { name: 'a_b', id: '42' }],
  ['post-[id]', '/post-4-2', { id: '4-2' }],
  ['@[name]/v[id]', '/@ann/v1.2', { name: 'ann', id: '1.2' }],
  ['[name].[id]', '/a.b.c', { name: 'a.b', id: 'c' }],
  ['[name]-[id]/edit', '/t%C3%A9-a-1/edit', { name: 'té-a', id: '1' }],
])('%s reads %s, before a whole segment does, and url() writes it', async (name, path, query) => {
  const site = await serve({
    [`www/${name}.tpl`]: `<%~ JSON.stringify([load.query, url('/${name}', load.query)]) %>`,
    'www/[slug].tpl': 'slug',
  });
  const [read, written] = JSON.parse(await site.text(path));
  expect(read).toEqual(query);
  expect(decodeURIComponent(written)).toBe(decodeURIComponent(path));
  expect(await site.text('/tea')).toBe('slug');
  expect(site.logs).toEqual([]);
});

test('the index of a folder in or below brackets answers as data, unless a name has that ending', async () => {
  const code = "export default { formats: ['json', 'xml'], get: ({ query }) => query }";
  const site = await serve({
    'www/[org]/index.server.js': code,
    'www/[org]/projects/index.server.js': code,
    'www/[org]/[page].tpl': 'page',
    'www/[org].xml.tpl': "own <%= url('/[org].xml') %>",
  });
  for (const path of ['/acme/projects.json', '/acme/projects/index.json', '/acme.json'])
    expect(await site.text(path)).toBe('{"org":"acme"}');
  expect(await site.text('/acme/projects.xml')).toContain('<org>acme</org>');
  expect(await site.text('/acme.xml')).toBe('own /acme.xml');
});
