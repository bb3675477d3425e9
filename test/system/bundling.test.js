import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import Koa from 'koa';
import mount from 'koa-mount';
import send from 'send';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { run } from '../support/cli.js';
import { PROJECT, project, write } from '../support/files.js';
import { CLI, listen, serve, start } from '../support/site.js';

const OPTIONS = { bundle: true, lang: { default: 'en', available: ['de'], urls: true } };
const SVG = '<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7"/>';

function siteWithNotyf() {
  const root = project({
    'matryoshka.config.js': `export default ${JSON.stringify(OPTIONS)}`,
    'lib/words.json': '{ "saved": "Saved" }',
    'www/_layout.tpl':
      '<!doctype html><head><link rel="icon" href="data:,"><%= assets() %></head><body><%= load.body %></body>',
    'www/index.tpl': "<%= widget('_save') %>",
    'www/_assets/lib/toasts.ts': `import { Notyf } from 'notyf';
      import 'notyf/notyf.min.css';
      export const toasts: Notyf = new Notyf({ duration: 0 });`,
    'www/_assets/site.ts': `import { toasts } from './lib/toasts.js';
      toasts.success('Welcome');
      export default 'site';`,
    'www/_save/index.tpl': '<button>Save</button><img alt=""><p></p>',
    'www/_save/_assets/dot.svg': SVG,
    'www/_save/_assets/save.ts': `import 'notyf/notyf.min.css';
      import dot from './dot.svg';
      document.querySelector('img')!.src = dot;
      document.querySelector('button')!.onclick = async () => {
        (await import('./lib/late')).save();
        document.querySelector('p')!.textContent = (await import('../../_assets/site')).default;
      };`,
    'www/_save/_assets/lib/late.ts': `import { toasts } from '../../../_assets/lib/toasts';
      import words from '../../../../lib/words.json';
      export const save = () => toasts.success(words.saved);`,
  });
  symlinkSync(join(PROJECT, 'node_modules/notyf'), join(root, 'node_modules/notyf'), 'junction');
  return root;
}

async function use(url) {
  const page = await openPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('response', (response) => response.status() >= 400 && faults.push(response.url()));
  await page.goto(url);
  await page.getByRole('button', { name: 'Save' }).click();
  await page.locator('p', { hasText: 'site' }).waitFor();
  expect(await page.locator('.notyf__message').allTextContents()).toEqual(['Welcome', 'Saved']);
  // Each run of toasts.ts would add a container.
  expect(await page.locator('.notyf').evaluateAll((all) => all.map((one) => getComputedStyle(one).position))).toEqual([
    'fixed',
  ]);
  expect(await page.locator('link[href*="notyf"]').count()).toBe(1);
  await page.waitForFunction(() => document.querySelector('img').naturalWidth === 7);
  expect(faults).toEqual([]);
  return page;
}

test('a package and its CSS run once for a page and its widget, mounted and under a language prefix', async () => {
  const { origin } = await serve({}, { ...OPTIONS, root: siteWithNotyf() }, (app, site) =>
    app.use(mount('/a/b', site)),
  );
  await use(`${origin}/a/b/de/`);
});

test('the same runs from an export under a sub-path', async () => {
  const root = siteWithNotyf();
  expect(await run(root, 'build', '--base', '/sub', '--out', 'public/sub')).toMatchObject({ code: 0, stderr: '' });
  const files = new Koa().use((ctx) => {
    ctx.respond = false;
    ctx.status = 200;
    send(ctx.req, ctx.path, { root: join(root, 'public') }).pipe(ctx.res);
  });
  await use(`${(await listen(files)).origin}/sub/de/`);
});

test('in dev, the browser follows an imported file through a fault and its fix', async () => {
  const root = siteWithNotyf();
  const page = await use((await start([CLI, 'dev', root])).origin);
  write(root, { 'lib/words.json': '{ "saved": }' });
  await page.getByText('words.json:1:12').waitFor();
  write(root, { 'lib/words.json': '{ "saved": "Stored" }' });
  await page.getByRole('button', { name: 'Save' }).click();
  await page.locator('.notyf__message', { hasText: 'Stored' }).waitFor();
});

test.each([false, true])('workers of both types run, and imports keep their order (dev: %s)', async (dev) => {
  const files = {
    'www/index.tpl': '<!doctype html><%= assets() %>',
    'www/other/_assets/other.ts': "import '../../_assets/lib/widget'",
    'www/_assets/site.ts': `import './lib/setup';
      import { seen } from './lib/widget';
      const workers = [
        new Worker(new URL('./lib/read.ts', import.meta.url)),
        new Worker(new URL('./lib/read.ts', import.meta.url), { type: 'module' }),
      ];
      const answers = workers.map((worker) => new Promise((resolve) => worker.addEventListener('message', resolve)));
      document.title = [seen, ...(await Promise.all(answers)).map(({ data }) => data)].join();`,
    'www/_assets/lib/setup.ts': "Object.assign(window, { setting: 'set' })",
    'www/_assets/lib/widget.ts': 'export const seen = window.setting',
    'www/_assets/lib/read.ts': `fetch(new URL('./50%.txt', import.meta.url))
      .then((response: Response) => response.text())
      .then((text) => postMessage(text));`,
    'www/_assets/lib/50%.txt': 'read',
  };
  const site = await serve(files, { bundle: true, dev }, (app, inner) => app.use(mount('/shop', inner)));
  const page = await openPage();
  await page.goto(`${site.origin}/shop/`);
  await page.waitForFunction(() => document.title);
  expect(await page.title()).toBe('set,read,read');
});
