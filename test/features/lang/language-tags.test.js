import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { project } from '../../support/files.js';
import { server } from '../../support/parts.js';
import { serve } from '../../support/site.js';

test.each([
  ['zh-CN', ['zh-Hant', 'zh-Hans'], 'zh-Hans'],
  ['zh-TW', ['zh-Hans', 'zh-Hant'], 'zh-Hant'],
  ['zh-HK,zh;q=0.9', ['zh-CN', 'zh-TW'], 'zh-TW'],
  ['pt-AO', ['pt_BR', 'pt_PT'], 'pt_PT'],
  ['PT-br', ['pt-PT', 'pt_br'], 'pt_br'],
  ['es-MX', ['es-ES', 'es-419'], 'es-419'],
  ['sr-Latn-RS', ['sr-Cyrl', 'sr-Latn'], 'sr-Latn'],
  ['no', ['nb'], 'nb'],
  ['iw', ['he'], 'he'],
  ['de-AT,en;q=0.8', ['de'], 'de'],
  ['fr,de;q=0.5,en;q=0.4', ['de'], 'de'],
  ['uk,en;q=0.5', ['ru'], 'en'],
  ['en;q=0.1,de', ['de'], 'de'],
  ['en;q=0,*', ['de'], 'de'],
  ['ja', ['de'], 'en'],
  ['*', ['de'], 'en'],
  ['??,;q=x,a-b-c,de-x1', ['fr'], 'en'],
])('Accept-Language: %s among en and %j is %s', async (header, available, expected) => {
  const site = await serve({ 'www/index.tpl': '<%= load.lang %>' }, { lang: { default: 'en', available } });
  for (const _ of ['cold', 'warm']) expect(await site.text('/', { 'accept-language': header })).toBe(expected);
});

test.each([
  ['pt_BR', 'pt-BR'],
  ['pt-br', 'pt_BR'],
  ['PT-BR', 'pt'],
  ['zh-Hant-TW', 'zh-Hant'],
  ['zh_hant_tw', 'zh'],
  ['zh-TW', 'zh-Hant'],
])('the language %s reads %s.json, and keeps its spelling', async (code, file) => {
  const files = {
    [`lang/${file}.json`]: '{ "a": "site" }',
    [`www/_lang/${file}.json`]: '{ "b": "module" }',
    'www/index.tpl': "<%= load.lang %> <%= t('a') %> <%= t('b') %>",
  };
  for (const options of [{ lang: { default: code } }, { prepend: (load) => Object.assign(load, { lang: code }) }])
    expect(await (await serve(files, options)).text('/')).toBe(`${code} site module`);
});

test("messages is asked once for a language, in the site's spelling", async () => {
  const asked = [];
  const lang = { default: 'pt_BR', messages: (code) => asked.push(code) && { a: 'text' } };
  const site = await serve({ 'www/index.tpl': "<% load.lang = load.query.as %><%= t('a') %>" }, { lang });
  expect([await site.text('/?as=pt-br'), await site.text('/?as=pt-BR'), asked]).toEqual(['text', 'text', ['pt_BR']]);
});

test('dev reports a key that has no text, once and at its line', async () => {
  const files = {
    'lang/en.json': '{ "title": "Title" }',
    'www/index.server.js': server("get: () => ({ a: t('in-code') })"),
    'www/index.tpl': "<%= t('title') %> <%= t('Its own text') %>\n<%= t('typo') %>",
  };
  const site = await serve(files, { dev: true });
  await site.get('/');
  expect(await site.text('/')).toMatch(/To fix.*typo/s);
  expect(site.logs).toEqual([
    expect.stringMatching(/index\.server\.js:3:\d+ there is no text "in-code"/),
    expect.stringMatching(/index\.tpl:2:7 there is no text "typo"/),
  ]);
});

test('check reports a key without a text in a line that no page runs, and each key once', async () => {
  const { stdout } = await run(
    project({
      'lang/en.json': '{ "shop": { "title": "Shop" } }',
      'www/cart/_lang/en.json': '{ "empty": "Empty" }',
      'www/cart/index.tpl': "<%= t('empty') %>",
      'www/index.tpl': "<%= t('shop.title') %><%= t('seen') %>\n<% if (it.errors) { %><%= t('unseen') %><% } %>",
    }),
    'check',
  );
  expect(stdout.match(/there is no text "\w+"/g).sort()).toEqual([
    'there is no text "seen"',
    'there is no text "unseen"',
  ]);
});
