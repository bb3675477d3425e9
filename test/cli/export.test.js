import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { command, post, serveMarkdown } from '../support/content.js';
import { folder, write } from '../support/files.js';
import { staticHost } from '../support/static-host.js';

const ORIGIN = 'https://a.example';
const LANG = { default: 'en', available: ['de'], urls: true };

async function build(files, options = {}) {
  const built = await command(`...${JSON.stringify({ origin: ORIGIN, ...options })}`, files, 'build');
  expect(built.code, built.stderr).toBe(0);
  return { ...built, dist: filesIn(join(built.root, 'dist')) };
}

const listedIn = (sitemap) => [...sitemap.matchAll(/<loc>https:\/\/a\.example(.*?)</g)].map(([, path]) => path);

const SITE = {
  'lang/en.json': '{ "lost": "Lost" }',
  'lang/de.json': '{ "lost": "Verirrt" }',
  'tpl/404.tpl': "<%= t('lost') %>",
  'www/_layout.tpl': `<% for (const code of ['en', 'de']) { %><link rel="alternate" hreflang="<%= code %>" href="<%= url.absolute(url.lang(code)) %>"><% } %>
    <link rel="manifest" href="<%= url('/site.webmanifest') %>"><%= assets() %><%= load.body %>`,
  'www/_assets/site.css': 'a { background: url(dot.svg) }',
  'www/_assets/dot.svg': '<svg/>',
  'www/index.tpl': `<meta property="og:image" content="<%= url.absolute('/cards/home.svg') %>"><a href="<%= url('/v1.2') %>"></a>`,
  'www/v1.2.tpl': 'release',
  'www/cards/[name].svg.tpl': '<svg><%= load.params.name %></svg>',
  'www/blog/hello.md': '[über](über.md) ![](cup.png)',
  'www/blog/hello.de.md': 'Hallo',
  'www/blog/über.md': 'über',
  'www/blog/cup.png': 'png',
  'www/site.webmanifest.tpl': `{ "icons": [{ "src": "cards/icon.svg" }] }`,
  'www/feed.atom.tpl': `<feed><logo><%= url.absolute('/cards/logo.svg') %></logo></feed>`,
  'www/old.server.js': "export default (ctx) => ctx.redirect('blog/hello')",
  'www/robots.txt.server.js': "export default (ctx) => { ctx.body = 'User-agent: *' }",
};

test.each([
  ['', true],
  ['/docs', true],
  ['/docs', 'all'],
])('a static host answers as the site does, with the base "%s" and lang.urls: %s', async (base, urls) => {
  const options = { base, origin: ORIGIN, sitemap: true, lang: { ...LANG, urls }, aliases: { hi: 'blog/hello' } };
  const { root, stderr } = await build(SITE, options);
  const live = await serveMarkdown(SITE, options);
  const hosted = await staticHost(join(root, 'dist'), base);
  expect(stderr).toBe('');

  /** What a browser ends up with. The slash that a host adds to an address makes no difference to a visitor. */
  async function visit({ origin }, path) {
    const response = await fetch(origin + path);
    const text = await response.text();
    const refresh = /http-equiv="refresh" content="0; url=(.*?)"/.exec(text)?.[1];
    if (refresh) return visit({ origin }, refresh);
    const type = response.headers.get('content-type').split(';')[0];
    return { status: response.status, type, text: text.replaceAll('/">', '">'), at: response.url.slice(origin.length) };
  }

  const starts = ['/', '/old', '/de/old', '/robots.txt', '/feed.atom', '/none', '/de/blog/none', '/de/hi'];
  const paths = new Set([...starts, '/de/blog/hello', '/de/blog/%C3%BCber'].map((path) => base + path));
  for (const path of paths) {
    const { at, ...expected } = await visit(live, path);
    const { at: _, ...found } = await visit(hosted, path);
    expect({ path, ...found }).toEqual({ path, ...expected });
    for (const [, href] of expected.text.matchAll(/(?:(?:href=|src=|content=|"src": )"|url\(|<logo>)([^"<)]+)/g))
      paths.add(new URL(href, ORIGIN + at).pathname);
  }
  expect([...paths].join(' ')).toMatch(/(?=.*home\.svg)(?=.*icon\.svg)(?=.*logo\.svg)(?=.*dot\.svg)(?=.*cup\.png)/);

  // A search engine ignores an address that redirects.
  const stated = Object.values(filesIn(join(root, 'dist'))).flatMap((text) =>
    [...text.matchAll(/(?:<loc>|hreflang="\w+" href=")https:\/\/a\.example([^"<]*)/g)].map(([, path]) => path),
  );
  expect(stated).toContain(`${base}/de/v1.2/`);
  for (const path of new Set(stated))
    expect([path, (await fetch(hosted.origin + path, { redirect: 'manual' })).status]).toEqual([path, 200]);
});

test('copies the settings of static hosts, which the site never serves', async () => {
  const settings = { _redirects: '/a /b 301', _headers: '/*', '.htaccess': 'top', 'news/.htaccess': 'news' };
  const files = {
    ...Object.fromEntries(Object.entries(settings).map(([name, text]) => [`www/${name}`, text])),
    'www/index.tpl': '',
    'www/news/index.tpl': '',
    'www/_private/.htaccess': 'secret',
    'www/.htpasswd': 'secret',
    'www/_worker.js': 'secret',
  };
  const { dist, stderr, root } = await build(files);
  expect(dist).toMatchObject({ ...settings, '.nojekyll': '' });
  expect(JSON.stringify(dist)).not.toContain('secret');
  expect(stderr).toContain('_worker.js is left out');
  const live = await serveMarkdown(files);
  for (const name of Object.keys(settings)) expect((await live.get(`/${name}`)).status).toBe(404);

  symlinkSync(join(folder({ other: 'secret' }), 'other'), join(root, 'www/.domains'));
  write(root, { 'dist/.matryoshka-build': dist['.matryoshka-build'].replace('.nojekyll\n', '') });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: expect.stringContaining('.domains is left out') });
});

test('names each handler that it leaves out, and each file that loses its type', async () => {
  const { dist, stderr } = await build({
    'www/index.tpl': '<a href="/data"></a>',
    'www/data.server.js': 'export default (ctx) => { ctx.body = {} }',
    'www/health.server.js': 'export default (ctx) => { ctx.body = {} }',
    'www/broken.server.js': 'export default (ctx) => ctx.query.a.b',
    'www/save.server.js': 'export default { post() {} }',
  });
  expect(Object.keys(dist)).toEqual(['.matryoshka-build', '.nojekyll', '404.html', 'data', 'index.html']);
  expect(stderr.match(/(?<=warning: )\/\w+ \w+ \w+ \w+/g).sort()).toEqual([
    '/broken is left out',
    '/data has no extension',
    '/health is left out',
  ]);
});

test('exports no redirect for a guarded handler that nothing links to', async () => {
  const files = { 'www/index.tpl': '', 'www/purge.server.js': "export default { roles: ['admin'], get() {} }" };
  const { root } = await command("auth: { roles: () => [], login: '/' }", files, 'build');
  expect(Object.keys(filesIn(join(root, 'dist')))).toEqual([
    '.matryoshka-build',
    '.nojekyll',
    '404.html',
    'index.html',
  ]);
});

test.each([
  '<meta property="og:image" content="<%= url.absolute("/none.png") %>">',
  '<meta name="twitter:image" content="/none.png">',
  '<meta http-equiv="refresh" content="5; url=none.png">',
  '<script type="application/ld+json"><%= { image: [url.absolute("/none.png")] } %></script>',
])('check finds the dead address in %s', async (page) => {
  const { stdout } = await command(`origin: '${ORIGIN}'`, { 'www/index.tpl': page }, 'check');
  expect(stdout).toContain('dead link to /none.png');
});

test('exports an address from url.absolute() wherever it is printed', async () => {
  const { dist } = await build({
    'www/index.tpl':
      "<script>share(<%= url.absolute('/a.svg') %>, <%= url.absolute('https://b.example/b.svg') %>)</script>",
    'www/[name].svg.tpl': '<svg/>',
  });
  expect(Object.keys(dist).filter((name) => name.endsWith('.svg'))).toEqual(['a.svg']);
});

test('warns of names that macOS or Windows cannot hold', async () => {
  const tags = ['Tea', 'tea', 'con', 'NUL.txt', 'a:b', 'etc.', 'é', 'e\u0301', 'console', 'x'.repeat(300)];
  const { stderr } = await build({
    'www/index.tpl': tags.map((tag) => `<a href="/tags/${encodeURIComponent(tag)}"></a>`).join(''),
    'www/tags/[tag].tpl': '',
  });
  expect(stderr).toContain('macOS and Windows cannot hold both /tags/Tea and /tags/tea,');
  expect(stderr.match(/cannot hold both/g)).toHaveLength(2);
  expect(stderr.match(/(?<=refuses the name ")[^"]+/g)).toEqual(['NUL.txt', 'a:b', 'con', 'etc.']);
  expect(stderr).toContain('xxx is left out: it cannot be the name of a file');
});

test.each([
  ['feed.atom', 'application/atom+xml', '&lt;&quot;\ufffd'],
  ['feed.rss', 'application/rss+xml', '&lt;&quot;\ufffd'],
  ['site.webmanifest', 'application/manifest+json', '"\\u003c\\"\\u0001"'],
  ['dates.ics', 'text/calendar', '<"\x01'],
  ['feed.xslt', 'application/xslt+xml', '&lt;&quot;\ufffd'],
  ['openapi.yaml', 'application/yaml', '<"\x01'],
  ['prices.tsv', 'text/tab-separated-values', '<"\x01'],
  ['feed.xml', 'application/xml', '&lt;&quot;\ufffd'],
])('%s.tpl is sent as %s, with its escapes and no layout', async (name, type, text) => {
  const site = await serveMarkdown({
    'www/_layout.tpl': 'layout',
    [`www/${name}.tpl`]: `<%= '<"\\x01' %>`,
    [`tpl/${name}.tpl`]: `<%= '<"\\x01' %>`,
    'www/stub.tpl': `<% load.integration('${name}.tpl') %>`,
  });
  for (const path of [`/${name}`, '/stub']) {
    const response = await fetch(site.origin + path);
    expect([response.headers.get('content-type'), (await response.text()).toLowerCase()]).toEqual([
      `${type}; charset=utf-8`,
      text,
    ]);
  }
});

test('the sitemap lists each real page once', async () => {
  const { dist } = await build(
    {
      'www/index.tpl': '<a href="/page/1"></a><a href="/page/2"></a><a href="/404"></a><a href="/de/file.html"></a>',
      'www/404.md': 'Lost',
      'www/about.md': 'about',
      'www/hello.md': 'hello',
      'www/hello.de.md': 'hallo',
      'www/file.html': '',
      'www/thanks.tpl': '<meta name="robots" content="noindex, follow">',
      'www/print.tpl': '<link rel="canonical" href="/hello">',
    },
    { sitemap: true, lang: LANG, aliases: { 'who-we-are': 'about', 'page/:page': 'index' } },
  );
  expect(listedIn(dist['sitemap.xml'])).toEqual([
    '/',
    '/de/',
    '/de/hello/',
    '/file.html',
    '/hello/',
    '/page/2/',
    '/who-we-are/',
  ]);
  expect(dist['print/index.html']).toBe('<link rel="canonical" href="/hello/">');
});

describe('a 404 page in www/', () => {
  const FILES = {
    'www/_layout.tpl': '<%= load.title %>|<%= load.body %>',
    'www/index.tpl': "<%= (await collection('/')).length %>",
    'www/404.md': post('title: Lost', 'gone'),
    'www/404.de.md': post('title: Verirrt', 'weg'),
  };

  test('answers a missing address in each language, live and in the export', async () => {
    const site = await serveMarkdown(FILES, { lang: LANG });
    const { dist } = await build(FILES, { lang: LANG });
    expect(await site.get('/a/b')).toMatchObject({ status: 404, text: 'Lost|<p>gone</p>\n' });
    expect(await site.get('/de/a')).toMatchObject({ status: 404, text: 'Verirrt|<p>weg</p>\n' });
    expect(await site.text('/')).toBe('|0');
    expect((await fetch(`${site.origin}/a`, { method: 'POST' })).status).toBe(404);
    expect(Object.entries(dist).filter(([name]) => name.includes('404'))).toEqual([
      ['404.html', 'Lost|<p>gone</p>\n'],
      ['de/404.html', 'Verirrt|<p>weg</p>\n'],
    ]);
  });

  test.each(['404.html', '404.tpl', '404.html.tpl'])('may be %s, and answers a thrown 404 too', async (name) => {
    const site = await serveMarkdown({ [`www/${name}`]: 'mine', 'www/a.tpl': '<% load.ctx.throw(404) %>' });
    for (const path of ['/a', '/b']) expect(await site.get(path)).toMatchObject({ status: 404, text: 'mine' });
  });

  test.each(['404.md', '404.html'])('keeps the roles of %s', async (name) => {
    const files = { [`www/${name}`]: 'secret', 'www/_module.js': "export default { roles: ['admin'] }" };
    const site = await serveMarkdown(files, { auth: { roles: () => [] } });
    expect(await site.get('/_none')).toMatchObject({ status: 404, text: 'Not Found' });
  });

  test('gives way to tpl/404.tpl, with a report', async () => {
    const { stdout } = await command('', { ...FILES, 'tpl/404.tpl': 'template' }, 'check');
    expect(stdout).toMatch(/www\/404\.md.* a missing address does not show this page/);
  });
});
