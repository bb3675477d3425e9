import { expect, test } from 'vitest';
import { serveMarkdown } from '../../support/content.js';

const COMPONENTS = {
  'tpl/components/card.tpl': '<div title="<%= it.title %>"><%= load.body %></div>',
  'tpl/components/who.tpl': '<b><%= load.query.name %></b>',
  'www/blog/_components/late.tpl': "<i><%= await Promise.resolve('late') %></i>",
};
const open = (files, options) => serveMarkdown({ ...COMPONENTS, ...files }, { components: true, ...options });

test.each([
  ['<x-card title="a &amp; b">*c*</x-card>', '<div title="a &amp; b"><em>c</em></div>'],
  ['<x-card>\n\n*a*\n\n</x-card>', '<div title=""><p><em>a</em></p></div>'],
  ['<x-card\n  title="t">\na\n\nb\n</x-card>', '<div title="t"><p>a</p><p>b</p></div>'],
  ['a <x-late /> b', '<p>a <i>late</i> b</p>'],
  ['`<x-card>` <x-other>a</x-other> <% b %>', '<p><code>&lt;x-card&gt;</code> <x-other>a</x-other> &lt;% b %&gt;</p>'],
])('%j runs its components, as a page and in a list', async (text, html) => {
  const site = await open({ 'www/blog/a.md': text, 'www/index.tpl': "<%= (await collection('blog'))[0].body %>" });
  for (const path of ['/blog/a', '/']) expect((await site.text(path)).replaceAll('\n', '')).toBe(html);
});

test('a component runs for each request, also in a summary, a feed and a handler', async () => {
  const first = "(await collection('blog'))[0]";
  const site = await open(
    {
      'www/blog/a.md': 'Hi <x-who />',
      'www/index.tpl': `<%= ${first}.summary %>`,
      'www/feed.xml.tpl': `<a><%= url.absolute(${first}.body) %></a>`,
      'www/api.server.js': `import { collection } from 'koa-matryoshka'; export default async (ctx) => { ctx.body = String(${first}.body) }`,
    },
    { origin: 'https://a.example' },
  );
  for (const name of ['a', 'b']) {
    for (const path of ['/', '/blog/a', '/api'])
      expect(await site.text(`${path}?name=${name}`)).toBe(`<p>Hi <b>${name}</b></p>\n`);
    expect(await site.text(`/feed.xml?name=${name}`)).toContain(`&lt;b&gt;${name}&lt;/b&gt;`);
  }
});

test("a visitor's text never runs one, and neither does a site without the option", async () => {
  const files = { 'www/index.tpl': "<%= markdown('<' + 'x-who />') %>", 'www/a.md': 'a <x-who />' };
  expect(await (await open(files)).text('/')).toBe('<p>&lt;x-who /&gt;</p>\n');
  expect(await (await open(files, { components: false })).text('/a')).toBe('<p>a <x-who /></p>\n');
});

test('a component that is not closed is an error at its line', async () => {
  const site = await open({ 'www/a.md': 'one\n\ntwo\n\n<x-card>\n\nthree' });
  await site.get('/a');
  expect(site.errors[0].message).toMatch(/a\.md:5:1 <x-card> is not closed/);
});
