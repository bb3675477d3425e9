import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { run } from '../support/cli.js';
import { PROJECT, project, write } from '../support/files.js';
import { serve } from '../support/site.js';

const library = (name) => ({ 'www/_assets/library.js': readFileSync(join(PROJECT, 'node_modules', name)) });
const eventually = (read) => expect.poll(read, { timeout: 20_000 });
const DOC = readFileSync(join(PROJECT, 'docs/fragments.md'), 'utf8');
const EXAMPLES = Object.fromEntries(
  [...DOC.matchAll(/```\w+ file=(www\S+)\n(.*?)```/gs)].map(([, name, text]) => [name, text]),
);

describe.each(['htmx.org', 'htmx4'])("%s, with the docs' examples", (name) => {
  async function open(path, files) {
    const layout = `<!doctype html><head><%= assets() %></head><body>${EXAMPLES['www/_layout.tpl']}</body>`;
    const site = await serve(
      { ...EXAMPLES, ...library(`${name}/dist/htmx.min.js`), 'www/_layout.tpl': layout, ...files },
      { fragments: 'named' },
    );
    const page = await openPage();
    await page.goto(site.origin + path);
    await page.evaluate('window.isSamePage = true');
    const shown = async () => [
      await page.evaluate('window.isSamePage'),
      (await page.innerText('body')).replace(/\s+/g, ' ').trim(),
    ];
    return { page, shows: (text) => eventually(shown).toEqual([true, text]) };
  }

  test('pages through a fragment', async () => {
    const { page, shows } = await open('/');
    for (const number of [2, 3]) {
      await page.click('text=Next');
      await shows(`Shop Page ${number} Next`);
    }
  });

  test('swaps a widget', async () => {
    const { page, shows } = await open('/article');
    await page.click('text=Older');
    await shows('Shop Comments, page 2 Older');
  });

  test('deletes a row', async () => {
    const { page, shows } = await open('/rows');
    await page.click('text=Delete');
    await shows('Shop');
  });

  test.each([
    ['hx-target="body"', 'Shop other'],
    ['hx-select="header" hx-target="#here"', 'Shop Shop'],
  ])('keeps the layout under %s', async (attributes, text) => {
    const { page, shows } = await open('/a', {
      'www/a.tpl': `<div id="here"><button hx-get="/b" ${attributes}>Go</button></div>`,
      'www/b.tpl': 'other',
    });
    await page.click('text=Go');
    await shows(text);
  });
});

describe.each([true, 'named'])('Turbo under fragments: %j', (fragments) => {
  const FILES = {
    ...library('@hotwired/turbo/dist/turbo.es2017-esm.js'),
    'www/_layout.tpl': `<!doctype html><html lang="de"><head><meta name="viewport" content="width=device-width"><title><%= load.title %> · Site</title>
      <link rel="icon" href="data:,"><%= slot('head') %><%= assets() %></head><body><header>Site</header><%= load.body %></body></html>`,
    'www/index.tpl': `<turbo-frame id="box" data-turbo-action="advance"><%= widget('_box') %></turbo-frame>`,
    'www/_box/index.tpl': `<a href="<%= url('more/') %>">More</a><a href="/login">Admin</a>`,
    'www/_box/more/index.tpl': "<% load.title = 'More' %><p>Second</p>",
    'www/_box/more/_assets/count.js': 'window.runs = (window.runs ?? 0) + 1',
    'www/login.tpl': `<% fill('head', raw('<meta name="turbo-visit-control" content="reload">')) %><h1>Log in</h1>`,
  };
  async function open() {
    const page = await openPage();
    await page.goto((await serve(FILES, { fragments })).origin);
    return page;
  }

  test('keeps the language, the metas and the icon when a frame advances', async () => {
    const page = await open();
    await page.evaluate(() => document.addEventListener('turbo:load', () => document.body.classList.add('advanced')));
    await page.click('text=More');
    await page.waitForSelector('.advanced p');
    const seen = () => [
      document.documentElement.lang,
      document.title,
      document.querySelectorAll('meta[name=viewport], link[rel=icon]').length,
      window.runs,
    ];
    await eventually(() => page.evaluate(seen)).toEqual(['de', 'More · Site', 2, 1]);
  });

  test('leaves the frame for a page that asks for it', async () => {
    const page = await open();
    await page.click('text=Admin');
    await page.waitForSelector('body > h1');
    expect([new URL(page.url()).pathname, await page.locator('turbo-frame').count()]).toEqual(['/login', 0]);
  });
});

test('a browser asks again for an old guarded file, so it sees a new one, and none after logging out', async () => {
  let roles = ['admin'];
  const files = {
    'www/index.tpl': '',
    'www/admin/_module.js': "export default { roles: ['admin'] }",
    'www/admin/plan.txt': 'old',
  };
  const site = await serve(files, { auth: { roles: () => roles } });
  const longAgo = new Date(Date.now() - 100 * 86_400_000);
  utimesSync(join(site.root, 'www/admin/plan.txt'), longAgo, longAgo);
  const page = await openPage();
  await page.goto(site.origin);
  const fetched = () => page.evaluate(() => fetch('/admin/plan.txt').then((response) => response.text()));
  expect(await fetched()).toBe('old');
  write(site.root, { 'www/admin/plan.txt': 'new' });
  expect(await fetched()).toBe('new');
  roles = [];
  expect(await fetched()).toBe('Forbidden');
});

test('a browser reads a static windows-1251 page', async () => {
  const site = await serve({
    'www/old.html': Buffer.concat([Buffer.from('<meta charset="windows-1251"><p>'), Buffer.from([0xcf, 0xf0, 0xe8])]),
  });
  const page = await openPage();
  await page.goto(`${site.origin}/old.html`);
  expect(await page.textContent('p')).toBe('При');
});

test('a browser gets the errors of a second action, with what it typed, and can then save', async () => {
  const site = await serve({
    'www/index.tpl': `<form method="post" enctype="multipart/form-data" action="<%= url('save') %>">
      <input name="v" value="<%= it.values?.v %>"><em><%= it.errors?.v %></em><button>Send</button></form>`,
    'www/save.server.js':
      "import { invalid } from 'koa-matryoshka'; export default { post({ body }) { if (body.v.length < 3) throw invalid({ v: 'no ' + body.v }) }, forward: 'done' }",
    'www/done.tpl': '<h1>Saved</h1>',
  });
  const page = await openPage();
  await page.goto(site.origin);
  for (const v of ['a', 'bé']) {
    await page.fill('input', v);
    await page.click('text=Send');
    await page.waitForSelector(`text=no ${v}`);
    expect(await page.inputValue('input')).toBe(v);
  }
  await page.fill('input', 'long');
  await page.click('text=Send');
  expect(await page.textContent('h1')).toBe('Saved');
});

test.each([
  ['/old', '/guide/#install'],
  ['/old#other', '/guide/#install'],
  ['/plain#usage', '/guide/#usage'],
])('in an export, %s ends at %s', async (from, to) => {
  const redirect = (href) => `export default (ctx) => ctx.redirect('${href}')`;
  const root = project({
    'www/index.tpl': '<a href="/old"></a><a href="/plain"></a>',
    'www/old.server.js': redirect('/guide/#install'),
    'www/plain.server.js': redirect('/guide/'),
    'www/guide/index.tpl': '<h1>Guide</h1>',
  });
  expect((await run(root, 'build')).code).toBe(0);
  const site = await serve({}, { root, www: 'dist' });
  const page = await openPage();
  await page.goto(site.origin + from, { waitUntil: 'commit' });
  await page.waitForSelector('h1');
  expect(page.url()).toBe(site.origin + to);
});
