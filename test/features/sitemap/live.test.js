import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { clock } from '../../support/cache.js';
import { filesIn, run } from '../../support/cli.js';
import { serveMarkdown } from '../../support/content.js';
import { project, write } from '../../support/files.js';

const pathsIn = (xml) => [...xml.matchAll(/<loc>https?:\/\/[^/]+(.*?)</g)].map(([, path]) => path);

test('it is built once for all requests, has an ETag, and is not built for a 404', async () => {
  const asked = [];
  const auth = { roles: () => [], allow: (id) => asked.push(id) > 0 };
  const files = { 'www/a.md': 'a', 'www/in/_module.js': 'export default {}', 'www/in/b.md': 'b' };
  const site = await serveMarkdown(files, { sitemap: true, auth });
  const advance = clock();
  for (const number of [1, 2, 99]) expect((await site.get(`/sitemap-${number}.xml`)).status).toBe(404);
  expect(asked).toEqual([]);
  const [{ headers, text }] = await Promise.all(Array.from({ length: 8 }, () => site.get('/sitemap.xml')));
  const known = { 'if-none-match': headers.etag, 'cache-control': 'no-cache' };
  expect(await site.get('/sitemap.xml', known)).toMatchObject({ status: 304, text: '' });
  expect([pathsIn(text), asked]).toEqual([
    ['/a', '/in/b'],
    ['a', 'in/b'],
  ]);

  advance(61);
  expect([(await site.get('/sitemap.xml', known)).status, asked.length]).toEqual([304, 4]);
  write(site.root, { 'www/c.md': 'c' });
  await site.get('/c');
  expect(pathsIn(await site.text('/sitemap.xml', known))).toEqual(['/a', '/c', '/in/b']);
});

test('without an origin, each host gets its own addresses', async () => {
  const site = await serveMarkdown({ 'www/a.md': 'a' }, { sitemap: true });
  for (const host of ['a.example', 'b.example'])
    expect(await site.text('/sitemap.xml', { host })).toContain(`<loc>http://${host}/a</loc>`);
});

const isKnown = (ctx) => Boolean(ctx.get('Cookie') || ctx.get('X-Key') || ctx.query.key || ctx.ip);
const noteGuest = (load, ctx) => void Object.assign(load, { isGuest: !isKnown(ctx) });
const noteState = (ctx, next) => {
  ctx.state.visitor = { isGuest: !isKnown(ctx) };
  return next();
};

test.each([
  ['prepend', 'load.isGuest', noteGuest, (app, site) => app.use(mount('/m', site))],
  ['middleware', 'ctx.state.visitor.isGuest', undefined, (app, site) => app.use(noteState).use(mount('/m', site))],
  [
    'prepend, behind middleware that refuses guests',
    'load.isGuest',
    noteGuest,
    (app, site) => app.use((ctx, next) => isKnown(ctx) && next()).use(mount('/m', site)),
  ],
])("it is a guest's whoever asks, where a hook reads what %s noted", async (_, isGuest, prepend, mounting) => {
  const files = {
    'www/_module.js': `export default { before(load, ctx) { ctx.assert(!${isGuest} || !ctx.path.includes('/in/'), 403) } }`,
    'www/a.md': 'a',
    'www/in/b.md': 'b',
  };
  for (const headers of [{}, { cookie: 'a=1' }, { 'x-key': '1' }]) {
    const site = await serveMarkdown(files, { sitemap: true, prepend }, mounting);
    expect([pathsIn(await site.text('/m/sitemap.xml?key=1', headers)), site.logs]).toEqual([['/m/a'], []]);
  }
});

test('it lists each real page once', async () => {
  const lang = { default: 'en', available: ['de', 'de-AT'], urls: true };
  const site = await serveMarkdown(
    {
      'www/404.md': 'missing',
      'www/404.html': 'missing',
      'www/form.tpl': '',
      'www/english.md': 'a',
      'www/suffixed.en.md': 'a',
      'www/both.md': 'a',
      'www/both.de.md': 'a',
      'www/old/index.html': '',
      'www/old/index.md': 'a',
    },
    { sitemap: true, lang, aliases: { one: 'english', two: 'english' } },
  );
  symlinkSync('english.md', join(site.root, 'www/again.md'));
  expect((await site.get('/again')).status).toBe(200);
  expect(pathsIn(await site.text('/sitemap.xml')).join(' ')).toBe(
    '/both /de-AT/both /de-AT/form /de/both /de/form /form /old/ /one /suffixed',
  );
});

test('a page whose front matter says so is served, but is in neither the live nor the exported sitemap', async () => {
  const files = {
    'www/index.md': '---\nsitemap: true\n---\n[a](a.md)',
    'www/a.md': '---\nsitemap: false\n---\na',
    'www/b.md': '+++\n[sitemap]\ndisable = true\n+++\nb',
    'www/c.md': '---\nsitemap:\n  priority: 0.5\n---\nc',
  };
  const site = await serveMarkdown(files, { sitemap: true });
  expect(pathsIn(await site.text('/sitemap.xml'))).toEqual(['/', '/c']);
  expect((await site.get('/a')).status).toBe(200);

  const config = "export default { markdown: true, sitemap: true, origin: 'https://example.com' };";
  const root = project({ ...files, 'matryoshka.config.js': config });
  await run(root, 'build');
  const built = filesIn(join(root, 'dist'));
  expect([pathsIn(built['sitemap.xml']), 'b/index.html' in built]).toEqual([['/', '/c/'], true]);
});
