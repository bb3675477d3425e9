import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { ADMIN, AUTH, post, serveMarkdown } from '../../support/content.js';
import { serve } from '../../support/site.js';

const LAYOUT = { 'www/_layout.tpl': '<title><%= load.title %></title><%= load.body %>' };

test('a file is a page in its folders layouts, and its source is not served', async () => {
  const site = await serveMarkdown({
    ...LAYOUT,
    'www/blog/_layout.tpl':
      '<%= it.by %>|<%= it.headings.map((one) => [one.level, one.text, one.id].join(" ")).join() %>|<%= load.body %>',
    'www/blog/hello.md': post('by: A & B', '# Hello *you*\n## `a` & b\n## `a` & b\n<% no %> <b>raw</b>'),
    'www/blog/index.md': 'Index',
    'www/blog/hello.md.bak': 'old',
    'www/LOUD.MD': 'loud',
    'www/long.markdown': 'long',
  });
  expect(await site.text('/blog/hello')).toBe(
    '<title>Hello you</title>A &amp; B|1 Hello you hello-you,2 a &amp; b a--b,2 a &amp; b a--b-1|' +
      '<h1 id="hello-you">Hello <em>you</em></h1>\n<h2 id="a--b"><code>a</code> &amp; b</h2>\n' +
      '<h2 id="a--b-1"><code>a</code> &amp; b</h2>\n<p>&lt;% no %&gt; <b>raw</b></p>\n',
  );
  for (const path of ['/blog/', '/LOUD', '/long']) expect(await site.text(path)).toMatch(/<p>(Index|loud|long)/);
  for (const path of ['/blog/hello.md', '/blog/hello.md.bak', '/blog/index.md', '/LOUD.MD', '/long.markdown'])
    expect((await site.get(path)).status).toBe(404);
});

test('without the option it is a file like any other', async () =>
  expect(await (await serve({ 'www/a.md': '# A' })).text('/a.md')).toBe('# A'));

test('tables, strikethrough and bare links', async () => {
  const site = await serveMarkdown({
    'www/a.md': '|a|\n|-|\n|b|\n\n~~x~~ https://a.example/b, www.b.example/c. README.md',
  });
  const html = await site.text('/a');
  for (const part of [
    '<td>b</td>',
    '<s>x</s>',
    '<a href="https://a.example/b">',
    '<a href="http://www.b.example/c">www.b.example/c</a>. README.md',
  ])
    expect(html).toContain(part);
});

test('layout in the front matter names the parent, or none', async () => {
  const site = await serveMarkdown({
    ...LAYOUT,
    'tpl/wide.tpl': 'wide <%= load.body %>',
    'www/a.md': post('layout: wide', 'a'),
    'www/b.md': post('layout: false', 'b'),
    'www/c.md': post('title: C\nlayout: wdie', 'c'),
  });
  expect([await site.text('/a'), await site.text('/b')]).toEqual(['wide <p>a</p>\n', '<p>b</p>\n']);
  await site.get('/c');
  expect(site.errors[0].message).toMatch(/c\.md:3:1 cannot find the template "wdie".*Did you mean "wide"/s);
});

test('it is a partial, an embed, a widget and the template of a stub or a handler', async () => {
  const site = await serveMarkdown({
    ...LAYOUT,
    'tpl/terms.md': post('title: Terms', 'terms'),
    'www/_note.md': post('title: Not mine\nlayout: none', '[to](b.md)'),
    'www/b.md': 'b',
    'www/_help/index.md': '[more](more.md)',
    'www/_help/more.md': 'more',
    'www/own.server.js': "export default (ctx) => ctx.load.integration('terms.md')",
    'www/index.tpl':
      "<%= include('./_note.md') %><%= embed('b') %><%= widget('_help') %><%= create.file('/t/', 'terms.md') %>",
  });
  expect(await site.text('/')).toBe(
    '<title></title><p><a href="/b">to</a></p>\n<p>b</p>\n<p><a href="/?help[act]=more">more</a></p>\n/t/',
  );
  expect(await site.text('/?help[act]=more')).toContain('<p>more</p>');
  for (const path of ['/t/', '/own']) expect(await site.text(path)).toBe('<title>Terms</title><p>terms</p>\n');
});

test('the roles of its folder and of its own .server file hold, and so do its assets and the cache', async () => {
  let runs = 0;
  const site = await serveMarkdown(
    {
      'www/_layout.tpl': '<% count() %><%= assets() %><%= it.n %><%= load.body %>',
      'www/in/_module.js': "export default { roles: ['admin'] }",
      'www/in/a.md': 'a',
      'www/b.md': 'b',
      'www/b.server.js': "export default { roles: ['admin'], get: () => ({ n: 7 }) }",
      'www/open/_module.js': 'export default { cache: { ttl: 60 } }',
      'www/open/_assets/a.css': 'a {}',
      'www/open/c.md': 'c',
    },
    { auth: AUTH, bytes: true, helpers: { count: () => runs++ } },
  );
  for (const path of ['/in/a', '/b']) expect((await site.get(path)).status).toBe(403);
  expect([await site.text('/in/a', ADMIN), await site.text('/b', ADMIN)]).toEqual(['<p>a</p>\n', '7<p>b</p>\n']);
  for (let round = 0; round < 2; round++) expect(await site.text('/open/c')).toMatch(/a\.css"><p>c/);
  expect(runs).toBe(3);
});

describe('links', () => {
  const FILES = {
    'www/index.tpl': '',
    'www/about.tpl': '',
    'www/blog/index.md': '',
    'www/blog/b.md': '',
    'www/blog/my café.md': '',
    'www/blog/cre\u0300me.md': '',
    'www/blog/sub/index.md': '',
    'www/blog/_assets/logo.png': 'png',
    'www/blog/aliased.md': '',
  };
  const cases = [
    ['[x](b.md#top)', '/blog/b#top'],
    ['[x](./b.md?a=1&b=2)', '/blog/b?a=1&amp;b=2'],
    ['[x](b)', '/blog/b'],
    ['[x](index.md)', '/blog/'],
    ['[x](sub)', '/blog/sub/'],
    ['[x](sub/index.md)', '/blog/sub/'],
    ['[x](..)', '/'],
    ['[x](../about)', '/about'],
    ['[x](../about.tpl)', '/about'],
    ['[x](/blog/b.md)', '/blog/b'],
    ['[x](/host/route)', '/host/route'],
    ['[x](missing.md)', '/blog/missing'],
    ['[x](../../../out.md)', '/out'],
    ['[x](aliased.md)', '/short'],
    ['[x](my%20caf%C3%A9.md)', '/blog/my%20caf%C3%A9'],
    ['[x](<my café.md>)', '/blog/my%20caf%C3%A9'],
    ['[x](my café.md "Title")', '/blog/my%20caf%C3%A9'],
    ['[x](crème.md)', '/blog/cr%C3%A8me'],
    ['[x][ref]\n\n[ref]: b.md', '/blog/b'],
    ['![x](pictures/a b.png)', '/blog/pictures/a%20b.png'],
    ['![x](pictures\\a.png)', '/blog/pictures/a.png'],
    ['<img src="../a.png">', '/a.png'],
    ["<a href='b.md'>x</a>", '/blog/b'],
  ];
  const hrefs = (html) => [...html.matchAll(/(?:href|src)=["']([^"']*)/g)].map(([, href]) => href);

  test.each([
    ['', {}, undefined],
    ['/base', { base: '/base' }, undefined],
    ['/mount', {}, (app, site) => app.use(mount('/mount', site))],
  ])('start at the root, with the prefix "%s"', async (prefix, options, mounting) => {
    const kept = ['#top', 'https://a.example/b.md', '//a.example/b', 'mailto:a@a.example'];
    const text = [
      ...cases.map(([written]) => written),
      ...kept.map((href) => `[x](${href})`),
      '![x](_assets/logo.png)',
    ];
    const files = { ...FILES, 'www/blog/a.md': text.join('\n\n') };
    const site = await serveMarkdown(files, { ...options, aliases: { short: 'blog/aliased' } }, mounting);
    const found = hrefs(await site.text(`${prefix}/blog/a`));
    expect(await site.text(found.pop())).toBe('png');
    expect(found).toEqual([...cases.map(([, href]) => prefix + href), ...kept]);
    for (const name of ['my%20caf%C3%A9', 'cr%C3%A8me'])
      expect((await site.get(`${prefix}/blog/${name}`)).status).toBe(200);
  });
});

describe('a draft', () => {
  const files = (value) => ({
    'www/a.md': post(`title: A\n${value}`, 'secret'),
    'www/a.server.js': 'export default { get: () => ({}) }',
    'www/part.tpl': "<%= include('./a.md') %>",
    'www/d/index.md': post(value, 'secret'),
    'www/link.tpl': "<%= create.file('/d/', './link.tpl') %>",
  });

  test.each(['draft: true', 'draft: "true"', 'draft: yes', 'Draft: True', 'draft: true #wip'])(
    'with %s exists only in dev',
    async (value) => {
      const site = await serveMarkdown(files(value));
      await site.get('/link');
      for (const path of ['/a', '/a.md', '/d/', '/d']) expect((await site.get(path)).status).toBe(404);
      expect(await site.text('/part')).not.toContain('secret');
      expect(site.errors[0].message).toContain('is a draft');
      expect(await (await serveMarkdown(files(value), { dev: true })).text('/a')).toContain('secret');
    },
  );

  test('that cannot be read is shown to nobody', async () => {
    for (const value of ['draft: maybe', 'draft: true\n\tx: ['])
      expect((await (await serveMarkdown(files(value))).get('/a')).status).toBe(500);
  });
});

test("a module's schema checks and shapes the front matter, but not that of its index", async () => {
  const site = await serveMarkdown({
    'www/blog/_module.js': `import { z } from 'zod';
      export default { frontMatter: z.object({ rank: z.number().refine(async () => true), by: z.string().default('us') }) }`,
    'www/blog/_layout.tpl': '<%= load.title %> <%= it.rank %> <%= it.by %>',
    'www/blog/index.md': '# Index',
    'www/blog/sub/a.md': post('title: A\nrank: 1'),
    'www/blog/b.md': post('title: B\nrank: high'),
  });
  expect([await site.text('/blog/'), await site.text('/blog/sub/a')]).toEqual(['Index  ', 'A 1 us']);
  expect((await site.get('/blog/b')).status).toBe(500);
  expect(site.errors[0].message).toMatch(/b\.md:3:1 rank: .*number/);
});

test('highlight colours code, for light and dark or in a theme, and reports a language that it lacks', async () => {
  const files = { 'www/a.md': '```JS title="a"\nconst a = "<b>"\n```\n\n```nosuch\n<b>\n```\n\n```\nplain\n```' };
  const both = await serveMarkdown(files, { markdown: { highlight: true }, dev: true });
  expect(await both.text('/a')).toMatch(/color:light-dark\(#\w+, #\w+\)[^>]*>const<.*language-nosuch">&lt;b&gt;/s);
  expect(both.logs).toEqual([expect.stringMatching(/a\.md:5:1 there are no colours for "nosuch"/)]);
  expect(await (await serveMarkdown(files, { markdown: { highlight: 'nord' } })).text('/a')).toContain(
    'class="shiki nord"',
  );
  await expect(serveMarkdown(files, { markdown: { highlight: 'nrod' } })).rejects.toThrow('Did you mean "nord"');
  await expect(serveMarkdown(files, { markdown: { higlight: true } })).rejects.toThrow('Did you mean "highlight"');
});

describe("markdown() of a visitor's text", () => {
  const show = async (text) => (await serve({ 'tpl/a.tpl': '<%= markdown(it.text) %>' })).site.render('a', { text });

  test.each([
    ['*a* <script>b</script>', '<p><em>a</em> &lt;script&gt;b&lt;/script&gt;</p>\n'],
    ['# Title', '<h1>Title</h1>\n'],
    ['[a](/b) [c](tel:1)', '<p><a href="/b">a</a> <a href="tel:1">c</a></p>\n'],
    ['![a](data:image/png;base64,AA)', '<p><img src="data:image/png;base64,AA" alt="a"></p>\n'],
    [null, ''],
  ])('%j', async (text, html) => expect(await show(text)).toBe(html));

  test.each([
    'javascript:a()',
    'JaVa&#115;cript:a()',
    'ms-msdt:a',
    'blob:a',
    'data:text/html,a',
    'data:image/svg+xml,a',
    'file:///a',
  ])('never links to %s', async (href) =>
    expect(await show(`[a](${href}) <${href}>\n\n[b]\n\n[b]: ${href}`)).not.toMatch(/href="(?!about:invalid)/),
  );

  test('that is nested too deep is shown whole, as text', async () =>
    expect(await show(`${'>'.repeat(500)} <end>`)).toBe(`<pre>${'&gt;'.repeat(500)} &lt;end&gt;</pre>\n`));
});

test('roles in the front matter refuse the page, on a site that has roles', async () => {
  const site = await serveMarkdown({ 'www/a.md': post('roles: [admin]') }, { auth: AUTH });
  expect([(await site.get('/a')).status, site.errors[0].message]).toEqual([
    500,
    expect.stringContaining('guard nothing'),
  ]);
});
