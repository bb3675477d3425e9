import { integration } from 'koa-matryoshka';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { folder, project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const SITE = {
  'www/_layout.ejs': `<title><%= load.title %></title><%- assets() %><%- body %>`,
  'www/index.ejs': `<% load.title = 'Tea'; greeting = 'Hi' %><a href="<%= url('shop/buy') %>"><%- include('hello') %></a><%- widget('counter') %><a href="<%= create.file('/news/', 'news') %>"></a>`,
  'tpl/hello.ejs': '<%= greeting %>',
  'tpl/news.ejs': '<%= typeof flash %> <%= typeof t %>',
  'www/counter/index.ejs': `<b><%= count %></b>`,
  'www/counter/index.server.js': `export default { get: () => ({ count: 2 }) }`,
  'www/shop/buy.ejs': `<%- include('_form') %>`,
  'www/shop/_form.ejs': `<form method="post"><%= locals.errors?.n %></form>`,
  'www/shop/buy.server.js': `import { invalid } from 'koa-matryoshka'; export default { post: () => invalid({ n: 'too few' }) }`,
  'www/feed.xml.ejs': '<feed><%= "a&b" %></feed>',
  'www/admin/_module.js': `export default { roles: ['admin'] }`,
  'www/admin/index.ejs': 'secret',
};
const OPTIONS = { ejs: true, auth: { roles: () => [] } };

test.each([{}, { bytes: true }])(
  '.ejs files are pages, layouts, partials and widgets of a mounted site, with %j',
  async (more) => {
    const { text, get, post, logs } = await serve(SITE, { ...OPTIONS, ...more }, (app, site) =>
      app.use(mount('/s', new app.constructor().use(site))),
    );
    expect(await text('/s/')).toMatch(
      /^<title>Tea<\/title><a href="\/s\/shop\/buy">Hi<\/a>.*<b>2<\/b>.*<a href="\/s\/news\/">/,
    );
    expect(await text('/s/news/')).toBe('<title></title>undefined undefined');
    expect((await post('/s/shop/buy', {})).text).toContain('too few</form>');
    expect(await get('/s/feed.xml')).toMatchObject({
      text: '<feed>a&amp;b</feed>',
      headers: { 'content-type': 'application/xml; charset=utf-8' },
    });
    for (const path of ['/index.ejs', '/INDEX.EJS', '/shop/buy.ejs', '/shop/_form', '/_layout.ejs', '/admin/'])
      expect((await get(`/s${path}`)).status, path).toBeGreaterThan(400);
    expect(logs).toEqual([]);
  },
);

test('an ending in capitals counts too', async () => {
  const files = { 'www/loud.EJS': `<%- include('row', { n: 1 }) %>`, 'www/_layout.EJS': '[<%- body %>]' };
  const { text, get, logs } = await serve({ ...files, 'tpl/row.EJS': '<%- n %>' }, OPTIONS);
  expect([await text('/loud'), (await get('/loud.EJS')).status, logs]).toEqual(['[1]', 404, []]);
});

test('rules in a file named after the whole template still guard it', async () => {
  const { get } = await serve(
    { 'www/a.ejs': 'secret', 'www/a.ejs.server.js': `export default { roles: ['admin'] }` },
    OPTIONS,
  );
  expect((await get('/a')).text).not.toContain('secret');
});

test('with the extension html, files under www/ stay static, and a handler may turn the layout off', async () => {
  const files = { 'www/a.html': '<%= 1 %>', 'tpl/page.html': '<%= n %>', 'tpl/frame.html': '[<%- body %>]' };
  const { text } = await serve(files, { ejs: { extension: 'html' }, layout: 'frame' }, (app, site) =>
    app.use(site).use((ctx) => integration('page', { n: 1, ...(ctx.path === '/bare' && { layout: false }) })),
  );
  expect([await text('/a.html'), await text('/page'), await text('/bare')]).toEqual(['<%= 1 %>', '[1]', '1']);
});

test('a cached part, a language and an edit in dev', async () => {
  const files = {
    'www/index.ejs': `<%- cache('part', { ttl: 60 }, () => { %><%= t('hello') %> <%= next() %><% }) %>`,
    'www/_lang/en.json': '{ "hello": "Hello" }',
    'www/_lang/de.json': '{ "hello": "Hallo" }',
  };
  let count = 0;
  const options = { ejs: true, lang: { default: 'en', available: ['en', 'de'] }, helpers: { next: () => ++count } };
  const { text } = await serve(files, options);
  expect([await text('/'), await text('/'), await text('/', { 'accept-language': 'de' })]).toEqual([
    'Hello 1',
    'Hello 1',
    'Hallo 2',
  ]);
  const dev = await serve(files, { ...options, dev: true });
  expect(await dev.text('/')).toContain('Hello 3');
  write(dev.root, { 'www/index.ejs': 'one\r\n<%= nobody %>' });
  expect(await dev.text('/', { accept: 'text/html' })).toMatch(/index\.ejs:2:5/);
});

const findings = async (root, ...args) => {
  const { code, stdout } = await run(root, 'check', '--json', ...args);
  return { code, found: JSON.parse(stdout).findings.map((one) => `${one.file}:${one.line}:${one.column} ${one.code}`) };
};

test('check passes a right site, and build and stubs read its .ejs files', async () => {
  const root = project({
    ...SITE,
    'tpl/news.ejs': `<% if (locals.never) { %><%= create.file('/old/', 'news') %><%= locals.t && t('own') %><% } %>`,
    'www/old/index.tpl': "<% load.integration('news') /* made by create.file */ %>\n",
    'matryoshka.config.js': 'export default { ejs: { exact: true }, auth: { roles: () => [] } }',
  });
  expect(await findings(root)).toEqual({ code: 0, found: [] });
  await run(root, 'stubs', '--prune');
  await run(root, 'build');
  const built = Object.keys(filesIn(root)).filter((name) => name.startsWith('dist/'));
  expect(built).toEqual(expect.arrayContaining(['dist/index.html', 'dist/feed.xml', 'dist/old/index.html']));
  expect(built.filter((name) => /ejs|admin/.test(name))).toEqual([]);
});

const DIFFERING = `<p class="<%= a %>"><%= b %></p><a href="/x/<%= c %>?q=<%= encodeURIComponent(d) %>">
<a href="<%= e %>" style="<%= on ? 'display:none;' : '' %>">
<script>f(<%= list.length %>, <%= a > 1 %>, <%= on ? 'true' : 'false' %>, <%= value %>)</script>
<a <%= 'href=' + u + '&' + w %>><%- ctx.query.name %><% include('row') %>`;

test('in an app without a site, check lists the tags that may differ, and the errors', async () => {
  const root = folder({
    'app.js': 'throw new Error("is not run")',
    'views/page.ejs': DIFFERING,
    'views/row.html': `<%- include('gone') %><%- include('/elsewhere') %><%= url('x') %>`,
    'views/row.ejs': '<% if (a) { %>',
    'public/index.html': '<p>no tags</p>',
    'node_modules/other/a.ejs': '<%',
  });
  expect(await findings(root)).toEqual({
    code: 1,
    found: [
      'views/page.ejs:2:10 MAY_DIFFER',
      'views/page.ejs:3:75 MAY_DIFFER',
      'views/page.ejs:4:4 MAY_DIFFER',
      'views/page.ejs:4:37 RAW_REQUEST_DATA',
      'views/page.ejs:4:57 UNPRINTED',
      'views/row.ejs:1:11 SYNTAX',
      'views/row.html:1:13 TEMPLATE_NOT_FOUND',
    ],
  });
});

test('check tells of a partial inside a script, and of a folder that is none', async () => {
  const root = folder({ 'a.htm': `<script><%- include('b') %></script>`, 'b.htm': 'f(<%= v %>)' });
  expect((await findings(root)).found).toEqual(['a.htm:1:9 PARTIAL_PLACE']);
  for (const name of ['a.htm', 'view']) expect((await run(root, 'check', name)).stdout).toContain('it is not a folder');
});

test('check takes a delimiter for views, and lists more than a server would log', async () => {
  const root = folder({ 'a.html': '<a href="<?= u ?>">\n'.repeat(1100) });
  const { code, found } = await findings(root, '--delimiter', '?');
  expect([code, found.length]).toEqual([0, 1100]);
});

test('on a site, check lists them too, or says that the option is off', async () => {
  const files = { 'www/index.tpl': 'home', 'tpl/page.ejs': '<a href="<%= u %>">' };
  const on = project({ ...files, 'matryoshka.config.js': 'export default { ejs: true }' });
  expect((await findings(on)).found).toEqual(['tpl/page.ejs:1:10 MAY_DIFFER']);
  expect((await findings(project(files))).found).toEqual(['tpl/page.ejs:1:1 FILE_NAME']);
});
