// What a static host cannot do as the site does is either mended in the export, or named in a warning.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn } from '../support/cli.js';
import { command, post, serveMarkdown } from '../support/content.js';

async function build(files, options = '', ...args) {
  const built = await command(`origin: 'https://a.example', ${options}`, files, 'build', ...args);
  expect(built.code, built.stderr).toBe(0);
  return { ...built, dist: filesIn(join(built.root, 'dist')) };
}

const links = (...hrefs) => hrefs.map((href) => `<a href="${href}"></a>`).join('');
const redirect = (to) => `export default (ctx) => ctx.redirect('${to}')`;

test.each(['/', '/docs'])('under %s, names no guarded page or file that nothing links to', async (base) => {
  const { dist, stderr } = await build(
    {
      'www/index.tpl': `<a href="<%= url('/staff/') %>"></a>`,
      'www/login.tpl': '<%= load.query.next %>',
      'www/staff/_module.js': "export default { roles: ['admin'] }",
      'www/staff/index.md': '',
      'www/staff/secret-page.md': '',
      'www/staff/moved.md': post('permalink: /secret-address/\naliases: [/secret-alias]'),
      'www/staff/secret file.pdf': '',
      'www/secret-alone.md': '',
      'www/secret-alone.server.js': "export default { roles: ['admin'] }",
    },
    `auth: { roles: () => [], login: '/login' }, markdown: { permalinks: true }, sitemap: true,
    lang: { default: 'en', available: ['de'], urls: true }`,
    '--base',
    base,
  );
  expect(JSON.stringify(dist)).not.toContain('secret');
  expect(dist['staff/index.html']).toContain('/login?next=');
  expect(stderr).toBe('');
});

test.each([
  [true, 'index.html'],
  ['all', 'en/index.html'],
])('a guarded first page still leads to the login page, with lang.urls: %s', async (urls, file) => {
  const { dist } = await build(
    { 'www/index.md': '', 'www/index.server.js': "export default { roles: ['admin'] }", 'www/login.md': '' },
    `auth: { roles: () => [], login: '/login' }, lang: { default: 'en', urls: ${JSON.stringify(urls)} }`,
  );
  expect(dist[file]).toContain('/login?next=');
});

test.each([
  ['/card.svg?title=Tea', true],
  ['/list.json?title=Tea', true],
  ['/v1.2?title=Tea', true],
  ['/page.html?title=Tea', true],
  ['/go?title=Tea', true],
  ['/card.svg?v=2', false],
  ['/v1.2?utm_source=mail', false],
  ['/site.css?v=2', false],
  ['/a.png?v=2', false],
])('whether the query of %s is lost in an export: %s', async (href, isLost) => {
  const title = "<%= load.query.title ?? '' %>";
  const { stderr } = await build({
    'www/index.tpl': links(href),
    ...Object.fromEntries(['card.svg', 'list.json', 'v1.2', 'page.html'].map((name) => [`www/${name}.tpl`, title])),
    'www/go.server.js': "export default (ctx) => ctx.redirect(ctx.query.title ? '/v1.2' : '/')",
    'www/site.css': '',
    'www/a.png': '',
  });
  if (isLost) expect(stderr).toContain(`1 page such as ${href} could not be exported`);
  else expect(stderr).toBe('');
});

test('warns of two pages that need one file, but not of two spellings of one address', async () => {
  const { stderr } = await build({
    'www/index.tpl': links('/tag/c++', '/tag/c%2B%2B', '/caf%c3%a9', '/caf%c3%a9.txt', '/plain/'),
    'www/tag/[tag].tpl': '',
    'www/café.md': '',
    'www/café.txt': '',
    'www/plain/index.html': '',
    'www/index.html': '',
    'www/about.md': '',
    'www/about/index.html': '',
  });
  expect(stderr.trim().split('\n').sort()).toEqual([
    'warning: /about/index.html is left out: /about has its file, /about/index.html',
    'warning: /index.html is left out: / has its file, /index.html',
  ]);
});

test('warns of a redirect that a feed reader or a picture would not follow', async () => {
  const { stderr, dist } = await build({
    'www/index.tpl': '',
    'www/feed.xml.tpl': '<feed/>',
    'www/v1.2.tpl': '',
    'www/rss.xml.server.js': redirect('/feed.xml'),
    'www/old.php.server.js': redirect('/v1.2'),
    'www/home.php.server.js': redirect('/'),
    'www/made.server.js': "export default (ctx) => { ctx.body = '<p>made'; ctx.set('Location', '/') }",
  });
  expect(stderr).toMatch(/^warning: \/rss\.xml redirects to the file \/feed\.xml, .*_redirects\.\n$/);
  expect(dist['made/index.html']).toBe('<p>made');
});

test('a page that a host serves one folder deeper keeps its forms and its <base>, and warns of its scripts', async () => {
  const { dist, stderr } = await build(
    {
      'www/index.tpl': '<script type="module">import "./a/m.js"</script>',
      'www/a/m.js': '',
      'www/a/find.tpl': '<form action="results"></form><form action=""></form>',
      'www/a/based.tpl': '<base href="sub/"><a href="../find"></a>',
      'www/a/script.tpl': '<script type="module">import { a } from "./m.js"</script>',
    },
    '',
    '--base',
    '/docs',
  );
  expect(dist['a/find/index.html']).toBe('<form action="/docs/a/results"></form><form action=""></form>');
  expect(dist['a/based/index.html']).toBe('<base href="/docs/a/sub/"><a href="../find"></a>');
  expect(stderr).toMatch(/^warning: a script on \/a\/script will not find \.\/m\.js, .*\n$/);
});

test("keeps the addresses of plain files: index.htm, capitals, and a sitemap of the site's own", async () => {
  const { dist } = await build(
    { 'www/index.tpl': '', 'www/old/index.htm': 'old', 'www/UP.HTML': 'up', 'www/sitemap-1.xml': '<urlset/>' },
    'sitemap: true',
  );
  expect(dist).toMatchObject({ 'old/index.html': 'old', 'UP.HTML': 'up', 'sitemap-1.xml': '<urlset/>' });
  expect(dist['sitemap.xml'].match(/(?<=a\.example)[^<]+/g)).toEqual(['/', '/UP.HTML', '/old/']);
});

test('the live sitemap leaves out a page whose permalink is /404.html, as the exported one does', async () => {
  const files = { 'www/index.md': '', 'www/lost.md': post('permalink: /404.html') };
  const site = await serveMarkdown(files, { markdown: { permalinks: true }, sitemap: true });
  expect((await site.text('/sitemap.xml')).match(/<loc>/g)).toHaveLength(1);
});

test('warns of a dead link once, not once for each language', async () => {
  const lang = "lang: { default: 'en', available: ['de', 'fr'], urls: true }";
  const { stderr } = await build({ 'www/index.md': '[a](gone.md)' }, lang);
  expect(stderr).toBe('warning: dead link to /gone (404) on /\n');
});
