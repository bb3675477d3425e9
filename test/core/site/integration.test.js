import { once } from 'node:events';
import { create, integration, load } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const tick = () => new Promise(setImmediate);
const FILES = {
  'tpl/site.tpl': '[<%= load.title %>|<%= load.body %>]',
  'tpl/shop.tpl': "<% load.layout = 'site' %>(<%= load.body %>)",
  'tpl/page.tpl': "<% load.layout = 'shop' %><%= it.a %><%= it.b %>",
  'tpl/row.tpl': 'row',
  'tpl/slow.tpl': '<%= await new Promise((done) => setImmediate(done, "slow")) %>',
  'tpl/broken.tpl': '<% await new Promise(setImmediate); it.no.such %>',
  'tpl/feed.xml.tpl': '<feed/>',
};
const host = (handler, options) => serve(FILES, options, (app, site) => app.use(site).use(handler));
const around = (outer, files) => serve({ ...FILES, ...files }, {}, (app, site) => app.use(outer).use(site));

test('renders the page in its layouts, with data over ctx.state', async () => {
  const { get } = await host(async (ctx) => {
    await tick();
    Object.assign(ctx.state, { a: 'state', b: 'state' });
    load.title = 'Tea & Jam';
    await integration('page.tpl', Object.freeze({ b: '-data' }));
  });
  for (let round = 0; round < 2; round++) {
    expect(await get('/')).toMatchObject({
      status: 200,
      text: '[Tea &amp; Jam|(state-data)]',
      headers: { 'content-type': 'text/html; charset=utf-8' },
    });
  }
});

test.each([201, 404, 503])('keeps the status %i that the handler chose', async (status) => {
  const { get } = await host((ctx) => {
    ctx.status = status;
    return ctx.load.integration('feed.xml');
  });
  expect(await get('/')).toMatchObject({
    status,
    text: '<feed/>',
    headers: { 'content-type': 'application/xml; charset=utf-8' },
  });
});

test("takes the handler's layout as the default, and null as none", async () => {
  const { text } = await host(
    (ctx) => {
      if (ctx.path !== '/') load.layout = ctx.query.layout ?? null;
      return integration(ctx.query.page ?? 'row');
    },
    { layout: 'site' },
  );
  expect([await text('/'), await text('/bare'), await text('/')]).toEqual(['[|row]', 'row', '[|row]']);
  expect(await text('/x?layout=shop')).toBe('[|(row)]');
  expect(await text('/x?page=page')).toBe('[|()]');
});

test('works when the handler forgets to await it', async () => {
  const { get, text, errors } = await host((ctx) => void integration(ctx.path));
  expect(await text('/slow')).toBe('slow');
  expect([(await get('/broken')).status, (await get('/missing')).status]).toEqual([500, 500]);
  expect(errors.map(({ code }) => code)).toEqual(['RUNTIME', 'TEMPLATE_NOT_FOUND']);
});

test('lets a handler catch a failed page and send another', async () => {
  const { get, errors } = await host(() => integration('broken').catch(() => integration('row')));
  expect(await get('/')).toMatchObject({ status: 200, text: 'row' });
  expect(errors).toEqual([]);
});

test("works in middleware that stands before the site, such as the app's error handler", async () => {
  const outer = (ctx, next) =>
    next().catch(() => {
      ctx.status = 500;
      return ctx.load.integration('oops');
    });
  const { get, errors } = await around(outer, {
    'www/index.tpl': '<% it.no.such %>',
    'tpl/oops.tpl': "<%= await create.file('/', 'row') %> oops",
  });
  expect(await get('/')).toMatchObject({ status: 500, text: '/ oops' });
  expect(errors).toEqual([]);
});

test('reports a failure there that nobody awaited', async () => {
  const { get, app } = await around((ctx, next) => next().then(() => void ctx.load.integration('broken')));
  const [[error]] = await Promise.all([once(app, 'error'), get('/')]);
  expect(error.code).toBe('RUNTIME');
});

test('reports a call that comes after the response', async () => {
  const { get, app } = await host((ctx) => void once(ctx.res, 'finish').then(() => integration('row')));
  const [[error], { status }] = await Promise.all([once(app, 'error'), get('/')]);
  expect(status).toBe(404);
  expect(error.message).toContain('integration("row") was called after the response was sent');
});

test("hands over in a template, with the caller's text as load.body", async () => {
  const { text } = await serve({
    ...FILES,
    'www/a.tpl': "<% load.integration('page', { a: 1 }) %>\n",
    'www/b.tpl': "<% integration('shop') %><b>own</b>",
  });
  expect([await text('/a'), await text('/b')]).toEqual(['[|(1)]', '[|(<b>own</b>)]']);
});

test('says so when integration, load or create is used outside a request', () => {
  expect(() => integration('row')).toThrow('integration() was used outside a request');
  expect(() => load.title).toThrow('load was used outside a request');
  expect(() => create.file('/a/', 'row')).toThrow('create was used outside a request');
});

test('site.render gives a separate string, inside a request or outside', async () => {
  const { text, site } = await host(async () => {
    load.title = 'Page';
    const mail = await site.render('page', { a: 'mail' });
    await integration('page', { a: mail });
  });
  expect(await text('/')).toBe('[Page|([|(mail)])]');
  expect(await site.render('page', { a: 1 })).toBe('[|(1)]');
  await expect(site.render('missing')).rejects.toMatchObject({ code: 'TEMPLATE_NOT_FOUND' });
});
