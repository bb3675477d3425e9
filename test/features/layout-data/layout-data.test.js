import { rmSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { develop } from '../../support/dev.js';
import { project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';
import { typedProject, typeFaults } from '../../support/types.js';

const getting = (data, imports = '') => `${imports}\nexport default { get: ${data} }`;
const LAYOUT = { 'www/_layout.tpl': '[<%= it.unread %>|<%= load.body %>]' };
/** Its layout logs each run of its `get`, and shows how many writes there were. */
const COUNTING = {
  ...LAYOUT,
  'lib/db.js': 'export const db = { unread: 0 }',
  'www/_layout.server.js': getting(
    "() => (load.log('get'), { unread: db.unread })",
    "import { load } from 'koa-matryoshka'; import { db } from '../lib/db.js'",
  ),
  'www/index.tpl': 'home',
  'www/add.tpl': 'add',
  'www/add.server.js': `import { db } from '../lib/db.js';
    export default { get: () => ({ a: 1 }), post() { db.unread++ }, formats: ['json'] }`,
};

test("its data is on top of the page's, for that layout and its partials only", async () => {
  const site = await serve({
    'tpl/part.tpl': '<%= it.who %>',
    'www/_layout.tpl': 'outer:<%= it.who %>,<%= it.own %>,<%= it.passed %> <%= load.body %>',
    'www/a/_layout.tpl':
      "<% it.passed = 'on' %>inner:<%= it.who %>,<%= it.page %>,<%= include('part') %> <%= load.body %>",
    'www/a/_layout.server.ts': getting("async (): Promise<object> => ({ who: 'layout', own: 1 })"),
    'www/a/index.tpl': "page:<%= it.who %>,<%= it.own %>,<%= include('part') %>",
    'www/a/index.server.js': getting("() => ({ who: 'page', page: 2 })"),
  });
  for (let round = 0; round < 2; round++)
    expect(await site.text('/a/')).toBe('outer:page,,on inner:layout,2,layout page:page,,page');
  for (const path of ['/a/_layout', '/a/_layout.server.ts']) expect((await site.get(path)).status).toBe(404);
});

test.each([
  ['the layout option', { layout: 'default' }, { 'www/index.tpl': 'a' }],
  ['load.layout', {}, { 'www/index.tpl': "<% load.layout = 'default.tpl' %>a" }],
  ["Eta's layout()", {}, { 'www/index.tpl': "<% layout('default') %>a" }],
  ['a partial', {}, { 'www/index.tpl': "<%= include('part') %>", 'tpl/part.tpl': "<% load.layout = 'default' %>a" }],
  ['a stub', { layout: 'default' }, { 'www/index.tpl': "<% load.integration('main') %>", 'tpl/main.tpl': 'a' }],
  [
    'a layout that hands over',
    {},
    { 'www/index.tpl': 'a', 'www/_layout.tpl': "<% load.integration('default') %><%= load.body %>" },
  ],
  [
    'a Koa handler',
    { layout: 'default' },
    { 'www/index.server.js': "export default (ctx) => void ctx.load.integration('main')", 'tpl/main.tpl': 'a' },
  ],
  [
    'a private name in www/',
    {},
    {
      'www/index.tpl': "<% load.layout = './_wide' %>a",
      'www/_wide.tpl': '<%= it.n %><%= load.body %>',
      'www/_wide.Server.mjs': getting('() => ({ n: 7 })'),
    },
  ],
])('a layout that is reached by %s has its data', async (_, options, files) => {
  const layout = {
    'tpl/default.tpl': '<%= it.n %><%= load.body %>',
    'tpl/default.server.js': getting('() => ({ n: 7 })'),
  };
  for (const more of [{}, { bytes: true }]) {
    const site = await serve({ ...layout, ...files }, { ...options, ...more });
    expect([await site.text('/'), await site.text('/'), site.logs]).toEqual(['7a', '7a', []]);
  }
});

test('it runs after a write, and not for an answer without that layout', async () => {
  const site = await serve(
    {
      ...COUNTING,
      'www/bare.tpl': '<% load.layout = null %>bare',
      'www/feed.xml.tpl': '<a/>',
      'www/a.txt': 'file',
      'www/go.server.js': "export default { post() {}, forward: 'index' }",
    },
    { fragments: true },
  );
  for (const path of ['/bare', '/feed.xml', '/a.txt', '/add.json']) expect((await site.get(path)).status).toBe(200);
  expect([(await site.post('/go')).status, await site.text('/', { 'HX-Request': 'true' })]).toEqual([303, 'home']);
  expect(site.logs).toEqual([]);
  expect([(await site.post('/add')).text, site.logs]).toEqual(['[1|add]', ['get']]);
});

test("it runs after the write of a page's widget", async () => {
  const site = await serve({
    ...COUNTING,
    'www/index.tpl': "<%= widget('_box') %>",
    'www/_box/index.tpl': 'box',
    'www/_box/index.server.js': "import { db } from '../../lib/db.js'; export default { post() { db.unread++ } }",
  });
  expect((await site.post('/?_widget=box')).text).toBe('[1|box]');
});

describe('a widget in the layout itself', () => {
  const FILES = {
    ...COUNTING,
    'www/_layout.tpl':
      "<%= load.title %>,<%= flashes().map(({ text }) => text) %>,<%= slot('s') %>[<%= it.unread %>|<%= widget('_box') %>|<%= load.body %>]",
    'www/_box/index.tpl': "<% fill('s', 'fill') %><%= it.note ?? it.errors.a ?? 'box' %>",
    'www/_box/index.server.js': `import { flash, invalid } from 'koa-matryoshka'; import { db } from '../../lib/db.js';
      export default { post({ body }) { if (body.a) throw invalid({ a: 'no' }); flash('Hi'); return { note: 'saved' + ++db.unread } } }`,
    'www/handler.server.js': "export default (ctx) => ctx.load.integration('main')",
    'tpl/main.tpl': 'main',
  };
  const prepend = (load) => {
    load.title = 'T';
  };

  test.each([
    ['/', {}, 'home'],
    ['/', { dev: true }, 'home'],
    ['/', { bytes: true }, 'home'],
    ['/all', { pages: { '/all': { actions: ['index'] } } }, 'home'],
  ])('saves once at %s with %j, and the data is that from after its write', async (path, options, page) => {
    const site = await serve(FILES, { prepend, ...options });
    const { status, text } = await site.post(`${path}?_widget=box`);
    expect([status, text.split(']')[0], site.errors]).toEqual([200, `T,Hi,fill[1|saved1|${page}`, []]);
  });

  test('answers htmx with its own output', async () => {
    const site = await serve(FILES, { fragments: true });
    const { text } = await site.post('/?_widget=box', {}, { 'HX-Request': 'true', 'HX-Target': 'box' });
    expect([text.match(/saved\d/g), await site.text('/')]).toEqual([['saved1'], expect.stringContaining('[1|box|')]);
  });

  test('that refuses its form has the data read once', async () => {
    const site = await serve(FILES);
    expect(await site.post('/?_widget=box', { a: 1 })).toMatchObject({ status: 422, text: ',,fill[0|no|home]' });
    expect(site.logs).toEqual(['get']);
  });

  test('is reported on the page of a Koa handler, which runs only once', async () => {
    const site = await serve(FILES);
    expect((await site.post('/handler?_widget=box')).text).toContain('[0|saved1|main]');
    expect(site.logs).toEqual(['get', expect.stringMatching(/_layout\.server\.js.*before a widget.*forward/s)]);
  });
});

test("get has the page's parameters, and its names start at the layout's module, also under a mount", async () => {
  const site = await serve(
    {
      'www/[org]/_layout.tpl': '<%= it.seen.join(" ") %>',
      'www/[org]/_layout.server.js': getting(
        "({ query, ctx }) => ({ seen: [ctx.params.org, query.org, query.q, url('team'), t('hi'), load.action] })",
        "import { load, t, url } from 'koa-matryoshka'",
      ),
      'www/[org]/_lang/en.json': '{ "hi": "outer" }',
      'www/[org]/team.tpl': '',
      'www/[org]/deep/_lang/en.json': '{ "hi": "inner" }',
      'www/[org]/deep/team.tpl': '',
    },
    {},
    (app, middleware) => app.use(mount('/in', middleware)),
  );
  const pages = await Promise.all(['a', 'b'].map((org) => site.text(`/in/${org}/deep/team?q=1`)));
  expect(pages).toEqual(['a', 'b'].map((org) => `${org} ${org} 1 /in/${org}/team outer [org]/deep/team`));
});

test('a query schema shapes its query', async () => {
  const site = await serve({
    ...LAYOUT,
    'www/index.tpl': '',
    'www/_layout.server.js': `import { z } from 'zod';
      export default { query: z.object({ n: z.coerce.number().default(1) }), get: ({ query }) => ({ unread: query.n + 1 }) }`,
  });
  expect([await site.text('/'), await site.text('/?n=4'), (await site.get('/?n=x')).status]).toEqual([
    '[2|]',
    '[5|]',
    400,
  ]);
});

test("a widget's layout gets the widget's props and query, and its fills keep their place", async () => {
  const site = await serve({
    'www/index.tpl':
      "<%= widget('_box', { wait: 20 }) %><%= widget('_box', { wait: 0 }, { name: 'b' }) %><%= slot('s') %>",
    'www/_box/index.tpl': '',
    'www/_box/_layout.tpl': "<% fill('s', '(' + it.wait + ')') %><%= it.q %>",
    'www/_box/_layout.server.js': getting(
      '({ props, query }) => new Promise((done) => setTimeout(done, props.wait, { ...props, ...query }))',
    ),
  });
  expect(await site.text('/?q=host&box[q]=one&b[q]=two')).toBe('onetwo(20)(0)');
});

test('the layout of a whole site in a widget, of a Markdown page and in EJS has its data', async () => {
  const site = await serve(
    {
      'www/host.tpl': "<% load.layout = null %><%= widget('_app') %>",
      'www/_app/www/index.tpl': "<% load.layout = 'frame' %>a",
      'www/_app/tpl/frame.tpl': '<%= it.n %><%= load.body %>',
      'www/_app/tpl/frame.server.js': getting('() => ({ n: 1 })'),
      'www/post.md': 'a',
      'www/_layout.ejs': '<%= n %><%- body %>',
      'www/_layout.server.js': getting('() => ({ n: 2 })'),
    },
    { markdown: true, ejs: true },
  );
  expect([await site.text('/host'), await site.text('/post')]).toEqual(['1a', '2<p>a</p>\n']);
});

test('a cached page is stored with the data, and a visitor with a cookie gets fresh data', async () => {
  const site = await serve({ ...COUNTING, 'www/index.server.js': 'export default { cache: { ttl: 60 } }' });
  await site.get('/');
  await site.post('/add');
  expect([await site.text('/'), await site.text('/', { cookie: 'a=1' })]).toEqual(['[0|home]', '[1|home]']);
  expect(site.logs).toHaveLength(3);
});

describe('a get that does not give data', () => {
  const files = (get) => ({
    ...LAYOUT,
    'www/_layout.server.js': getting("() => ({ unread: 'root' })"),
    ...Object.fromEntries([400, 404, 500].map((status) => [`tpl/${status}.tpl`, String(status)])),
    'www/a/_layout.tpl': '<%= it.user.name %>',
    'www/a/_layout.server.js': getting(get),
    'www/a/index.tpl': '',
    'www/a/index.server.js': getting('() => ({})'),
  });

  test.each([
    ['({ ctx }) => ctx.throw(404)', '/a/', 404],
    ["async () => { throw new Error('down') }", '/a/', 500],
    ["() => ({ user: {}, unread: Promise.reject(new Error('never read')) })", '/a/', 500],
    ['() => ({})', '/nowhere', 404],
    ['() => ({})', `/a/?a${'[a]'.repeat(40)}=1`, 400],
  ])('as in %s at %s leads to an error page, whose layout has its data', async (get, path, status) =>
    expect(await (await serve(files(get))).get(path)).toMatchObject({ status, text: `[root|${status}]` }),
  );

  test('may redirect', async () => {
    const site = await serve(files("({ ctx }) => ctx.redirect('/welcome')"));
    const { status, headers } = await site.get('/a/');
    expect([status, headers.location, site.errors]).toEqual([302, '/welcome', []]);
  });

  test.each(["'text'", '[1]', '5'])('must not return %s', async (value) => {
    const site = await serve(files(`() => ${value}`));
    await site.get('/a/');
    expect(site.errors[0].message).toMatch(/_layout\.server\.js:2:18 .*must return an object/);
  });

  test('and fails on the error page too leaves a plain answer', async () => {
    const site = await serve({ ...files('() => ({})'), 'www/_layout.server.js': getting('() => null.a') });
    expect(await site.get('/nowhere')).toMatchObject({ status: 404, text: 'Not Found' });
    expect(site.logs).toEqual([expect.stringContaining('the page for status 404 failed')]);
  });
});

test('an instance of a class keeps its methods', async () => {
  const get = '() => new (class { n = 2; get unread() { return this.n * 2 } })()';
  const site = await serve({ ...LAYOUT, 'www/index.tpl': '', 'www/_layout.server.js': getting(get) });
  expect(await site.text('/')).toBe('[4|]');
});

test('site.render() runs it, and tells a get that needs the request', async () => {
  const files = (get) => ({
    'tpl/a.tpl': 'a',
    'tpl/mail.tpl': '<%= it.n %><%= load.body %>',
    'tpl/mail.server.js': getting(get),
  });
  const render = async (get) => (await serve(files(get), { layout: 'mail' })).site.render('a');
  expect(await render('({ query }) => ({ n: 1, query })')).toBe('1a');
  await expect(render('({ ctx }) => ctx.state')).rejects.toThrow('needs a request');
});

describe.each([
  ['www/_layout', {}],
  ['tpl/default', { layout: 'default' }],
])('beside %s', (name, options) => {
  const files = (code) => ({
    'www/index.tpl': 'secret',
    [`${name}.tpl`]: '<%= it.n %><%= load.body %>',
    [`${name}.server.js`]: code,
  });

  test.each([
    ["export default { roles: ['admin'] }", {}, /server\.js:1:18 .*cannot list roles.*_module/s],
    ["export default { roles: ['admin'] }", { auth: { roles: () => ['admin'] } }, /cannot list roles.*_module/s],
    ['export default { post() {} }', {}, /cannot have "post"/],
    ['export default { cache: { ttl: 5 } }', {}, /cannot have "cache"/],
    ['export default (ctx) => {}', {}, /cannot be a Koa handler/],
    ['export default { gte() {} }', {}, /unknown key of an action "gte"/],
  ])('%s is an error', async (code, more, message) => {
    const site = await serve(files(code), { ...options, ...more });
    expect([(await site.get('/')).status, site.errors[0].message]).toEqual([500, expect.stringMatching(message)]);
  });

  test('in dev, the file may be added, edited and deleted', async () => {
    const { [`${name}.server.js`]: code, ...rest } = files(getting('() => ({ n: 1 })'));
    const site = await develop(rest, options);
    const seen = [await site.page('/')];
    for (const text of [code, getting('() => ({ n: 22 })')]) {
      write(site.root, { [`${name}.server.js`]: text });
      seen.push(await site.page('/'));
    }
    rmSync(join(site.root, `${name}.server.js`));
    expect([...seen, await site.page('/')]).toEqual(['secret', '1secret', '22secret', 'secret']);
  });

  test('build exports the data, and not the file', async () => {
    const config = { 'matryoshka.config.js': `export default ${JSON.stringify(options)}` };
    const root = project({ ...files(getting('() => ({ n: 1 })')), ...config });
    expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
    const exported = filesIn(join(root, 'dist'));
    expect([exported['index.html'], Object.keys(exported).join()]).toEqual([
      '1secret',
      expect.not.stringContaining('server'),
    ]);
  });

  test("the layout's it has the type of the data, and the page's fields that it declares", async () => {
    const root = typedProject({
      [`${name}.tpl`]:
        "<%# it: { title?: string } %><%= it.unread.toFixed() + it.title %>\n<%= it.unraed %><%= include('badge') %>",
      [`${name}.server.ts`]:
        "import { action } from 'koa-matryoshka'; export default action({ get: async () => ({ unread: 1 }) })",
      'tpl/badge.tpl': '<%# it: { unread: number } %>',
    });
    expect(await typeFaults(root)).toEqual([expect.stringMatching(/\.tpl\(2,8\): .*'unraed' does not exist/)]);
  });
});

test("a page's action does not run where its template is a layout", async () => {
  const site = await serve({
    'www/frame.tpl': '<%= it.n %><%= load.body %>',
    'www/frame.server.js': 'export default { get: () => ({ n: 1 }), post() {} }',
    'www/index.tpl': "<% load.layout = './frame' %>a",
  });
  expect([await site.text('/'), await site.text('/frame')]).toEqual(['a', '1']);
});

test('check names each file that cannot run, also where no guest gets to it', async () => {
  const code = getting('() => ({})');
  const root = project({
    'matryoshka.config.js': 'export default { auth: { roles: () => [] } }',
    'www/index.tpl': "<% load.layout = './frame' %><%= include('part') %><%= include('boxed') %>",
    'www/frame.tpl': '',
    'www/frame.server.js': code,
    'www/alone/_layout.server.js': code,
    'www/in/_module.js': "export default { roles: ['admin'] }",
    'www/in/_layout.tpl': '',
    'www/in/_layout.server.js': "export default { roles: ['admin'] }",
    'tpl/part.tpl': '',
    'tpl/part.server.js': code,
    'tpl/boxed.tpl': "<% load.layout = 'box' %>",
    'tpl/box.tpl': '',
    'tpl/box.js': "import { action } from 'koa-matryoshka'; export default action({ get() {} })",
    'tpl/deep/lost.server.js': code,
  });
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  expect(findings.map(({ code, file }) => `${code} ${file}`)).toEqual([
    'FILE_NAME tpl/box.js',
    'LAYOUT_DATA tpl/deep/lost.server.js',
    'LAYOUT_DATA tpl/part.server.js',
    'LAYOUT_DATA www/alone/_layout.server.js',
    'LAYOUT_DATA www/frame.server.js',
    'MODULE www/in/_layout.server.js',
  ]);
});
