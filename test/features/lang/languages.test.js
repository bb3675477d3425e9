import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { ADMIN, AUTH, listOf, post, serveMarkdown } from '../../support/content.js';
import { project } from '../../support/files.js';
import { CLI, serve, start } from '../../support/site.js';

const lang = (urls = true) => ({ default: 'en', available: ['de', 'pt-BR'], urls });
const GERMAN = { 'accept-language': 'de' };
const where = async (asking) => {
  const { status, headers } = await asking;
  return `${status} ${headers.location}`;
};

test.each([
  ['', undefined],
  ['/shop', (app, site) => app.use(mount('/shop', site))],
])('every URL of a page keeps its language, under "%s"', async (root, mounting) => {
  const site = await serveMarkdown(
    {
      'tpl/news.tpl': '<%= load.lang %>',
      'www/_assets/a.css': 'a {}',
      'www/a.tpl': `<%~ [load.lang, url('view', { id: 1 }), url.current({ x: 2 }), create.file('/news/', 'news.tpl'),
        url.lang('en'), url.lang('pt_br'), url.absolute(url.lang('en')), asset('a.css').replace(/\\w{12}/, '#')].join(' ') %>`,
      'www/view.tpl': '',
      'www/text.md': '[a](a) ![b](b.png) [c](/host)',
      'www/save.server.js': "export default { post() {}, forward: { url: '/a' } }",
      'www/switch.server.js':
        "import { url } from 'koa-matryoshka'; export default { post() {}, forward: () => ({ url: url.lang('en') }) }",
      'www/in/_module.js': "export default { roles: ['admin'] }",
      'www/in/index.tpl': '',
    },
    { lang: lang(), origin: 'https://a.example', aliases: { 'view/:id': 'view' }, auth: { ...AUTH, login: '/login' } },
    mounting,
  );
  expect((await site.text(`${root}/de/a?q=1`)).split(' ')).toEqual([
    'de',
    ...['/de/view/1', '/de/a?q=1&x=2', '/de/news/', '/a?q=1', '/pt-BR/a?q=1'].map((path) => root + path),
    `https://a.example${root}/a?q=1`,
    `${root}/_assets/#/www/-/a.css`,
  ]);
  expect(await site.text(`${root}/a`, GERMAN)).toMatch(`en ${root}/view/1 `);
  expect([await site.text(`${root}/de/news/`), await site.text(`${root}/news/`)]).toEqual(['de', 'en']);
  expect((await site.text(`${root}/de/text`)).match(/(?<==")\/[^"]*/g)).toEqual([
    `${root}/de/a`,
    `${root}/b.png`,
    `${root}/de/host`,
  ]);
  expect(await where(site.post(`${root}/de/save`, {}))).toBe(`303 ${root}/de/a`);
  expect(await where(site.post(`${root}/de/switch`, {}))).toBe(`303 ${root}/switch`);
  expect(await where(site.get(`${root}/de/in/`))).toBe(
    `302 ${root}/de/login?next=${encodeURIComponent(`${root}/de/in/`)}`,
  );
  expect(await where(site.get(`${root}/de/news`))).toBe(`301 ${root}/de/news/`);
  expect(await where(site.get(`${root}/en/a?q=1`))).toBe(`301 ${root}/a?q=1`);
  expect((await site.get(`${root}/fr/a`)).status).toBe(404);
});

describe('a file for one language', () => {
  const FILES = {
    'tpl/404.tpl': "<%= url.lang('de') %>",
    'www/index.tpl': listOf('.'),
    'www/about.md': 'about',
    'www/about.de.tpl': 'über <%= it.n %>',
    'www/about.server.js': 'export default { get: () => ({ n: 1 }), cache: { ttl: 60 } }',
    'www/only.de.md': 'nur [a](plain.md)',
    'www/plain.md': 'plain [b](only.de.md)',
    'www/plain.de.md': post('draft: true', 'Entwurf'),
    'www/host.tpl': "<%= embed('about') %>",
  };

  test('is that page in its language, with its code, and the plain file answers for the others', async () => {
    const site = await serveMarkdown(FILES, { lang: lang() });
    const texts = ['/about', '/de/about', '/pt-BR/about', '/de/host', '/de/only', '/plain', '/', '/de/'].map((path) =>
      site.text(path),
    );
    expect((await Promise.all(texts)).map((text) => text.replace(/<\/?p>|\n/g, ''))).toEqual([
      'about',
      'über 1',
      'about',
      'über 1',
      'nur <a href="/de/plain">a</a>',
      'plain <a href="/de/only">b</a>',
      '/about /plain',
      '/de/only /de/plain',
    ]);
    expect(await site.text('/de/plain')).toContain('plain');
    for (const path of ['/only', '/about.de', '/de/about.de', '/de/about.de.tpl'])
      expect(await site.get(path)).toMatchObject({ status: 404, text: '/de/' });
  });

  test('is in the sitemap with its other languages', async () => {
    const site = await serveMarkdown(FILES, { lang: lang(), sitemap: true, origin: 'https://a.example' });
    const lines = (await site.text('/sitemap.xml')).replaceAll('https://a.example', '').split('\n');
    expect(lines).toContain('<url><loc>/de/only</loc></url>');
    expect(lines.find((line) => line.includes('>/de/about<')).match(/hreflang.*?\/>/g)).toEqual([
      'hreflang="en" href="/about"/>',
      'hreflang="de" href="/de/about"/>',
    ]);
  });

  test('has the roles of the page, and rules under its own name refuse it', async () => {
    const rules = "export default { roles: ['admin'] }";
    const files = { 'www/a.de.md': '', 'www/a.server.js': rules, 'www/b.de.md': '', 'www/b.de.server.js': rules };
    const site = await serveMarkdown(files, { lang: lang(), auth: AUTH });
    const asked = [site.get('/de/a'), site.get('/de/a', ADMIN), site.get('/de/b')];
    expect((await Promise.all(asked)).map(({ status }) => status)).toEqual([403, 200, 500]);
  });

  test('stays a page of its own without the option', async () =>
    expect(await (await serve({ 'www/about.de.tpl': 'own' }, { lang: lang(false) })).text('/about.de')).toBe('own'));
});

test("with 'all', a page without a language leads to the visitor's, and a file stays", async () => {
  const files = {
    'www/index.tpl': "<%= url('/') %>",
    'www/a.png': 'png',
    'www/robots.txt.tpl': 'robots',
    'tpl/404.tpl': "<%= url('/') %>",
  };
  const site = await serve(files, { lang: lang('all'), pages: { '/both': { actions: ['index'] } } });
  expect([
    await where(site.get('/?a=1')),
    await where(site.get('/both', GERMAN)),
    await where(site.get('/de')),
  ]).toEqual(['302 /en/?a=1', '302 /de/both', '301 /de/']);
  expect((await site.get('/')).headers.vary).toBe('Accept-Language');
  const texts = ['/en/', '/a.png', '/robots.txt', '/none'].map((path) => site.text(path));
  expect(await Promise.all(texts)).toEqual(['/en/', 'png', 'robots', '/en/']);
});

test('a hook that guards a path guards it in every language, and the app sees the address as it was sent', async () => {
  const seen = [];
  const prepend = (_, ctx) => ctx.assert(!ctx.path.startsWith('/admin'), 403);
  const site = await serve(
    { 'www/admin/index.tpl': '', 'www/a.tpl': '' },
    { lang: lang(), prepend },
    (app, middleware) =>
      app
        .use((ctx, next) => next().finally(() => seen.push(ctx.url)))
        .use(middleware)
        .use((ctx) => {
          ctx.body = `${ctx.url} ${ctx.load.lang}`;
        }),
  );
  expect((await site.get('/de/admin/')).status).toBe(403);
  await site.get('/de/a?b');
  expect([await site.text('/de/host'), seen]).toEqual(['/de/host de', ['/de/admin/', '/de/a?b', '/de/host']]);
});

test('a widget and a form that a second action refuses keep the language', async () => {
  const site = await serve(
    {
      'www/host.tpl': "<%= widget('box') %>",
      'www/box/index.tpl': '<form method="post" action="<%= url(\'save\') %>"><%= it.errors?.v %></form>',
      'www/box/save.server.js':
        "import { invalid, load } from 'koa-matryoshka'; export default { post: () => invalid({ v: load.lang }) }",
    },
    { lang: lang() },
  );
  const action = /action="(.*?)"/.exec(await site.text('/de/host'))[1].replaceAll('&amp;', '&');
  expect(await site.post(action, {})).toMatchObject({ status: 422, text: expect.stringMatching(/"\/de\/host.*>de</) });
  const back = await site.post('/de/box/save', {}, { referer: `${site.origin}/de/box/`, accept: 'text/html' });
  expect((await site.post(back.headers.location, {})).text).toContain('>de<');
});

test.each([
  [lang(), "url.lang('dee')", /no language "dee".*Did you mean "de"/s],
  [lang(false), "url.lang('de')", /needs languages in URLs/],
  [undefined, "t.date('05/03/2024')", /either way round/],
  [undefined, "t.number('many')", /needs a number/],
])('with %j, %s is an error', async (option, code, message) => {
  const site = await serve({ 'www/index.tpl': `<%= ${code} %>` }, { lang: option });
  await site.get('/');
  expect(site.errors[0].message).toMatch(message);
});

test("a folder with a language's name is reported", async () => {
  const site = await serve({ 'www/de/index.tpl': '' }, { lang: lang() });
  await site.get('/');
  expect(site.logs).toEqual([expect.stringMatching(/www\/de: \/de\/ is a language's prefix/)]);
});

test.each(['America/Los_Angeles', 'Pacific/Kiritimati'])('in %s, a day stays that day', async (TZ) => {
  const values = [
    "t.date('2024-03-05')",
    "t.date(new Date('2024-03-05'), { dateStyle: 'long' })",
    "t.date('2024-03-05 23:30', { dateStyle: 'short', timeStyle: 'short' })",
    "t.date('2024-03-05T23:30Z', { timeZone: 'Asia/Tokyo' })",
    "t.date('2024-03-05 00:30:00 +0100')",
    't.date(undefined)',
    "t.number(1234.5), t.number('0.25', { style: 'percent' })",
  ];
  const root = project({
    'matryoshka.config.js': `export default { lang: ${JSON.stringify(lang())} }`,
    'www/index.tpl': `<%= [${values}].join('|') %>`,
  });
  const site = await start([CLI, 'serve', root], { env: { TZ } });
  expect(await site.text('/de/')).toBe('5.3.2024|5. März 2024|05.03.24, 23:30|6.3.2024|5.3.2024||1.234,5|25\u00a0%');
});
