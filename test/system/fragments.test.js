import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { PROJECT } from '../support/files.js';
import { NOTES, under } from '../support/parts.js';
import { serve } from '../support/site.js';

const HTMX = 'htmx.org/dist/htmx.min.js';
const TURBO = '@hotwired/turbo/dist/turbo.es2017-esm.js';

/** Opens a host page whose only script is the library, among the site's own assets. */
async function open(library, files, head = '') {
  const site = await serve(
    {
      ...under('www/_notes', NOTES),
      'www/_assets/library.js': readFileSync(join(PROJECT, 'node_modules', library)),
      'www/_assets/runs.js': 'window.runs = (window.runs ?? 0) + 1',
      'www/_layout.tpl': `<!doctype html><html><head><title><%= load.title %></title>${head}<%= assets() %></head>
        <body><header>Site</header><input id="draft"><%= load.body %></body></html>`,
      'blocks/b-late/b-late.css': '.b-late { color: rgb(4, 5, 6) }',
      ...files,
    },
    { fragments: true },
  );
  const page = await openPage();
  await page.goto(site.origin);
  await page.fill('#draft', 'kept');
  return page;
}

const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const colorOf = (page) => page.locator('.b-late').evaluate((element) => getComputedStyle(element).color);
const wholeness = async (page) => [await page.locator('header').count(), await page.locator('#draft').count()];

test.each([
  ['htmx', HTMX, '<div id="box" hx-target="this">', '</div>', 'hx-get="<%= url("more") %>" hx-push-url="true"', ''],
  [
    'htmx without its history cache',
    HTMX,
    '<div id="box" hx-target="this">',
    '</div>',
    'hx-get="<%= url("more") %>" hx-push-url="true"',
    `<meta name="htmx-config" content='{"historyCacheSize":0}'>`,
  ],
  ['Turbo', TURBO, '<turbo-frame id="box" data-turbo-action="advance">', '</turbo-frame>', '', ''],
])(
  '%s swaps one widget with its styles and title, and Back shows a whole page',
  async (_, library, start, end, attributes, head) => {
    const files = {
      'www/_box/index.tpl': `<% load.title = 'First' %><a href="<%= url('more') %>" ${attributes}>More</a>`,
      'www/_box/more.tpl': "<% load.title = 'Second' %><%= bem('late').setContent('Late') %>",
      'www/index.tpl': `<p>Host</p>${start}<%= widget('_box') %>${end}`,
    };
    const page = await open(library, files, head);
    await page.click('text=More');
    await eventually(() => colorOf(page)).toBe('rgb(4, 5, 6)');
    await eventually(() => page.url()).toMatch(/act.*=more$/);
    await eventually(() => page.title()).toBe('Second');
    expect([await page.inputValue('#draft'), await page.evaluate('runs'), await page.locator('p').count()]).toEqual([
      'kept',
      1,
      1,
    ]);

    await page.goBack();
    await page.waitForSelector('text=More');
    expect(await wholeness(page)).toEqual([1, 1]);

    // The browser's own cache must not give the fragment for the address that it was fetched from.
    await page.goForward();
    await page.waitForSelector('.b-late');
    await page.goto(new URL('/?elsewhere', page.url()).href);
    await page.goBack();
    await page.waitForSelector('.b-late');
    expect(await wholeness(page)).toEqual([1, 1]);
  },
);

test('htmx posts to one widget and searches in it, without a page load', async () => {
  const page = await open(HTMX, {
    'www/_notes/index.tpl': `<div id="<%= load.widget %>" hx-target="this" hx-swap="outerHTML">
      <i><%= it.notes.join() %></i><u><%= it.q %></u>
      <form hx-post="<%= url('index') %>"><input name="text" value="hello"><button>Add</button></form>
      <form hx-get="<%= url('index') %>"><input name="q" value="word"><button>Find</button></form></div>`,
    'www/_notes/_layout.tpl': '<%= load.body %>',
    'www/index.tpl': "<%= widget('_notes', { topic: 'a' }) %><%= widget('_notes', { topic: 'b' }) %>",
  });
  await page.click('#notes-2 >> text=Add');
  await eventually(() => page.locator('i').allTextContents()).toEqual(['', 'hello']);
  await page.click('#notes >> text=Find');
  await eventually(() => page.locator('u').allTextContents()).toEqual(['word', '']);
  expect(await page.inputValue('#draft')).toBe('kept');
});

test('Turbo posts to one widget, shows its errors and searches in it, without a page load', async () => {
  const frame = (name) =>
    `<turbo-frame id="${name}"><%= widget('_notes', { topic: '${name}' }, { name: '${name}' }) %></turbo-frame>`;
  const page = await open(TURBO, { 'www/index.tpl': frame('a') + frame('b') });
  const shown = (tag) => () => page.locator(tag).allTextContents();
  await page.click('#b >> text=Add');
  await eventually(shown('em')).toEqual(['', 'Write something']);
  await page.fill('#b [name=text]', 'hello');
  await page.click('#b >> text=Add');
  await eventually(shown('i')).toEqual(['', 'hello']);
  await page.fill('#a [name="a[q]"]', 'word');
  await page.click('#a >> text=Find');
  await eventually(shown('u')).toEqual(['word', '']);
  expect(await page.inputValue('#draft')).toBe('kept');
});

test('htmx swaps table rows, with their title and stylesheet', async () => {
  const page = await open(HTMX, {
    'www/index.tpl': `<% load.title = 'more' in load.ctx.query ? 'More' : 'Rows' %><button hx-get="?more" hx-target="#rows">More</button>
      <table><tbody id="rows"><%~ fragment('rows', () => { %>
        <tr><td><%= 'more' in load.ctx.query ? bem('late').setContent('Late') : '' %></td></tr>
      <% }) %></tbody></table>`,
  });
  await page.click('text=More');
  await eventually(() => colorOf(page)).toBe('rgb(4, 5, 6)');
  expect(await page.locator('#rows > tr > td > .b-late').count()).toBe(1);
  await eventually(() => page.title()).toBe('More');
});
