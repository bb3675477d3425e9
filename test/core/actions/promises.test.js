import Koa from 'koa';
import { integration } from 'koa-matryoshka';
import { Engine } from 'koa-matryoshka/engine';
import { render } from 'koa-matryoshka/views';
import { expect, test, vi } from 'vitest';
import { project } from '../../support/files.js';
import { module } from '../../support/modules.js';
import { listen, serve } from '../../support/site.js';

// Vitest fails the run if a rejection goes unhandled, as Node would end the process.
const TOOLS = `const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
const failing = (ms = 0) => ms ? after(ms).then(() => { throw new Error('no database') }) : Promise.reject(new Error('no database'));`;
const get = (data, more = '') => `${TOOLS} export default { get: () => (${data}), ${more} }`;
const BOTH = '<%= await it.user %> <%= await it.posts %>';
const after = (ms, value) => new Promise((resolve) => setTimeout(resolve, ms, value));
const failing = () => Promise.reject(new Error('no database'));

async function expectFailure(files, options, mount) {
  const site = await serve({ 'tpl/500.tpl': 'sorry', ...files }, options, mount);
  expect(await site.get('/')).toMatchObject({ status: 500, text: 'sorry' });
  expect(site.errors.map(({ message }) => message)).toEqual([expect.stringContaining('no database')]);
}

test.each([
  ['is awaited after a slower one', '{ user: after(30), posts: failing() }', BOTH],
  ['is never read', '{ posts: failing() }', 'page'],
  ['fails after the page is finished', '{ posts: failing(30) }', 'page'],
  ['is inside an object', '{ user: after(30), stats: { of: { posts: failing() } } }', '<%= it.user %>'],
  ['is in a list', '{ rows: [after(30), failing()] }', '<% for (const row of it.rows) await row %>'],
  [
    'is in a late row',
    '{ rows: Array.from({ length: 200 }, (_, id) => ({ id, more: id === 150 && failing() })) }',
    'page',
  ],
  ['is in a map', '{ byId: new Map([[1, failing()]]) }', 'page'],
  ["is in another promise's value", '{ user: after(5).then(() => ({ posts: failing() })) }', '<% await it.user %>'],
  ['is in a set', '{ all: new Set([failing()]) }', 'page'],
  ['is deep down', '{ a: { b: { c: { d: { e: { f: { g: failing() } } } } } } }', 'page'],
  ['comes after a long list', '{ rows: Array.from({ length: 50000 }, () => ({})), of: { n: failing() } }', 'page'],
  ['ends a long list of promises', '{ rows: [...Array.from({ length: 25000 }, async () => 1), failing()] }', 'page'],
  ['comes after one that never settles', '{ never: new Promise(() => {}), posts: failing() }', 'page'],
  ['comes after a proxy that throws', '{ a: new Proxy({}, { ownKeys() { throw 1 } }), posts: failing() }', 'page'],
  ['is of a subclass', "{ posts: class extends Promise {}.reject(new Error('no database')) }", 'page'],
  [
    'is in an instance in the data',
    '{ slow: after(30), user: new (class { posts = failing() })() }',
    '<%= await it.slow %><%= await it.user.posts %>',
  ],
  ['is in an instance', 'new (class { posts = failing() })()', 'page'],
])('answers 500 for a failed promise that %s', (_, data, template) =>
  expectFailure({ 'www/index.server.js': get(data), 'www/index.tpl': template }),
);

test('owns the promises of hooks, integration(), widgets and partials', async () => {
  const slow = { 'www/index.server.js': get('after(30, {})'), 'www/index.tpl': 'page' };
  await expectFailure(slow, { prepend: (_, ctx) => void Object.assign(ctx.state, { count: failing() }) });
  await expectFailure(
    { 'www/index.tpl': 'page' },
    { prepend: (load) => void Object.assign(load, { count: failing() }) },
  );
  await expectFailure({
    ...slow,
    'www/_module.js': `${TOOLS} ${module('before(load, ctx) { ctx.state.n = failing() }')}`,
  });
  await expectFailure({}, { prepend: (_, ctx) => Object.assign(ctx, { body: 'own', state: { count: failing() } }) });
  await expectFailure({ 'tpl/both.tpl': BOTH }, {}, (app, site) =>
    app.use(site).use(() => integration('both', { user: after(30), posts: failing() })),
  );
  const helpers = { helpers: { after, failing } };
  const data = '{ user: after(30), posts: failing() }';
  await expectFailure({ 'tpl/both.tpl': BOTH, 'www/index.tpl': `<%= include('both', ${data}) %>` }, helpers);
  const part = { 'www/_part/index.server.js': get('after(30, {})'), 'www/_part/index.tpl': 'part' };
  await expectFailure({ ...part, 'www/index.tpl': `<%= widget('_part', ${data}) %>` }, helpers);
});

test('a failure that the template catches is no fault, and a getter is not run', async () => {
  const site = await serve({
    'www/index.server.js': get(`{ a: failing(), b: failing(5), lazy: { get c() { process.emit('getter-ran') } } }`),
    'www/index.tpl': "<% try { await it.a } catch { %>caught<% } %> <%= it.b.catch(() => 'too') %>",
  });
  const ran = vi.fn();
  process.once('getter-ran', ran);
  expect(await site.get('/')).toMatchObject({ status: 200, text: 'caught too' });
  expect(site.errors).toEqual([]);
  expect(ran).not.toHaveBeenCalled();
});

test('a page is sent although an unread promise is still pending, and its failure is reported later', async () => {
  let fail;
  const prepend = (_, ctx) => {
    ctx.state.cycle = { state: ctx.state, count: new Promise((_, reject) => (fail = reject)) };
  };
  const site = await serve({ 'www/index.tpl': 'page' }, { prepend });
  expect(await site.get('/')).toMatchObject({ status: 200, text: 'page' });
  fail('too late');
  await vi.waitFor(() => expect(site.errors).toMatchObject([{ message: 'too late' }]));
});

test('an engine owns the promises in its data while a template awaits', async () => {
  const logs = [];
  const templates = project({
    'both.tpl': BOTH,
    'one.tpl': '<%= await it.user %>',
    'catches.tpl': '<% try { await it.posts } catch { %>caught<% } %>',
  });
  const engine = new Engine({ templates, onLog: (message) => logs.push(message) });
  const render = (name) => engine.render(name, { user: after(20, 'Ann'), posts: failing() });
  await expect(render('both')).rejects.toThrow('no database');
  expect(await render('catches')).toBe('caught');
  expect(logs).toEqual([]);
  expect(await render('one')).toBe('Ann');
  await vi.waitFor(() => expect(logs).toEqual([expect.stringContaining('no database')]));
});

test('an engine owns them while a page waits for a printed promise, and so does ctx.render', async () => {
  const logs = [];
  const onLog = (message) => logs.push(message);
  const root = project({ 'one.tpl': '<%= it.user %>', 'both.html': '<%= await user %> <%= await posts %>' });
  const data = () => ({ user: after(20, 'Ann'), posts: failing() });
  expect(await new Engine({ templates: root, onLog }).render('one', data())).toBe('Ann');
  await vi.waitFor(() => expect(logs).toEqual([expect.stringContaining('no database')]));

  const app = new Koa().use((ctx) => ctx.render('both', data()));
  render(app, { root, layout: false, async: true });
  const server = await listen(app);
  expect((await server.get('/')).status).toBe(500);
  expect(server.errors).toMatchObject([{ message: 'no database' }]);
});

test('a promise that a later request adds to the rows of a shared list is found', async () => {
  const site = await serve({
    'www/index.server.js': `${TOOLS} const rows = Array.from({ length: 500 }, () => ({})); export default {
      get: ({ query }) => ({ rows: query.more ? rows.filter((row) => (row.more = failing())) && rows : rows }) }`,
    'www/index.tpl': 'page',
  });
  expect([(await site.get('/')).status, (await site.get('/?more=1')).status]).toEqual([200, 500]);
});

test('the search runs no getter of a row that is unlike the first, and does not go through a Buffer', async () => {
  const touched = vi.fn();
  const rows = [{ a: 1 }, Object.defineProperty({}, 'b', { enumerable: true, get: touched })];
  const bytes = Buffer.from('own');
  // A search that listed the Buffer's indices would come to this field too.
  Object.assign(bytes, { inner: new Proxy({}, { getPrototypeOf: () => touched() ?? null }) });
  const prepend = (_, ctx) => {
    ctx.state.rows = rows;
    ctx.body = bytes;
    return bytes;
  };
  expect(await (await serve({}, { prepend })).text('/')).toBe('own');
  expect(touched).not.toHaveBeenCalled();
});

test("only a page waits, only for its handler's promises, and a wait that runs out is reported", async () => {
  const files = {
    'www/index.tpl': 'page',
    'www/late.tpl': 'page',
    'www/late.server.js': get('{ posts: failing(200) }', "formats: ['json']"),
    'www/never.tpl': 'page',
    'www/never.server.js': get('{ never: new Promise(() => {}) }'),
  };
  const prepend = (_, ctx) => {
    ctx.state.done = new Promise((resolve) => ctx.res.on('finish', resolve));
  };
  const site = await serve(files, { prepend });
  expect(await site.text('/')).toBe('page');
  expect((await site.get('/late.json')).status).toBe(200);
  await vi.waitFor(() => expect(site.errors).toMatchObject([{ message: 'no database' }]));
  expect(site.logs).toEqual([]);
  expect(await site.text('/never')).toBe('page');
  expect(site.logs).toEqual([expect.stringMatching(/never\.server\.js.*held back/s)]);
});

test("a failed promise in the state fails neither a static file nor the host's route", async () => {
  const prepend = (_, ctx) => void Object.assign(ctx.state, { user: failing() });
  const site = await serve({ 'www/a.txt': 'file' }, { prepend }, (app, middleware) =>
    app.use(middleware).use((ctx) => void Object.assign(ctx, { body: 'own' })),
  );
  expect([await site.text('/a.txt'), await site.text('/api')]).toEqual(['file', 'own']);
  expect(site.errors).toMatchObject([{ message: 'no database' }, { message: 'no database' }]);
});
