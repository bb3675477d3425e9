import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { assetsOf, NOTES, starter, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

test.each([
  ['www/notes', 'notes'],
  ['www/a/b/_remarks', 'a/b/_remarks'],
  ['www/мои заметки', 'мои заметки'],
  ['shared/talk', 'talk'],
])('a module copied to %s works with its form, styles and texts', async (place, name) => {
  const files = {
    ...under(place, NOTES),
    'shared/.keep': '',
    'www/index.tpl': `<%= assets() %><%= widget('${name}') %>`,
  };
  const site = await serve(files, { modules: ['shared'], lang: { default: 'en', available: ['ru'] } });
  const page = await site.text('/', { 'accept-language': 'ru' });
  expect(page).toContain('>Дальше<');
  const [css, next] = valuesOf(page, 'href');
  expect(await site.text(css)).toContain('url(img/dot.svg)');
  expect((await site.get(new URL('img/dot.svg', site.origin + css).pathname)).status).toBe(200);
  expect(await site.text(next)).toContain('page 2');
  const { headers } = await site.post(valuesOf(page, 'action')[0], { text: 'hi' });
  expect(await site.text(headers.location)).toContain('<i>hi</i>');
});

test('the starter site can be browsed inside a host', async () => {
  const site = await serve({
    ...under('www/_demo', starter()),
    'tpl/default.tpl': "the host's template of the same name",
    'www/host.tpl': "<!doctype html><%= assets() %><p>Host</p><%= widget('_demo') %>",
  });
  const [links, headings] = [new Set(['/host']), new Set()];
  for (const link of links) {
    const { status, text } = await site.get(link);
    expect(status, link).toBe(200);
    expect(text.match(/<!doctype|<p>Host|<footer>/g)).toEqual(['<!doctype', '<p>Host', '<footer>']);
    expect(assetsOf(text)).toEqual(['www/_demo/www/site.css']);
    expect((await site.get(valuesOf(text, 'src')[0])).status).toBe(200);
    headings.add(/<h1>(.*?)</.exec(text)[1]);
    for (const href of valuesOf(text, 'href')) if (!href.startsWith('/_assets/')) links.add(href);
  }
  expect([...links].filter((link) => !link.startsWith('/host'))).toEqual([]);
  expect(headings.size).toBe(6);
  expect(readdirSync(join(site.root, 'www')).sort()).toEqual(['_demo', 'host.tpl']);
});

test('an embedded site has its own root for url(), and its own lang folder', async () => {
  const site = await serve({
    'www/_shop/tpl/page.tpl': "<%= t('hi') %> <%= t('bye') %> <%= url('/cart') %>",
    'www/_shop/lang/en.json': '{ "hi": "shop" }',
    'www/_shop/www/index.tpl': "<% load.integration('page') %>",
    'www/_shop/www/cart.tpl': '',
    'lang/en.json': '{ "hi": "host", "bye": "host" }',
    'www/cart.tpl': '',
    'www/index.tpl': "<%= widget('_shop') %>",
  });
  expect(await site.text('/')).toBe('shop host /?shop[act]=cart');
});
