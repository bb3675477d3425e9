import { expect, test } from 'vitest';
import { assetsOf, auth, NOTES, server, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const htmx = (target) => ({ 'hx-request': 'true', ...(target && { 'hx-target': target }) });
const turbo = (frame) => ({ 'turbo-frame': frame });
const FILES = {
  'www/_layout.tpl': "<html><%= load.body %><%~ fragment('cart', () => { %>cart<% }) %></html>",
  'www/index.tpl': "a<%~ fragment('list', () => { %>list<% }) %>b",
};
const start = (files, options) => serve({ ...FILES, ...files }, { fragments: true, ...options });
const WHOLE = '<html>alistbcart</html>';

test('are off unless asked for', async () => {
  const { text, headers } = await (await serve(FILES)).get('/', htmx('list'));
  expect([text, headers.vary]).toEqual([WHOLE, undefined]);
});

test.each([
  [{}, WHOLE],
  [htmx(), 'alistb'],
  [htmx('content'), 'alistb'],
  [htmx('list'), 'list'],
  [htmx('cart'), 'cart'],
  [{ ...htmx('list'), 'hx-boosted': 'true' }, WHOLE],
  [{ ...htmx(), 'hx-history-restore-request': 'true' }, WHOLE],
  [{ ...htmx('div#list'), 'hx-request-type': 'partial' }, 'list'],
  [{ ...htmx('body'), 'hx-request-type': 'full' }, WHOLE],
  [turbo('list'), '<turbo-frame id="list">list</turbo-frame>'],
  [turbo('none'), 'alistb'],
])('%j gets %s, and Vary names its headers', async (sent, expected) => {
  const { text, headers } = await (await start()).get('/', sent);
  expect(text).toBe(expected);
  expect(headers.vary.toLowerCase().split(', ')).toEqual(expect.arrayContaining(['hx-request', ...Object.keys(sent)]));
});

test('finds a fragment that awaits, in a partial, by an id that is not Latin-1', async () => {
  const site = await start({
    'tpl/row.tpl': "<%~ fragment('список', async () => { %><%= await 1 %><% }) %>",
    'www/index.tpl': "a<%= include('row') %>",
  });
  expect(await site.text('/', htmx(encodeURIComponent('список')))).toBe('1');
});

test.each([
  [htmx('list'), 'list'],
  [turbo('list'), '<turbo-frame id="list">list</turbo-frame>'],
])('sends the title along to %j', async (sent, part) => {
  const site = await start({ 'www/index.tpl': `<% load.title = 'A <b>' %>${FILES['www/index.tpl']}` });
  expect(await site.text('/', sent)).toBe(`<title>A &lt;b&gt;</title>${part}`);
});

test('gives a widget alone by its name, with its assets and no others', async () => {
  const site = await start({
    ...under('www/_notes', NOTES),
    'www/_assets/site.css': '',
    'www/index.tpl': "host<%= widget('_notes') %><%= widget('_notes') %>",
  });
  const part = await site.text('/?notes-2[page]=5', htmx('notes-2'));
  expect(part.match(/host|page \d/g)).toEqual(['page 5']);
  expect(assetsOf(part)).toEqual(['www/_notes/notes.css']);
  expect(await site.text('/', turbo('notes'))).toMatch(/^<turbo-frame id="notes"><link [^>]*><section/);
});

test("sends the assets of the part's module and blocks, but does not run the site's own scripts again", async () => {
  const site = await start({
    'blocks/b-in/b-in.css': '.b-in {}',
    'blocks/b-out/b-out.css': '.b-out {}',
    ...under('www/_assets', { 'site.css': '', 'htmx.js': '' }),
    ...under('www/news/_assets', { 'news.js': '' }),
    'www/news/index.tpl': "<%= bem('out') %><%~ fragment('x', () => { %><%= bem('in') %><% }) %>",
  });
  expect(assetsOf(await site.text('/news/', htmx('x')))).toEqual([
    'blocks/b-in/b-in.css',
    'www/site.css',
    'www/news/news.js',
  ]);
});

test("addresses the forms of a widget's fragment to that widget", async () => {
  const site = await start({
    'www/_w/index.tpl': `<%~ fragment('form', () => { %><form method="post"></form><% }) %>`,
    'www/index.tpl': "<%= widget('_w') %>",
  });
  expect(valuesOf(await site.text('/', htmx('form')), 'action')).toEqual(['/?_widget=w']);
});

test('lets a widget in a layout take a post whose target is in the page', async () => {
  const site = await start({
    ...under('www/_notes', NOTES),
    'www/_layout.tpl': "<%= widget('_notes') %><%= load.body %>",
  });
  expect((await site.post('/?_widget=notes', { text: 'a' }, htmx('list'))).status).toBe(303);
});

test.each([
  ['the page', 'www/news/index.tpl', '<turbo-frame class="a>b" id=main>news</turbo-frame>'],
  ['a layout', 'www/_layout.tpl', '<turbo-frame class="a>b" id=main><%= load.body %></turbo-frame>'],
])('puts the assets inside a frame that stands in %s', async (_, file, text) => {
  const site = await start({ 'www/news/_assets/news.css': '', 'www/news/index.tpl': 'news', [file]: text });
  expect(await site.text('/news/', turbo('main'))).toMatch(
    /^<turbo-frame class="a>b" id=main><link [^>]*news\.css">news</,
  );
});

test('gives no part of a page that the visitor may not see, and sends htmx to the login page', async () => {
  const files = { 'www/index.server.js': server("roles: ['admin']") };
  const site = await start(files, { auth });
  for (const sent of [htmx('list'), turbo('list')]) expect((await site.get('/', sent)).status).toBe(403);
  const { text, headers } = await (await start(files, { auth: { ...auth, login: '/in' } })).get('/', htmx('list'));
  expect([text, headers['hx-redirect']]).toEqual(['', '/in?next=%2F']);
});

test('leaves a page that is not HTML as it is', async () => {
  const site = await start({ 'www/a.json.tpl': "<% load.title = 'A' %>{}" });
  expect(await site.text('/a.json', htmx())).toBe('{}');
});

test('sends the title after table rows, which would not survive it', async () => {
  const site = await start({ 'www/index.tpl': "<% load.title = 'A' %> <!-- row --> <tr></tr>" });
  expect(await site.text('/', htmx())).toBe(' <!-- row --> <tr></tr><title>A</title>');
});
