import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { listOf, post, serveMarkdown } from '../../support/content.js';
import { write } from '../../support/files.js';

const BLOG = { 'www/index.tpl': listOf('blog'), 'www/blog/a.md': post('title: A') };
const SCHEMA = "import { z } from 'zod'; export default { frontMatter: z.object({ title: z.string() }) }";

test.each([
  post('title: B\ndraft: true\ndate: TBD'),
  post('title: [a, b]\npublished: false'),
  post('draft: true'),
  post('title: B\ndraft: maybe'),
  post('draft: true\n\tx: ['),
  '+++\ndraft = true\ndate = TBD\n+++',
  '{ "draft": true, "date": }',
  '---\ndraft: true\n',
])('the draft %j fails no list', async (draft) => {
  const files = { ...BLOG, 'www/blog/b.md': draft, 'www/blog/_module.js': SCHEMA };
  const site = await serveMarkdown(files, { sitemap: true });
  expect(await site.text('/')).toBe('/blog/a');
  expect((await site.text('/sitemap.xml')).match(/\/blog\/\w/g)).toEqual(['/blog/a']);
  const dev = await serveMarkdown(files, { dev: true });
  expect(await dev.get('/')).toMatchObject({ status: 200, text: expect.not.stringContaining('>/blog/a /blog/b') });
  expect(dev.logs).toEqual([expect.stringMatching(/b\.md:\d+:\d+ this draft is left out of lists/)]);
});

test.each([
  ['inside its front matter', '---\ntitle: B\nda'],
  ['inside a character', Buffer.from('---\ntitle: é').subarray(0, -1)],
  ['before its first byte', ''],
  ['inside its first field', '---\nti'],
  ['without what its schema asks for', post('by: me')],
])('a post that was read %s is read again when it changes', async (_, half) => {
  const site = await serveMarkdown({ ...BLOG, 'www/blog/b.md': half, 'www/blog/_module.js': SCHEMA });
  expect([(await site.get('/')).status, (await site.get('/blog/b')).status]).toEqual([500, 500]);
  write(site.root, { 'www/blog/b.md': post('title: B', 'whole') });
  expect([await site.text('/'), await site.text('/blog/b')]).toEqual(['/blog/a /blog/b', '<p>whole</p>\n']);
});

test('a new post that was asked for in the middle of its body is shown whole afterwards', async () => {
  const site = await serveMarkdown(BLOG);
  await site.get('/');
  await new Promise((resolve) => setTimeout(resolve, 20));
  write(site.root, { 'www/blog/b.md': post('title: B', 'wh') });
  expect(await site.text('/blog/b')).toBe('<p>wh</p>\n');
  write(site.root, { 'www/blog/b.md': post('title: B', 'whole') });
  expect(await site.text('/blog/b')).toBe('<p>whole</p>\n');
});

test('a failed post that turns out to be a draft, or is deleted, leaves the list', async () => {
  const site = await serveMarkdown({
    ...BLOG,
    'www/blog/b.md': '---\ntitle: B\n',
    'www/blog/b.server.js': "export default (ctx) => { ctx.body = 'secret' }",
    'www/blog/c.md': post('date: soon'),
    'www/blog/d.md': post('title: D'),
  });
  rmSync(join(site.root, 'www/blog/d.md'));
  expect((await site.get('/')).status).toBe(500);
  write(site.root, { 'www/blog/b.md': post('title: B\ndraft: true') });
  rmSync(join(site.root, 'www/blog/c.md'));
  expect(await site.text('/')).toBe('/blog/a');
  for (const name of 'bcd') expect((await site.get(`/blog/${name}`)).status).toBe(404);
});

test('a new post has the list made once, however many requests ask', async () => {
  const site = await serveMarkdown(
    {
      ...BLOG,
      'www/index.tpl': "<% seen.add((await collection('blog'))[0].body) %>",
    },
    { helpers: { seen: { add: (body) => bodies.add(body) } } },
  );
  const bodies = new Set();
  await site.get('/');
  write(site.root, { 'www/blog/b.md': post('title: B') });
  await site.get('/blog/b');
  for (let round = 0; round < 2; round++) await Promise.all([1, 2, 3, 4].map(() => site.get('/')));
  expect(bodies.size).toBe(2);
});

test('a change to a post, or to the data of its page, lasts for that request', async () => {
  const change = "data.note = 1; data.title = 'X'; data.tags.push('x'); data.by.links[0].to = 'x'";
  const site = await serveMarkdown({
    'www/change.tpl': `<% const [first] = await collection('blog'); const { data } = first; ${change}; first.url = '/x'; first.more = 1 %><%= include('./show.tpl') %>`,
    'www/show.tpl': "<%~ JSON.stringify((await collection('blog')).map((post) => ({ ...post }))) %>",
    'www/blog/_layout.tpl': `<%~ JSON.stringify(it) %><% const data = it; ${change}; it.headings.pop() %>`,
    'www/blog/a.md': post('tags: [a]\nby: { links: [{ to: b }] }', '# A'),
  });
  const before = [await site.text('/show'), await site.text('/blog/a')];
  expect(JSON.parse(await site.text('/change'))).toMatchObject([
    { url: '/x', more: 1, data: { note: 1, title: 'X', tags: ['a', 'x'], by: { links: [{ to: 'x' }] } } },
  ]);
  expect(JSON.parse(before[0])).toMatchObject([{ url: '/blog/a', data: { title: 'A' }, body: '<h1 id="a">A</h1>\n' }]);
  expect([await site.text('/show'), await site.text('/blog/a')]).toEqual(before);
});

test('front matter that holds itself can be listed', async () => {
  const site = await serveMarkdown({
    'www/index.tpl': "<%= (await collection('.'))[0].data.a.b.b.b.n %>",
    'www/a.md': post('a: &a { n: 7, b: *a }'),
  });
  expect(await site.text('/')).toBe('7');
});
