import { expect, test } from 'vitest';
import { as, auth, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

test('runs hooks after prepend, from the root folder inward, and then the handler', async () => {
  const site = await serve(
    {
      'www/_module.js': module("async before(load) { await null; load.steps.push('root') }"),
      'www/a/b/_module.js': module("before: (load) => load.steps.push('b')"),
      'www/a/b/page.server.js': server("get: () => { load.steps.push('get') }"),
      'www/a/b/page.tpl': '<%= load.steps.join() %>',
      'www/other/_module.js': module("before: (load) => load.steps.push('other')"),
    },
    { prepend: (load) => Object.assign(load, { steps: ['prepend'] }) },
  );
  expect(await site.text('/a/b/page')).toBe('prepend,root,b,get');
});

test.each([
  ["ctx.body = 'closed'", 200, 'closed'],
  ['ctx.status = 404', 404, 'Not Found'],
  ["ctx.redirect('/away')", 302, 'Redirecting to /away.'],
  ['ctx.throw(410)', 410, 'Gone'],
  ["integration('closed')", 200, 'closed page'],
])('stops at a hook that answers with %s', async (code, status, text) => {
  const site = await serve({
    'tpl/closed.tpl': 'closed page',
    'www/_module.js': module(`before(load, ctx) { ${code} }`),
    'www/a/_module.js': module("before() { throw new Error('an inner hook ran') }"),
    'www/a/index.tpl': 'page',
  });
  expect(await site.get('/a/')).toMatchObject({ status, text });
});

test('lets a hook replace the action or its template for one request', async () => {
  const site = await serve({
    'www/a/_module.js': module(
      "before: (load, ctx) => ({ action: { action: 'two' }, template: { template: './_other' } })[ctx.query.swap]",
    ),
    'www/a/one.server.js': server('get: () => ({ n: 1 })'),
    'www/a/one.tpl': 'one <%= it.n %>',
    'www/a/two.server.js': server('get: () => ({ n: 2 })'),
    'www/a/two.tpl': '<%= load.action %> <%= it.n %>',
    'www/a/_other.tpl': 'other <%= it.n %>',
  });
  expect(await site.text('/a/one?swap=action')).toBe('a/two 2');
  expect(await site.text('/a/one?swap=template')).toBe('other 1');
  expect(await site.text('/a/one')).toBe('one 1');
});

test('checks access before any hook, and again for an action that a hook chose', async () => {
  const site = await serve(
    {
      'www/open/_module.js': module("before: () => ({ action: '/admin/' })"),
      'www/open/index.tpl': 'open',
      'www/admin/_module.js': module("roles: ['admin'], before: (load, ctx) => { ctx.state.hook = 'ran' }"),
      'www/admin/index.tpl': 'secret, hook <%= it.hook %>',
      'www/shut/_module.js': module("roles: ['admin'], before: (load, ctx) => { ctx.body = 'hook' }"),
      'www/shut/index.tpl': '',
    },
    { auth },
  );
  expect((await site.get('/shut/')).status).toBe(403);
  expect((await site.get('/open/')).status).toBe(403);
  expect(await site.text('/open/', as('admin'))).toBe('secret, hook ran');
});

test('runs the action that `index` names at the URL of its folder', async () => {
  const site = await serve({
    'www/news/_module.js': module("index: 'list'"),
    'www/news/list.tpl': '<%= load.action %> in <%= load.module %>',
  });
  expect(await site.text('/news/')).toBe('news/list in news');
  expect((await site.get('/news?a=1')).headers.location).toBe('/news/?a=1');
});
