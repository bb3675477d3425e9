import { integration } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { fileCalls } from '../../support/disk.js';
import { serve } from '../../support/site.js';

const FILES = {
  'tpl/site.tpl': "<%= create.file('/news/', 'page') %> <%= create.dir('up') %> <%= load.body %>",
  'tpl/page.tpl': "<%= include('./row') %>",
  'tpl/row.tpl': 'row',
  'www/_layout.tpl': "<% load.layout = 'site' %><%= load.body %>",
  'www/index.tpl': 'home',
  'www/code.server.js': "export default (ctx) => ctx.load.integration('page');",
};

test.each([100, 0])('a warm page touches no file, with a stubs limit of %i', async (stubs) => {
  const { text, root } = await serve(FILES, { limits: { stubs }, layout: 'site' }, (app, site) =>
    app.use(site).use((ctx, next) => (ctx.path === '/route' ? integration('page') : next())),
  );
  async function visit() {
    expect(await text('/')).toBe('/news/ /up/ home');
    for (const path of ['/code', '/route', ...(stubs ? ['/news/'] : [])])
      expect(await text(path)).toBe('/news/ /up/ row');
  }
  expect(await fileCalls(root, visit)).toContain('readFileSync tpl/row.tpl');
  expect(await fileCalls(root, visit)).toEqual([]);
});

test("the host's own routes touch no file, whatever their status", async () => {
  const { get, root } = await serve(FILES, {}, (app, site) =>
    app.use(site).use((ctx) => {
      ctx.status = Number(ctx.path.slice(1));
    }),
  );
  async function visit() {
    for (const status of [200, 401, 404]) expect((await get(`/${status}`)).status).toBe(status);
  }
  await visit();
  expect(await fileCalls(root, visit)).toEqual([]);
});

test.each([false, true])('a page of new links does not read their folder for each, with dev %s', async (dev) => {
  const links = "<% for (let n = 0; n < 300; n++) create.file('/p' + n, 'row') %>";
  const { get, root } = await serve({ 'tpl/row.tpl': '', 'www/index.tpl': links }, { dev });
  const calls = await fileCalls(root, () => get('/'));
  expect(calls.filter((call) => call.startsWith('linkSync'))).toHaveLength(300);
  expect(calls.filter((call) => call === 'readdirSync www').length).toBeLessThan(30);
});
