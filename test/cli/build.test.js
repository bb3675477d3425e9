import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Koa from 'koa';
import send from 'send';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { project, write } from '../support/files.js';
import { listen } from '../support/site.js';

const distOf = (root) => filesIn(join(root, 'dist'));

test('exports the starter site, which has no dead link on a file server under a sub-path', async () => {
  const root = project();
  await run(root, 'init');
  expect(await run(root, 'build', '--base', '/sub/path', '--out', 'public/sub/path')).toMatchObject({
    code: 0,
    stderr: '',
  });
  const files = new Koa().use((ctx) => {
    ctx.respond = false;
    ctx.status = 200;
    send(ctx.req, ctx.path, { root: join(root, 'public') }).pipe(ctx.res);
  });
  const { get } = await listen(files);
  const urls = new Set(['/sub/path/', '/sub/path/404.html']);
  for (const url of urls) {
    const { status, text } = await get(url);
    expect([url, status]).toEqual([url, 200]);
    for (const [, href] of text.matchAll(/ (?:href|src)="([^"]+)"/g)) urls.add(href);
  }
  expect([...urls]).toEqual(
    expect.arrayContaining(['/sub/path/news/', '/sub/path/guide/links/', expect.stringMatching(/site\.css$/)]),
  );
});

test('writes pages, static files and assets that a guest can reach, and nothing else', async () => {
  const image = Buffer.alloc(300_000, Buffer.from([0x89, 0xff, 0, 0xfe, 13, 10, 13, 10, 7]));
  const root = project({
    'matryoshka.config.js': 'export default { auth: { roles: () => [] } }',
    'tpl/404.tpl': 'lost',
    'tpl/page.tpl': 'page',
    'www/index.tpl': `<%= assets() %><a href="<%= create.file('/thé/', 'page') %>"></a><a href="/admin/"></a><a href="/moved"></a><a href="/news"></a>`,
    'www/_assets/app.js': "import './lib/x.js'",
    'www/_assets/lib/x.js': '',
    'www/feed.xml.tpl': '<feed/>',
    'www/moved.server.js': "export default (ctx) => ctx.redirect('/news/')",
    'www/news/index.tpl': 'news',
    'www/news/view.tpl': '<a href="./">up</a><img src=\'../a.png\'><a href="#top"></a>',
    'www/a.png': image,
    'www/.env': 'secret',
    'www/admin/_module.js': "export default { roles: ['admin'] }",
    'www/admin/index.tpl': 'secret',
    'www/admin/plan.txt': 'secret',
  });
  const www = filesIn(join(root, 'www'));
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  const dist = distOf(root);
  expect(Object.keys(dist).map((name) => name.replace(/[\da-f]{12}/, 'hash'))).toEqual([
    '.matryoshka-build',
    '.nojekyll',
    '404.html',
    '_assets/hash/www/-/app.js',
    '_assets/hash/www/-/lib/x.js',
    'a.png',
    'feed.xml',
    'index.html',
    'moved/index.html',
    'news/index.html',
    'news/view/index.html',
    'thé/index.html',
  ]);
  expect(dist).toMatchObject({
    '404.html': 'lost',
    'news/index.html': 'news',
    'news/view/index.html': '<a href="/news/">up</a><img src=\'/a.png\'><a href="#top"></a>',
    'moved/index.html': expect.stringContaining('url=/news/'),
  });
  expect(readFileSync(join(root, 'dist/a.png')).equals(image)).toBe(true);
  expect(filesIn(join(root, 'www'))).toEqual(www);
});

test('warns of dead links and of pages with a query', async () => {
  const root = project({ 'www/index.tpl': '<a href="/none"></a><a href="/?page=2"></a><%= load.ctx.query.page %>' });
  const { code, stderr } = await run(root, 'build');
  expect(code).toBe(0);
  expect(stderr).toMatch(/dead link to \/none.*\/\?page=2/s);
  expect(distOf(root)['index.html']).not.toMatch(/2$/);
});

test('leaves the last good output when a build fails', async () => {
  const root = project({ 'www/index.tpl': 'good', 'www/a.tpl': 'a' });
  await run(root, 'build');
  const good = distOf(root);
  write(root, { 'www/index.tpl': 'new', 'www/a.tpl': '\n<%= it.a.b %>' });
  expect(await run(root, 'build')).toMatchObject({ code: 1, stderr: expect.stringContaining('www/a.tpl:2:') });
  expect(distOf(root)).toEqual(good);
});

test('drops pages that are gone, and keeps what someone added', async () => {
  const root = project({ 'www/index.tpl': 'one', 'www/a.tpl': 'a' });
  await run(root, 'build');
  write(root, { 'dist/CNAME': 'example.com', 'www/index.tpl': 'two' });
  rmSync(join(root, 'www/a.tpl'));
  await run(root, 'build');
  expect(Object.keys(distOf(root))).toEqual(['.matryoshka-build', '.nojekyll', '404.html', 'CNAME', 'index.html']);
  expect(distOf(root)['index.html']).toBe('two');
});

test.each(['notes', '.', 'www/out', 'tpl'])('refuses to build into %s', async (out) => {
  const root = project({ 'www/index.tpl': 'hi', 'notes/mine.txt': 'mine' });
  const before = filesIn(root);
  expect(await run(root, 'build', '--out', out)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('will not build into'),
  });
  expect(filesIn(root)).toEqual(before);
});

test('writes nothing outside its folder for a link with encoded dots and slashes', async () => {
  const root = project({
    'matryoshka.config.js': "export default { aliases: { 'p/:id': 'index' } }",
    'www/index.tpl': '<a href="/p/..%2F..%2F..%2Fescaped"></a>',
  });
  expect((await run(root, 'build')).stderr).toContain('cannot be the name of a file');
  expect(existsSync(join(root, 'escaped'))).toBe(false);
});

test.each(['build', 'check', 'stubs'])('%s stops in an endless calendar, and says where', async (command) => {
  const root = project({
    'matryoshka.config.js': 'export default { limits: { crawlPages: 50 } }',
    'www/index.tpl': '<a href="/calendar?month=1"></a>',
    'www/calendar.tpl': '<a href="?month=<%= Number(load.ctx.query.month ?? 0) + 1 %>"></a>',
  });
  const { code, stdout, stderr } = await run(root, command);
  expect(code).toBe(1);
  expect(stdout + stderr).toContain('crawlPages limit of 50, at /calendar?month=50, linked from /calendar?month=49');
  expect(stdout + stderr).toContain('look like /calendar?month=*');
  expect(existsSync(join(root, 'dist'))).toBe(false);
  expect((await run(root, command, '--ignore', '/calendar*')).code).toBe(0);
});

test('exports a relative redirect from the root, and none that would lead to its own file', async () => {
  const root = project({
    'matryoshka.config.js': `export default { setup(app) {
      app.use((ctx, next) => ctx.path === '/list/' ? ctx.redirect('/docs/list') : next()) } }`,
    'www/index.tpl': '<a href="old"></a><a href="list/"></a>',
    'www/old.server.js': "export default (ctx) => ctx.redirect('list?a=1')",
    'www/list.tpl': 'list',
  });
  expect((await run(root, 'build', '--base', '/docs/')).code).toBe(0);
  expect(distOf(root)).toMatchObject({
    'old/index.html': expect.stringContaining('url=/docs/list?a=1"'),
    'list/index.html': 'list',
  });
});

test.each([
  ['/api', '/api/1'],
  ['/api/1', '/api'],
])('names %s and %s when they need a file and a folder of one name', async (first, second) => {
  const root = project({
    'matryoshka.config.js':
      "export default { setup: (app) => app.use((ctx, next) => ctx.path.startsWith('/api') ? (ctx.body = {}) : next()) }",
    'www/index.tpl': `<a href="${first}"></a><a href="${second}"></a>`,
  });
  expect(await run(root, 'build')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('/api and /api/1 need a file and a folder of the same name'),
  });
});

test('follows the links of pages in a legacy encoding, and keeps their bytes', async () => {
  const root = project({
    'matryoshka.config.js': "export default { encoding: 'windows-1251' }",
    'www/index.tpl': '<a href="/raw"></a>',
    'www/raw.server.js': `export default (ctx) => {
      ctx.type = 'text/html; charset=windows-1251';
      ctx.body = Buffer.from('<a href="old.html">\\xcf</a>', 'latin1') }`,
    'www/old.html': Buffer.from('<a href="\xcf.html"></a>', 'latin1'),
    'www/П.html': '',
  });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  expect(readFileSync(join(root, 'dist/raw/index.html'), 'latin1')).toBe('<a href="/old.html">\xcf</a>');
});

test("takes the site's own 404.html without a warning", async () => {
  const root = project({ 'www/index.tpl': '', 'www/404.html': 'mine' });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  expect(distOf(root)['404.html']).toBe('mine');
});

test('exports what a manifest.json names', async () => {
  const root = project({
    'www/index.tpl': '<link rel="manifest" href="/manifest.json">',
    'www/manifest.json': '{ "icons": [{ "src": "icons/192.svg" }] }',
    'www/icons/[size].svg.tpl': '<svg width="<%= load.params.size %>"></svg>',
  });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  expect(filesIn(join(root, 'dist'))['icons/192.svg']).toBe('<svg width="192"></svg>');
});

test('names the first of many pages that fail, and counts the rest', async () => {
  const pages = Array.from({ length: 25 }, (_, n) => [`www/p${n}.tpl`, "<% load.layout = 'gone' %>"]);
  const { code, stderr } = await run(project({ 'www/index.tpl': '', ...Object.fromEntries(pages) }), 'build');
  expect([code, stderr.match(/ failed:\n/g).length]).toEqual([1, 20]);
  expect(stderr).toContain('And 5 more failures.');
});
