import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { as, auth, failure, moduleFile, server, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const PHOTOS = {
  'www/_photos/index.tpl': `list <a href="<%= url('show', { id: 3 }) %>">`,
  'www/_photos/show.server.js': server('get: ({ query, props }) => ({ query, props })'),
  'www/_photos/show.tpl': `<%= load.widget %> <%~ JSON.stringify([it.query, it.props]) %> <a href="<%= url('index') %>">`,
  'www/index.tpl': "<%= widget('_photos', { owner: 'ann' }) %>",
};

test("keeps its action in the host's address, under the folder's name", async () => {
  const site = await serve(PHOTOS);
  const [link] = valuesOf(await site.text('/?tab=2'), 'href');
  expect(link).toBe('/?tab=2&photos[act]=show&photos[id]=3');
  const shown = await site.text(link);
  expect(shown).toContain('photos [{"id":"3"},{"owner":"ann"}]');
  expect(valuesOf(shown, 'href')).toEqual(['/?tab=2&photos[act]=index']);
  expect((await site.get('/_photos/')).status).toBe(404);
});

test('takes props from the host and never from the request', async () => {
  const site = await serve(PHOTOS);
  expect(await site.text('/?owner=bob&props[owner]=bob&photos[act]=show&photos[owner]=bob')).toContain(
    '[{"owner":"bob"},{"owner":"ann"}]',
  );
});

test('numbers a second widget of one folder, and changes only its own part of the address', async () => {
  const index = "<%= widget('_photos') %>|<%= widget('_photos') %>|<%= widget('_photos', {}, { name: 'mine' }) %>";
  const site = await serve({ ...PHOTOS, 'www/index.tpl': index });
  const page = await site.text('/?photos-2[act]=show');
  expect(page.split('|').map((part) => part.split(' ')[0])).toEqual(['list', 'photos-2', 'list']);
  expect(valuesOf(page, 'href')).toEqual([
    '/?photos-2[act]=show&photos[act]=show&photos[id]=3',
    '/?photos-2[act]=index',
    '/?photos-2[act]=show&mine[act]=show&mine[id]=3',
  ]);
});

test.each([
  [
    "widget('_photos', {}, { name: 'a' }) %><%= widget('_photos', {}, { name: 'a' })",
    'two widgets on this page are named "a"',
  ],
  ["widget('_photos', {}, { name: 'a[b]' })", `"a[b]" cannot be a widget's name`],
  ["widget('_photos', {}, { nmae: 'a' })", 'Did you mean "name"?'],
  ["widget('_fotos')", 'cannot find the folder "_fotos"'],
  ["widget('_empty')", 'the folder "_empty" has no default action'],
])('explains %s', async (call, message) => {
  const site = await serve({ ...PHOTOS, 'www/_empty/a.tpl': '', 'www/index.tpl': `<%= ${call} %>` });
  expect(await failure(site, '/')).toContain(message);
});

test('nests, with the inner state under the outer name', async () => {
  const site = await serve({
    ...PHOTOS,
    'www/_album/index.tpl': "album(<%= widget('_photos') %>)",
    'www/index.tpl': "<%= widget('_album') %>",
  });
  const [link] = valuesOf(await site.text('/'), 'href');
  expect(link).toBe('/?album[photos][act]=show&album[photos][id]=3');
  expect(await site.text(link)).toContain('album(photos [{"id":"3"},{}]');
});

test('leaves the host for a page outside its folder', async () => {
  const site = await serve({
    ...PHOTOS,
    'tpl/page.tpl': '',
    'www/about.tpl': '',
    'www/_photos/index.tpl': "<%= url('/about') %> <%= create.file('/', 'page') %>",
  });
  expect(await site.text('/?a=1')).toBe('/about /');
});

test('carries the prefix of a mounted site', async () => {
  const site = await serve(PHOTOS, {}, (app, inner) => app.use(mount('/shop', inner)));
  expect(valuesOf(await site.text('/shop/'), 'href')).toEqual(['/shop/?photos[act]=show&photos[id]=3']);
});

test('answers 404 to an action that is outside, private, missing or nothing to show', async () => {
  const site = await serve({
    ...PHOTOS,
    'www/secret.tpl': 'secret',
    'www/_photos/_row.tpl': 'secret',
    'www/_photos/_parts/index.tpl': 'secret',
    'www/_photos/old/view.tpl': 'old',
    'www/_photos/data.server.js': server("get: () => ({}), formats: ['json']"),
  });
  const names = ['../secret', '/secret', '..', '_row', '_parts', 'old/../_row', '.', 'nothing', 'old', 'data', '%00'];
  for (const query of [...names.map((name) => `photos[act]=${name}`), 'photos[act][]=show', 'photos[act][a]=1'])
    expect((await site.get(`/?${query}`)).status, query).toBe(404);
  expect(await site.text('/?photos[act]=old/view')).toBe('old');
});

test('starts at the index that its module names', async () => {
  const site = await serve({ ...PHOTOS, 'www/_photos/_module.js': moduleFile("index: 'show'") });
  expect(await site.text('/')).toContain('photos [{},');
});

test("has its own layouts, and none of the host's twice", async () => {
  const site = await serve({
    'www/_layout.tpl': 'site(<%= load.body %>)',
    'www/_w/_layout.tpl': 'w<%= load.level %>(<%= load.body %>)',
    'www/_w/deep/_layout.tpl': 'deep(<%= load.body %>)',
    'www/_w/deep/index.tpl': 'page',
    'www/index.tpl': "<%= widget('_w') %>",
  });
  expect(await site.text('/?w[act]=deep')).toBe('site(w2(deep(page)))');
});

test("takes a layout from its own hook, but not from the site's", async () => {
  const site = await serve({
    'tpl/site.tpl': 'site(<%= load.body %>)',
    'tpl/box.tpl': 'box(<%= load.body %>)',
    'www/_module.js': moduleFile("before(load) { load.layout = 'site' }"),
    'www/_a/index.tpl': 'a',
    'www/_b/_module.js': moduleFile("before(load) { load.layout = 'box' }"),
    'www/_b/index.tpl': 'b',
    'www/index.tpl': "<%= widget('_a') %> <%= widget('_b') %>",
  });
  expect(await site.text('/')).toBe('site(a box(b))');
});

test('shares the title, so the last one in the page wins', async () => {
  const site = await serve({
    'www/_layout.tpl': '<%= load.title %>',
    'www/_w/index.tpl': "<% load.title = 'widget' %>",
    'www/before.tpl': "<% load.title = 'host' %><%= widget('_w') %>",
    'www/after.tpl': "<%= widget('_w') %><% load.title = 'host' %>",
  });
  expect([await site.text('/before'), await site.text('/after')]).toEqual(['widget', 'host']);
});

test("is found in the modules folders after the site's own", async () => {
  const files = {
    'shared/a/index.tpl': 'hidden',
    'www/a/index.tpl': 'own',
    'shared/b/index.tpl': `<a href="<%= url('more') %>">`,
    'shared/b/more.tpl': 'more',
    'www/index.tpl': "<%= widget('a') %> <%= widget('b') %>",
  };
  const site = await serve(files, { modules: ['shared'] });
  expect(await site.text(valuesOf(await site.text('/'), 'href')[0])).toBe('own more');
});

test('prints nothing for an action that the visitor may not run', async () => {
  const files = {
    ...PHOTOS,
    'www/_photos/show.server.js': server("roles: ['admin']"),
    'www/_photos/show.tpl': 'secret',
  };
  const site = await serve(files, { auth });
  expect(await site.get('/?photos[act]=show')).toMatchObject({ status: 200, text: '' });
  expect(await site.text('/?photos[act]=show', as('admin'))).toBe('secret');
});

test.each([1, 2])('names the file and the limit when it embeds itself %i time(s)', async (times) => {
  const files = { 'www/_w/index.tpl': "<%= widget('_w') %>".repeat(times), 'www/index.tpl': "<%= widget('_w') %>" };
  const site = await serve(files, times > 1 ? { limits: { includeDepth: 8 } } : {});
  expect(await failure(site, '/')).toMatch(/_w\/index\.tpl:1:\d+ .*widgets are nested.*includeDepth/s);
});

test("gives a widget's template its props, also without an action", async () => {
  const { text } = await serve({
    'www/index.tpl': "<%= widget('_hello', { name: 'Ann' }) %>|<%= widget('_hello') %>",
    'www/_hello/index.tpl': '<%= it.props.name %>',
  });
  expect(await text('/?hello[props][name]=Eve')).toBe('Ann|');
});
