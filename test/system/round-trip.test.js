import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { records, serveEditor, ZONES } from '../support/round-trip.js';

test('Chromium sends an untouched form back with the saved values, whatever the zones are', async () => {
  const page = await openPage({ timezoneId: 'Asia/Kolkata' });
  for (const [seed, zone] of ZONES.entries()) {
    const { site, state } = await serveEditor(zone);
    for (const [index, saved] of fc.sample(records, { seed, numRuns: 4 }).entries()) {
      state.saved = saved;
      await page.goto(`${site.origin}/?type=${index % 2 ? 'multipart/form-data' : ''}`);
      expect(await page.$$eval('form :invalid', (inputs) => inputs.map((input) => input.outerHTML))).toEqual([]);
      await Promise.all([page.waitForNavigation(), page.click('button')]);
      expect([await page.textContent('output'), state.body]).toEqual(['{}', saved]);
    }
  }
});

test('Chromium refuses the bounds that a schema leaves out, and turns off a box whose default is true', async () => {
  const page = await openPage();
  const { site, state } = await serveEditor('UTC');
  state.saved = { ...fc.sample(records, { seed: 1, numRuns: 1 })[0], news: true, maybe: true };
  await page.goto(site.origin);
  const allowed = [];
  for (const text of ['0', '1', '0.001']) {
    await page.fill('[name=share]', text);
    allowed.push(await page.$eval('[name=share]', (input) => input.validity.valid));
  }
  for (const name of ['news', 'maybe']) await page.uncheck(`[name=${name}][type=checkbox]`);
  await Promise.all([page.waitForNavigation(), page.click('button')]);
  expect([allowed, state.body.news, state.body.maybe]).toEqual([[false, false, true], false, false]);
});
