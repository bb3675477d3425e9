import { join } from 'node:path';
import { MatryoshkaError, matryoshka } from 'koa-matryoshka';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

test('suggests the nearest option for an unknown one', () => {
  expect(() => matryoshka({ prepand() {} })).toThrow(/unknown option "prepand"\nDid you mean "prepend"\?/);
});

test.each([
  ['root', 1],
  ['www', ['www']],
  ['templates', 1],
  ['base', 'https://example.com/shop'],
  ['base', '/shop?a'],
  ['base', '/100%'],
  ['prepend', 'hook'],
  ['dev', 'false'],
  ['fragments', 'no'],
  ['layout', true],
  ['helpers', () => {}],
  ['limits', null],
  ['pages', null],
  ['aliases', ['a']],
  ['stubs', true],
  ['onLog', console],
])('refuses %s: %j at once', (name, value) => {
  const make = () => matryoshka({ root: folder(), [name]: value });
  expect(make).toThrow(MatryoshkaError);
  expect(make).toThrow(`"${name}" must be`);
});

test('refuses a root that is not a folder', () => {
  expect(() => matryoshka({ root: join(folder(), 'nowhere') })).toThrow(/the root ".*nowhere" is not a folder/);
});

test('takes other folders, a theme over a base, and the options of the engine', async () => {
  const { text } = await serve(
    {
      'public/index.tpl': "<%= shout('a') %> <%= include('part') %>",
      'theme/part.tpl': 'theme',
      'base/part.tpl': 'base',
      'base/site.tpl': '[<%= load.body %>]',
    },
    { www: 'public', templates: ['theme', 'base'], layout: 'site', helpers: { shout: (word) => `${word}!` } },
  );
  expect(await text('/')).toBe('[a! theme]');
});

test.each([
  [undefined, undefined, 'old'],
  ['production', undefined, 'old'],
  ['development', undefined, 'new'],
  ['development', false, 'old'],
  ['production', true, 'new'],
])('with NODE_ENV %s and dev %s, an edited page shows its %s text', async (env, dev, expected) => {
  vi.stubEnv('NODE_ENV', env);
  onTestFinished(() => vi.unstubAllEnvs());
  const { text, root } = await serve({ 'www/a.txt.tpl': 'old' }, { dev });
  expect(await text('/a.txt')).toBe('old');
  write(root, { 'www/a.txt.tpl': 'new' });
  expect(await text('/a.txt')).toBe(expected);
});

test('gives load.log lines to onLog', async () => {
  const lines = [];
  const onLog = (...line) => lines.push(line);
  const { get } = await serve({ 'www/index.tpl': "<% load.log('a'); load.log('b', 'warn') %>" }, { onLog });
  await get('/');
  expect(lines).toEqual([
    ['a', 'info'],
    ['b', 'warn'],
  ]);
});
