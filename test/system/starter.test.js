import { cpSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { checkout, run } from '../support/checkout.js';
import { read, tree } from '../support/disk.js';
import { folder, PROJECT } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const PAGES = ['/', '/contact/', '/guide/', '/guide/folders/', '/guide/links/', '/news/'];

function starter() {
  const root = folder();
  for (const name of ['tpl', 'www']) cpSync(join(PROJECT, name), join(root, name), { recursive: true });
  return root;
}

/** Follows the links from `/`, and gives the pages that it met. */
async function crawl({ get }) {
  const paths = new Set(['/']);
  for (const path of paths) {
    const { status, text } = await get(path);
    expect(status, path).toBe(200);
    for (const [, href] of text.matchAll(/ (?:href|src)="(\/[^"]*)"/g)) paths.add(href);
  }
  return [...paths].filter((path) => path.endsWith('/')).sort();
}

test('on a fresh clone, npm start alone serves the site and leaves git clean', async () => {
  const cwd = await checkout();
  const server = await start(['start'], { command: 'npm', cwd, env: { npm_config_prefer_offline: 'true' } });
  expect(await crawl(server)).toEqual(PAGES);
  expect((await server.get('/none')).status).toBe(404);
  expect(server.output()).not.toContain('matryoshka warn');
  expect(await run(cwd, 'git', 'status', '--porcelain')).toBe('');
});

test('with its stubs deleted, each link works and writes the committed stub again', async () => {
  const root = starter();
  for (const name of ['news', 'contact', 'guide']) rmSync(join(root, 'www', name), { recursive: true });
  expect(await crawl(await start([CLI, 'serve', root]))).toEqual(PAGES);
  expect(tree(join(root, 'www'))).toEqual(tree(join(PROJECT, 'www')));
  for (const path of PAGES) expect(read(root, `www${path}index.tpl`)).toBe(read(PROJECT, `www${path}index.tpl`));
});

test.each([
  ['a phone', { width: 320, height: 640 }],
  ['a desktop', { width: 1280, height: 800 }],
])('works in Chromium on %s', async (_, viewport) => {
  const { origin } = await start([CLI, 'serve', starter()]);
  const page = await openPage({ viewport });
  const problems = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  for (const path of PAGES) {
    await page.goto(origin + path);
    const look = await page.evaluate(() => ({
      overflows: document.documentElement.scrollWidth > innerWidth,
      isStyled: getComputedStyle(document.querySelector('header')).display === 'flex',
      hasImages: [...document.images].every((image) => image.naturalWidth > 0),
    }));
    expect(look, path).toEqual({ overflows: false, isStyled: true, hasImages: true });
  }
  for (const [label, path] of [
    ['Home', '/'],
    ['News', '/news/'],
    ['Contact', '/contact/'],
    ['Guide', '/guide/'],
  ]) {
    await page.locator('header nav').getByText(label).click();
    await page.waitForURL(origin + path);
    expect(await page.locator('[aria-current=page]').textContent()).toBe(label);
  }
  expect(await page.title()).toBe('Three layouts deep · Matryoshka');
  expect(await page.locator('main .doll .doll .doll').count()).toBe(1);
  expect(problems).toEqual([]);
  expect((await page.goto(`${origin}/none`)).status()).toBe(404);
  expect(await page.title()).toBe('Not found · Matryoshka');
});

test('npm run example custom-handlers serves its routes', async () => {
  const { get, text } = await start(['run', 'example', 'custom-handlers'], { command: 'npm' });
  expect(await text('/')).toContain('<h1>Hello, stranger!</h1>');
  expect(await text('/hello/%3CAnn%3E')).toMatch(
    /<title>Hello, &lt;Ann&gt;<\/title>[\s\S]*<h1>Hello, &lt;Ann&gt;!<\/h1>/,
  );
  expect(JSON.parse(await text('/api/time'))).toEqual({ now: expect.any(String) });
  expect((await get('/none')).status).toBe(404);
});
