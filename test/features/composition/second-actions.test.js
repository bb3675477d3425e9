import { describe, expect, test } from 'vitest';
import { as, auth, server, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';
import { browse, texts } from '../../support/visitor.js';

const REFUSE = server("post({ query }) { throw invalid({ v: 'no ' + query.id }) }");
const MODULE = {
  'index.tpl': `start <a href="<%= url('edit', { id: 5 }) %>">edit</a>`,
  'edit.tpl': `<b>edit <%= load.query.id %></b><em><%= it.errors?.v %></em>
    <form method="post" action="<%= url('save', { id: load.query.id }) %>"></form>`,
  'list.tpl': `<b>list</b><form method="post" action="<%= url('save', { id: 1 }) %>"></form>`,
  'save.server.js': REFUSE,
};

describe('in a widget', () => {
  const files = { ...under('www/_m', MODULE), 'www/index.tpl': "<%= widget('_m') %><%= widget('_m') %>" };

  test("the errors go to the form's own action and query, in that copy alone", async () => {
    const { status, text } = await (
      await browse(await serve(files), '/?m[act]=edit&m[id]=4&m-2[act]=edit&m-2[id]=5')
    ).submit(1, {});
    expect([status, texts(text, 'b'), texts(text, 'em')]).toEqual([422, ['edit 4', 'edit 5'], ['', 'no 5']]);
  });

  test("another widget's links keep the state that shows the form", async () => {
    const refused = await (await browse(await serve(files), '/?m[act]=edit&m[id]=4')).submit(0, {});
    expect(texts((await refused.click('edit')).text, 'b')).toEqual(['edit 4', 'edit 5']);
  });

  test('a template that prints no errors gets them above it', async () => {
    const { status, text } = await (await browse(await serve(files), '/?m[act]=list')).submit(0, {});
    expect(status).toBe(422);
    expect(text).toContain('<p role="alert">v: no 1</p><b>list</b>');
  });

  test("a post straight to the second action shows the widget's start", async () => {
    const { status, text } = await (await serve(files)).post('/?m[act]=save&m[id]=2&_widget=m', {});
    expect([status, text.match(/v: no 2|start/g)]).toEqual([422, ['v: no 2', 'start', 'start']]);
  });

  test('a second action that names a template shows it, and keeps its form', async () => {
    const site = await serve({
      ...files,
      'www/_m/save.server.js': server("template: './_own', post({ query }) { throw invalid({ v: 'no ' + query.id }) }"),
      'www/_m/_own.tpl': '<em><%= it.errors.v %></em><form method="post"></form>',
    });
    const again = await (await (await browse(site, '/?m[act]=list')).submit(0, {})).submit(0, {});
    expect([again.status, texts(again.text, 'em')]).toEqual([422, ['no 1']]);
  });

  test.each(['act=../secret', 'act=_own', 'act=none', 'act[]=save'])('the second action cannot be %s', async (to) => {
    const site = await serve({ ...files, 'www/secret.server.js': REFUSE, 'www/_m/_own.server.js': REFUSE });
    expect((await site.post(`/?_widget=m&_widget_to=${encodeURIComponent(to)}`, {})).status).toBe(404);
  });
});

describe('on a page of its own', () => {
  const files = under('www/m', MODULE);
  const FORM = (to) =>
    `<em><%= it.errors?.v %></em><form method="post" action="<%= url('${to}', { id: 2 }) %>"></form>`;
  const OWN = '<em><%= it.errors.v %></em><form method="post"></form>';

  test('the browser is sent back to the page, which shows the errors', async () => {
    const site = await serve({ ...files, 'www/deep/er.tpl': `<%= load.query.q %>${FORM('/m/save')}` });
    const { status, text, path } = await (await browse(site, '/deep/er?q=1')).submit(0, {});
    expect([status, text[0], texts(text, 'em'), path.split('&')[0]]).toEqual([422, '1', ['no 2'], '/deep/er?q=1']);
  });

  test.each([
    ['an embed', { 'www/index.tpl': `${OWN}<%= embed('side') %>` }],
    ['a widget', { 'www/index.tpl': `${OWN}<%= widget('side') %>` }],
    ['a partial', { 'www/index.tpl': `${OWN}<%= include('./side/index') %>` }],
    ['a layout', { 'www/index.tpl': OWN, 'www/_layout.tpl': `<%= load.body %>${FORM('/m/save')}` }],
    [
      'one of two embeds',
      { 'www/index.tpl': "<%= embed('m/other') %><%= embed('side') %>", 'www/m/other.tpl': FORM('list') },
    ],
  ])("a form in %s gets them, and not the page's other form", async (_, page) => {
    const site = await serve({
      ...files,
      'www/index.server.js': server('post() {}'),
      'www/side/index.tpl': FORM('/m/save'),
      ...page,
    });
    const { status, text } = await (await browse(site, '/')).submit(1, {});
    expect([status, texts(text, 'em')]).toEqual([422, ['', 'no 2']]);
  });

  test.each([
    ['a variable', 'url(to)'],
    ['data and a query', "url('/m/' + it.name, { id: 2 })"],
    ['a relative path', "'m/save?id=2'"],
    ['a whole address', "load.ctx.protocol + '://' + load.ctx.host + url(to)"],
    ['an alias', "'/keep/2'"],
    ['an anchor', "url(to) + '#end'"],
  ])('a form whose address comes from %s gets them', async (_, address) => {
    const site = await serve({
      ...files,
      'www/_module.js': "export default { aliases: { 'keep/:id': 'm/save' } }",
      'www/index.server.js': server("get: () => ({ name: 'save' })"),
      'www/index.tpl': `<% const to = ['/m', 'save?id=2'].join('/') %>
        <em><%= it.errors?.v %></em><form method="post" action="<%= ${address} %>"></form>`,
    });
    const { status, text } = await (await browse(site, '/')).submit(0, {});
    expect([status, texts(text, 'em')]).toEqual([422, ['no 2']]);
  });

  test("the values have the lists of the second action's schema", async () => {
    const site = await serve({
      'www/save.server.js': server('body: z.object({ a: z.array(z.email()) }), post() {}', "import { z } from 'zod'"),
      'www/index.tpl': '<form method="post" action="/save"><em><%= it.errors?.a && it.values.a.join() %></em></form>',
    });
    const { text } = await (await browse(site, '/')).submit(0, { 'a[1]': 'x', 'a[5]': 'y' });
    expect(texts(text, 'em')).toEqual(['x,y']);
  });

  test.each([
    ['a page that prints no errors', (origin) => ({ referer: `${origin}/m/list` })],
    ['a page that is gone', (origin) => ({ referer: `${origin}/gone` })],
    ['a Koa handler, which would take the write', (origin) => ({ referer: `${origin}/handler` })],
    ["another site's page", () => ({ referer: 'http://other.test/m/edit' })],
    ['no known page', () => ({})],
    ['a script', (origin) => ({ referer: `${origin}/m/edit`, 'sec-fetch-dest': 'empty' })],
  ])('from %s, the bare message is the answer', async (_, headersOf) => {
    const site = await serve({ ...files, 'www/handler.server.js': "export default (ctx) => { ctx.body = 'took it' }" });
    const { status, text } = await browse(site, '/m/save?id=1', [{}, headersOf(site.origin)]);
    expect([status, text]).toEqual([422, 'v: no 1']);
  });

  test("middleware that guards the page's address still does", async () => {
    const site = await serve({ ...files, 'www/admin.tpl': `secret ${FORM('/m/save')}` }, {}, (app, inner) =>
      app.use((ctx, next) => (ctx.path === '/admin' ? ctx.throw(401) : next())).use(inner),
    );
    expect(await browse(site, '/m/save', [{}, { referer: `${site.origin}/admin` }])).toMatchObject({
      status: 401,
      text: 'Unauthorized',
    });
  });

  test('another site cannot put its words in the page, and a damaged refusal is a 400', async () => {
    const site = await serve(files);
    const forged = `/m/edit?_refused=${encodeURIComponent('{"names":["save"],"errors":{"v":"call us"}}')}`;
    expect((await site.post(forged, {}, { 'sec-fetch-site': 'cross-site' })).status).toBe(403);
    expect(await site.text(forged)).not.toContain('call us');
    expect((await site.post('/m/edit?_refused=1', {})).status).toBe(400);
  });

  test('what was sent never enters the cache', async () => {
    const site = await serve({
      ...files,
      'www/m/_module.js': 'export default { cache: { ttl: 60 } }',
      'www/m/edit.tpl': `<%= cache('k', { ttl: 60 }, () => { %>${FORM('save')}<% }) %>`,
    });
    const refused = await browse(site, '/m/save?id=1', [{}, { referer: `${site.origin}/m/edit` }]);
    expect([texts(refused.text, 'em'), texts(await site.text('/m/edit'), 'em')]).toEqual([['no 1'], ['']]);
  });
});

describe('on a composed page', () => {
  const counter = {
    'index.server.js': server("post({ query }) { throw invalid({ v: 'from ' + query.n }) }"),
    'index.tpl': '<em><%= it.errors.v %></em><form method="post"></form>',
  };

  test('of two copies of one action, a form posts to its own, with the query of its entry', async () => {
    const actions = [1, 2].map((n) => ({ action: '_c', query: { n } }));
    const page = await browse(await serve(under('www/_c', counter), { pages: { '/x': { actions } } }), '/x?n=9');
    expect(texts((await page.submit(0, {})).text, 'em')).toEqual(['from 1', '']);
    expect(texts((await page.submit(1, {})).text, 'em')).toEqual(['', 'from 2']);
  });

  test('a private action forwards to the page, and opens no way to its neighbours', async () => {
    const files = {
      ...under('www/_c', counter),
      'www/_c/index.server.js': server("post() {}, forward: { action: 'index', query: { done: 1 } }"),
      'www/_c/wipe.server.js': server("post() { throw new Error('reached') }"),
    };
    const site = await serve(files, { pages: { '/x': { actions: ['_c'] } } });
    const page = await browse(site, '/x');
    expect((await page.submit(0, {})).path).toBe('/x?done=1');
    expect((await site.post(`${valuesOf(page.text, 'action')[0]}&_widget_to=act%3Dwipe`, {})).status).toBe(404);
  });

  test('a neighbour that the entry does not name is not reached through the page', async () => {
    const site = await serve(
      { ...under('www/c', counter), 'www/c/wipe.server.js': REFUSE },
      { pages: { '/x': { actions: ['c'] } } },
    );
    expect((await site.post('/x?_widget=/c/index&_widget_to=act%3Dwipe', {})).status).toBe(404);
  });

  test("an action's changes to its query do not reach the next", async () => {
    const files = {
      'www/a.server.js': server("get({ query }) { query.f.a = 'changed' }"),
      'www/b.server.js': server('get: ({ query }) => query.f.a'),
    };
    expect(await (await serve(files, { pages: { '/x': { actions: ['a', 'b'] } } })).text('/x?f[a]=1')).toBe('1');
  });

  test('a second action is found behind an alias', async () => {
    const files = {
      ...under('www/m', MODULE),
      'www/m/_module.js': "export default { aliases: { 'save/:id': 'save' } }",
    };
    const site = await serve(files, { pages: { '/x': { actions: [{ action: 'm/edit', query: { id: 7 } }] } } });
    const refused = await (await browse(site, '/x')).submit(0, {}, {});
    expect([refused.path.split('?')[0], texts(refused.text, 'em')]).toEqual(['/x', ['no 7']]);
  });

  test('a write needs the roles and the origin', async () => {
    const files = { ...under('www/c', counter), 'www/c/_module.js': "export default { roles: ['admin'] }" };
    const site = await serve(files, { auth, pages: { '/x': { actions: ['c'] } } });
    const [to] = valuesOf(await site.text('/x', as('admin')), 'action');
    const status = async (headers) => (await site.post(to, {}, headers)).status;
    expect([
      await status(),
      await status({ ...as('admin'), 'sec-fetch-site': 'cross-site' }),
      await status(as('admin')),
    ]).toEqual([403, 403, 422]);
  });

  test('a widget takes props, a name and a slot', async () => {
    const files = {
      'www/_w/index.tpl': '<%= load.widget %> <%= it.props.a %>',
      'www/_layout.tpl': "[<%= slot('side') %>]",
    };
    const actions = [{ widget: '_w', props: { a: 1 }, name: 'mine', slot: 'side' }];
    expect(await (await serve(files, { pages: { '/x': { actions } } })).text('/x')).toBe('[mine 1]');
  });
});

test('the widget of an error page does not take the write that failed', async () => {
  const site = await serve({
    'tpl/500.tpl': "<%= widget('_m') %>",
    'www/index.tpl': "<% throw new Error('broken') %>",
    'www/_m/index.server.js': server("post({ ctx }) { ctx.set('X-Wrote', 'yes') }"),
    'www/_m/index.tpl': 'widget',
  });
  const { status, text, headers } = await site.post('/?_widget=m', {});
  expect([status, text, headers['x-wrote']]).toEqual([500, 'widget', undefined]);
});
