import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run, stubOf } from '../support/cli.js';
import { project } from '../support/files.js';

async function check(files, ...args) {
  const { code, stdout } = await run(project(files), 'check', '--json', ...args);
  const { findings } = JSON.parse(stdout);
  return {
    code,
    findings,
    places: findings.map(({ severity, code, file, line, column }) => `${file}:${line}:${column} ${severity} ${code}`),
  };
}

test('finds every kind of fault in one run, each at its place and with a hint', async () => {
  const { code, places, findings } = await check({
    'tpl/default.tpl': '<%= slot("head") %><%= load.body %>',
    'tpl/a.tpl': "<% load.layout = 'b' %>",
    'tpl/b.tpl': "<% load.layout = 'a' %>",
    'tpl/layout.tpl': "\n<% load.layout = 'defualt.tpl' %>",
    'tpl/partials.tpl': "<%= include('gone') %>\n<%= it.x ? include('default') : include('./lost') %>",
    'tpl/syntax.tpl': 'one\n<% if (true { %>x<% } %>',
    'www/index.tpl': '<a href="/news/">News</a>\n<a href="/nwes/">News</a>',
    'www/news/index.tpl': "<% if (it.never) { %><%= url('veiw') %><%= embed('nothing') %><% } %>",
    'www/news/view.tpl': '',
    'www/old/index.tpl': stubOf('deleted.tpl'),
  });
  expect(places).toEqual([
    'tpl/b.tpl:1:18 error LAYOUT_CYCLE',
    'tpl/layout.tpl:2:18 error TEMPLATE_NOT_FOUND',
    'tpl/partials.tpl:1:13 error TEMPLATE_NOT_FOUND',
    'tpl/partials.tpl:2:41 error TEMPLATE_NOT_FOUND',
    'tpl/syntax.tpl:2:13 error SYNTAX',
    'www/index.tpl:2:10 error DEAD_LINK',
    'www/news/index.tpl:1:30 error ACTION_NOT_FOUND',
    'www/news/index.tpl:1:50 error ACTION_NOT_FOUND',
    'www/old/index.tpl:1:21 error TEMPLATE_NOT_FOUND',
  ]);
  expect(findings.filter(({ hint }) => !hint)).toEqual([]);
  expect(findings.map(({ hint }) => hint)).toEqual(
    expect.arrayContaining(['Did you mean "default.tpl"?', 'Did you mean "/news/"?', 'Did you mean "view"?']),
  );
  expect(code).toBe(1);
});

test('prints file:line:column, the line and the hint, without colour in a pipe', async () => {
  const { stdout } = await run(
    project({ 'tpl/default.tpl': '', 'www/index.tpl': "<% load.layout = 'defualt.tpl' %>" }),
    'check',
  );
  expect(stdout).toBe(`www/index.tpl:1:18 error: cannot find the template "defualt.tpl"
  1 | <% load.layout = 'defualt.tpl' %>
    |                  ^
Did you mean "default.tpl"?

Checked 2 templates and 1 URL: 1 error, 0 warnings
`);
});

test('warns of an unprinted slot, raw request data and an unprinted partial, and still passes', async () => {
  const { code, places } = await check({
    'tpl/row.tpl': '',
    'www/index.tpl': [
      "<% fill('haed', 'x'); fill('head', 'x') %><%= slot('head') %>",
      '<%~ load.ctx.query.q %>',
      '<% const { name } = load.ctx.query %><%= raw("<b>" + name) %>',
      "<%- include('row') %>",
      "<%= load.ctx.query.q %><%~ include('row', load.ctx.query) %><%~ load.ctx.query.q ? '<hr>' : '' %>",
    ].join('\n'),
  });
  expect(places).toEqual([
    'www/index.tpl:1:9 warning UNUSED_SLOT',
    'www/index.tpl:2:5 warning RAW_REQUEST_DATA',
    'www/index.tpl:3:54 warning RAW_REQUEST_DATA',
    'www/index.tpl:4:5 warning UNPRINTED',
  ]);
  expect(code).toBe(0);
});

test('finds faults in modules, actions, aliases and language files', async () => {
  const { places } = await check({
    'www/index.tpl': '',
    'www/a/_module.js': 'export default { role: [] }',
    'www/b/_module.js': "export default {\n aliases: { 'x/:id': 'nothing' } }",
    'www/c/save.server.js': "export default { post() {},\n forward: 'nowhere',\n template: './none.tpl' }",
    'www/d/_lang/en.json': '{\n "a": "b",\n}',
  });
  expect(places).toEqual([
    'www/a/_module.js:1:1 error MODULE',
    'www/b/_module.js:2:22 error ACTION_NOT_FOUND',
    'www/c/save.server.js:2:11 error ACTION_NOT_FOUND',
    'www/c/save.server.js:3:12 error TEMPLATE_NOT_FOUND',
    'www/d/_lang/en.json:3:1 error LANGUAGE',
  ]);
});

test('reports a page that fails only when it runs, and a cycle once', async () => {
  const { places } = await check({
    'tpl/a.tpl': "<% load.layout = 'b' %>",
    'tpl/b.tpl': "<% load.layout = 'a' %>",
    'www/index.tpl': '\n<%= it.cart.size %>',
    'www/other.tpl': "<% load.layout = 'b' %>",
  });
  expect(places).toEqual([
    expect.stringMatching(/^tpl\/[ab].tpl:1:18 error LAYOUT_CYCLE/),
    'www/index.tpl:2:13 error RUNTIME',
  ]);
});

test("accepts the host's routes, guarded pages, other sites, shadowed helpers and layouts chosen in a branch", async () => {
  const { code, findings } = await check({
    'matryoshka.config.js': `export default { auth: { roles: () => [] }, setup(app) {
      console.log('noise');
      app.use((ctx, next) => ctx.path === '/api' ? (ctx.body = 'ok') : next()) } }`,
    'tpl/a.tpl': "<% if (it.deep) load.layout = 'b' %>",
    'tpl/b.tpl': "<% load.layout = 'a' %>",
    'www/admin/_module.js': "export default { roles: ['admin'] }",
    'www/admin/index.tpl': '',
    'www/index.tpl': `<% const url = (x) => x %><a href="<%= url('/api') %>"></a><a href="/admin/"></a><a href="#top"></a>
      <a href="mailto:a@example.com"></a><a href="https://example.com/none"></a><!-- <a href="/old"> --><script>'<a href="/js">'</script>`,
  });
  expect(findings).toEqual([]);
  expect(code).toBe(0);
});

test('follows images, srcset, stylesheets and redirects, and skips what --ignore names', async () => {
  const files = {
    'www/index.tpl':
      '<img src="a.png" srcset="b.png 2x, c.png 3x"><link href="s.css"><a href="/go"></a><a href="/shop/1?x=2"></a>',
    'www/b.png': '',
    'www/s.css': 'p { background: url(d.png) }',
    'www/go.server.js': "export default (ctx) => ctx.redirect('/gone')",
  };
  const dead = async (...args) =>
    (await check(files, ...args)).findings.map(({ message }) => message.split(' ')[3]).sort();
  expect(await dead()).toEqual(['/a.png', '/c.png', '/d.png', '/gone', '/shop/1?x=2']);
  expect(await dead('--ignore', '*.png', '--ignore', '/shop/*')).toEqual(['/gone']);
});

test('writes nothing', async () => {
  const root = project({ 'tpl/page.tpl': '', 'www/index.tpl': `<a href="<%= create.file('/news/', 'page') %>"></a>` });
  const before = filesIn(root);
  expect((await run(root, 'check')).stdout).toContain('2 URLs: 0 errors');
  expect(filesIn(root)).toEqual(before);
});

test('reports a broken config as a finding', async () => {
  const { code, findings } = await check({ 'matryoshka.config.js': "export default { layuot: 'a' }" });
  expect([code, findings[0].hint]).toEqual([1, 'Did you mean "layout"?']);
});

test('goes on past a response that breaks off', async () => {
  const { findings } = await check({
    'www/index.tpl': '<a href="/report"></a><a href="/next"></a>',
    'www/next.tpl': '<a href="/none"></a>',
    'www/report.server.js': `import { Readable } from 'node:stream';
      export default (ctx) => { ctx.body = Readable.from((async function* () { yield 'a'; throw new Error('disk gone') })()) }`,
  });
  expect(findings).toMatchObject([
    { file: 'www/next.tpl', code: 'DEAD_LINK' },
    { file: 'www/report.server.js', message: 'disk gone', hint: 'It failed at /report' },
  ]);
});

test('gives the line of a failure in server code', async () => {
  const { places } = await check({
    'www/index.tpl': '<a href="/a (1)/"></a>',
    'www/a (1)/index.server.ts': "type A = string;\n\nexport default () => {\n  throw new Error('boom');\n}",
    'www/loads.server.js': "\nthrow new Error('early');",
    'www/syntax.server.ts': '\n\nexport default (',
  });
  expect(places).toEqual([
    'www/a (1)/index.server.ts:4:9 error RUNTIME',
    'www/loads.server.js:2:7 error MODULE',
    expect.stringMatching(/^www\/syntax.server.ts:3:\d+ error MODULE/),
  ]);
});

test('places a dead link behind a redirect or in a legacy file, and shows non-Latin names as they are', async () => {
  const { findings } = await check({
    'www/index.tpl': '\n<a href="/go"></a><a href="/old.html"></a><a href="/новости"></a>',
    'www/go.server.js': "export default (ctx) => ctx.redirect('/новасти')",
    'www/новости.tpl': '',
    'www/old.html': Buffer.from('\xcf\n\n<a href="/none"></a>', 'latin1'),
  });
  expect(findings).toMatchObject([
    { file: 'www/index.tpl', line: 2, message: 'dead link to /новасти (404) on /', hint: 'Did you mean "/новости"?' },
    { file: 'www/old.html', line: 3 },
  ]);
});

test.each([['check'], ['stubs', '--prune']])('%s passes over a symbolic link to nothing', async (...args) => {
  const root = project({ 'www/index.tpl': '' });
  symlinkSync('nowhere', join(root, 'www/gone.tpl'));
  expect(await run(root, ...args)).toMatchObject({ code: 0, stderr: '' });
});
