import { expect, test } from 'vitest';
import { failure } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/_layout.tpl': "<%= slot('s') %>(<%= load.body %>)",
  'www/index.tpl': "<% load.title = 'T'; fill('s', 'slot') %><%= embed('part') %>",
  'www/part.tpl': 'part',
  'www/a.txt.tpl': 'text',
  'www/b.html': 'file',
  'tpl/404.tpl': 'lost',
};
const filters = [(html) => html.toUpperCase(), async (html, load) => `${html}-${load.title}x`];

test('see the finished page once, in order, sync or async', async () => {
  expect(await (await serve(FILES, { filters })).text('/')).toBe('SLOT(PART)-Tx');
});

test('see error pages and fragments, but no other type and no static file', async () => {
  const site = await serve(FILES, { filters, fragments: true });
  expect(await site.get('/none')).toMatchObject({ status: 404, text: '(LOST)-x' });
  expect(await site.text('/part', { 'hx-request': 'true' })).toBe('PART-x');
  expect([await site.text('/a.txt'), await site.text('/b.html')]).toEqual(['text', 'file']);
});

test('one that returns nothing is named', async () => {
  const site = await serve(FILES, { filters: [String, () => {}] });
  expect(await failure(site, '/')).toContain('filters[1] returned nothing');
});
