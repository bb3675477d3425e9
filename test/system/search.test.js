import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { run } from '../support/checkout.js';
import { read } from '../support/disk.js';
import { blocksOf } from '../support/docs.js';
import { folder, PROJECT, write } from '../support/files.js';
import { CLI } from '../support/site.js';
import { staticHost } from '../support/static-host.js';

test('the recipe for Pagefind gives the manual a search, on a phone too', async () => {
  const blocks = blocksOf(read(PROJECT, 'docs/recipes.md'));
  const part = (name) => blocks.find(({ words }) => words.pagefind === name).text;
  const root = folder();
  await run(root, process.execPath, CLI, 'init', '--example', 'manual');
  await run(root, 'npm', 'install', '--save-dev', 'pagefind');
  write(root, {
    'package.json': JSON.stringify({ ...JSON.parse(read(root, 'package.json')), scripts: JSON.parse(part('scripts')) }),
    'www/_layout.tpl': read(root, 'www/_layout.tpl').replace('<article>', part('box')),
  });
  await run(root, 'npm', 'run', 'build');
  // The second build finds Pagefind's folder in its own.
  await run(root, 'npm', 'run', 'build', '--', '--base', '/m');
  expect(await run(root, 'npm', 'run', 'check')).toContain('0 errors, 0 warnings');

  const { origin } = await staticHost(join(root, 'dist'), '/m');
  const page = await openPage({ viewport: { width: 360, height: 700 } });
  await page.goto(`${origin}/m/`);
  await page.locator('pagefind-searchbox input').fill('static host');
  await page.locator('pagefind-searchbox a', { hasText: 'Publishing' }).first().click();
  await page.waitForURL(/\/m\/start\/publishing\//);
  expect(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth)).toBe(true);
  await page.getByRole('link', { name: 'Next Writing' }).click();
  await page.getByRole('heading', { name: 'Writing' }).waitFor();
  await page.locator('pagefind-searchbox input').fill('overview');
  await page.locator('pagefind-searchbox a').first().waitFor();
  expect(await page.locator('pagefind-searchbox').textContent()).not.toContain('no such page');
});
