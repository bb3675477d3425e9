import sharp from 'sharp';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { project } from '../support/files.js';
import { CLI, start } from '../support/site.js';

test('a browser loads the copy that fits its screen, upright, from a server with a small heap', async () => {
  const photo = sharp({ create: { width: 4000, height: 3000, channels: 3, background: 'teal' } });
  const root = project({
    'matryoshka.config.js': 'export default { images: true, markdown: true }',
    'www/_layout.tpl': '<!doctype html><style>img { max-width: 100%; height: auto }</style><%= load.body %>',
    'www/index.md': '![Tea](<tea, 50%25.jpg>)',
    'www/tea, 50%.jpg': await photo.withMetadata({ orientation: 6 }).jpeg().toBuffer(),
  });
  const site = await start(['--max-old-space-size=256', CLI, 'serve'], { cwd: root });
  const page = await openPage();
  for (const [width, copy] of [
    [400, 480],
    [1200, 1440],
  ]) {
    await page.setViewportSize({ width, height: 800 });
    await page.goto(`${site.origin}/?${width}`);
    await page.waitForFunction(() => document.images[0].naturalWidth > 0);
    const shown = await page.evaluate(() => {
      const { currentSrc, naturalWidth, naturalHeight } = document.images[0];
      return { currentSrc, ratio: naturalWidth / naturalHeight };
    });
    expect(shown).toEqual({ currentSrc: expect.stringContaining(`.${copy}.webp`), ratio: expect.closeTo(0.75) });
  }
});
