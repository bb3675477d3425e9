import { expect, test } from 'vitest';
import { post, serveMarkdown } from '../../support/content.js';

async function open(content, options) {
  const layout = '<%~ JSON.stringify({ ...it, headings: undefined, body: String(load.body) }) %>';
  const site = await serveMarkdown({ 'www/a.md': content, 'www/_layout.tpl': layout }, options);
  const { status, text } = await site.get('/a');
  return status === 200 ? JSON.parse(text) : site.errors[0].message;
}

const PLAIN = post('title: Café\ntags: [a]', 'é\n');
const utf16 = Buffer.from(`\ufeff${PLAIN.replaceAll('\n', '\r\n')}`, 'utf16le');

test.each([
  ['a BOM', `\ufeff${PLAIN}`],
  ['CRLF', PLAIN.replaceAll('\n', '\r\n')],
  ['CR', PLAIN.replaceAll('\n', '\r')],
  ['UTF-16', utf16],
  ['UTF-16, big-endian', Buffer.from(utf16).swap16()],
  ['blank lines first', `\n \n${PLAIN}`],
  ['spaces after the dashes', PLAIN.replaceAll('---', '--- \t')],
  ['dots at its end', PLAIN.replace('\n---', '\n...')],
  ['TOML', '+++\r\n# a note\r\ntitle = "Café"\r\ntags = ["a"]\r\n+++\r\né'],
  ['TOML that names itself', '---toml\ntitle = "Café"\ntags = "a"\n---\né'],
  ['bare JSON', '\ufeff{\n\t"title": "Café", // a } note\n\t"tags": ["a"],\n}\n\né'],
  ['JSON after a comment', '// exported\n{ "title": "Café", "tags": ["a"] }\né'],
  ['JSON', '---json\n{ "title": "Café", "tags": ["a"] }\n---\né'],
])('a file with %s', async (_, content) =>
  expect(await open(content)).toEqual({ title: 'Café', tags: ['a'], body: '<p>é</p>\n' }),
);

test.each([
  ['', ''],
  ['text', '<p>text</p>\n'],
  ['{ a: 1 } is an object', '<p>{ a: 1 } is an object</p>\n'],
  ['+++\ntext', '<p>+++\ntext</p>\n'],
  ['---\n---\ntext', '<p>text</p>\n'],
  ['---\n\n# a comment\n---', ''],
  ['---\n\ntext', '<hr>\n<p>text</p>\n'],
  ['text\n\n---\na: b', '<p>text</p>\n<hr>\n<p>a: b</p>\n'],
])('%j has no fields', async (content, body) => expect(await open(content)).toEqual({ body }));

test.each([
  ['title: Tea: a history', { title: 'Tea: a history' }],
  ['title: Why?:', { title: 'Why?:' }],
  ['title: Issue #12 is out', { title: 'Issue #12 is out' }],
  ['title: #1 fan', { title: '#1 fan' }],
  ['title: Tea # a note: mine', { title: 'Tea' }],
  ['title: "Tea" and jam', { title: '"Tea" and jam' }],
  ['title: [Solved] Tea', { title: '[Solved] Tea' }],
  ['title: `tea` at 5', { title: '`tea` at 5' }],
  ['title: 1.10', { title: '1.10' }],
  ['title: >\n  Two: lines\n  here', { title: 'Two: lines here\n' }],
  ['summary: See: this\nlink: https://a.example/#b', { summary: 'See: this', link: 'https://a.example/#b' }],
  ['title: &more things', { title: '&more things' }],
  ['show: false #later\ncount: 3 #why: so\ndate: 2024-01-05 #first', { show: false, count: 3, date: '2024-01-05' }],
  ['layout:', { layout: null }],
  ['tags: tea', { tags: ['tea'] }],
  ['tags: green tea, jam', { tags: ['green tea', 'jam'] }],
  ['tags: 2024', { tags: ['2024'] }],
  ['tags:\n  - 3.10\n  - a', { tags: ['3.10', 'a'] }],
  ['tags:', { tags: [] }],
])('%j', async (fields, data) => expect(await open(post(fields))).toEqual({ ...data, body: '' }));

test.each([
  ...['2024-03-05', '"2024-03-05"', '2024-3-5', '2024/03/05', '20240305', '05.03.2024', '5. 3. 2024'].map((date) => [
    date,
    '2024-03-05',
  ]),
  ...['March 5, 2024', '5 Mar 2024', 'Tuesday, March 5th, 2024', '5-Mar-2024'].map((date) => [date, '2024-03-05']),
  ['13/03/2024', '2024-03-13'],
  ['3/13/2024', '2024-03-13'],
  ['2024-03-05 9:30', '2024-03-05T09:30:00'],
  ['March 5, 2024 12:30 am', '2024-03-05T00:30:00'],
  ['2024-03-05 09:30:00 +0100', '2024-03-05T09:30:00+01:00'],
  ['2024-03-05T09:30:00.000Z', '2024-03-05T09:30:00.000Z'],
  ['Tue, 05 Mar 2024 09:30:00 GMT', '2024-03-05T09:30:00Z'],
])('the date %s is %s', async (date, iso) => expect((await open(post(`date: ${date}`))).date).toBe(iso));

test.each([
  ['+++\ndate = 2024-03-05\n[a]\nb = 2024-01-01\n+++', { date: '2024-03-05', a: { b: '2024-01-01' } }],
  ['+++\ndate = 2024-03-05T23:30:00-08:00 # late\n+++', { date: '2024-03-05T23:30:00-08:00' }],
  ['+++\nDate = 2024-03-05 09:30:00\ntitle = 1.10\n+++', { date: '2024-03-05T09:30:00', title: '1.10' }],
  ['{ "title": 1.10, "tags": [3.10] }', { title: '1.10', tags: ['3.10'] }],
  [post('pubDate: Jul 08 2022\npublishDate: 2020-01-01'), { date: '2022-07-08' }],
  [post('publishdate: 2020-01-01\npublished: 2019-01-01'), { date: '2020-01-01' }],
  [post('published: 2019-01-01'), { date: '2019-01-01' }],
  [post('date: 2024-03-05\npubDate: 2020-01-01\npublished: yes'), { date: '2024-03-05' }],
])('%j has its fields', async (content, data) => expect(await open(content)).toMatchObject(data));

test("a date starts the name of a file or of an index's folder, and a strict schema need not know of it", async () => {
  const site = await serveMarkdown({
    'www/index.tpl': "<%= (await collection('.')).map(({ data }) => data.date).join() %>",
    'www/2024-03-01-a.md': '',
    'www/2024-03-02-b/index.md': '',
    'www/2024-03-03-c.md': post('date: 2020-01-01'),
    'www/2024-13-45-d.md': '',
    'www/strict/2019-01-01-e.md': '',
    'www/strict/_module.js': "import { z } from 'zod'; export default { frontMatter: z.strictObject({}) }",
  });
  expect(await site.text('/')).toBe('2024-03-02,2024-03-01,2020-01-01,,');
});

test.each([
  post('published: false'),
  post('Published: no\ndraft: false'),
  '{ "draft": true }',
  '+++\ndraft = true\n+++',
])('%j is a draft', async (content) =>
  expect((await (await serveMarkdown({ 'www/a.md': content })).get('/a')).status).toBe(404),
);

const BOMB = [
  'a: &a [x, x, x, x]',
  ...[...'bcdefgh'].map((key, n) => `${key}: &${key} [${`*${'abcdefg'[n]}, `.repeat(9)}]`),
];

test.each([
  [post('title: A\ndate: 05/03/2024'), /a\.md:3:1 .*"05\/03\/2024".*either way round/],
  [post('date: 2023-02-30'), /a\.md:2:1 .*no such day/],
  [post('date: 2023-02-03 25:00'), /a\.md:2:1 .*no such day or time/],
  [post('date: soon'), /a\.md:2:1 .*not a date/],
  [post('title: A: b\ntags: [a, b'), /a\.md:3:\d+ .*not valid YAML/],
  [post('a: 1\na: 2'), /a\.md:3:1 .*unique/],
  [post('a:\n\tb: 1'), /a\.md:3:1 .*Tabs/],
  [post('title:Hello'), /a\.md:2:1 .*no fields/],
  [post('title: [a, b]'), /a\.md:2:1 "title" must be a text/],
  [post('layout: 5'), /a\.md:2:1 "layout" must be/],
  ['---\ntitle: A\n\ntext', /a\.md:1:1 .*never closed/],
  ['<!-- a note -->\n---\ndraft: true\n---', /a\.md:2:1 .*must come first/],
  ['+++\ntitle = "A"\nby = me\n+++', /a\.md:3:\d+ .*not valid TOML/],
  ['+++\ndate = 2023-02-30\n+++', /a\.md:2:/],
  ['+++\ntitle = "A"\n', /a\.md:1:1 .*never closed/],
  ['{\n  "title": "A"\n  "draft": true\n}', /a\.md:3:3 .*not valid JSON: comma expected/],
  ['{ draft: true }', /a\.md:1:3 .*not valid JSON/],
  ['{\n  "draft": true,\n  "draft": false\n}', /a\.md:3:3 .*twice/],
  ['{\n  "date": "soon"\n}', /a\.md:2:3 .*not a date/],
  ['---js\n{ draft: true }\n---', /a\.md:1:1 .*in JavaScript/],
  [Buffer.from('caf\xe9', 'latin1'), /a\.md: .*not UTF-8/],
  [post(BOMB.join('\n')), /a\.md:2:1 .*alias/],
  [post(`a: ${'['.repeat(20_000)}`), /a\.md:2:/],
  [post(`a: ${'x'.repeat(70_000)}`), /a\.md: .*frontMatterBytes/],
  [post('a: 1', `one\n\n${'> '.repeat(101)}deep`), /a\.md:6:1 .*proseDepth/],
  [`${'- '.repeat(20_000)}deep`, /a\.md:1:1 .*proseDepth/],
])('fault %# is told with its place', async (content, message) => expect(await open(content)).toMatch(message));

test('what is as deep as the limit is whole, and a file has the size limit of a template', async () => {
  expect((await open(`${'> '.repeat(100)}deep`)).body).toContain('<p>deep</p>');
  expect(await open('x'.repeat(201), { limits: { templateBytes: 200 } })).toMatch(/a\.md: .*templateBytes/);
});
