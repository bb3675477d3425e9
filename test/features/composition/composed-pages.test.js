import { matryoshka } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { as, auth, failure, NOTES, server, under } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const FILES = {
  'tpl/wide.tpl': "<%= load.title %>: <%= load.body %> | <%= slot('side', 'no side') %>",
  'www/_layout.tpl': 'site(<%= load.body %>)',
  'www/user/_layout.tpl': 'user(<%= load.body %>)',
  'www/user/index.server.js': server(`roles: ['guest'], post({ body, ctx }) {
    if (!body.name) throw invalid({ name: '!' });
    ctx.state.roles = ['member'];
  }`),
  'www/user/index.tpl': '[register<%= it.errors.name %>]',
  'www/user/profile.server.js': server("roles: ['member']"),
  'www/user/profile.tpl': '[profile]',
  'www/echo.server.js': server('get: ({ query }) => ({ query })'),
  'www/echo.tpl': '[<%= new URLSearchParams(it.query) + "" %>]',
};
const ME = { '/me/': { actions: ['echo', 'user', 'user/profile'] } };

test("renders each allowed action in order, in the site's layout", async () => {
  const site = await serve(FILES, { auth, pages: ME });
  expect(await site.text('/me/')).toBe('site([][register])');
  expect(await site.text('/me/', as('member'))).toBe('site([][profile])');
  expect((await site.get('/me?a=1')).headers.location).toBe('/me/?a=1');
});

test("takes a layout, a title, slots, and a query that wins over the visitor's", async () => {
  const actions = [
    { action: 'user/profile', slot: 'side' },
    { action: 'echo', query: { n: 1 } },
  ];
  const site = await serve(FILES, { auth, pages: { '/x': { actions, layout: 'wide', title: 'A & B' } } });
  expect(await site.text('/x?n=2&m=3', as('member'))).toBe('A &amp; B: [n=1&amp;m=3] | [profile]');
  expect(await site.text('/x')).toBe('A &amp; B: [n=1] | no side');
});

test('asks a function, with the decoded path, only for what nothing else answers', async () => {
  const asked = [];
  const pages = async (path) => asked.push(path) && (path === '/я/' ? { actions: ['echo'], layout: null } : null);
  const site = await serve(FILES, { auth, pages }, (app, inner) =>
    app.use(inner).use((ctx) => {
      if (ctx.path === '/api') ctx.body = 'api';
    }),
  );
  expect([await site.text('/api'), await site.text('/echo'), await site.text('/%D1%8F/')]).toEqual([
    'api',
    'site([])',
    '[]',
  ]);
  expect(asked).toEqual(['/я/']);
  expect((await site.get('/none/')).status).toBe(404);
});

test.each([
  ['an object', ME],
  ['a function', (path) => ME[path]],
])('runs commands before the actions of a page from %s', async (_, pages) => {
  const site = await serve(FILES, { auth, pages, commands: { param: 'do' } });
  expect(await site.text('/me/?do=user.profile', as('member'))).toBe('site([][profile])');
  expect(await site.post('/me/', { do: 'user' })).toMatchObject({ status: 422, text: 'site([][register!])' });
  expect((await site.post('/me/', { do: 'user', name: 'Ann' })).text).toContain('[profile]');
});

test("shows a command that is not one of the page's actions first", async () => {
  const site = await serve(FILES, { auth, pages: { '/x': { actions: ['user'] } }, commands: { param: 'do' } });
  expect(await site.text('/x?do=echo&a=1')).toBe('site([a=1][register])');
});

test('takes no post but for a widget in it', async () => {
  const files = { ...under('www/_notes', NOTES), 'www/box.tpl': "<%= widget('_notes') %>" };
  const site = await serve(files, { pages: { '/x': { actions: ['box'] } } });
  expect((await site.post('/x', { text: 'a' })).status).toBe(405);
  expect((await site.post('/x?_widget=notes', { text: 'a' })).headers.location).toBe('/x?notes[act]=index');
});

test('explains a page that is wrong', async () => {
  expect(() => matryoshka({ pages: { '/x': { actions: 'echo' } } })).toThrow('"actions" must be a list');
  const site = await serve(FILES, { auth, pages: () => ({ actions: ['ehco'] }) });
  expect(await failure(site, '/x')).toMatch(/cannot find the action "ehco".*"echo"/s);
});
