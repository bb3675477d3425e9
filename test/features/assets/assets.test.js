import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { write } from '../../support/files.js';
import { as, assetsOf, auth, failure, moduleFile, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const CSS = '/* note */\n.news {\n  background: url(img/dot.png);\n}\n';
const FILES = {
  'www/_layout.tpl': '<%= assets() %><%= load.body %>',
  'www/news/index.tpl': '',
  ...under('www/news/_assets', { 'news.css': CSS, 'img/dot.png': 'dot' }),
};
const cssOf = async (site, headers) => valuesOf(await site.text('/news/', headers), 'href')[0];
const beside = (href, name) => href.replace(/[^/]*$/, name);

test('a page carries the assets of exactly what it used, once each, also from further down the layout', async () => {
  const modules = ['', 'news/', 'news/old/', 'shop/', '_poll/', 'menu/', 'rows/', 'admin/'];
  const files = {
    ...Object.fromEntries(modules.map((name) => [`www/${name}_assets/a.css`, ''])),
    ...Object.fromEntries(modules.map((name) => [`www/${name}index.tpl`, ''])),
    'www/admin/_module.js': moduleFile("roles: ['admin']"),
    'www/news/_assets/a.js': '',
    'www/news/_assets/lib/imported.css': '',
    'www/rows/_row.tpl': '',
    'blocks/b-logo/b-logo.css': '.b-logo {}',
    'blocks/b-unused/b-unused.css': '.b-unused {}',
    'www/_layout.tpl': "<%= assets() %><%= load.body %><%= embed('menu') %><%= bem('logo') %><%= bem('logo') %>",
    'www/news/index.tpl':
      "<%= include('../rows/_row') %><%= widget('_poll') %><%= widget('_poll') %><%= embed('admin') %>",
  };
  const site = await serve(files, { auth });
  const always = ['blocks/b-logo/b-logo.css', 'www/a.css'];
  expect(assetsOf(await site.text('/news/'))).toEqual([
    ...always,
    ...['_poll', 'menu', 'news', 'rows'].map((name) => `www/${name}/a.css`),
    'www/news/a.js',
  ]);
  expect(assetsOf(await site.text('/'))).toEqual([...always, 'www/menu/a.css']);
});

test('a site without assets prints none', async () => {
  expect(await (await serve({ 'www/index.tpl': '[<%= assets() %>]' })).text('/')).toBe('[]');
});

test('serves minified CSS for good, with the images beside it', async () => {
  const site = await serve(FILES);
  const href = await cssOf(site);
  const { text, headers } = await site.get(href);
  expect(text).toBe('.news{background:url(img/dot.png)}');
  expect(headers).toMatchObject({
    'content-type': 'text/css; charset=utf-8',
    'cache-control': 'public, max-age=31536000, immutable',
  });
  expect((await site.get(href, { 'if-none-match': headers.etag })).status).toBe(304);
  expect(await site.get(beside(href, 'img/dot.png'))).toMatchObject({
    text: 'dot',
    headers: { 'content-type': 'image/png', 'cache-control': headers['cache-control'] },
  });
});

test('in dev serves CSS as written, and an edit to it or to its image gives a new URL', async () => {
  const site = await serve(FILES, { dev: true });
  const hrefs = [await cssOf(site)];
  expect(await site.text(hrefs[0])).toBe(CSS);
  for (const name of ['news.css', 'img/dot.png']) {
    write(site.root, { [`www/news/_assets/${name}`]: 'b {}' });
    hrefs.push(await cssOf(site));
  }
  expect(new Set(hrefs).size).toBe(3);
});

test('another process has the same URL for the same files, and a new one for edited files', async () => {
  const href = await cssOf(await serve(FILES));
  expect((await (await serve(FILES)).get(href)).status).toBe(200);
  const edited = await serve({ ...FILES, 'www/news/_assets/news.css': 'b {}' });
  expect(await cssOf(edited)).not.toBe(href);
  expect((await edited.get(href)).status).toBe(404);
});

test('serves no source, no private name and nothing outside the folder', async () => {
  const hidden = ['a.ts', 'a.tpl', 'a.server.js', '.env', '_draft.css', '_old/a.css'];
  const site = await serve({
    ...FILES,
    ...under('www/news/_assets', Object.fromEntries(hidden.map((name) => [name, 'x']))),
  });
  const href = await cssOf(site);
  for (const name of [...hidden, '../index.tpl', '..%2Findex.tpl', 'img', ''])
    expect((await site.get(beside(href, name))).status, name).toBe(404);
  expect((await site.get('/news/_assets/news.css')).status).toBe(404);
  expect((await site.post(href, {})).status).toBe(405);
});

test("a folder's roles cover its assets", async () => {
  const site = await serve({ ...FILES, 'www/news/_module.js': moduleFile("roles: ['admin']") }, { auth });
  const href = await cssOf(site, as('admin'));
  for (const path of [href, beside(href, 'img/dot.png')]) {
    expect((await site.get(path)).status).toBe(403);
    expect((await site.get(path, as('admin'))).headers['cache-control']).toMatch(/^private/);
  }
});

test('URLs carry the prefix of a mounted site', async () => {
  const site = await serve(FILES, {}, (app, inner) => app.use(mount('/shop', inner)));
  const [href] = valuesOf(await site.text('/shop/news/'), 'href');
  expect([href.startsWith('/shop/_assets/'), (await site.get(href)).status]).toEqual([true, 200]);
});

test.each([
  ['a.js', 'console.log(1)', 'defer'],
  ['a.js', 'let important;\nimportant = 1;\nimport("./b.js")', 'defer'],
  ['a.js', '/*\nimport a from "a"\n*/', 'defer'],
  ['a.js', 'import "./lib/b.js"', 'type="module"'],
  ['a.js', 'var a=1;export{a}', 'type="module"'],
  ['a.js', 'await fetch("/")', 'type="module"'],
  ['a.mjs', 'console.log(1)', 'type="module"'],
])('%s holding %j is loaded with %s', async (name, text, how) => {
  const site = await serve({ 'www/index.tpl': '<%= assets() %>', [`www/_assets/${name}`]: text });
  expect(await site.text('/')).toContain(`/${name}" ${how}></script>`);
});

test('asset() gives the URL of a file of this module, of one above, or of a named one', async () => {
  const site = await serve({
    ...FILES,
    'www/_assets/my logo.png': 'logo',
    'www/news/index.tpl': ['./img/dot.png', 'my logo.png', '/news/img/dot.png']
      .map((name) => `<img src="<%= asset('${name}') %>">`)
      .join(''),
    'www/news/typo.tpl': "<%= asset('./img/dto.png') %>",
  });
  const sources = valuesOf(await site.text('/news/'), 'src');
  expect(await Promise.all(sources.map((source) => site.text(source)))).toEqual(['dot', 'logo', 'dot']);
  expect(await failure(site, '/news/typo')).toMatch(/typo\.tpl:1:.*"\.\/img\/dto\.png".*"\.\/img\/dot\.png"/s);
});

test('inlines with a nonce, keeps url() working, and lets nothing end the element', async () => {
  const site = await serve({
    ...FILES,
    'www/_layout.tpl': `<%= assets({ inline: true, nonce: 'n"1' }) %>`,
    'www/news/_assets/z.css': 'a::after { content: "</style>url(x)"; mask: url(#m), url(data:,a) }',
    'www/news/_assets/a.js': 'x = "</script><!--"',
    'www/news/_assets/b.js': 'export {}',
  });
  const page = await site.text('/news/');
  expect(page.match(/<(?:style|script)[^>]* nonce="n&quot;1">/g)).toHaveLength(4);
  expect(page.match(/<\/style|<\/script|<!--/g)).toEqual(['</style', '</style', '</script', '</script']);
  expect(page).toMatch(/url\(x\)";mask:url\(#m\),url\(data:,a\)/);
  expect(assetsOf(page)).toEqual(['www/news/b.js']);
  expect(await site.text(/url\("(.*?)"\)/.exec(page)[1])).toBe('dot');
});

test('refuses an unknown option', async () => {
  const site = await serve({ 'www/index.tpl': '<%= assets({ inlined: true }) %>' });
  expect(await failure(site, '/')).toContain('Did you mean "inline"?');
});
