// What `test/system/views.test.js` does not compare with the real packages.
import { rmSync } from 'node:fs';
import fs from 'node:fs/promises';
import { join } from 'node:path';
import Koa from 'koa';
import { matryoshka } from 'koa-matryoshka';
import { render, views } from 'koa-matryoshka/views';
import { expect, test } from 'vitest';
import { folder, write } from '../../support/files.js';
import { listen, serve } from '../../support/site.js';

async function app(files, setUp) {
  const root = folder(files);
  const koa = new Koa();
  setUp(koa, join(root, 'views'));
  koa.use((ctx) => ctx.render(ctx.query.view ?? 'page', { ...ctx.query }));
  return { ...(await listen(koa)), root };
}

const BOTH = [
  ['render', (more) => (koa, root) => render(koa, { root, viewExt: 'ejs', layout: false, ...more })],
  [
    'views',
    ({ cache = true, ...more } = {}) =>
      (koa, root) =>
        koa.use(views(root, { extension: 'ejs', options: { cache }, ...more })),
  ],
];

test.each(BOTH)('%s escapes by place and warns once, unless it is exact', async (_, setUp) => {
  const logs = [];
  const files = { 'views/page.ejs': '<a href="<%= to %>">' };
  const safe = await app(files, setUp({ onLog: (message) => logs.push(message) }));
  for (const _ of [1, 2]) expect(await safe.text('/?to=javascript:x')).toBe('<a href="about:invalid">');
  expect(logs).toEqual([expect.stringContaining('page.ejs:1:10')]);
  expect(await (await app(files, setUp({ exact: true }))).text('/?to=javascript:x')).toBe('<a href="javascript:x">');
});

test.each(BOTH)('%s shows an edit only without its cache', async (_, setUp) => {
  for (const cache of [true, false]) {
    const { text, root } = await app(
      { 'views/page.ejs': `a<%- include('row') %>`, 'views/row.ejs': '1' },
      setUp({ cache }),
    );
    await text('/');
    write(root, { 'views/page.ejs': `b<%- include('row') %>`, 'views/row.ejs': '2' });
    expect(await text('/')).toBe(cache ? 'a1' : 'b2');
  }
});

test.each(BOTH)('%s finds a view and a partial that have become .tpl files', async (_, setUp) => {
  const files = {
    'views/page.ejs': `<%- include('row.ejs') %>`,
    'views/row.tpl': 'row',
    'views/frame.ejs': '[<%- body %>]',
  };
  const { text, root } = await app(files, setUp({ cache: false }));
  expect(await text('/')).toBe('row');
  rmSync(join(root, 'views/page.ejs'));
  write(root, { 'views/page.tpl': `<% load.layout = 'frame' %><%= it.n %><%= it.none %>` });
  expect(await text('/?n=1')).toBe('[1]');
});

test.each(BOTH)(
  "%s reaches a partial beside the root, but no other file, and takes no option from a visitor's data",
  async (_, setUp) => {
    const files = { 'views/page.ejs': '<%- include(name) %>', 'shared/row.ejs': '<?= 1 ?>', 'secret.txt': 'secret' };
    const { get, text, root } = await app(files, setUp());
    expect(await text('/?name=../shared/row&delimiter=?&outputFunctionName=x;throw+1')).toBe('<?= 1 ?>');
    expect(await text(`/?name=${root}/shared/row`)).toBe('<?= 1 ?>');
    for (const query of ['name=../secret.txt', `name=${root}/secret.txt`, 'view=../secret.txt', 'view=a%00b']) {
      const { status, text: body } = await get(`/?${query}`);
      expect([status >= 400, body.includes('secret')], query).toEqual([true, false]);
    }
  },
);

test("a missing view's error has the code of a missing file, and a hint", async () => {
  const { get, errors } = await app({ 'views/pages.ejs': '' }, BOTH[0][1]());
  await get('/');
  expect(errors).toMatchObject([{ code: 'ENOENT', hint: 'Did you mean "./pages.ejs"?' }]);
});

test.each(BOTH)("%s passes on a helper's own error, and keeps the source out of messages", async (_, setUp) => {
  class Unpaid extends Error {
    status = 402;
  }
  const unpaid = new Unpaid('pay first');
  const helpers = { pay: () => Promise.reject(unpaid) };
  const files = {
    'views/page.ejs': '\n<% await pay() %>',
    'views/a.ejs': '<%= locals.a.b %>',
    'views/b.ejs': '<% if ( %>',
  };
  const { get, errors } = await app(files, setUp({ helpers }));
  expect([(await get('/')).status, (await get('/')).status]).toEqual([402, 402]);
  expect(errors[0]).toBe(unpaid);
  expect(unpaid.stack.match(/page\.ejs:2:\d/g)).toHaveLength(1);
  for (const view of ['a', 'b', 'pagee']) await get(`/?view=${view}`);
  const [, , thrown, syntax, missing] = errors;
  expect(thrown).toBeInstanceOf(TypeError);
  for (const { message } of errors) expect(message).not.toMatch(/\n|<%|views\//);
  expect([thrown.stack, syntax.stack, missing.stack]).toEqual(
    ['1 | <%= locals.a.b %>', '1 | <% if ( %>', 'Did you mean'].map((part) => expect.stringContaining(part)),
  );
});

test.each(BOTH)('%s includes an icon and a style from beside the root', async (_, setUp) => {
  const page = `<%- include('../public/a.svg') %><style><%- include('../public/a.css') %></style>`;
  const { text } = await app({ 'views/page.ejs': page, 'public/a.svg': '<svg/>', 'public/a.css': 'a{}' }, setUp());
  expect(await text('/')).toBe('<svg/><style>a{}</style>');
});

test.each([
  [() => views('.', { options: { destructuredLocals: ['a'] } }), /"options.destructuredLocals" is not supported/],
  [() => render(new Koa()), /"settings.root" must be/],
  [() => render(new Koa(), { root: '.', filters: {} }), /unknown setting "filters"/],
  [() => render(new Koa(), { root: '.', viewext: 'ejs' }), /Did you mean "viewExt"/],
  [() => render(new Koa(), { root: '.', fs: { readFile() {} } }), /"fs" is not supported/],
  [() => render(new Koa(), { root: '.', outputFunctionName: 'a;b' }), /"outputFunctionName" must be/],
  [() => views(), /"root" must be/],
  [() => views('.', { extension: 'pug' }), /the engine "pug" is not supported/],
  [() => views('.', { map: { html: 'nunjucks' } }), /the engine "nunjucks" is not supported/],
  [() => views('.', { engineSource: {} }), /"engineSource" is not supported/],
  [() => views('.', { options: { includer() {} } }), /"options.includer" is not supported/],
  [() => views('.', { options: { escape: String } }), /"options.escape" is not supported/],
  [() => views('.', { options: { localsName: 'a b' } }), /"options.localsName" must be/],
  [() => views('.', { extention: 'ejs' }), /Did you mean "extension"/],
])('%s is an error', (setUp, message) => {
  expect(setUp).toThrow(message);
});

test('so are a view for another engine and pretty, when they are asked for', async () => {
  const { get, errors } = await app({ 'views/page.ejs': '', 'views/a.pug': '' }, BOTH[1][1]());
  await get('/?view=a.pug');
  await get('/?pretty=1');
  expect(errors.map(({ reason }) => reason)).toEqual([
    expect.stringContaining('"pug" is not'),
    expect.stringContaining('"pretty"'),
  ]);
});

test('locals, which @koa/ejs ignores, gets a warning', () => {
  const logs = [];
  render(new Koa(), { root: '.', fs, debug: true, locals: { a: 1 }, onLog: (message) => logs.push(message) });
  expect(logs).toEqual([expect.stringContaining('"locals" has no effect')]);
});

test('a site sets no ctx.render, and works beside one that is set', async () => {
  const root = folder({ 'views/page.ejs': 'view', 'www/new.tpl': 'site' });
  const alone = await serve({}, { root }, (koa, site) =>
    koa.use(site).use((ctx) => Object.assign(ctx, { body: typeof ctx.render })),
  );
  const koa = new Koa().use(views(join(root, 'views'), { extension: 'ejs' })).use(matryoshka({ root }));
  const { text } = await listen(koa.use((ctx) => ctx.render('page')));
  expect([await alone.text('/old'), await text('/old'), await text('/new')]).toEqual(['undefined', 'view', 'site']);
});
