import fc from 'fast-check';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { FORM, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const SHOW = "(load.ctx.set('X-Ran', String(query.slug)), { text: '<' + query.slug + '>' })";
const ACTION = server(`formats: ['json', 'soap'], get: ({ query }) => ${SHOW}, post: ({ query }) => ${SHOW}`);
const PAGE = "<%= fragment('part', () => { %><%~ it.text %> <%= load.params.slug %><% }) %>";
const GUARD = "before(load, ctx) { if (ctx.params.slug === 'payroll') ctx.throw(403) }";
const FILES = {
  'www/index.tpl': 'home',
  'www/doc/_module.js': module(`${GUARD}, aliases: { 'v/:slug': 'view' }`),
  'www/doc/[slug].server.js': ACTION,
  'www/doc/[slug].tpl': PAGE,
  'www/doc/view.server.js': ACTION,
  'www/doc/view.tpl': PAGE,
  'www/doc/index.tpl': 'list',
  'www/embeds.tpl': "<%= embed('/doc/[slug]', { slug: load.query.name }) %>",
  'www/inherits/[slug].tpl': "<%= embed('/doc/[slug]') %>",
  'www/other/[slug].tpl': "<%= embed('/doc/view', { slug: load.query.name }) %>",
  'www/swap/_module.js': module("before: () => ({ action: '/doc/view' })"),
  'www/swap/index.tpl': '',
  'www/panel.tpl': "<%= widget('doc') %>",
};
const OPTIONS = {
  commands: { param: 'do', style: 'slash' },
  fragments: true,
  pages: { '/me/': { actions: ['doc/view'] } },
};
const post = (path, body = '') => ({ path, method: 'POST', body, headers: { 'content-type': FORM } });
const WAYS = [
  ...['/doc/$', '/doc/[slug]?slug=$', '/doc/%5Bslug%5D?slug=$', '/doc/$?slug=other', '/doc/v/$', '/doc/view?slug=$'],
  ...['/doc/view.json?slug=$', '/embeds?name=$', '/inherits/$', '/other/a?name=$', '/swap/?slug=$', '/me/?slug=$'],
  ...['/?do=doc.view&slug=$', '/doc.view/slug/$', '/panel?doc[act]=view&doc[slug]=$'],
]
  .map((path) => ({ path }))
  .concat(post('/doc/$'), post('/doc/view?slug=$'), post('/?slug=$', 'do=doc.view'), {
    path: '/doc/view?slug=$',
    headers: { 'hx-request': 'true', 'hx-target': 'part' },
  });
const shows = (slug, { text, headers }) => text.includes(`<${slug}>`) || headers['x-ran'] === slug;
const ask = (site, { path, ...rest }, slug) => site.send(path.replace('$', slug), rest);

test('a guard on ctx.params holds for every way of reaching an action', async () => {
  const site = await serve(FILES, OPTIONS);
  for (const way of WAYS) {
    expect(shows('menu', await ask(site, way, 'menu')), way.path).toBe(true);
    expect(shows('payroll', await ask(site, way, 'payroll')), way.path).toBe(false);
  }
});

test('a guard on ctx.params holds however the parameter is spelt', async () => {
  const site = await serve(FILES, OPTIONS);
  const spellings = [
    (way, name) => [way, `%${name.charCodeAt(0).toString(16)}${name.slice(1)}`],
    ...['slug[]=', 'slug[0]=', 'slug[0][0]=', '%73lug='].map((key) => (way, name) => [way.replace('slug=', key), name]),
    ...['slug', 'name', 'slug[]'].flatMap((key) => [
      (way, name) => [`${way}${way.includes('?') ? '&' : '?'}${key}=${name}`, name],
      (way, name) => [way.replace('?', `?${key}=other&`), name],
    ]),
  ];
  const spell = (way, changes, slug) => {
    let [path, name] = [way.path, slug];
    for (const change of changes) [path, name] = change(path, name);
    return ask(site, { ...way, path }, name);
  };
  let admitted = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...WAYS),
      fc.array(fc.constantFrom(...spellings), { maxLength: 2 }),
      async (way, changes) => {
        if (shows('menu', await spell(way, changes, 'menu'))) admitted++;
        expect(shows('payroll', await spell(way, changes, 'payroll'))).toBe(false);
      },
    ),
    { seed: 20261224, numRuns: 300 },
  );
  expect(admitted).toBeGreaterThan(150);
  expect(site.errors.filter(({ status = 500 }) => status >= 500)).toEqual([]);
});

test("an embed's hook, handler and template see the embed's parameters, and the page keeps its own", async () => {
  const site = await serve({
    'www/orgs/[org]/_module.js': module(
      'async before(load, ctx) { await null; (ctx.state.hooked ??= []).push(ctx.params.org) }',
    ),
    'www/orgs/[org]/badge.server.js': server('get: async ({ ctx, query }) => ({ seen: [ctx.params.org, query.org] })'),
    'www/orgs/[org]/badge.tpl': '(<%= it.seen.join() %>,<%= load.params.org %>)',
    'www/orgs/[org]/index.tpl': `<%= await embed('badge', { org: 'b' }) %><%= await embed('badge') %>
<%= load.params.org %> <%= load.params === load.ctx.params %> <%= load.ctx.state.hooked.join() %>`,
  });
  expect(await site.text('/orgs/a/')).toBe('(b,b,b)(a,a,a)\na true a,b,a');
});

test("ctx.params is always an object, on top of the host's", async () => {
  const files = {
    'www/index.tpl': '<%~ JSON.stringify(load.params) %>',
    'www/[id].tpl': '<%~ JSON.stringify(load.params) %>',
  };
  expect(await (await serve(files)).text('/')).toBe('{}');
  const hosted = await serve(files, {}, (app, site) =>
    app.use((ctx, next) => Object.assign(ctx, { params: { shop: 's' } }) && next()).use(site),
  );
  expect(await hosted.text('/7')).toBe('{"shop":"s","id":"7"}');
});

test('at its plain address, an action with an alias keeps a list in its query, and ctx.params holds only texts', async () => {
  const site = await serve({
    'www/_module.js': module("aliases: { 't/:tag': 'list', 'k/:tag': 'koa' }"),
    'www/list.server.js': server('get: ({ query, ctx }) => ({ seen: [query.tag, ctx.params.tag] })'),
    'www/list.tpl': '<%~ JSON.stringify(it.seen) %>',
    'www/koa.server.js': 'export default (ctx) => { ctx.body = [ctx.query, ctx.params] }',
    'www/host.tpl': "<%= embed('list', { tag: [1, 1] }) %>",
  });
  const seen = async (path) => JSON.parse(await site.text(path));
  expect(await seen('/list?tag[]=a')).toEqual([['a'], 'a']);
  expect(await seen('/list?tag=a&tag=b')).toEqual([['a', 'b'], '["a","b"]']);
  expect(await seen('/host')).toEqual([[1, 1], '1']);
  expect(await seen('/koa?tag[ne]=1')).toEqual([{ 'tag[ne]': '1' }, { tag: '{"ne":"1"}' }]);
  expect(await seen('/k/a?tag=b')).toEqual([{ tag: 'a' }, { tag: 'a' }]);
});

const GUARDED = {
  'www/admin/_module.js': module("aliases: { 'user/:id': 'kit' }"),
  'www/admin/index.tpl': 'SECRET',
  'www/admin/kit.tpl': 'SECRET',
  'www/admin/kit.server.js': server("formats: ['json'], get: () => ({ text: 'SECRET' }), post() {}"),
  'www/admin/report.txt': 'SECRET',
  'www/admin/docs/index.html': 'SECRET',
};

test.each(['', '/shop'])(
  "a guard on ctx.path in the host's middleware holds however the path is spelt, under '%s'",
  async (prefix) => {
    const site = await serve(GUARDED, {}, (app, middleware) => {
      app.use((ctx, next) => (ctx.path.startsWith(`${prefix}/admin`) && !ctx.get('X-Admin') ? ctx.throw(403) : next()));
      app.use(prefix ? mount(prefix, middleware) : middleware);
    });
    const follow = async (path, method, headers) => {
      const response = await site.send(path, { method, headers });
      const { location } = response.headers;
      return location ? follow(location, method, headers) : response;
    };
    const changes = [
      (char) => `%${char.charCodeAt(0).toString(16)}`,
      (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
      (char) => char.toUpperCase(),
      (char) => (char === '/' ? '//' : `%25${char.charCodeAt(0).toString(16)}`),
      (char) => (char === '/' ? '/./' : char),
      (char) => (char === '/' ? '/x/%2e%2e/' : char),
    ];
    let admitted = 0;
    await fc.assert(
      fc.asyncProperty(
        fc.constantFrom(
          '/admin/',
          '/admin/kit',
          '/admin/kit.json',
          '/admin/user/1',
          '/admin/report.txt',
          '/admin/docs/',
        ),
        fc.array(fc.tuple(fc.nat(8), fc.constantFrom(...changes)), { minLength: 1, maxLength: 2 }),
        fc.constantFrom('GET', 'POST'),
        async (way, edits, method) => {
          const chars = [...way];
          for (const [index, change] of edits) if (chars[index]?.length === 1) chars[index] = change(chars[index]);
          const path = prefix + chars.join('').replace(/^(?!\/)/, '/');
          if ((await follow(path, method, { 'x-admin': '1' })).text.includes('SECRET')) admitted++;
          expect((await follow(path, method)).text, path).not.toContain('SECRET');
        },
      ),
      { seed: 20261224, numRuns: 200 },
    );
    expect(admitted).toBeGreaterThan(25);
  },
);

test.each([
  ['/%61dmin/?a=%61', 308, '/admin/?a=%61'],
  ['/admin/report%2Etxt', 308, '/admin/report.txt'],
  ['/admin/user/%31', 308, '/admin/user/1'],
  ['/%E2%84%AAit', 308, '/Kit'],
  ['/admin/kit/?a=1', 301, '/admin/kit?a=1'],
  ['/admin//kit', 301, '/admin/kit'],
  ['/admin/user/a%20b', 200, undefined],
  ['/admin/nothing/', 404, undefined],
])('%s answers %i', async (path, status, location) => {
  const site = await serve({ ...GUARDED, 'www/Kit.tpl': 'kit' });
  const response = await site.get(path);
  expect([response.status, response.headers.location]).toEqual([status, location]);
});

test('in dev, a hook that reads ctx.path while the base is left on is reported', async () => {
  const files = {
    'www/index.tpl': '<%= load.ctx.path %>',
    'www/admin/_module.js': module("before(load, ctx) { if (ctx.path.startsWith('/admin')) ctx.throw(403) }"),
    'www/admin/index.tpl': 'admin',
  };
  const reports = ({ logs }) => logs.filter((line) => line.includes('ctx.path'));
  const site = await serve(files, { base: '/shop', dev: true });
  expect(await site.text('/shop/')).toContain('/shop/');
  expect((await site.get('/admin/')).status).toBe(403);
  expect(reports(site)).toEqual([]);
  await site.get('/shop/admin/');
  expect(reports(site)).toEqual([expect.stringMatching(/_module\.js[\s\S]*load\.path/)]);

  const prepended = await serve(files, { base: '/shop', dev: true, prepend: (_, ctx) => void ctx.path });
  await prepended.get('/shop/');
  expect(reports(prepended)).toHaveLength(1);
});

test.each([
  ['ctx.request.path', (_, ctx) => void ctx.request.path, 1],
  ['ctx.url', (_, ctx) => void ctx.url, 1],
  ['load.path and the query', (load, ctx) => void [load.path, ctx.query, ctx.search], 0],
])('in dev, a hook that reads %s under a base gets its number of reports', async (_, prepend, count) => {
  const lang = { default: 'en', available: ['en', 'de'], urls: true };
  const files = { 'www/index.tpl': '<%= load.ctx.url %>', 'www/_module.js': module('before() {}') };
  const site = await serve(files, { base: '/shop', dev: true, lang, prepend });
  for (const path of ['/shop/', '/shop/de/?a=1', '/shop/none', '/shop/de/none']) await site.get(path);
  expect(site.logs.filter((line) => line.includes('a hook read'))).toHaveLength(count);
});

test.each([false, true])("load.template in a stub's hook is the template that it names, with dev: %s", async (dev) => {
  const files = {
    'www/_module.js': module("before(load, ctx) { ctx.set('X-Template', load.template) }"),
    'www/index.tpl': "<%= create.file('/news/', 'page.tpl') %>",
    'tpl/page.tpl': '<%= load.template %>',
  };
  const site = await serve(files, { dev });
  await site.get('/');
  expect(await site.get('/news/')).toMatchObject({
    headers: { 'x-template': 'page.tpl' },
    text: expect.stringMatching(/^page\.tpl/),
  });
});

test("load.template is the action's template in its hooks and handlers", async () => {
  const handler = (keys = '') => server(`${keys} get: () => ({ seen: load.template })`);
  const BOTH = '<%= it.seen %> <%= load.template %>';
  const site = await serve({
    'www/_module.js': module("before(load, ctx) { ctx.set('X-Template', String(load.template)) }"),
    'www/own.server.js': handler(),
    'www/own.tpl': BOTH,
    'www/named.server.js': handler("template: 'shared',"),
    'tpl/shared.tpl': BOTH,
    'www/host.tpl': "<%= embed('own') %> <%= load.template %>",
  });
  for (const path of ['/own', '/named', '/host']) {
    const [inHandler, inPage] = (await site.text(path)).split(' ');
    expect(inPage).toMatch(/(?:own|shared)\.tpl$/);
    expect(inHandler).toBe(inPage);
  }
  expect((await site.get('/own')).headers['x-template']).toMatch(/own\.tpl$/);
});
