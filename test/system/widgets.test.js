import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { NOTES, starter, under } from '../support/parts.js';
import { serve } from '../support/site.js';

const LAYOUT = '<!doctype html><meta charset="utf-8"><%= assets() %><p id="host">Host</p><%= load.body %>';

async function follow(page, control) {
  await Promise.all([page.waitForEvent('load'), control.click()]);
}

test('two widgets of one module page, search and take posts apart', async () => {
  const site = await serve({
    ...under('www/_notes', NOTES),
    'www/_layout.tpl': LAYOUT,
    'www/index.tpl': "<%= widget('_notes', { topic: 'a' }) %><%= widget('_notes', { topic: 'b' }) %>",
  });
  const page = await openPage();
  const images = [];
  page.on('response', (response) => response.url().endsWith('.svg') && images.push(response.status()));
  await page.goto(`${site.origin}/?tab=1`);
  const [first, second] = await page.locator('.notes').all();
  const shown = (tag) => page.locator(`.notes ${tag}`).allTextContents();
  expect(await first.evaluate((element) => getComputedStyle(element).color)).toBe('rgb(1, 2, 3)');
  await expect.poll(() => images[0], { timeout: 20_000 }).toBe(200);

  for (const widget of [first, second, first]) await follow(page, widget.getByText('Next'));
  expect(await shown('b')).toEqual(['page 3', 'page 2']);

  await follow(page, second.getByText('Add'));
  expect(await shown('em')).toEqual(['', 'Write something']);
  await second.getByRole('textbox').first().fill('hello');
  await follow(page, second.getByText('Add'));
  expect([await shown('i'), await shown('b')]).toEqual([
    ['', 'hello'],
    ['page 3', 'page 1'],
  ]);

  await second.getByRole('textbox').last().fill('a & я');
  await follow(page, second.getByText('Find'));
  expect([await shown('u'), await shown('b')]).toEqual([
    ['', 'a & я'],
    ['page 3', 'page 1'],
  ]);
  expect(new URL(page.url()).searchParams.get('tab')).toBe('1');
});

test('the starter site is browsed inside its host, with its styles and its image', async () => {
  const site = await serve({
    ...under('www/_demo', starter()),
    'www/_layout.tpl': LAYOUT,
    'www/host.tpl': "<%= widget('_demo') %>",
  });
  const page = await openPage();
  await page.goto(`${site.origin}/host`);
  for (const name of ['News', 'Guide', 'Links', 'Contact'])
    await follow(page, page.locator('nav').getByText(name, { exact: true }));
  expect([new URL(page.url()).pathname, await page.textContent('#host'), await page.textContent('h1')]).toEqual([
    '/host',
    'Host',
    'Contact',
  ]);
  expect(await page.locator('.starter header').evaluate((header) => getComputedStyle(header).display)).toBe('flex');
  expect(await page.locator('.brand img').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
});
