import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import send from 'send';
import { expect, onTestFinished, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { run } from '../support/cli.js';
import { folder, PROJECT, write } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const PHONE = { viewport: { width: 360, height: 700 } };

async function newBlog() {
  const root = join(folder(), 'blog');
  await run(PROJECT, 'init', root, '--example', 'blog');
  return root;
}

const fits = (page) => page.evaluate(() => document.documentElement.scrollWidth <= innerWidth);

test('the exported blog can be browsed on a phone, from a file server under a base path', async () => {
  const out = folder();
  await run(await newBlog(), 'build', '--out', join(out, 'notes'), '--base', '/notes');
  const server = createServer((request, response) => send(request, request.url, { root: out }).pipe(response));
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const page = await openPage(PHONE);
  const failed = [];
  page.on('response', (response) => response.status() >= 400 && failed.push(response.url()));
  const follow = async (name) => {
    await page
      .getByRole('link', { name: new RegExp(`^${name}`) })
      .first()
      .click();
    await page.waitForLoadState();
    expect(await fits(page)).toBe(true);
    return page.url().replace(/^.*?\/notes/, '');
  };

  await page.goto(`http://127.0.0.1:${server.address().port}/notes/`);
  expect([await follow('Older'), await follow('wood'), await follow('Older'), await follow('Deutsch')]).toEqual([
    '/page/2/',
    '/tags/wood/',
    '/tags/wood/page/2/',
    '/de/tags/wood/page/2/',
  ]);
  await follow('Werkstattnotizen');
  await follow('Einen Beitrag schreiben');
  expect(await page.locator('img').evaluate((image) => image.naturalWidth)).toBe(640);
  const colour = () =>
    page
      .locator('.shiki .line span')
      .nth(1)
      .evaluate((span) => getComputedStyle(span).color);
  const light = await colour();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await colour()).not.toBe(light);
  await follow('English');
  expect(await follow('a heading in another post')).toBe('/posts/choosing-wood/#drying');
  expect(failed).toEqual([]);
});

test('in dev, the browser shows an edited post, and a new one in the list', async () => {
  const root = await newBlog();
  const { origin } = await start([CLI, 'dev', root]);
  const page = await openPage();
  const save = (name, title) =>
    write(root, { [`www/posts/${name}.md`]: `---\ntitle: ${title}\ndate: 2030-01-01\n---\n` });
  await page.goto(`${origin}/posts/three-coats`);
  save('three-coats', 'Four coats');
  await page.getByRole('heading', { name: 'Four coats' }).waitFor();
  await page.goto(origin);
  save('new', 'A new post');
  await page.getByRole('link', { name: 'A new post' }).waitFor();
  expect(await page.locator('main h2').allTextContents()).toEqual([
    'A new post',
    'Four coats',
    'Plans for next spring',
  ]);
});

test('the docs example leads from its list of pages to a section, on a phone too', async () => {
  const { origin } = await start([join(PROJECT, 'scripts/example.js'), 'docs']);
  const page = await openPage(PHONE);
  await page.goto(origin);
  await page.getByRole('navigation', { name: 'All pages' }).getByRole('link', { name: 'A blog or a manual' }).click();
  await page.getByRole('navigation', { name: 'On this page' }).getByRole('link', { name: 'A sitemap' }).click();
  expect([await page.locator(':target').textContent(), await fits(page)]).toEqual(['A sitemap', true]);
});
