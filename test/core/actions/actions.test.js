import { action } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { FORM, json, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

test('gives the template what get returns, over ctx.state, with the query as its schema made it', async () => {
  const site = await serve(
    {
      'www/view.server.js': server(`query: z.object({ id: z.coerce.number() }),
        get: async ({ query, props, ctx }) => ({ next: query.id + 1, props: Object.keys(props).length, path: ctx.path })`),
      'www/view.tpl': '<%= it.user %> <%= it.next %> <%= it.props %> <%= it.path %>',
    },
    { prepend: (_, ctx) => Object.assign(ctx.state, { user: 'ann', next: 0 }) },
  );
  expect(await site.text('/view?id=41&props[a]=1')).toBe('ann 42 0 /view');
  expect(await site.get('/view?id=x')).toMatchObject({ status: 400, text: expect.stringMatching(/^Bad query: id: /) });
});

test('takes any Standard Schema, also one that is async and has objects as path steps', async () => {
  const site = await serve({
    'www/a.server.js': server(`formats: ['json'], get: ({ query }) => query, query: { '~standard': { version: 1,
      validate: async ({ n }) => n ? { value: { n: [n] } } : { issues: [{ message: 'needed', path: [{ key: 'n' }, 0] }] } } }`),
  });
  expect(await json(site.get('/a?n=1'))).toEqual([200, { n: ['1'] }]);
  expect(await json(site.get('/a'))).toMatchObject([400, { errors: { 'n.0': 'needed' } }]);
});

test('leaves handlers as plain functions', () => {
  expect(action({ get: ({ query }) => query.id * 2 }).get({ query: { id: 2 } })).toBe(4);
});

test('renders the template that an action names', async () => {
  const site = await serve({ 'www/a/add.server.js': server("template: './_form.tpl'"), 'www/a/_form.tpl': 'form' });
  expect(await site.text('/a/add')).toBe('form');
});

test('says what to add when an action has nothing to show', async () => {
  const site = await serve({ 'www/a.server.js': server('get: () => ({})') });
  expect((await site.get('/a')).status).toBe(500);
  expect(site.errors[0].message).toContain('Add a.tpl beside it');
});

test.each(['post', 'put', 'patch', 'delete'])('validates and forwards a %s', async (name) => {
  const site = await serve({
    'www/a.server.js': server(
      `body: z.object({ n: z.coerce.number() }), ${name}: ({ body }) => body.n + 1, forward: (n) => ({ url: '/' + n })`,
    ),
  });
  const headers = { 'content-type': FORM, 'content-length': 3 };
  const send = (body) => site.send('/a', { method: name.toUpperCase(), headers, body });
  expect(await send('n=1')).toMatchObject({ status: 303, headers: { location: '/2' } });
  expect((await send('n=x')).status).toBe(422);
});

test.each([
  ['POST', '/page', 'GET, HEAD'],
  ['PUT', '/form', 'GET, HEAD, POST'],
  ['OPTIONS', '/form', 'GET, HEAD, POST'],
  ['GET', '/write', 'DELETE'],
])('answers %s %s with 405 and Allow: %s', async (method, path, allow) => {
  const site = await serve({
    'www/page.tpl': '',
    'www/form.tpl': '',
    'www/form.server.js': server('post() {}'),
    'www/write.server.js': server('delete() {}'),
  });
  expect(await site.send(path, { method })).toMatchObject({ status: 405, headers: { allow } });
});

test('answers HEAD like GET, without the body', async () => {
  const site = await serve({ 'www/a.server.js': server("get: () => ({ n: 'four' })"), 'www/a.tpl': '<%= it.n %>' });
  expect(await site.send('/a', { method: 'HEAD' })).toMatchObject({ text: '', headers: { 'content-length': '4' } });
});

test.each([
  ["'index'", '/news/'],
  ["{ action: 'view', query: { id: 1 } }", '/news/view?id=1'],
  ["{ url: 'https://example.com/pay' }", 'https://example.com/pay'],
  ["async ({ id }) => ({ action: 'view', query: { id } })", '/news/view?id=7'],
  ["() => '../index'", '/'],
])('forwards to %s', async (forward, location) => {
  const site = await serve({
    'www/index.tpl': '',
    'www/news/index.tpl': '',
    'www/news/view.tpl': '',
    'www/news/add.server.js': server(`post: () => ({ id: 7 }), forward: ${forward}`),
  });
  expect(await site.post('/news/add', {})).toMatchObject({ status: 303, headers: { location } });
});

test("shows a write with no forward in the template, with get's data and the write's result", async () => {
  const site = await serve({
    'www/a.server.js': server(
      'get: ({ ctx }) => ({ count: ctx.state.n ?? 0 }), post: ({ ctx }) => { ctx.state.n = 1; return { saved: true } }',
    ),
    'www/a.tpl': '<%= it.count %> <%= it.saved %> <%= JSON.stringify([it.errors, it.values]) %>',
  });
  expect(await site.post('/a', { x: '1' })).toMatchObject({ status: 200, text: '1 true [{},{}]' });
});

test.each([
  ['', 204, ''],
  ['ctx.status = 202', 202, ''],
  ['ctx.status = 404', 404, 'no such thing'],
  ["ctx.body = 'own'", 200, 'own'],
])('answers a write with no template that does "%s" with %i', async (code, status, text) => {
  const site = await serve({ 'tpl/404.tpl': 'no such thing', 'www/a.server.js': server(`post({ ctx }) { ${code} }`) });
  expect(await site.post('/a', {})).toMatchObject({ status, text });
});

test('lets a handler answer by itself', async () => {
  const site = await serve({
    'www/a.server.js': server("get: ({ ctx }) => ctx.redirect('/b'), post: ({ ctx }) => ctx.throw(409), forward: 'a'"),
    'www/a.tpl': 'page',
  });
  expect(await site.get('/a')).toMatchObject({ status: 302, headers: { location: '/b' } });
  expect((await site.post('/a', {})).status).toBe(409);
});
