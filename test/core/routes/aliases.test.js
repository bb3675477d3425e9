import fc from 'fast-check';
import { matryoshka } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { folder } from '../../support/files.js';
import { json, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const SHOW = '<%~ JSON.stringify([load.action, it.query]) %>';
const ACTION = server("formats: ['json'], get: ({ query }) => ({ query }), post: ({ query }) => ({ query })");

function people(aliases, options) {
  const files = {
    'www/people/_module.js': module(`aliases: ${JSON.stringify(aliases)}`),
    'www/people/contact.server.js': ACTION,
    'www/people/contact.tpl': SHOW,
    'www/people/edit.tpl': SHOW,
    'www/people/photo.png': '',
    'www/people/docs/index.html': '',
    'www/people/link.tpl': '<%~ url(...JSON.parse(load.ctx.query.to)) %>',
  };
  return serve(files, options).then((site) => ({
    ...site,
    url: (...to) => site.text(`/people/link?to=${encodeURIComponent(JSON.stringify(to))}`),
    query: async (path) => JSON.parse(await site.text(path))[1],
  }));
}

test("joins an alias's parameters to the query, and lets its own win", async () => {
  const site = await people({ 'view/:last/:first': 'contact?full=1' });
  expect(await site.query('/people/view/Lee/%D0%90%2Fb?full=0&last=x&tab=2')).toEqual({
    last: 'Lee',
    first: 'А/b',
    full: '1',
    tab: '2',
  });
  expect(await json(site.post('/people/view/a/b', {}))).toMatchObject([200, ['people/contact', { last: 'a' }]]);
  expect(await json(site.get('/people/view/a/b.json'))).toEqual([200, { query: { last: 'a', first: 'b', full: '1' } }]);
  for (const path of ['/view/a/b', '/people/view/a', '/people/VIEW/a/b'])
    expect((await site.get(path)).status).toBe(404);
});

test.each([
  ['list{/:page}', {}, '/people/list'],
  ['list{/:page}', { page: '2' }, '/people/list/2'],
  ['files/*rest', { rest: 'a/b c' }, '/people/files/a/b%20c'],
  ['café/:query', { query: 'é' }, '/people/caf%C3%A9/%C3%A9'],
  ['n/:id.html', { id: '5', tab: 'a' }, '/people/n/5.html?tab=a'],
  ['{/:page}', { page: '2' }, '/people/2'],
  ['feed.xml', {}, '/people/feed.xml'],
  ['n/:id/', { id: '5' }, '/people/n/5/'],
])('reverses and matches %s with %j', async (pattern, query, path) => {
  const site = await people({ [pattern]: 'contact' });
  expect(await site.url('contact', query)).toBe(path);
  expect(await site.query(path)).toEqual(query);
});

test('reads the aliases of the options from the root of the site', async () => {
  const site = await people({}, { aliases: { '~:name': 'people/contact' } });
  expect(await site.url('contact', { name: 'ann' })).toBe('/~ann');
  expect(await site.query('/~ann')).toEqual({ name: 'ann' });
});

test('prefers the alias that fits best, and the plain URL when none fits', async () => {
  const site = await people({ 'a/:id': 'contact', 'b/:id': 'contact?full=1' });
  expect(await site.url('contact', { id: 1 })).toBe('/people/a/1');
  expect(await site.url('contact', { id: 1, full: 1 })).toBe('/people/b/1');
  expect(await site.url('contact', { full: 1 })).toBe('/people/contact?full=1');
});

test('makes only URLs that lead back to the same action and query', async () => {
  const site = await people({ new: 'edit', ':id': 'contact' });
  const taken = ['new', 'edit', 'photo.png', 'docs', 'a.json', 'contact.json', '.', '..', '', 'a/b', '\0', '%', '_x'];
  await fc.assert(
    fc.asyncProperty(fc.string({ unit: 'grapheme', maxLength: 4 }), async (id) => {
      const { pathname, search } = new URL(await site.url('contact', { id }), site.origin);
      expect(await json(site.get(pathname + search))).toEqual([200, ['people/contact', { id }]]);
    }),
    { seed: 4, numRuns: 80, examples: taken.map((id) => [id]) },
  );
});

test('refuses two aliases with the same pattern', async () => {
  const aliases = { 'a/:id': 'x', '/a/:name': 'y' };
  expect(() => matryoshka({ root: folder(), aliases })).toThrow('have the same pattern');
  const site = await people({ ':id': 'contact' }, { aliases: { 'people/:name': 'people/edit' } });
  expect((await site.get('/people/contact')).status).toBe(500);
  expect(site.errors[0].message).toContain('"/people/:name" and "/people/:id" have the same pattern');
});

test("gives a page without an action the alias's parameters", async () => {
  const page = '<%= load.ctx.params.id %> <%= load.ctx.query.id %> <%= load.ctx.query.full %>';
  const { text } = await serve({ 'www/view.tpl': page }, { aliases: { 'item/:id': 'view?full=1' } });
  expect(await text('/item/7?id=8')).toBe('7 7 1');
});
