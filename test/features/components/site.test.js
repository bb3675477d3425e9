import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { counting, part } from '../../support/cache.js';
import { run } from '../../support/cli.js';
import { project } from '../../support/files.js';
import { server } from '../../support/modules.js';
import { formAddress, places, serveIn } from '../../support/places.js';
import { serve } from '../../support/site.js';

const ON = { components: true };
const BOX = { 'tpl/components/box.tpl': '<div class="box" <%= rest() %>><%= load.body %></div>' };

test.each([false, true])("in a layout, with bytes: %s, a component sees none of the page's data", async (bytes) => {
  const site = await serve(
    {
      ...BOX,
      'tpl/components/title.tpl': "<%= it.name ?? 'none' %> <%= load.title %> <%= t('hi') %>",
      'lang/en.json': '{ "hi": "Hello" }',
      'lang/de.json': '{ "hi": "Hallo" }',
      'www/_layout.tpl': '<x-title /><x-box id="<%= it.name %>"><%= load.body %></x-box>',
      'www/index.tpl': '<% load.title = "Tea" %><x-box class="b">é</x-box>',
      'www/index.server.js': server("get: () => ({ name: 'a' })"),
    },
    { ...ON, bytes, lang: { default: 'en', available: ['en', 'de'] } },
  );
  expect(await site.text('/', { 'accept-language': 'de' })).toBe(
    'none Tea Hallo<div class="box" id="a"><div class="box b" >é</div></div>',
  );
});

test.each(places)('a form of components is refused and filled again %s', async (place) => {
  const site = await serveIn(
    place,
    {
      'tpl/components/form.tpl': '<form method="post" <%= rest() %>><%= load.body %></form>',
      'tpl/components/field.tpl': "<input <%= field(it.name) %> type=text <%= rest('name', 'error') %>><%= it.error %>",
      'tpl/components/input.tpl': '<input class="a" <%= rest() %>>',
      'www/shop/index.tpl': `<x-form action="<%= url('index') %>">
        <x-field name="name" error="<%= it.errors.name %>" /><x-field name="size" type="radio" value="big" />
        <x-input type="checkbox" value="tea" <%= field('kind') %> /></x-form>`,
      'www/shop/index.server.js': server("post: () => invalid({ name: 'Taken' })"),
    },
    ON,
  );
  const { status, text } = await site.post(await formAddress(site), { name: '<A>', size: 'big', kind: 'tea' });
  expect(status).toBe(422);
  expect(text).toMatch(/<input name="name" value="&lt;A&gt;" aria-invalid="true" type=text >Taken/);
  expect(text).toMatch(/<input name="size" checked +type="radio" value="big">/);
  expect(text).toContain('<input class="a" name="kind" checked type="checkbox" value="tea">');
});

test.each([
  [
    'in a component',
    '<x-join /><input <%= field("name") %>>',
    /^<form.*value="Ann".*Taken<\/form><input name="name">$/,
  ],
  [
    "around a page's fields",
    `<x-form-post to="<%= url('join') %>"><input <%= field('name') %>><%= it.errors?.name %></x-form-post>`,
    /value="Ann".*Taken/,
  ],
])('a form %s shows the refusal of a second action', async (_, page, expected) => {
  const site = await serve(
    {
      'www/_components/join.tpl': `<form method="post" action="<%= url('join') %>"><input <%= field('name') %>><%= it.errors?.name %></form>`,
      'www/_components/form/post.tpl': '<x-form method="post" action="<%= it.to %>"><%= load.body %></x-form>',
      'www/_components/form.tpl': '<form <%= rest() %>><%= load.body %></form>',
      'www/index.tpl': page,
      'www/join.server.js': server("post: () => invalid({ name: 'Taken' })"),
    },
    ON,
  );
  const { headers } = await site.post('/join', { name: 'Ann' }, { referer: `${site.origin}/` });
  const { status, text } = await site.post(headers.location, { name: 'Ann' });
  expect([status, text]).toEqual([422, expect.stringMatching(expected)]);
});

test('a name in a component is an action of the module around it, and never another component', async () => {
  const links = "<%= url('view') %> <%= url('index') %> <%= url('../about') %>";
  const site = await serve(
    {
      'www/about.tpl': '',
      'www/shop/view.tpl': '',
      'www/shop/index.tpl': '<x-view /> | <x-nav-view />',
      'www/shop/_components/view.tpl': links,
      'www/shop/_components/nav/view.tpl': links,
    },
    ON,
  );
  expect(await site.text('/shop/')).toBe('/shop/view /shop/ /about | /shop/view /shop/ /about');
});

test("a widget in a component has none of its attributes, and a module's component brings that module's assets", async () => {
  const site = await serve(
    {
      ...BOX,
      'tpl/components/host.tpl': "<%= widget('/poll') %>",
      'www/index.tpl': '<%= assets() %><x-host id="a" />',
      'www/poll/index.tpl': '<p <%= rest() %>><x-vote />',
      'www/poll/_components/vote.tpl': `<x-box><%= load.widget %> <%= url('index').includes('poll') %></x-box>`,
      'www/poll/_assets/a.css': 'p { top: 0 }',
    },
    ON,
  );
  expect(await site.text('/')).toMatch(/<link .*poll.*<p ><div class="box" >poll true<\/div>/s);
});

test('a fragment may stand in a component or among its children', async () => {
  const site = await serve(
    {
      ...BOX,
      'tpl/components/list.tpl': "a<%= fragment('list', () => { %><x-box id='list'><%= load.body %></x-box><% }) %>b",
      'www/index.tpl': "<x-list>c<%= fragment('row', () => { %><x-box class='row' /><% }) %></x-list>",
    },
    { ...ON, fragments: 'named' },
  );
  const part = (id) => site.text('/', { 'hx-request': 'true', 'hx-target': id });
  expect(await part('row')).toBe('<div class="box row" ></div>');
  expect(await part('list')).toBe(`<div class="box" id='list'>c<div class="box row" ></div></div>`);
});

test('a cached part may hold components, with their fills, and may stand in one', async () => {
  const site = await counting(
    {
      ...BOX,
      'tpl/components/count.tpl': "<% fill('s', 'filled') %><p style='top: 0' <%= rest() %>><%= next() %>",
      'tpl/components/kept.tpl': part('<%= next() %><%= load.body %>', 'it.id'),
      'www/index.tpl': `<x-box>${part('<x-count style="left: 0" />')}</x-box><x-kept id="a">!</x-kept><%= slot('s') %>`,
    },
    ON,
  );
  const [first, second] = await site.texts('/', '/');
  expect(first).toMatch(/^<div class="box" ><p style="top: 0; left: 0" >\d<\/div>\d!filled$/);
  expect([second, site.count()]).toEqual([first, 2]);
});

test("an HTTP error in a component or its children is the page's", async () => {
  const files = {
    ...BOX,
    'tpl/components/gone.tpl': '<% load.ctx.throw(410) %>',
    'www/a.tpl': '<x-gone><%= Promise.resolve(1) %></x-gone>',
    'www/b.tpl': '<x-box><% await 0; load.ctx.throw(403) %></x-box>',
  };
  const site = await serve(files, ON);
  expect([(await site.get('/a')).status, (await site.get('/b')).status]).toEqual([410, 403]);
});

test('a Markdown file gives props, children and slots, also to a component that awaits', async () => {
  const site = await serve(
    {
      'tpl/components/card.tpl':
        '<% await 0 %><div <%= rest("title") %>><%= it.title %>|<%= load.body %>|<%= it.footer %></div>',
      'www/a.md': '<x-card title="A &amp; B" id="c"><x-slot name="footer"><x-card title="D" /></x-slot>*e*</x-card>',
    },
    { ...ON, markdown: true },
  );
  expect(await site.text('/a')).toContain('<div id="c">A &amp; B|<em>e</em>|<div >D||</div></div>');
});

test('build exports pages with their components, and follows the links in them', async () => {
  const root = project({
    'matryoshka.config.js': 'export default { components: true };',
    'tpl/tea.tpl': '<x-link href="/">Home</x-link>',
    'tpl/components/link.tpl': '<a <%= rest() %>><%= load.body %></a>',
    'www/index.tpl': `<x-link href="<%= create.file('/tea/', 'tea') %>">Tea</x-link>`,
  });
  await run(root, 'build');
  expect(readFileSync(join(root, 'dist/tea/index.html'), 'utf8')).toBe('<a href="/">Home</a>');
});
