import { markdown } from 'koa-matryoshka';
import footnotes from 'markdown-it-footnote';
import { expect, test } from 'vitest';
import { ADMIN, AUTH, command, listOf, post, serveMarkdown } from '../../support/content.js';

const show = async (text, setup) => (await serveMarkdown({ 'www/a.md': text }, { markdown: { setup } })).text('/a');
const box = (more) =>
  `<li class="task-list-item"><input type="checkbox" class="task-list-item-checkbox" disabled${more}> `;
const alert = (kind, title) =>
  `<div class="markdown-alert markdown-alert-${kind}">\n<p class="markdown-alert-title">${title}</p>\n`;

test.each([
  ['- [ ] a\n- [X] *b*', `<ul>\n${box('')}a</li>\n${box(' checked')}<em>b</em></li>\n</ul>\n`],
  ['- \\[ ] a\n- [x]b\n\n[ ] c', '<ul>\n<li>[ ] a</li>\n<li>[x]b</li>\n</ul>\n<p>[ ] c</p>\n'],
  ['> [!NOTE]\n> a\n> b', `${alert('note', 'Note')}<p>a\nb</p>\n</div>\n`],
  ['> [!warning]  \n> a', `${alert('warning', 'Warning')}<p>a</p>\n</div>\n`],
  [
    '> [!TIP] Ein *Tipp*\n>\n> > a',
    `${alert('tip', 'Ein <em>Tipp</em>')}<blockquote>\n<p>a</p>\n</blockquote>\n</div>\n`,
  ],
  ['> [!OTHER]\n> a', '<blockquote>\n<p>[!OTHER]\na</p>\n</blockquote>\n'],
  ['**「注意」**です', '<p><strong>「注意」</strong>です</p>\n'],
  ['2^[n] and [^none]', '<p>2^[n] and [^none]</p>\n'],
])('%j is read as GitHub reads it, in a file and from a visitor', async (text, html) =>
  expect([await show(text), String(markdown(text))]).toEqual([html, html]),
);

test.each([
  ['# A *b* {#own}', '<h1 id="own">A <em>b</em></h1>\n'],
  ['A {: #a_b }\n--', '<h2 id="a_b">A</h2>\n'],
  ['# A\n{: #b}\n\nc', '<h1 id="b">A</h1>\n<p>c</p>\n'],
  ['# A\n# B {#a}', '<h1 id="a-1">A</h1>\n<h1 id="a">B</h1>\n'],
  ['# A \\{#b}', '<h1 id="a-b">A {#b}</h1>\n'],
  ['# A `{#b}`', '<h1 id="a-b">A <code>{#b}</code></h1>\n'],
  ['# Set up <a name="old"></a>', '<h1 id="set-up">Set up <a name="old"></a></h1>\n'],
])('the heading %j has its id', async (text, html) => expect(await show(text)).toBe(html));

test('the footnotes of two posts, and of two comments, have different ids', async () => {
  const text = 'a[^1]\n\n[^1]: Ibid.';
  const site = await serveMarkdown({
    'www/index.tpl': "<% for (const { body } of await collection('.')) { %><%= body %><% } %>",
    'www/a.md': text,
    'www/b.md': text,
  });
  const [, id] = /href="#(fn-.*?)"/.exec(await site.text('/a'));
  expect(await site.text('/a')).toContain(`<li id="${id}" class="footnote-item"><p>Ibid.`);
  const all = (await site.text('/')) + markdown(text) + markdown(`b${text}`);
  expect(new Set(all.match(/ id="[^"]+/g)).size).toBe(8);
  expect(all).toContain(`href="/a#${id}"`);
});

test("a site's own plugins keep their output", async () => {
  const rewrite = (md) =>
    md.core.ruler.push('own', ({ tokens }) => {
      for (const { children } of tokens)
        if (children?.[0]) children[0].content = children[0].content.replace(/\[x\]|\[!NOTE\]|\{#b\}/, 'OWN');
    });
  const html = await show('# a {#b}\n- [x] c[^1] ^[d]\n\n> [!NOTE]\n\n[^1]: e', (md) => md.use(footnotes).use(rewrite));
  expect([html.match(/OWN/g).length, html.match(/<li id="\w+/g)]).toEqual([3, ['<li id="fn1', '<li id="fn2']]);
  expect(html).not.toMatch(/checkbox|markdown-alert/);
});

test('README.md is the index of a folder that has none, under its own rules', async () => {
  const site = await serveMarkdown(
    {
      'www/README.md': '[a](a/README.md) [b](b/README.md)',
      'www/list.tpl': `${listOf('.')} <%= url('a/') %>`,
      'www/a/readme.md': 'a',
      'www/b/README.md': 'readme',
      'www/b/index.md': 'index',
      'www/c/README.md': 'c',
      'www/c/README.server.js': "export default { roles: ['admin'] }",
      'www/d/README.tpl': 'd',
    },
    { auth: AUTH, sitemap: true },
  );
  expect([
    await site.text('/a/'),
    await site.text('/b/'),
    await site.text('/c/', ADMIN),
    await site.text('/README'),
  ]).toEqual(['<p>a</p>\n', '<p>index</p>\n', '<p>c</p>\n', await site.text('/')]);
  expect(await site.text('/list')).toBe('/a/ /b/ /b/README /a/');
  expect(await Promise.all(['/a', '/c/', '/d/'].map(async (path) => (await site.get(path)).status))).toEqual([
    301, 403, 404,
  ]);
  expect((await site.text('/sitemap.xml')).match(/(?<=:\d+)\/[^<]*/g).join(' ')).toBe(
    '/ /a/ /b/ /b/README /d/README /list',
  );
});

test.each([
  [post('summary: A < b\ndescription: no', 'no'), '<p>A &lt; b</p>\n'],
  [post('description: D', 'no<!--more-->'), '<p>D</p>\n'],
  ['# Title\n\none\n\n[two](#x)\n\n<!-- more -->\n\nthree', '<p>one</p>\n<p><a href="/a#x">two</a></p>\n'],
  ['- *one <!--more--> two*\n- three', '<ul>\n<li><em>one </em></li>\n</ul>\n'],
  [
    '## H\n\n![a](a.png)\n\n> q\n\n[one][r] `<!--more-->`\n\ntwo\n\n[r]: /r',
    '<p><a href="/r">one</a> <code>&lt;!--more--&gt;</code></p>\n',
  ],
  ['# Only', ''],
  ['<div>\n\na\n\n<!--more-->\n\n<div>b</div>\n\n</div>\n\nc', '<div>\n<p>a</p>\n</div>'],
  ['<div>a<!--more--><div title="</b>">b</div><!-- </i> --></DIV>', '<div>a</DIV>'],
  ['a <b>*b <!--more--> c* <b>d</b></b> e', '<p>a <b><em>b </em></b></p>\n'],
  ['<!-- no <!--more-->\n\na', '<p>a</p>\n'],
])('the summary of %j', async (text, html) => {
  const site = await serveMarkdown({ 'www/index.tpl': "<%= (await collection('.'))[0].summary %>", 'www/a.md': text });
  expect(await site.text('/')).toBe(html);
});

test('check names what another tool would have done, outside code, with the line and the fix', async () => {
  const lines = [
    '{% if a %}b{% endif %} `{% code %}`',
    '{{< figure src="a" >}}',
    '::: tip\na\n:::',
    '!!! note',
    '$$\nx\n$$',
    '| a |\n| - |\n| {{ b }} |',
    '```\n{% a %} $$ a $$\n```',
    '    ::: code',
    '<pre>{{< a >}}</pre>',
    'Costs \\$\\$, wow!!! a ::: b',
    '[^unused]: a',
  ];
  const { stdout } = await command(
    "lang: { default: 'en', available: ['de', 'fr'], urls: true }",
    {
      'www/index.md': lines.join('\n\n'),
      'www/a/_index.md': '',
      'www/_posts/a.md': '',
      'www/b.md': '---js\n{ draft: true }\n---',
      'www/c.md': post('layout: post'),
      'www/d.md': post('permalink: /x\nslug: d\nredirect_from: [/y]', '[a](gone)'),
      'www/e.tpl': '<a href="lost">a</a>',
    },
    'check',
    '--json',
  );
  const { findings } = JSON.parse(stdout);
  expect(findings.map(({ code, file, line }) => `${code} ${file.slice(4)}:${line}`)).toEqual([
    'FILE_NAME _posts/a.md:1',
    'FILE_NAME a/_index.md:1',
    'FRONT_MATTER b.md:1',
    'TEMPLATE_NOT_FOUND c.md:2',
    'PERMALINK d.md:2',
    'PERMALINK d.md:4',
    'DEAD_LINK d.md:6',
    'DEAD_LINK e.tpl:1',
    ...[1, 3, 5, 9, 11, 17, 29].map((line) => `FOREIGN_SYNTAX index.md:${line}`),
  ]);
  expect(stdout).toMatch(/Rename it to index\.md.*in JavaScript.*Create tpl\/post\.tpl.*permalinks: true/s);
});

test('a summary closes a component that <!--more--> stands in', async () => {
  const site = await serveMarkdown(
    {
      'www/index.tpl': "<% for (const post of await collection('.')) { %><%= post.summary %><% } %>",
      'www/a.md': '<x-card>\n\na\n\n<!--more-->\n\n<x-card />\n\n<x-card>b</x-card>\n\n</x-card>',
      'www/b.md': 'c <x-card>d<!--more-->e</x-card>',
      'tpl/components/card.tpl': '[<%= load.body %>]',
    },
    { components: true },
  );
  expect((await site.text('/')).replaceAll('\n', '')).toBe('[<p>a</p>]<p>c [d]</p>');
});

test('an object that begins a sentence is no front matter, unless it makes a draft', async () => {
  const site = await serveMarkdown({ 'www/a.md': '{"a": 1}: a label', 'www/b.md': '{"draft": true} Hello' });
  expect(await site.text('/a')).toBe('<p>{&quot;a&quot;: 1}: a label</p>\n');
  expect((await site.get('/b')).status).toBe(404);
});

test('check names each private folder that another tool would have published', async () => {
  const { stdout } = await command(
    '',
    {
      'www/index.md': '',
      'www/_posts/2024/a.md': '',
      'www/a/_guides/a.md': post('permalink: /guide/'),
      'www/_drafts/a.md': post('permalink: /soon/'),
      'www/_parts/note.md': post('title: Note'),
    },
    'check',
    '--json',
  );
  expect(JSON.parse(stdout).findings.map(({ file, hint }) => `${file} ${hint}`)).toEqual([
    'www/_posts/2024/a.md Rename the folder to posts.',
    'www/a/_guides/a.md Rename the folder to guides.',
  ]);
});

test("check takes {{% %}} for Hugo's alone, and names Jekyll's redirect_to", async () => {
  const { stdout } = await command(
    '',
    { 'www/index.md': post('redirect_to: /b', '{{% note %}}a{{% /note %}}') },
    'check',
  );
  expect(stdout.match(/(?<=warning: ).{13}/g)).toEqual(['"redirect_to"', '{{< >}} is a ']);
});
