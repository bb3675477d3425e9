import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ADMIN, AUTH, listOf, post, serveMarkdown } from '../../support/content.js';
import { write } from '../../support/files.js';
import { serve } from '../../support/site.js';

test('a collection has the pages in and below a folder, the newest first and then by name', async () => {
  const site = await serveMarkdown({
    'www/index.tpl': listOf('blog'),
    'www/blog/all.tpl': listOf('.'),
    'www/blog/code.server.js': `import { collection, markdown, paginate } from 'koa-matryoshka';
      export default async (ctx) => { ctx.body = [paginate(await collection('/blog'), 1).items[0].data.date, markdown('*a*')] }`,
    'www/blog/index.md': '',
    'www/blog/10.md': '',
    'www/blog/9.md': '',
    'www/blog/old.md': post('date: 1969-01-01'),
    'www/blog/sub/index.md': post('date: 5 May 2024'),
    'www/blog/new.md': post('date: 2024-05-05 08:00'),
    'www/blog/draft.md': post('draft: true'),
    'www/blog/_part.md': '',
    'www/blog/_parts/a.md': '',
  });
  for (const path of ['/', '/blog/all'])
    expect(await site.text(path)).toBe('/blog/new /blog/sub/ /blog/old /blog/9 /blog/10');
  expect(JSON.parse(await site.text('/blog/code'))).toEqual(['2024-05-05T08:00:00', '<p><em>a</em></p>\n']);
});

test('a list parses no body, a body is parsed once, and a list that is changed is the caller’s own', async () => {
  const parsed = [];
  const setup = (md) => md.core.ruler.push('count', ({ src }) => void parsed.push(src.trim()));
  const site = await serveMarkdown(
    {
      'www/titles.tpl': "<%= (await collection('blog')).reverse().map(({ data }) => data.title).join() %>",
      'www/first.tpl': "<%= (await collection('blog'))[0].body %>",
      'www/blog/a.md': post('title: A', '[b](#b)'),
      'www/blog/b.md': post('title: B', 'b'),
    },
    { markdown: { setup } },
  );
  expect([await site.text('/titles'), await site.text('/titles'), parsed]).toEqual(['B,A', 'B,A', []]);
  expect(await site.text('/first')).toBe('<p><a href="/blog/a#b">b</a></p>\n');
  for (const path of ['/blog/a', '/blog/a', '/first']) await site.get(path);
  expect(parsed).toEqual(['[b](#b)']);
});

test('in dev, a post that is added, edited or deleted shows at once, and so does a draft', async () => {
  const list = "[<%= (await collection('blog')).map(({ data, body }) => data.title + String(body).trim()).join() %>]";
  const site = await serveMarkdown(
    { 'www/index.tpl': list, 'www/blog/a.md': post('title: A\ndraft: true', 'a') },
    { dev: true },
  );
  const shown = async () => /\[.*?\]/.exec(await site.text('/'))[0].replace(/&lt;.*?&gt;/g, '');
  expect(await shown()).toBe('[Aa]');
  write(site.root, { 'www/blog/a.md': post('title: E', 'e'), 'www/blog/sub/b.md': '# B' });
  expect([await shown(), await site.text('/blog/a')]).toEqual(['[Ee,BB]', expect.stringContaining('<p>e</p>')]);
  rmSync(join(site.root, 'www/blog/a.md'));
  expect([await shown(), (await site.get('/blog/a')).status]).toEqual(['[BB]', 404]);
});

test('outside dev, a new post joins the list once its page was asked for', async () => {
  const site = await serveMarkdown({ 'www/index.tpl': listOf('blog'), 'www/blog/a.md': '' });
  await site.get('/');
  write(site.root, { 'www/blog/b.md': '' });
  await site.get('/blog/b');
  expect(await site.text('/')).toBe('/blog/a /blog/b');
});

test.each([
  [{ markdown: true }, "<%= await collection('blgo') %>", /index\.tpl:1:\d+ .*Did you mean "blog"/s],
  [{}, "<%= await collection('blog') %>", /needs the "markdown" option/],
  [{ markdown: true }, "<%= paginate(collection('blog'), 5) %>", /An await is missing/],
  [{}, '<%= paginate([]) %>', /number of items/],
])('with %j, %s is an error', async (options, text, message) => {
  const site = await serve({ 'www/index.tpl': text, 'www/blog/a.md': '' }, options);
  await site.get('/');
  expect(site.errors[0].message).toMatch(message);
});

describe('what a guest may not see', () => {
  const hook = (code) => ({
    'www/blog/in/_module.js': `export default { before(load, ctx) { if (!ctx.get('Cookie')) ${code} } }`,
  });
  const ways = [
    ["its module's roles", { 'www/blog/in/_module.js': "export default { roles: ['admin'] }" }],
    ['its own roles', { 'www/blog/in/secret.server.js': "export default { roles: ['admin'] }" }],
    ['auth.allow', {}, { allow: (id, ctx) => !id.includes('secret') || ctx.get('Cookie') !== '' }],
    ['auth.allow, by the path', {}, { allow: (_, ctx) => !ctx.path.includes('/in/') || ctx.get('Cookie') !== '' }],
    ['a hook that throws', hook('ctx.throw(401)')],
    ['a hook that redirects', hook("ctx.redirect('/login')")],
    ['a hook that shows another page', hook("return load.integration('login.tpl')")],
    ['a hook that replaces the action', hook("return { action: '/blog/open' }")],
    [
      'a hook that reads the path',
      {
        'www/_module.js':
          "export default { before: (_, ctx) => ctx.assert(!ctx.path.includes('/in/') || ctx.get('Cookie'), 403) }",
      },
    ],
  ];

  test.each(ways)('by %s is in no list, cached part, cached page or sitemap of theirs', async (_, rules, more) => {
    const site = await serveMarkdown(
      {
        'tpl/login.tpl': 'log in',
        'www/list.tpl': listOf('blog'),
        'www/part.tpl': `<%= cache('list', { ttl: 60 }, async () => { %>${listOf('blog')}<% }) %>`,
        'www/page.tpl': listOf('blog'),
        'www/page.server.js': 'export default { cache: { ttl: 60 } }',
        'www/blog/open.md': '',
        'www/blog/in/secret.md': '',
        ...rules,
      },
      { auth: { ...AUTH, ...more }, sitemap: true },
    );
    for (const path of ['/list', '/part', '/page', '/list', '/part', '/page']) {
      expect(await site.text(path, ADMIN)).toBe('/blog/in/secret /blog/open');
      expect(await site.get(path)).toMatchObject({ status: 200, text: '/blog/open' });
    }
    for (const visitor of [ADMIN, {}]) {
      const map = await site.text('/sitemap.xml', visitor);
      expect([map.includes('/blog/open<'), map.includes('secret')]).toEqual([true, false]);
    }
    expect(site.logs).toEqual([]);
  });

  test('is left out of a list in its own folder, by a hook that lets that page through', async () => {
    const site = await serveMarkdown({
      'www/_module.js': "export default { before: (_, ctx) => ctx.assert(ctx.path !== '/secret', 403) }",
      'www/index.tpl': listOf('.'),
      'www/a.md': '',
      'www/secret.md': '',
    });
    expect(await site.text('/')).toBe('/a');
  });

  test('is found by a hook that may make a list itself, and whose writes are not kept', async () => {
    const session = { n: 0 };
    const site = await serveMarkdown(
      {
        'www/_module.js': `import { collection } from 'koa-matryoshka';
          export default { async before(load, ctx) {
            ctx.session.n++; ctx.cookies.set('last', ctx.path); load.nav = await collection('/');
          } }`,
        'www/index.tpl': '<%~ JSON.stringify(load.nav.map(({ data }) => data)) %>',
        'www/a.md': '# A',
        'www/guide/b.md': '# B',
      },
      { prepend: (_, ctx) => void Object.assign(ctx, { session }) },
    );
    const { text, headers } = await site.get('/');
    expect([text, headers['set-cookie'], session]).toEqual([
      '[{"title":"A"},{"title":"B"}]',
      ['last=/; path=/; httponly'],
      { n: 1 },
    ]);
  });

  test('because its rules cannot load is left out, with a report', async () => {
    const site = await serveMarkdown({
      'www/index.tpl': listOf('.'),
      'www/a.md': '',
      'www/in/b.md': '',
      'www/in/_module.js': 'export default {',
    });
    expect([await site.text('/'), site.logs]).toEqual([
      '/a',
      [expect.stringMatching(/_module\.js: .*left out of lists/)],
    ]);
  });
});

describe('paginate', () => {
  const PAGE =
    '<% const p = paginate([1, 2, 3, 4, 5], 2) %><%~ [p.items, p.page, p.pages, p.previous, p.next].join(" ") %>';

  test('follows the query, and keeps the rest of it', async () => {
    const site = await serve({ 'www/a.tpl': PAGE, 'www/none.tpl': '<%= paginate([], 2).pages %>' });
    expect(await site.text('/a')).toBe('1,2 1 3  /a?page=2');
    expect(await site.text('/a?q=x&page=2')).toBe('3,4 2 3 /a?q=x /a?q=x&page=3');
    expect(await site.text('/a?page=3')).toBe('5 3 3 /a?page=2 ');
    expect([await site.text('/a?page='), await site.text('/none')]).toEqual([await site.text('/a'), '1']);
    for (const page of ['4', '0', '-1', '1.5', 'x', '1&page=2'])
      expect((await site.get(`/a?page=${page}`)).status).toBe(404);
  });

  test('uses an alias, and in a widget its own state', async () => {
    const files = { 'www/a/index.tpl': PAGE, 'www/host.tpl': "<%= widget('a') %>" };
    const site = await serve(files, { aliases: { 'a/page/:page': 'a/index' }, base: '/b' });
    expect(await site.text('/b/a/page/2')).toBe('3,4 2 3 /b/a/ /b/a/page/3');
    expect(await site.text('/b/host?page=9&a[page]=2')).toBe('3,4 2 3 /b/host?page=9 /b/host?page=9&a[page]=3');
  });

  test('in a cached part gives each page its own', async () => {
    const site = await serve({ 'www/a.tpl': `<%= cache('k', { ttl: 60 }, () => { %>${PAGE}<% }) %>` });
    expect([await site.text('/a'), await site.text('/a?page=3')]).toEqual(['1,2 1 3  /a?page=2', '5 3 3 /a?page=2 ']);
  });
});

test('url.absolute() gives HTML full addresses, and a feed prints that as text', async () => {
  const body = "url.absolute((await collection('blog'))[0].body)";
  const site = await serveMarkdown(
    {
      'www/blog/a.md': '[a](#x) ![b](b.png) [c](mailto:c@a.example)<br>',
      'www/mail.tpl': `<%= ${body} %><%= url.absolute(raw('<img srcset="/a.png 1x, /b.png 2x">')) %>`,
      'www/feed.xml.tpl': `<a><%= ${body} %></a>`,
    },
    { origin: 'https://a.example', base: '/in' },
  );
  expect(await site.text('/mail')).toBe(
    '<p><a href="https://a.example/in/blog/a#x">a</a> <img src="https://a.example/in/blog/b.png" alt="b"> <a href="mailto:c@a.example">c</a><br></p>\n' +
      '<img srcset="https://a.example/in/a.png 1x, https://a.example/in/b.png 2x">',
  );
  expect(await site.text('/feed.xml')).toMatch(/^<a>&lt;p&gt;&lt;a href=&quot;https:[^<]*<\/a>$/);
});

test('the sitemap has the pages that need no parameter', async () => {
  const site = await serveMarkdown(
    {
      'www/index.tpl': '',
      'www/a & b.md': '',
      'www/draft.md': post('draft: true'),
      'www/old/index.html': '',
      'www/feed.xml.tpl': '',
      'www/style.css': '',
      'www/_private/a.md': '',
      'www/view.tpl': '',
      'www/short.tpl': '',
      'www/find.tpl': '',
      'www/find.server.js': "import { z } from 'zod'; export default { query: z.object({ q: z.string() }) }",
      'www/save.server.js': 'export default { post() {} }',
    },
    {
      sitemap: true,
      origin: 'https://a.example',
      base: '/in',
      aliases: { 'view/:id': 'view', s: 'short' },
      pages: { '/both': { actions: ['short'] } },
    },
  );
  const { text, headers } = await site.get('/in/sitemap.xml');
  expect(headers['content-type']).toBe('application/xml; charset=utf-8');
  expect([...text.matchAll(/<loc>https:\/\/a\.example\/in(.*?)</g)].map(([, path]) => path)).toEqual([
    '/',
    '/a%20%26%20b',
    '/both',
    '/old/',
    '/s',
  ]);
  expect((await site.get('/in/sitemap-1.xml')).status).toBe(404);
});

test('past 50,000 pages the sitemap is an index', async () => {
  const pages = Object.fromEntries(Array.from({ length: 50_001 }, (_, n) => [`/${n}`, { actions: ['_a'] }]));
  const site = await serve({ 'www/_a.tpl': '' }, { sitemap: true, pages });
  const files = [...(await site.text('/sitemap.xml')).matchAll(/<sitemap><loc>(.*?)</g)].map(
    ([, url]) => new URL(url).pathname,
  );
  const sizes = await Promise.all(files.map(async (path) => (await site.text(path)).split('<url>').length - 1));
  expect(sizes).toEqual([50_000, 1]);
});

describe('instances of classes that a schema makes', () => {
  const filesWith = (keyword) => ({
    'www/blog/_module.js': `import { z } from 'zod';
      class Day extends Date { kind = () => 'day' }
      class Counter { #count = 0; next() { return ++this.#count } }
      const make = ${keyword} () => ({ day: new Day(0), link: new URL('http://a.example'), by: new Map([[1, new Counter()]]) });
      export default { frontMatter: z.strictObject({}).transform(make) }`,
    'www/blog/2024-01-01-a.md': '',
    'www/blog/_layout.tpl': '<%= it.by.get(1).next() %>',
    'www/index.tpl': `<% const [{ data }] = await collection('blog'); data.link.pathname += 'x' %>
      <%= data.day.kind() %> <%= data.link.pathname %> <%= data.by.get(1).next() %>`,
  });

  test("keep their methods, and are each request's own", async () => {
    const site = await serveMarkdown(filesWith(''));
    for (let round = 0; round < 3; round++)
      expect([(await site.text('/')).trim(), await site.text('/blog/2024-01-01-a')]).toEqual(['day /x 1', '1']);
    expect(site.logs).toEqual([]);
  });

  test('get a report if the schema is asynchronous', async () => {
    const site = await serveMarkdown(filesWith('async'));
    expect((await site.text('/')).trim()).toBe('day /x 1');
    expect(site.logs).toEqual([expect.stringContaining('all visitors share the instances')]);
  });
});
