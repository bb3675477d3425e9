import { join } from 'node:path';
import Parser from 'rss-parser';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { command, post } from '../support/content.js';
import { folder, PROJECT } from '../support/files.js';

const LANG = "lang: { default: 'en', available: ['de'], urls: true }";
const AUTH = "auth: { roles: () => [], login: '/' }";
const GUARD = "export default { roles: ['admin'] }";

const placesOf = ({ stdout }) =>
  JSON.parse(stdout).findings.map(({ code, file, line, column }) => `${code} ${file}:${line}:${column}`);

test.each(['', "base: '/in'"])('check finds dead links and anchors at their place, with {%s}', async (options) => {
  const lines = [
    '`[a](gone.md)` and [fine](b.md#zwölf-äpfel), [fine](#own), [fine](#top), [fine](page#id), [fine](in/c.md#c)',
    'then [a](gone.md) and [b](b.md#no-such)',
    '',
    '| a |\n| - |\n| ![c](<no picture.png>) |',
    '',
    '<a name="own" href="#nowhere">d</a> [e][ref] [f](draft.md) [g](in/c.md#d) [h](page#di)',
    '',
    '[ref]: lost.md',
  ];
  const checked = await command(
    `${AUTH}, ${options}`,
    {
      'www/index.md': post('title: A', lines.join('\r\n')),
      'www/b.md': '# Zwölf Äpfel',
      'www/page.tpl': '<p id="id"><a href="#old-fault">',
      'www/draft.md': post('draft: true', '[later](later.md)'),
      'www/in/_module.js': GUARD,
      'www/in/c.md': '# C\n\n[a](../gone.md)',
    },
    'check',
    '--json',
  );
  expect(checked.code).toBe(1);
  expect(placesOf(checked)).toEqual([
    'DEAD_LINK www/in/c.md:3:5',
    'DEAD_LINK www/index.md:5:10',
    'DEAD_ANCHOR www/index.md:5:27',
    'DEAD_LINK www/index.md:9:9',
    'DEAD_ANCHOR www/index.md:11:21',
    'DEAD_LINK www/index.md:11:50',
    'DEAD_ANCHOR www/index.md:11:64',
    'DEAD_ANCHOR www/index.md:11:79',
    'DEAD_LINK www/index.md:13:8',
  ]);
  expect(checked.stdout).toContain('Did you mean \\"c\\"');
});

test('check reads drafts, partials and every language, and names a file that a template hides', async () => {
  const checked = await command(
    LANG,
    {
      'www/index.tpl': '',
      'www/index.md': '',
      'www/a.md': post('draft: true\nlayout: none'),
      'www/_b.md': post('date: soon'),
      'www/c.md': post('pubDate: soon'),
      'www/d.de.tpl': '<%= it.a.b %>',
    },
    'check',
    '--json',
  );
  expect(placesOf(checked).map((place) => place.replace(/:\d+$/, ''))).toEqual([
    'FRONT_MATTER www/_b.md:2',
    'TEMPLATE_NOT_FOUND www/a.md:3',
    'FRONT_MATTER www/c.md:2',
    'RUNTIME www/d.de.tpl:1',
    'FILE_NAME www/index.md:1',
  ]);
});

const SITE = {
  'www/index.tpl': '<a href="<%= url(\'view\', { id: 1 }) %>"></a>',
  'www/view.tpl': '<% load.ctx.assert(load.query.id, 404) %>',
  'www/a.md': 'unlinked',
  'www/b.de.md': 'nur',
  'www/draft.md': post('draft: true', 'secret'),
  'www/in/_module.js': GUARD,
  'www/in/c.md': 'secret',
};
const OPTIONS = `${LANG}, auth: { roles: () => [] }, sitemap: true, aliases: { 'view/:id': 'view' }`;

test('build exports each language, and a sitemap with what the crawl found, but no source, draft or guarded page', async () => {
  const { root, code } = await command(`${OPTIONS}, origin: 'https://a.example'`, SITE, 'build', '--base', '/in2');
  const files = filesIn(join(root, 'dist'));
  const paths = ['/', '/a/', '/de/', '/de/b/', '/de/view/1/', '/view/1/'];
  expect(code).toBe(0);
  expect([...files['sitemap.xml'].matchAll(/<loc>https:\/\/a\.example\/in2(.*?)</g)].map(([, path]) => path)).toEqual(
    paths,
  );
  // The untranslated /de/a is exported, but not listed.
  expect(Object.keys(files).filter((name) => name.endsWith('index.html'))).toHaveLength(paths.length + 1);
  expect(JSON.stringify(files)).not.toMatch(/secret|draft|\.md/);
  expect((await command(OPTIONS, SITE, 'build')).stderr).toContain('needs the "origin" option');
});

test("with 'all', the export's first page leads to the default language", async () => {
  const { root } = await command(LANG.replace('true', "'all'"), { 'www/index.md': 'a' }, 'build');
  expect(filesIn(join(root, 'dist'))).toMatchObject({
    'index.html': expect.stringContaining('url=/en/'),
    'en/index.html': '<p>a</p>\n',
    'de/index.html': '<p>a</p>\n',
  });
});

test('routes lists each page in each language, with its file', async () => {
  const rows = JSON.parse((await command(OPTIONS, SITE, 'routes', '--json')).stdout).map(
    ({ url, files }) => `${url} ${files}`,
  );
  expect(rows).toEqual(expect.arrayContaining(['/a www/a.md', '/de/a www/a.md', '/de/b www/b.de.md', '/sitemap.xml ']));
  expect(rows.join()).not.toMatch(/draft|,\/b /);
});

test.each(['docs', 'manual'])('the %s example passes check', async (name) =>
  expect((await run(PROJECT, 'check', `examples/${name}`)).stdout).toMatch(/^Checked .*: 0 errors, 0 warnings/),
);

test('init --example blog writes a blog that passes check, and whose exported feed a reader takes', async () => {
  const root = join(folder(), 'blog');
  await run(PROJECT, 'init', root, '--example', 'blog');
  expect(JSON.parse(filesIn(root)['package.json']).dependencies).toHaveProperty('shiki');
  expect((await run(root, 'check')).stdout).toMatch(/^Checked .*: 0 errors, 0 warnings/m);
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  const files = filesIn(join(root, 'dist'));
  const { items } = await new Parser().parseString(files['de/feed.xml']);
  expect(items).toHaveLength(6);
  expect(items[0]).toMatchObject({
    title: 'Einen Beitrag schreiben',
    link: 'https://example.com/de/posts/writing-a-post',
    isoDate: '2026-03-14T00:00:00.000Z',
    content: expect.stringContaining('<img src="https://example.com/posts/pictures/five-dolls.svg"'),
  });
  expect(files).toHaveProperty(['de/tags/wood/page/2/index.html']);
  expect(JSON.stringify(files)).not.toContain('next spring');
});

test.each(["{{ '/docs/' | relative_url }}", '{% link _docs/a.md %}', '{{site.url}}/a'])(
  'check tells how to mend a link to %s',
  async (href) => {
    const { stdout } = await command('', { 'www/index.md': `<a href="${href}">a</a>` }, 'check');
    expect(stdout).toContain('is not run here. Write the address out.');
  },
);
