import { expect, test } from 'vitest';
import { module } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'tpl/plain.tpl': 'plain(<%= load.body %>)',
  'www/_layout.tpl': 'root<%= load.level %>(<%= load.body %>)',
  'www/index.tpl': 'home',
  'www/news/_layout.tpl': 'news<%= load.level %>(<%= load.body %>)',
  'www/news/index.tpl': 'list',
  'www/news/archive/old.tpl': 'old',
};

test('wraps a page in each _layout.tpl above it, with its distance as load.level', async () => {
  const site = await serve(FILES);
  expect(await site.text('/')).toBe('root1(home)');
  expect(await site.text('/news/')).toBe('root2(news1(list))');
  expect(await site.text('/news/archive/old')).toBe('root3(news2(old))');
});

test('counts only names once a page or a layout has named its parent', async () => {
  const site = await serve({
    ...FILES,
    'www/news/named.tpl': "<% load.layout = 'plain' %>named",
    'www/news/bare.tpl': '<% load.layout = null %>bare',
    'www/shop/_layout.tpl': "<% load.layout = 'plain' %>shop(<%= load.body %>)",
    'www/shop/index.tpl': 'goods',
  });
  expect(await site.text('/news/named')).toBe('plain(named)');
  expect(await site.text('/news/bare')).toBe('bare');
  expect(await site.text('/shop/')).toBe('plain(shop(goods))');
});

test.each([
  [{ folderLayouts: 'nearest' }, 'news2(old)'],
  [{ folderLayouts: false }, 'old'],
  [{ folderLayouts: false, layout: 'plain' }, 'plain(old)'],
  [{ layout: 'plain' }, 'root3(news2(old))'],
])('with %j gives %s', async (options, page) => {
  expect(await (await serve(FILES, options)).text('/news/archive/old')).toBe(page);
});

test('leaves a page that is not HTML unwrapped', async () => {
  const site = await serve({ ...FILES, 'www/news/feed.xml.tpl': '<feed/>' });
  expect(await site.text('/news/feed.xml')).toBe('<feed/>');
});

test("lets a hook replace or drop its own folder's layout for one request", async () => {
  const site = await serve({
    ...FILES,
    'www/news/_print.tpl': 'print<%= load.level %>(<%= load.body %>)',
    'www/news/_module.js': module(
      "before: (load, ctx) => ({ print: { layout: './_print' }, none: { layout: null } })[ctx.query.as]",
    ),
  });
  expect(await site.text('/news/?as=print')).toBe('root2(print1(list))');
  expect(await site.text('/news/?as=none')).toBe('root2(list)');
  expect(await site.text('/news/')).toBe('root2(news1(list))');
});
