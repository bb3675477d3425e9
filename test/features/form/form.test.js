import { integration } from 'koa-matryoshka';
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { project } from '../../support/files.js';
import { as, auth, multipart, postAs, server } from '../../support/modules.js';
import { valuesOf } from '../../support/parts.js';
import { places, serveIn } from '../../support/places.js';
import { serve } from '../../support/site.js';
import { browse, texts } from '../../support/visitor.js';

const NO_REFERER = {};
const BODY = "body: z.object({ name: z.string().min(3, 'Short') })";
const SECOND = server(
  `${BODY}, post({ query }) { if (query.id) throw invalid({ name: 'No ' + query.id }) }, forward: 'index'`,
);
const formOf = (call) =>
  `<% { const f = form(${call}) %><form <%= f.attrs %>><input <%= f.field('name') %>><em><%= f.errors.name %></em></form><% } %>`;
const shown = ({ status, text }) => [status, texts(text, 'em'), valuesOf(text, 'value')];

describe.each(places)('%s', (place) => {
  const open = async (template, more, options) => {
    const files = {
      'www/shop/index.server.js': server(`${BODY}, get: () => ({ values: { name: 'Acme' } }), post() {}`),
      'www/shop/index.tpl': template,
      'www/shop/invite.server.js': SECOND,
      ...more,
    };
    const site = await serveIn(place, files, options);
    return browse(site, site.path);
  };

  test('of two forms with the same field, only the one that was refused has errors and values', async () => {
    const page = await open(
      `${formOf('')}${formOf("'invite'")}<input <%= field('name') %>><em><%= it.errors.name %></em>`,
    );
    const refused = await page.submit(1, { name: 'x' }, NO_REFERER);
    expect(shown(refused)).toEqual([422, ['', 'Short', ''], ['Acme', 'x', 'Acme']]);
    expect(shown(await refused.submit(1, { name: 'y' }, NO_REFERER))[2]).toEqual(['Acme', 'y', 'Acme']);
    expect(shown(await refused.submit(0, { name: 'z' }, NO_REFERER))).toEqual([
      422,
      ['Short', '', 'Short'],
      ['z', 'z'],
    ]);
    const saved = await refused.submit(1, { name: 'Long' }, NO_REFERER);
    expect([...shown(saved), saved.path.includes('_form')]).toEqual([200, ['', '', ''], ['Acme', 'Acme'], false]);
  });

  test('one action has a form for each row', async () => {
    const page = await open(
      `<% for (const id of [1, 2, 3]) { %>${formOf("'invite', { query: { id }, values: { name: 'n' + id } }")}<% } %>`,
    );
    expect(shown(await page.submit(1, { name: 'Long' }, NO_REFERER))).toEqual([
      422,
      ['', 'No 2', ''],
      ['n1', 'Long', 'n3'],
    ]);
  });

  test("so has the page's own action", async () => {
    const page = await open(`${formOf('')}<% for (const id of [1, 2]) { %>${formOf('{ query: { id } }')}<% } %>`);
    expect(shown(await page.submit(2, { name: 'x' }, NO_REFERER)).slice(0, 2)).toEqual([422, ['', '', 'Short']]);
  });

  test('in a component, a form has its state and the saved values', async () => {
    const component = { 'www/shop/_components/edit.tpl': formOf('it.to') };
    const page = await open('<x-edit /><x-edit to="invite" />', component, { components: true });
    expect(shown(await page.submit(1, { name: 'x' }, NO_REFERER))).toEqual([422, ['', 'Short'], ['Acme', 'x']]);
    expect(shown(await page.submit(0, { name: 'x' }, NO_REFERER))).toEqual([422, ['Short', ''], ['x']]);
  });

  test('errors that the template does not print are shown with the form', async () => {
    const page = await open("<form <%= form('invite').attrs %>></form>");
    const { status, text } = await page.submit(0, { name: 'x' }, NO_REFERER);
    expect([status, texts(text, 'p')]).toEqual([422, ['name: Short']]);
  });
});

const INVITE = formOf("'/invite'");
const site = (files, options) => serve({ 'www/invite.server.js': SECOND, ...files }, options);

test.each([
  ['a partial', { 'www/index.tpl': "<%= include('f') %><%= include('f') %>", 'tpl/f.tpl': INVITE }],
  ['a page and its layout', { 'www/index.tpl': INVITE, 'www/_layout.tpl': `<%= load.body %>${INVITE}` }],
  ['two widgets', { 'www/index.tpl': "<%= widget('_w') %><%= widget('_w') %>", 'www/_w/index.tpl': INVITE }],
  ['two embeds', { 'www/index.tpl': "<%= embed('e', { a: 1 }) %><%= embed('e', { a: 2 }) %>", 'www/e.tpl': INVITE }],
  ['a slot', { 'www/index.tpl': `${INVITE}<%= slot('s') %><% fill('s', capture(() => { %>${INVITE}<% })) %>` }],
  ['a cached part', { 'www/index.tpl': `<%= cache('k', { ttl: 60 }, () => { %>${INVITE}${INVITE}<% }) %>` }],
])('of the same form twice, in %s, one is refused', async (_, files) => {
  for (const options of [{ bytes: true }, { dev: true }]) {
    const served = await site(files, options);
    await served.get('/?q=other');
    const refused = await (await browse(served, '/?q=1')).submit(1, { name: 'x' }, NO_REFERER);
    expect([...shown(refused), refused.path.split('&')[0]]).toEqual([422, ['', 'Short'], ['x'], '/?q=1']);
    expect(shown(await served.get('/?q=1'))).toEqual([200, ['', ''], []]);
  }
});

test.each([
  ['z.string()', ''],
  ['z.file().optional()', ' enctype="multipart/form-data"'],
  ['z.array(z.object({ photo: z.instanceof(File) }))', ' enctype="multipart/form-data"'],
])('attrs for a field of %s', async (schema, enctype) => {
  const served = await site({
    'www/add.server.js': server(`body: z.object({ a: ${schema} }), post() {}`),
    'www/add.tpl': '<form <%= form().attrs %>>',
    'www/index.tpl': "<form <%= form('add?a=1', { query: { b: 2 } }).attrs %>>",
  });
  expect(await served.text('/')).toBe(`<form method="post" action="/add?a=1&amp;b=2"${enctype}>`);
  expect(await served.text('/add?next=%2F')).toBe(`<form method="post" action="/add?next=%2F"${enctype}>`);
});

test('an action that has a template shows the refusal itself', async () => {
  const served = await site({ 'www/index.tpl': INVITE, 'www/invite.tpl': `<b>own</b>${formOf('')}` });
  const refused = await (await browse(served, '/')).submit(0, { name: 'x' }, NO_REFERER);
  expect([...shown(refused), texts(refused.text, 'b')]).toEqual([422, ['Short'], ['x'], ['own']]);
});

test.each(['query', 'slash'])('a page of commands in the style %s comes back', async (style) => {
  const files = { 'www/shop/list.tpl': formOf("'invite'"), 'www/shop/invite.server.js': SECOND };
  const served = await serve(files, { commands: { param: 'do', style } });
  const page = await browse(served, style === 'slash' ? '/shop.list/a/1' : '/?do=shop.list');
  expect(shown(await page.submit(0, { name: 'x' }, NO_REFERER))).toEqual([422, ['Short'], ['x']]);
});

test.each([
  ['index.tpl', "<form <%~ form('invite').attrs %>><input <%~ form('invite').field('name') %>></form>"],
  ['index.ejs', "<form <%- form('invite').attrs %>><input <%- form('invite').field('name') %>></form>"],
  ['index.tpl', "<% const f = form('invite') %><x-box <%= f.attrs %>><x-text <%= f.field('name') %> /></x-box>"],
  ['index.tpl', `<% const f = form('invite') %><form <%= f.attrs %>><x-given field="<%= f.field('name') %>" /></form>`],
])('%s prints the same before and after the action has loaded: %s', async (name, template) => {
  const files = {
    [`www/${name}`]: template,
    'tpl/components/box.tpl': '<form <%= rest() %>><%= load.body %></form>',
    'tpl/components/text.tpl': '<input <%= rest() %>>',
    'tpl/components/given.tpl': '<input <%= it.field %>>',
  };
  for (const dev of [false, true]) {
    const served = await site(files, { components: true, ejs: true, dev });
    for (const text of [await served.text('/'), await served.text('/')])
      expect(text).toMatch(
        /^<form method="post" action="\/invite\?[^"]*"><input name="name" required minlength="3"><\/form>/,
      );
    expect(served.logs).toEqual([]);
  }
});

test('it keeps the language, the base and the values in brackets', async () => {
  const files = {
    'www/[org]/index.tpl': `<b><%= load.lang %> <%= load.params.org %></b>${formOf("'invite'")}`,
    'www/[org]/invite.server.js': SECOND,
  };
  const served = await serve(files, { base: '/app', lang: { default: 'en', available: ['de'], urls: true } });
  const refused = await (await browse(served, '/app/de/%D1%8F/')).submit(0, { name: 'x' }, NO_REFERER);
  expect([...shown(refused), texts(refused.text, 'b')]).toEqual([422, ['Short'], ['x'], ['de я']]);
});

test('an upload past the limit, and more errors than an address holds, still get the form', async () => {
  const files = {
    'www/index.tpl': `${INVITE}<% const rows = form('rows') %><form <%= rows.attrs %>><i><%= rows.errors['a.0'] %></i></form>`,
    'www/rows.server.js': server("body: z.object({ a: z.array(z.email('Bad')) }), post() {}"),
  };
  const served = await site(files, { limits: { uploadBytes: 10 } });
  const form = await multipart([
    ['name', 'Long'],
    ['f', new File(['x'.repeat(99)], 'f')],
  ]);
  const [first, second] = valuesOf(await served.text('/'), 'action');
  const back = await postAs(served, first, ...form, { accept: 'text/html' });
  const again = await postAs(served, back.headers.location, ...form, { accept: 'text/html' });
  expect([...shown(again), texts(again.text, 'p').length]).toEqual([413, [''], ['Long'], 1]);
  const { status, text } = await browse(served, second, ['a=x&'.repeat(900)]);
  expect([status, texts(text, 'i')]).toEqual([422, ['Bad']]);
});

test.each(['//other.test/', '/\\other.test/', '/.//other.test/', 'http://other.test/', '/gone'])(
  'a refusal is not sent to %s',
  async (page) => {
    const served = await site({ 'www/index.tpl': INVITE });
    const answer = await served.post(`/invite?_form_id=a&_form_page=${encodeURIComponent(page)}`, { name: 'x' });
    expect(answer).toMatchObject({ status: 422, text: 'name: Short' });
  },
);

test('the page that a form names keeps its roles', async () => {
  const files = { 'www/admin/index.tpl': INVITE, 'www/admin/_module.js': "export default { roles: ['admin'] }" };
  const served = await site(files, { auth });
  const [to] = valuesOf(await served.text('/admin/', as('admin')), 'action');
  const status = async (headers) => (await browse(served, to, [{ name: 'x' }, headers])).status;
  expect([await status(as('admin')), await status()]).toEqual([422, 403]);
});

test.each([
  ["form('invit')", /cannot find the action "invit".*invite/s],
  ["form('invite', { qeury: {} })", /qeury.*query/s],
  ["form('invite', { values: 'a' })", /values.*an object/s],
  ['form(5)', /an action's name/],
  ["form('invite').field()", /needs a field's name/],
])('%s is an error with its place', async (call, message) => {
  const served = await site({ 'www/index.tpl': `<%= ${call} %>` });
  expect((await served.get('/')).status).toBe(500);
  expect(served.errors[0].message).toMatch(message);
  expect(served.errors[0].message).toContain('index.tpl:1');
});

test('a form for an action without a post is reported', async () => {
  const served = await site({ 'www/index.tpl': '<form <%= form().attrs %>>' });
  await served.get('/');
  expect(served.logs.join()).toContain('"index", which has no post handler');
});

test("a site's own helper or variable named form stays", async () => {
  const files = { 'www/index.tpl': '<%= form() %>', 'www/own.tpl': "<% const form = 'mine' %><%= form %>" };
  const served = await site(files, { helpers: { form: () => 'helper' } });
  expect([await served.text('/'), await served.text('/own')]).toEqual(['helper', 'mine']);
});

test("check finds a misspelt action in a line that never runs, unless form is the site's own helper", async () => {
  const files = {
    'www/invite.server.js': SECOND,
    'www/index.tpl': "<% if (it.never) { form('invit'); form({}); form() } %>",
  };
  const reasons = async (more) =>
    JSON.parse((await run(project({ ...files, ...more }), 'check', '--json')).stdout).findings.map(({ code }) => code);
  expect(await reasons()).toEqual(['ACTION_NOT_FOUND']);
  expect(await reasons({ 'matryoshka.config.js': 'export default { helpers: { form() {} } }' })).toEqual([]);
});

describe.each([
  ['a route of the host', '/route', {}],
  ['a Koa handler', '/handler', {}],
  ['a mounted route', '/in/route', {}, '/in'],
  ['a Koa handler in another language', '/de/handler', { lang: { default: 'en', available: ['de'], urls: true } }],
])('a form that is shown by %s', (_, path, options, mountPath) => {
  test('comes back with its errors, and that code takes no write', async () => {
    const files = {
      'www/invite.server.js': SECOND,
      'www/index.tpl': 'saved',
      'tpl/page.tpl': `<%= cache('k', { ttl: 60 }, () => { %>${INVITE}<% }) %>`,
      'www/handler.server.js': `import { integration } from 'koa-matryoshka';
        export default (ctx) => ctx.req.method === 'GET' ? integration('page') : ctx.throw(500)`,
    };
    const served = await serve(files, options, (app, inner) =>
      app
        .use(mountPath ? mount(mountPath, inner) : inner)
        .use((ctx) => (ctx.method === 'GET' && ctx.path.endsWith('/route') ? integration('page') : undefined)),
    );
    const refused = await (await browse(served, `${path}?q=1`)).submit(0, { name: 'x' }, NO_REFERER);
    expect(shown(refused)).toEqual([422, ['Short'], ['x']]);
    const again = await refused.submit(0, { name: 'y' }, NO_REFERER);
    expect([...shown(again), again.path.split('&')[0]]).toEqual([422, ['Short'], ['y'], `${path}?q=1`]);
    expect(shown(await served.get(again.path))).toEqual([200, [''], []]);
    expect((await again.submit(0, { name: 'Long' }, NO_REFERER)).text).toBe('saved');
  });
});

test.each([
  ['tpl/404.tpl', '/gone', 404],
  ['www/404.tpl', '/gone', 404],
  ['tpl/403.tpl', '/admin', 403],
])('a form on the error page %s comes back with its errors', async (file, path, status) => {
  const files = { [file]: INVITE, 'www/admin.tpl': '' };
  const served = await site({ ...files, 'www/admin.server.js': server("roles: ['admin']") }, { auth });
  const refused = await (await browse(served, path)).submit(0, { name: 'x' }, NO_REFERER);
  expect(shown(refused)).toEqual([status, ['Short'], ['x']]);
});

describe.each(places)('%s', (place) => {
  test.each(['', "'invite'"])('a guest who sends form(%s) comes back to its page after logging in', async (call) => {
    const files = {
      'www/shop/index.tpl': formOf(call),
      'www/shop/index.server.js': server('once: true, post() {}'),
      'www/shop/invite.server.js': SECOND,
    };
    const allow = (id, ctx) => ctx.method === 'GET' || !id.startsWith('shop/');
    const served = await serveIn(place, files, { auth: { ...auth, allow, login: '/login' } });
    const [to] = valuesOf(await served.text(served.path), 'action');
    const { status, headers } = await served.post(to, { name: 'Long' });
    const next = new URL(headers.location, served.origin).searchParams.get('next');
    // In a chain, an action's own form posts to that action as a page.
    const page = place === 'in a chain of commands' && !call ? '/shop/' : served.path;
    expect([status, decodeURIComponent(next)]).toEqual([303, page]);
  });
});

test('htmx gets the fragment that holds a refused form', async () => {
  const served = await site(
    { 'www/index.tpl': `<h1>Team</h1><%= fragment('box', () => { %>${INVITE}<% }) %>` },
    { fragments: true },
  );
  const htmx = { 'hx-request': 'true', 'hx-target': 'box', accept: '*/*', 'sec-fetch-dest': 'empty' };
  const refused = await (await browse(served, '/')).submit(0, { name: 'x' }, htmx);
  expect([...shown(refused), texts(refused.text, 'h1')]).toEqual([422, ['Short'], ['x'], []]);
});

test.each(places)('%s, an error that the template does not look for is shown with the form', async (place) => {
  const served = await serveIn(place, {
    'www/shop/index.tpl': formOf("'invite'"),
    'www/shop/invite.server.js': server("post: () => invalid({ seats: 'None left' })"),
  });
  const { status, text } = await (await browse(served, served.path)).submit(0, { name: 'x' }, NO_REFERER);
  expect([status, texts(text, 'p')]).toEqual([422, ['seats: None left']]);
});

test('of the same form twice, with its errors printed above it, one is refused', async () => {
  const one = "<% { const f = form('invite') %><em><%= f.errors.name %></em><form <%= f.attrs %>></form><% } %>";
  const page = await browse(await site({ 'www/index.tpl': one + one }), '/');
  const errorsOf = async (index) => texts((await page.submit(index, { name: 'x' }, NO_REFERER)).text, 'em');
  expect([await errorsOf(0), await errorsOf(1)]).toEqual([
    ['Short', ''],
    ['', 'Short'],
  ]);
});

test("a form's address keeps its hash, and stays short on a page with a long address", async () => {
  const served = await site({ 'www/index.tpl': formOf("'invite#top'") });
  const page = await browse(served, `/?q=${'%D1%8F'.repeat(500)}`);
  expect(valuesOf(page.text, 'action')).toEqual([expect.stringMatching(/^\/invite\?_form_id=\w+#top$/)]);
  expect(shown(await page.submit(0, { name: 'x' }))).toEqual([422, ['Short'], ['x']]);
});

describe('a form in a page from site.render()', () => {
  const open = (page, render, options) =>
    serve(
      {
        'www/invite.server.js': SECOND,
        'www/index.tpl': 'saved',
        'tpl/page.tpl': page,
        'www/handler.server.js': 'export default async (ctx) => { ctx.body = await ctx.app.render() }',
        'www/action.server.js': 'export default { async get({ ctx }) { ctx.body = await ctx.app.render() } }',
      },
      options,
      (app, inner) => {
        app.render = () => render(inner);
        app.use(inner).use(async (ctx) => {
          if (ctx.method === 'GET' && ctx.path === '/route') ctx.body = await app.render();
        });
      },
    );
  const plainly = (inner) => inner.render('page');

  test.each(['/route', '/handler', '/action'])('comes back with its errors at %s', async (path) => {
    const served = await open(INVITE + INVITE, plainly);
    const refused = await (await browse(served, `${path}?q=1`)).submit(1, { name: 'x' }, NO_REFERER);
    expect(shown(refused)).toEqual([422, ['', 'Short'], ['x']]);
    expect(shown(await refused.submit(0, { name: 'y' }, NO_REFERER))).toEqual([422, ['Short', ''], ['y']]);
    expect(shown(await served.get(path))).toEqual([200, ['', ''], []]);
    expect((await refused.submit(0, { name: 'Long' }, NO_REFERER)).text).toBe('saved');
  });

  test('gets the errors that it does not print at its top', async () => {
    const served = await open("<form <%= form('invite').attrs %>></form>", plainly);
    const { status, text } = await (await browse(served, '/route')).submit(0, { name: 'x' }, NO_REFERER);
    expect([status, texts(text, 'p')]).toEqual([422, ['name: Short']]);
  });

  test('is reported in dev if the page no longer has it, and the errors are the answer', async () => {
    let count = 0;
    const served = await open(INVITE, (inner) => (count++ ? '<p>gone' : plainly(inner)), { dev: true });
    const refused = await (await browse(served, '/route')).submit(0, { name: 'x' }, NO_REFERER);
    expect([refused.status, refused.text]).toEqual([422, 'name: Short']);
    expect(served.logs).toEqual([expect.stringContaining('"invite" refused got only the message')]);
  });

  test('outside a request is reported in dev', async () => {
    const served = await open(INVITE, plainly, { dev: true });
    expect(valuesOf(await served.site.render('page'), 'action')).toEqual(['/invite']);
    expect(served.logs).toEqual([expect.stringMatching(/page\.tpl:1.*outside a request/)]);
  });
});

test.each([
  ['shows the form for a GET too', '', [422, ['Short'], ['x']]],
  ['takes no GET', "if (ctx.method === 'GET') ctx.throw(405);", [422, [], []]],
  ['has no page for a GET', "if (ctx.method === 'GET') return;", [422, [], []]],
])(
  'a form that a Koa handler printed for a post is refused with its errors where that handler %s',
  async (_, code, result) => {
    const served = await site({
      'tpl/page.tpl': INVITE,
      'www/step.server.js': `export default (ctx) => { ${code} return ctx.load.integration('page') }`,
    });
    const refused = await (await browse(served, '/step', [{}])).submit(0, { name: 'x' }, NO_REFERER);
    expect([shown(refused), refused.text]).toEqual([result, expect.stringContaining('Short')]);
  },
);

test.each([
  ['its own', '/check', { 'www/check.tpl': formOf('') }],
  ["another page's", '/', { 'www/index.tpl': formOf("'check'") }],
])('a Koa handler that throws invalid() has %s form come back', async (_, path, files) => {
  const served = await site({
    ...files,
    'www/check.server.js': `import { invalid } from 'koa-matryoshka';
      export default (ctx) => { if (ctx.method === 'POST') throw invalid({ name: 'No' }) }`,
  });
  const refused = await (await browse(served, path)).submit(0, { name: 'x' }, NO_REFERER);
  expect(shown(refused)).toEqual([422, ['No'], ['x']]);
});

test.each(["form('invite')", "{ ...form('invite'), more: 1 }"])(
  'a partial that is given %s has the whole form',
  async (data) => {
    const served = await site({
      'www/index.tpl': `<%= include('box', ${data}) %>`.repeat(2),
      'tpl/box.tpl': "<form <%= it.attrs %>><input <%= it.field('name') %>><em><%= it.errors.name %></em></form>",
    });
    const refused = await (await browse(served, '/')).submit(1, { name: 'x' }, NO_REFERER);
    expect(shown(refused)).toEqual([422, ['', 'Short'], ['x']]);
  },
);
