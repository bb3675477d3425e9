// One app, whose import alone is changed, must answer the same requests alike.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { packed, run } from '../support/checkout.js';
import { read } from '../support/disk.js';
import { folder, PROJECT, write } from '../support/files.js';
import { start } from '../support/site.js';

const { devDependencies } = JSON.parse(read(PROJECT, 'package.json'));
const PAGE = `<% locals.title = 'Set by the page' -%>
<h1 class="<%= user ? 'in' : 'out' %>"><%= greeting %>, <%= user.name %></h1>
<% for (var i = 0; i < ids.length; i++) { -%>
  <%- include('parts/row', { id: ids[i] }).trim() %>
<% } -%>
<a <%= 'href=' + '/u/' + ids[0] %>><%= typeof flash %><%= locals.note %></a>
<script>var ids = [<%= ids %>], name = '<%= user.name %>'</script>`;
const ROW = '\n<li><%= id %> <%- include("../mark") %></li>\n';
const VIEWS = {
  'views/page.html': PAGE,
  'views/page.ejs': PAGE,
  'views/parts/row.html': ROW,
  'views/parts/row.ejs': ROW,
  'views/mark.html': 'html',
  'views/mark.ejs': 'ejs',
  'views/layout.html': '<title><%= locals.title %></title>\r\n<%- body %>',
  'views/layout.ejs': '<main><%- body.trim() %></main>',
  'views/wide.html': '<div><%= body %></div>',
  'views/bare.html': '<% locals.layout = false %>bare',
  'views/odd.html': '<? echo(ids.length) ?> <?= await Promise.resolve(greeting) ?> <%= kept %>',
  'views/odd.ejs': '  <?= site ?>  \n\n  <?- include("/mark") ?>',
  'views/broken.html': '<%= missing %>',
  'views/broken.ejs': '<%= missing %>',
  'views/folder/index.ejs': 'index of <%= greeting %>',
  'views/plain.html': '<p>as it is <%= 1 %></p>',
  'views/hello.eta': `<% layout('./frame') %>\n<p><%= it.user.name %> <%= it.nothing %></p>\n<%~ include('./sign') %>`,
  'views/frame.eta': '<main><%~ it.body %></main>',
  'views/sign.eta': '<i><%= it.greeting %></i>',
  'shared/outer.html': '[<%- body %>]',
};
/** Each has an app of its own below its name. */
const SETUPS = `{
  defaults: (app) => render(app, { root }),
  ejs: (app) => render(app, { root: 'views', viewExt: '.ejs', cache: false, debug: false }),
  alone: (app) => render(app, { root, layout: false, writeResp: false }),
  odd: (app) => render(app, { root, layout: false, delimiter: '?', async: true, outputFunctionName: 'echo' }),
  named: (app) => render(app, { root, viewExt: '', layout: 'layout.html' }),
  taken: (app) => { app.context.render = async function () { this.body = 'own' }; render(app, { root }); app.use(views(root)) },
  views: (app) => app.use(views(root, { extension: 'ejs' })),
  mapped: (app) => app.use(views(root, { map: { html: 'ejs' }, options: { cache: true, note: 'from options' } })),
  static: (app) => app.use(views(root)),
  manual: (app) => { app.context.render = views(root, { extension: 'ejs', autoRender: false })() },
  options: (app) => app.use(views(root, { extension: 'ejs', options: { delimiter: '?', rmWhitespace: true, root, site: 'Tea' } })),
  eta: (app) => app.use(views(root, { extension: 'eta' })),
}`;
/** The real package finds an Eta file only if the app gives it an Eta that starts at the top of the disk. */
const REAL_ETA = "consolidate.requires.eta = new Eta({ views: '/' });";
const APP = `
const root = process.cwd() + '/views';
const setup = ${SETUPS}[process.env.SETUP];
const app = new Koa();
app.silent = true;
setup(app);
app.use(async (ctx) => {
  Object.assign(ctx.state, { greeting: 'Hello', user: { name: 'state' } });
  const { view, data = '{}', status } = ctx.query;
  if (status) ctx.status = Number(status);
  const given = await ctx.render(view, { user: { name: 'A <"&\\'>' }, ids: [1, 2], ...JSON.parse(data) });
  ctx.set('X-Given', encodeURIComponent(given));
});
const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/'));`;
const IMPORTS = {
  'real.mjs': `import Koa from 'koa'; import render from '@koa/ejs'; import views from '@ladjs/koa-views';
    import consolidate from '@ladjs/consolidate'; import { Eta } from 'eta'; ${REAL_ETA}`,
  'ours.mjs': "import Koa from 'koa'; import { render, views } from 'koa-matryoshka/views';",
  'real.cjs': `const Koa = require('koa'), render = require('@koa/ejs'), views = require('@ladjs/koa-views');
    const consolidate = require('@ladjs/consolidate'), { Eta } = require('eta'); ${REAL_ETA}`,
  'ours.cjs': "const Koa = require('koa'), { render, views } = require('koa-matryoshka/views');",
};
/** The view, its data, and the status that the handler sets first. */
const REQUESTS = {
  defaults: [
    ['page'],
    ['page', { layout: false }],
    ['page', { layout: 'wide', body: 'mine' }],
    ['page', { layout: '../shared/outer' }],
    ['page', { writeResp: false }],
    ['page', {}, 422],
    ['bare'],
    ['/mark'],
    ['missing'],
    ['page', { layout: 'missing' }],
    ['broken'],
  ],
  ejs: [['page'], ['folder/index'], ['page.ejs']],
  alone: [['page'], ['page', { writeResp: true, layout: 'wide' }]],
  odd: [['odd']],
  named: [['mark.ejs'], ['mark.html']],
  taken: [['page']],
  views: [
    ['page'],
    ['page.ejs'],
    ['page', { layout: 'wide' }, 201],
    ['folder'],
    ['plain.html'],
    ['missing'],
    ['broken'],
    ['../shared/outer.html'],
  ],
  mapped: [['page'], ['page'], ['plain'], ['mark.ejs']],
  static: [['plain'], ['page.ejs'], ['missing']],
  manual: [['page']],
  options: [['odd']],
  eta: [['hello']],
};
const TYPED = `
import Koa from 'koa';
import { matryoshka } from 'koa-matryoshka';
import { render, views } from 'koa-matryoshka/views';
const app = new Koa();
render(app, { root: 'views', layout: false, viewExt: 'ejs' });
app.context.render = views('views', { map: { html: 'ejs' } })();
app.use(views('views', { extension: 'ejs' })).use(matryoshka({ ejs: { exact: true } }));
app.use(async (ctx) => (await ctx.render('page', { n: 1 })).length);
// @ts-expect-error
render(app, { root: 'views', filters: {} });
`;

async function answers(cwd, file, SETUP) {
  const { get, child } = await start([file], { cwd, env: { SETUP } });
  const all = [];
  for (const [view, data = {}, set = ''] of REQUESTS[SETUP]) {
    const { status, headers, text } = await get(
      `/?${new URLSearchParams({ view, data: JSON.stringify(data), status: set })}`,
    );
    const { date, ...others } = headers;
    all.push({ view, data, status, headers: others, text });
  }
  child.kill();
  return all;
}

test.each([
  ['2.15.0', '2'],
  [devDependencies.koa, '3'],
])('on Koa %s, by import and by require', async (koa, major) => {
  const cwd = folder({ 'package.json': '{ "private": true }', ...VIEWS });
  const others = ['@koa/ejs', 'ejs', '@types/node'].map((name) => `${name}@${devDependencies[name]}`);
  // That package wants the types of Koa 2, so on Koa 3 it is installed against npm's advice. Ours never is.
  await run(cwd, 'npm', 'install', `koa@${koa}`, `@types/koa@${major}`, 'eta', ...others);
  await run(cwd, 'npm', 'install', await packed());
  await run(cwd, 'npm', 'install', '--legacy-peer-deps', `@ladjs/koa-views@${devDependencies['@ladjs/koa-views']}`);
  expect(JSON.parse(read(cwd, 'node_modules/koa/package.json')).version[0]).toBe(major);
  write(cwd, Object.fromEntries(Object.entries(IMPORTS).map(([file, line]) => [file, line + APP])));

  const statuses = new Set();
  for (const setup of Object.keys(REQUESTS)) {
    for (const kind of ['mjs', 'cjs']) {
      const [real, ours] = await Promise.all(['real', 'ours'].map((who) => answers(cwd, `${who}.${kind}`, setup)));
      expect.soft(ours, `${setup}, ${kind}`).toEqual(real);
      expect(real[0].text === 'Internal Server Error', setup).toBe(false);
      for (const { status } of real) statuses.add(status);
    }
  }
  expect([...statuses].sort()).toEqual([200, 201, 403, 404, 422, 500]);

  write(cwd, { 'typed.mts': TYPED, 'typed.cts': TYPED });
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node', 'typed.mts', 'typed.cts'];
  expect(await run(cwd, process.execPath, join(PROJECT, 'node_modules/typescript/bin/tsc'), ...flags)).toBe('');
});
