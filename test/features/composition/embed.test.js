import { expect, test } from 'vitest';
import { as, auth, failure, moduleFile, server } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const NEWS = {
  'www/news/_layout.tpl': 'news(<%= load.body %>)',
  'www/news/latest.server.js': server('get: ({ query }) => ({ query }), post: () => { throw new Error("posted") }'),
  'www/news/latest.tpl': '<i><%~ JSON.stringify(it.query) %></i>',
};

test("runs an action's get and template in place, with its own query and no layouts", async () => {
  const site = await serve({ ...NEWS, 'www/index.tpl': "a<%= embed('news/latest', { n: 2 }) %>b" });
  expect(await site.text('/?n=9&x=1')).toBe('a<i>{"n":2}</i>b');
});

test("drops a layout that the embedded template names, and keeps the host's", async () => {
  const site = await serve({
    'tpl/a.tpl': 'a(<%= load.body %>)',
    'tpl/b.tpl': 'b(<%= load.body %>)',
    'www/part.tpl': "<% load.layout = 'b' %>part",
    'www/index.tpl': "<% load.layout = 'a' %><%= await embed('part') %>",
  });
  expect(await site.text('/')).toBe('a(part)');
});

test('only reads while the host page is posted to', async () => {
  const site = await serve({
    ...NEWS,
    'www/index.server.js': server('post: () => ({})'),
    'www/index.tpl': "<%= embed('news/latest') %>",
  });
  expect((await site.post('/', { a: '1' })).text).toBe('<i>{}</i>');
});

test('gives an embedded Koa handler a GET with its own query', async () => {
  const site = await serve({
    'tpl/said.tpl': '<%= it.said %>',
    'www/old.server.js': "export default (ctx) => ctx.load.integration('said', { said: ctx.method + ctx.query.n });",
    'www/index.server.js': server('post: () => ({})'),
    'www/index.tpl': "[<%= embed('old', { n: 2 }) %>]",
  });
  expect((await site.post('/?n=9', {})).text).toBe('[GET2]');
});

test("looks beside the template, then from the site's root, then in the modules folders", async () => {
  const files = {
    'www/shop/index.tpl': "<%= embed('a') %> <%= embed('/a') %> <%= embed('b') %> <%= embed('c') %> <%= embed('_d') %>",
    'www/shop/a.tpl': 'own',
    'www/a.tpl': 'root',
    'www/b.tpl': 'site',
    'shared/b.tpl': 'hidden',
    'shared/c.tpl': 'shared',
    'www/_d/index.tpl': 'private',
  };
  const site = await serve(files, { modules: ['shared'] });
  expect(await site.text('/shop/')).toBe('own root site shared private');
  expect([(await site.get('/c')).status, (await site.get('/_d/')).status]).toEqual([404, 404]);
});

test("makes load.action and url() the embedded action's, and then the host's again", async () => {
  const site = await serve({
    'www/news/index.tpl': "<%= load.action %> <%= url('index') %>",
    'www/index.tpl': "<%= await embed('news') %>, <%= load.action %> <%= url('index') %>",
  });
  expect(await site.text('/')).toBe('news/index /news/, index /');
});

test('keeps output and fills in the order of the page, whichever action ends first', async () => {
  const site = await serve({
    'www/slow.server.js': server('get: ({ ctx }) => new Promise((done) => { ctx.state.open(done) })'),
    'www/slow.tpl': "slow<% fill('s', '1') %>",
    'www/fast.tpl': "fast<% fill('s', '2'); it.opened.then((done) => done({})) %>",
    'www/index.server.js':
      'export default (ctx) => { ctx.state.opened = new Promise((open) => { ctx.state.open = open }) };',
    'www/index.tpl': "<%= slot('s') %> <%= embed('slow') %> <%= embed('fast') %>",
  });
  expect(await site.text('/')).toBe('12 slow fast');
});

test('prints nothing, and runs nothing, of an action that the visitor may not run', async () => {
  const files = {
    'www/admin/_module.js': moduleFile("roles: ['admin'], before(load, ctx) { ctx.set('X-Ran', 'yes') }"),
    'www/admin/index.tpl': 'secret',
    'www/index.tpl': "[<%= embed('admin') %>]",
  };
  const site = await serve(files, { auth });
  const { text, headers } = await site.get('/');
  expect([text, headers['x-ran']]).toEqual(['[]', undefined]);
  expect(await site.text('/', as('admin'))).toBe('[secret]');
});

test('names the line of an unknown action, and the nearest one', async () => {
  const site = await serve({ ...NEWS, 'www/index.tpl': "\n<%= embed('news/latets') %>" });
  expect(await failure(site, '/')).toMatch(/index\.tpl:2:\d+ cannot find the action "news\/latets".*"news\/latest"/s);
});

test('stops an action that embeds itself', async () => {
  const site = await serve({ 'www/loop.tpl': "<%= embed('loop') %>" });
  expect(await failure(site, '/loop')).toMatch(/loop\.tpl:1:.*includeDepth/s);
});
