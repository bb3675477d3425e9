import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const FILES = {
  'www/index.tpl': '<%= load.user %>',
  'www/a.txt': 'file',
  'tpl/closed.tpl': 'closed',
  'tpl/403.tpl': 'no entry',
};

test('is awaited before pages, files and unknown addresses, with ctx.load', async () => {
  const seen = [];
  async function prepend(load, ctx) {
    await new Promise(setImmediate);
    load.user = 'Ann';
    seen.push([ctx.path, ctx.load === load, load.ctx === ctx]);
  }
  const { get, text } = await serve(FILES, { prepend });
  expect(await text('/')).toBe('Ann');
  await get('/a.txt');
  await get('/none');
  expect(seen).toEqual(['/', '/a.txt', '/none'].map((path) => [path, true, true]));
});

test.each([
  ['a body', (_, ctx) => Object.assign(ctx, { body: 'hook' }), 200, 'hook'],
  ['a status', (_, ctx) => Object.assign(ctx, { status: 204 }), 204, ''],
  ['the status 404', (_, ctx) => Object.assign(ctx, { status: 404 }), 404, 'Not Found'],
  ['a status that has a page', (_, ctx) => Object.assign(ctx, { status: 403 }), 403, 'no entry'],
  ['a redirect', (_, ctx) => ctx.redirect('/in'), 302, 'Redirecting to /in.'],
  ['an error', (_, ctx) => ctx.throw(403), 403, 'no entry'],
  ['a page that it does not await', (load) => void load.integration('closed'), 200, 'closed'],
])('answers the request with %s', async (_, prepend, status, text) => {
  const { get } = await serve(FILES, { prepend });
  for (const path of ['/', '/a.txt']) expect(await get(path)).toMatchObject({ status, text });
});
