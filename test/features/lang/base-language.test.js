import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

const FILES = {
  'lang/en.json': '{ "a": "one", "b": "two" }',
  'www/_lang/en.json': '{ "c": "three" }',
  'lang/de.json': '{ "a": "eins" }',
  'www/index.tpl': "<%= t('a') %> <%= t('b') %> <%= t('c') %> <%= t('d') %>",
};
const translate = (found, base) => ({
  ...Object.fromEntries(Object.entries(base).map(([key, text]) => [key, `de:${text}`])),
  ...found,
});

test.each([
  ['en', (code, found, base) => (code === 'de' ? translate(found, base) : { d: 'four' })],
  ['en-GB', async (code, found, base) => (code === 'de' ? translate(found, base) : { d: 'four' })],
])('messages gets the table of the default language, %s, as its base', async (first, messages) => {
  const site = await serve(FILES, { lang: { default: first, available: ['de'], messages } });
  expect(await site.text('/', { 'accept-language': 'de' })).toBe('eins de:two de:three de:four');
  expect(await site.text('/')).toBe('one two three four');
});
