import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { newShop } from '../support/docs.js';
import { CLI, start } from '../support/site.js';

test.each(['serve', 'dev'])('the shop of the recipes works in a browser, under %s', async (command) => {
  const root = newShop();
  const env = { SESSION_KEY: 'a key for this test', DATABASE: join(root, 'shop.db') };
  const { origin } = await start([CLI, command, root, '--port', '0'], { env });
  await fetch(`${origin}/seed`, { method: 'POST' });
  const page = await openPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));

  await page.goto(origin);
  await page.getByLabel('Search').fill('Tea 27');
  await expect.poll(() => page.locator('#teas a').allTextContents(), { timeout: 10_000 }).toEqual(['Tea 27']);
  expect(page.url()).toBe(`${origin}/`);

  const ticker = await openPage();
  await Promise.all([ticker.waitForResponse(/prices/), ticker.goto(`${origin}/ticker`)]);

  await page.getByText('Tea 27').click();
  await page.getByLabel('Name').fill('ann');
  await page.getByLabel('Password').fill('oolong');
  await page.getByRole('button', { name: 'Log in' }).click();
  await page.getByLabel('Price').fill('4.25');
  await page.getByRole('button', { name: 'Save' }).click();
  expect(await page.getByRole('status').first().textContent()).toBe('Tea 27 is saved');
  await ticker.getByText('Tea 27 now costs 4.25.').waitFor();
  expect(faults).toEqual([]);
});

test('rows are added and removed, and an error stands at its row', async () => {
  const root = newShop();
  const env = { SESSION_KEY: 'a key for this test', DATABASE: join(root, 'shop.db') };
  const { origin, text } = await start([CLI, 'serve', root, '--port', '0'], { env });
  await fetch(`${origin}/seed`, { method: 'POST' });
  const page = await openPage();
  const submit = (name) => Promise.all([page.waitForNavigation(), page.getByRole('button', { name }).click()]);
  await page.goto(`${origin}/stock/`);
  await page.getByLabel('Name').fill('ann');
  await page.getByLabel('Password').fill('oolong');
  await submit('Log in');

  for (const [index, name] of ['Sencha', 'Dropped', 'Matcha'].entries()) {
    if (index > 0) await page.getByText('Add a row').click();
    await page.getByLabel('Name').nth(index).fill(name);
    await page
      .getByLabel('Price')
      .nth(index)
      .fill(index === 2 ? '' : '2.5');
  }
  await page.getByText('Remove').nth(1).click();
  await page.$eval('form', (form) => form.setAttribute('novalidate', ''));
  await submit('Save');
  const rows = await page.locator('form p').allTextContents();
  expect(rows.map((row) => row.includes('Give a price'))).toEqual([false, true]);
  await page.getByLabel('Price').nth(1).fill('3');
  await submit('Save');
  expect([await text('/?q=cha'), await text('/?q=Dropped')]).toEqual([
    expect.stringMatching(/Sencha.*Matcha|Matcha.*Sencha/s),
    expect.not.stringContaining('>Dropped<'),
  ]);
});
