import fc from 'fast-check';
import { markdown } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { AMPLIFIERS, PIECES } from '../../support/costly-markdown.js';
import { serve } from '../../support/site.js';

const asPlainText = (text) =>
  `<pre>${text.replaceAll('>', '&gt;').replaceAll('"', '&quot;').replaceAll("'", '&#39;')}</pre>\n`;

test.each(Object.entries(AMPLIFIERS))('a text of %s is printed whole, as plain text', (_, make) =>
  expect(String(markdown(make(20_000)))).toBe(asPlainText(make(20_000))),
);

test('no text gives more than 20 characters for each of its own', () => {
  const run = fc.tuple(fc.array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 4 }), fc.nat(200));
  const texts = fc
    .array(run, { maxLength: 6 })
    .map((runs) => runs.map(([some, n]) => some.join('').repeat(n)).join(''));
  fc.assert(
    fc.property(texts, (text) => String(markdown(text)).length <= 20 * (text.length + 200)),
    { seed: 1, numRuns: 300 },
  );
});

test('a long ordinary text, and a full table, are rendered', () => {
  const prose = 'Some *words* and [a link][a], then `code`.\n\n- one\n- two\n\n'.repeat(2000);
  expect(String(markdown(`${prose}[a]: https://a.example/page`)).split('<a href').length).toBe(2001);
  const table = `${'|a'.repeat(20)}\n${'|:-:'.repeat(20)}\n${`${'|1'.repeat(20)}\n`.repeat(200)}`;
  expect(String(markdown(table)).split('<td').length).toBe(4001);
});

test('limits.proseTokens bounds a text of any length', async () => {
  const { site } = await serve({ 'tpl/a.tpl': '<%= markdown(it.text) %>' }, { limits: { proseTokens: 20 } });
  expect(await site.render('a', { text: '*a* '.repeat(20) })).toMatch(/^<pre>/);
  expect(await site.render('a', { text: '*a*' })).toBe('<p><em>a</em></p>\n');
});
