import { expect, test } from 'vitest';
import { engineWith, failure } from '../support/engine.js';
import { serve } from '../support/site.js';

const ROW = '<tr><td>«<%= n %>»</td><td><%= it.name %></td></tr>\n';

test.each([
  ['many rows', `<% for (let n = 0; n < 1e6; n++) { %>${ROW}<% } %>`, { name: 'Том & Джерри' }],
  ['one value', '<%= it.name %>', { name: 'Том & Джерри'.repeat(2e6) }],
])('a 50 MB page of %s is the same as bytes, and over HTTP', async (_, text, data) => {
  const prepend = (_, ctx) => void Object.assign(ctx.state, data);
  const site = await serve({ 'www/index.tpl': text }, { bytes: true, prepend });
  const expected = Buffer.from(await engineWith({ 'a.tpl': text }).render('a', data));
  expect(expected.length).toBeGreaterThanOrEqual(50e6);
  expect((await site.get('/')).bytes.equals(expected)).toBe(true);
});

test.each([
  ['an endless loop', `<% for (let n = 0; n < 1; ) { %>${ROW}<% } %>`],
  [
    'output that doubles',
    "<% let all = 'x'.repeat(9999); for (const n of Array(40)) all = capture(() => { %><%= all %><%= all %><% }) %><%= all %>",
  ],
])('%s is an error, and the next page is whole', async (_, text) => {
  const engine = engineWith({ 'a.tpl': text, 'b.tpl': 'next' });
  expect((await failure(engine.render('a', {}, { bytes: true }))).message).toContain('too long');
  expect(engine.renderSync('b', {}, { bytes: true })).toEqual(Buffer.from('next'));
});
