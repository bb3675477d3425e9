import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { onTestFinished } from 'vitest';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const paths = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const found = process.env.CHROMIUM ?? paths.find(existsSync);
  if (!found) throw new Error('These tests need Chromium. Put it on PATH, or name it in CHROMIUM.');
  return found;
}

/** A page in a new browser, closed when the test ends. */
export async function openPage(options) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-quic'] });
  onTestFinished(() => browser.close());
  const page = await browser.newPage(options);
  page.setDefaultTimeout(20_000);
  return page;
}
