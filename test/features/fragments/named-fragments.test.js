import { expect, test } from 'vitest';
import { server } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const htmx = (target) => ({ 'hx-request': 'true', ...(target && { 'hx-target': target }) });
const FILES = {
  'www/_layout.tpl': '[<%= load.body %>]',
  'www/index.tpl': "a<%~ fragment('list', () => { %>list<% }) %><%= widget('_w') %>",
  'www/_w/index.tpl': 'w',
  'www/_w/remove.server.js': server('delete() {}'),
  'www/remove.server.js': server('delete({ ctx }) { if (ctx.query.own) ctx.status = 204 }, post() {}'),
};

test.each([
  [htmx('list'), 'list'],
  [htmx('w'), 'w'],
  [htmx('other'), '[alistw]'],
  [htmx(), '[alistw]'],
  [{ 'turbo-frame': 'other' }, '[alistw]'],
  [{ 'turbo-frame': 'list' }, '<turbo-frame id="list">list</turbo-frame>'],
])("under 'named', %j gets %s", async (headers, expected) => {
  expect(await (await serve(FILES, { fragments: 'named' })).text('/', headers)).toBe(expected);
});

test.each([
  ['named', 'DELETE', '/remove', htmx('row'), 200],
  ['named', 'DELETE', '/?w[act]=remove&_widget=w', htmx('row'), 200],
  ['named', 'DELETE', '/remove?own=1', htmx('row'), 204],
  ['named', 'DELETE', '/remove', {}, 204],
  ['named', 'POST', '/remove', htmx('row'), 204],
  [true, 'DELETE', '/remove', htmx('row'), 204],
])('under %j, %s %s with %j gets an empty %i', async (fragments, method, path, headers, status) => {
  expect(await (await serve(FILES, { fragments })).send(path, { method, headers })).toMatchObject({ status, text: '' });
});

test.each([true, false])('dev explains the 204 of a DELETE under %j', async (fragments) => {
  const site = await serve(FILES, { fragments, dev: true });
  await site.send('/remove', { method: 'DELETE', headers: htmx('row') });
  expect(site.logs).toEqual([expect.stringMatching(/remove\.server\.js:3:.*fragments: 'named'/s)]);
});
