import { rmSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { filesIn } from '../../support/cli.js';
import { ADMIN, AUTH, command, listOf, post, serveMarkdown } from '../../support/content.js';
import { write } from '../../support/files.js';

const ON = { markdown: { permalinks: true } };

/** For each path, its text, or its status and where it leads. */
async function answers(site, paths, prefix = '', headers = undefined) {
  const one = async (path) => {
    const { status, text, headers: got } = await site.get(prefix + path, headers);
    return status === 200 ? text.replace(/<\/?p>|\n/g, '') : `${status} ${got.location ?? ''}`.trim();
  };
  return Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await one(path)])));
}

async function expectAnswers(site, expected, prefix, headers) {
  // The second and third time, a route is known.
  for (let round = 0; round < 3; round++)
    expect(await answers(site, Object.keys(expected), prefix, headers)).toEqual(expected);
}

test.each([
  ['', {}, undefined],
  ['/base', { base: '/base' }, undefined],
  ['/mount', {}, (app, site) => app.use(mount('/mount', site))],
])('a page has one address and its others redirect, with the prefix "%s"', async (at, options, mounting) => {
  const files = {
    'www/index.tpl': `${listOf('blog')} <%= url('blog/a', { q: 1 }) %>`,
    'www/blog/_layout.tpl': '[<%= load.body %>]',
    'www/blog/_module.js': 'export default { cache: { ttl: 60 } }',
    'www/blog/a.md': post('permalink: /2024/café/\naliases: [/old, older]\nredirect_from: was/index.html', 'a'),
    'www/blog/b.md': post('slug: bee', '[a](a.md#x)'),
    'www/blog/c/index.md': post('slug: sea', '![](p.png) [up](../bee)'),
    'www/blog/c/p.png': '',
    'www/blog/d/index.md': post('permalink: /blog/d', 'd'),
    'www/blog/e.md': post('aliases: /e.html', 'e'),
    'www/blog/draft.md': post('draft: true\npermalink: /draft'),
  };
  const a = `${at}/2024/caf%C3%A9/`;
  const site = await serveMarkdown(files, { ...ON, ...options }, mounting);
  await expectAnswers(
    site,
    {
      '/': `${a} ${at}/blog/bee ${at}/blog/sea/ ${at}/blog/d ${at}/blog/e ${a}?q=1`,
      '/2024/caf%c3%a9/': '[a]',
      '/2024/caf%C3%A9': `301 ${a}`,
      '/blog/a?q=1': `301 ${a}?q=1`,
      ...Object.fromEntries(['/old', '/old/', '/blog/older', '/was/', '/was/index.html'].map((p) => [p, `301 ${a}`])),
      '/blog/bee': `[<a href="${a}#x">a</a>]`,
      '/blog/b': `301 ${at}/blog/bee`,
      '/blog/sea/': `[<img src="${at}/blog/c/p.png" alt=""> <a href="${at}/blog/bee">up</a>]`,
      '/blog/c/': `301 ${at}/blog/sea/`,
      '/blog/d': '[d]',
      '/blog/d/': `301 ${at}/blog/d`,
      '/e.html': `301 ${at}/blog/e`,
      '/blog/e': '[e]',
      '/draft': '404',
    },
    at,
  );
  expect(site.logs).toEqual([]);
});

test('a function gives the addresses of a whole site, and a file may still name its own', async () => {
  const permalinks = ({ path, data }) => data.date && `/${data.date.slice(0, 4)}/${path.slice(16, -3)}.html`;
  const files = {
    'www/blog/2024-03-01-tea.md': 'tea',
    'www/blog/2024-03-02-jam.md': post('permalink: /jam', 'jam'),
    'www/blog/2024-03-03-bun.md': post('permalink: /:year/:title', 'bun'),
    'www/about.md': 'about',
  };
  const expected = { '/2024/tea.html': 'tea', '/jam': 'jam', '/2024/bun.html': 'bun', '/about': 'about' };
  await expectAnswers(await serveMarkdown(files, { markdown: { permalinks } }), expected);
});

test('a page keeps its roles and its handler, and a guest does not learn its address', async () => {
  const site = await serveMarkdown(
    {
      'www/in/_module.js': "export default { roles: ['admin'] }",
      'www/in/a.md': post('permalink: /open/\naliases: /old', 'a'),
      'www/b.md': post('permalink: /members/b', 'b'),
      'www/b.server.js': "export default { post() {}, forward: 'b' }",
      'www/_module.js':
        "export default { before: (_, ctx) => ctx.assert(ctx.path !== '/members/b' || ctx.get('Cookie'), 403) }",
      'www/index.tpl': listOf('.'),
    },
    { ...ON, auth: AUTH },
  );
  await expectAnswers(site, { '/open/': '403', '/old': '403', '/in/a': '403', '/': '' });
  await expectAnswers(site, { '/open/': 'a', '/old': '301 /open/', '/': '/members/b /open/' }, '', ADMIN);
  expect((await site.post('/members/b', {}, ADMIN)).headers.location).toBe('/members/b');
});

describe('in several languages', () => {
  const FILES = {
    'www/_layout.tpl': "<%= load.body %> <%= url('a') %> <%= url.lang('en') %> <%= url.lang('de') %>",
    'www/a.md': post('permalink: /about/', 'about'),
    'www/a.de.md': post('permalink: /de/ueber/\naliases: [/alt]', 'über'),
    'www/b.md': 'b',
    'www/b.de.md': post('slug: be', 'be'),
    'www/c.md': post('slug: sea', '[x](a.de.md)'),
  };
  const lang = { default: 'en', available: ['de'], urls: true };

  test("each language's file has its own address", async () => {
    const site = await serveMarkdown(FILES, { ...ON, lang, sitemap: true, origin: 'https://a.example' });
    await expectAnswers(site, {
      '/about/': 'about /about/ /about/ /de/ueber/',
      '/de/ueber/': 'über /de/ueber/ /about/ /de/ueber/',
      '/b': 'b /about/ /b /de/be',
      '/de/be': 'be /de/ueber/ /b /de/be',
      '/de/b': '301 /de/be',
      '/de/about/': '301 /de/ueber/',
      '/de/alt': '301 /de/ueber/',
      '/alt': '301 /de/ueber/',
      '/sea': '<a href="/de/ueber/">x</a> /about/ /sea /de/sea',
      '/de/c': '301 /de/sea',
    });
    const lines = (await site.text('/sitemap.xml')).replaceAll('https://a.example', '').match(/<url>.*/g);
    expect(lines.map((line) => line.match(/(?<=<loc>|href=")[^<"]+/g).join(' '))).toEqual([
      '/about/ /about/ /de/ueber/',
      '/b /b /de/be',
      '/de/be /b /de/be',
      '/de/ueber/ /about/ /de/ueber/',
      '/sea',
    ]);
  });

  test("with 'all', an address without a language leads to the visitor's", async () => {
    const site = await serveMarkdown(FILES, { ...ON, lang: { ...lang, urls: 'all' } });
    const expected = { '/about/': '302 /de/about/', '/de/about/': '301 /de/ueber/', '/en/a': '301 /en/about/' };
    await expectAnswers(site, expected, '', { 'accept-language': 'de' });
  });
});

test('in dev an edit takes effect at once, and outside dev a new file is found at its own address', async () => {
  const dev = await serveMarkdown({ 'www/a.md': post('permalink: /one', 'a') }, { ...ON, dev: true });
  expect((await dev.get('/one')).status).toBe(200);
  write(dev.root, { 'www/a.md': post('permalink: /two\naliases: /first', 'a'), 'www/in/b.md': post('permalink: /b') });
  expect(await answers(dev, ['/one', '/first', '/a'])).toEqual({
    '/one': '404',
    '/first': '301 /two',
    '/a': '301 /two',
  });
  expect((await dev.get('/b')).status).toBe(200);
  rmSync(join(dev.root, 'www/a.md'));
  expect((await dev.get('/two')).status).toBe(404);

  const site = await serveMarkdown({ 'www/index.tpl': listOf('.') }, ON);
  await site.get('/');
  write(site.root, { 'www/a.md': post('permalink: /one', 'a') });
  await expectAnswers(site, { '/a': '301 /one' });
  await expectAnswers(site, { '/one': 'a', '/': '/one' });
});

test('two pages may swap their addresses', async () => {
  const files = { 'www/a.md': post('slug: b', 'a'), 'www/b.md': post('slug: a', 'b') };
  await expectAnswers(await serveMarkdown(files, ON), { '/a': 'b', '/b': 'a' });
});

test.each([
  ['permalink: /x', { 'www/b.md': post('permalink: /x/index.html') }, /b\.md and .*a\.md both have the address \/x/],
  ['slug: b', { 'www/b.md': '' }, /a\.md and .*b\.md both have the address \/b/],
  ['permalink: /b', { 'www/b/index.tpl': '' }, /a\.md and .*index\.tpl both/],
  ['permalink: /b.html', { 'www/b.html': '' }, /a\.md and .*b\.html both/],
  ['permalink: /b', { 'www/c.tpl': '', 'www/_module.js': "export default { aliases: { b: 'c' } }" }, /the alias "\/b"/],
  ['permalink: /:year/:title/', {}, /placeholders.*permalinks: \(/s],
  ['permalink: "/{{ page.slug }}/"', {}, /placeholders/],
  ['permalink: false', {}, /must be an address.*draft: true/s],
  ['permalink: https://other.example/a', {}, /not a path of this site/],
  ['permalink: //other.example', {}, /not a path of this site/],
  ['permalink: /_assets/a', {}, /never served/],
  ['aliases: [{ a: 1 }]', {}, /must be an address/],
])('%s is an error that names its place', async (fields, others, message) => {
  const site = await serveMarkdown({ 'www/a.md': post(fields), ...others }, ON);
  expect((await site.get('/a')).status).toBe(500);
  expect(site.errors[0].message).toMatch(/a\.md:2:1 /);
  expect(site.errors[0].message).toMatch(message);
});

test('a former address that another page has is reported, and stays that page', async () => {
  const site = await serveMarkdown({ 'www/a.md': post('aliases: [/b]', 'a'), 'www/b.md': 'b' }, ON);
  await expectAnswers(site, { '/a': 'a', '/b': 'b' });
  expect(site.logs).toEqual([expect.stringMatching(/a\.md:2:1 .*b\.md both have the address \/b/)]);
});

test('build writes each page once, with its redirects, and fails for a duplicate', async () => {
  const options = "markdown: { permalinks: true }, sitemap: true, origin: 'https://a.example'";
  const files = { 'www/README.md': 'home', 'www/a.md': post('permalink: /x/y/\nredirect_from: [/old.html]', 'text') };
  const { root, code, stderr } = await command(options, files, 'build', '--base', '/in');
  const built = filesIn(join(root, 'dist'));
  expect([code, stderr, built['index.html'], built['x/y/index.html']]).toEqual([
    0,
    '',
    '<p>home</p>\n',
    '<p>text</p>\n',
  ]);
  for (const name of ['a/index.html', 'old.html']) expect(built[name]).toContain('url=/in/x/y/"');
  expect(built['sitemap.xml'].match(/(?<=example)[^<]+/g)).toEqual(['/in/', '/in/x/y/']);
  for (const name of ['build', 'check']) {
    const twice = await command(options, { ...files, 'www/b.md': post('permalink: /x/y') }, name);
    expect([twice.code, twice.stderr + twice.stdout]).toEqual([1, expect.stringMatching(/b\.md and www\/a\.md both/)]);
  }
});

test("a new file's permalink works without a restart, under the rules that came with it", async () => {
  const site = await serveMarkdown({ 'www/blog/deep/a.md': 'a' }, { ...ON, auth: AUTH });
  expect((await site.get('/2024/b/')).status).toBe(404);
  write(site.root, {
    'www/blog/deep/b.md': post('permalink: /2024/b/\naliases: /old', 'b'),
    'www/blog/new/_module.js': "export default { roles: ['admin'], aliases: { short: 'view' } }",
    'www/blog/new/view.tpl': 'view',
    'www/blog/new/c.md': post('permalink: /c', 'c'),
  });
  await expect.poll(() => site.text('/2024/b/'), { timeout: 20_000 }).toBe('<p>b</p>\n');
  await expectAnswers(site, { '/old': '301 /2024/b/', '/c': '403' });
  await expectAnswers(site, { '/c': 'c', '/blog/new/short': 'view' }, '', ADMIN);
});

test("an address under another language's prefix redirects, but cannot be the page's own", async () => {
  const site = await serveMarkdown(
    {
      'www/a.md': post('aliases: [/de/alt]', 'a'),
      'www/a.fr.md': post('redirect_from: /de/vieux', 'fr'),
      'www/b.md': post('permalink: /de/b/'),
    },
    { ...ON, lang: { default: 'en', available: ['de', 'fr'], urls: true } },
  );
  await expectAnswers(site, { '/de/alt': '301 /a', '/de/vieux': '301 /fr/a', '/alt': '404', '/b': '500' });
  expect(site.errors[0].message).toMatch(/belongs to the language "de".*Rename the file to b\.de\.md/s);
});

test("a permalink cannot take the sitemap's address", async () => {
  const site = await serveMarkdown({ 'www/a.md': post('permalink: /sitemap.xml') }, { ...ON, sitemap: true });
  expect((await site.get('/a')).status).toBe(500);
  expect(site.errors[0].message).toContain('the "sitemap" option');
});
