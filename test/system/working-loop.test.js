import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { folder, PROJECT, write } from '../support/files.js';
import { CLI, serve, start } from '../support/site.js';

test('from the packed package: init, dev, edit, break, fix', async () => {
  const [packs, root] = [folder(), folder()];
  const npm = (cwd, ...args) => execFileSync('npm', args, { cwd, encoding: 'utf8' });
  const pack = join(
    packs,
    npm(PROJECT, 'pack', '--ignore-scripts', '--silent', '--pack-destination', packs).trim().split('\n').at(-1),
  );
  npm(root, 'exec', '--yes', `--package=${pack}`, '--', 'matryoshka', 'init');
  npm(root, 'install', '--prefer-offline', pack);
  const { origin } = await start(['run', 'dev'], { command: 'npm', cwd: root });
  const page = await openPage();
  const edit = (name, from, to) => write(root, { [name]: readFileSync(join(root, name), 'utf8').replace(from, to) });
  const heading = (name) => page.getByRole('heading', { name, level: 1 }).waitFor();

  await page.goto(origin);
  await heading('Pages inside layouts');
  edit('tpl/main.tpl', /<h1>.*<\/h1>/, '<h1>Edited</h1>');
  await heading('Edited');

  edit('www/_assets/site.css', /$/, 'h1 { color: rgb(1, 2, 3) }');
  await page.waitForFunction(() => getComputedStyle(document.querySelector('h1')).color === 'rgb(1, 2, 3)');

  edit('tpl/main.tpl', 'Edited', '<%= it.cart.size %>');
  await heading("reading 'size'");
  expect(await page.locator('mark').textContent()).toBe('2 | <h1><%= it.cart.size %></h1>');
  edit('tpl/main.tpl', '<%= it.cart.size %>', '<%= word %>');
  await heading('word is not defined');
  edit('matryoshka.config.js', 'export default {', "export default { helpers: { word: 'From the config' },");
  await heading('From the config');
});

test("in a host's own app, the bar folds, keeps to itself, and an edit to server code shows", async () => {
  const server = (word) => `export default { get: () => ({ word: '${word}' as string }) }`;
  const files = {
    'www/index.server.ts': server('one'),
    'www/index.tpl': '<!doctype html><link rel="stylesheet" href="/a.css"><body><h2><%= it.word %></h2></body>',
    'www/a.css': 'summary, li { display: none !important } body > :last-child { color: rgb(1, 2, 3) }',
  };
  const { origin, root } = await serve(files, {
    dev: true,
    prepend: (_, ctx) => ctx.set('Content-Security-Policy', "default-src 'self'"),
  });
  const page = await openPage();
  await page.goto(origin);
  const doll = page.getByText('www/index.tpl');
  expect(await page.evaluate(() => getComputedStyle(document.querySelector('h2')).color)).toBe('rgb(1, 2, 3)');
  expect(await doll.isVisible()).toBe(false);
  await page.getByText('1 doll').click();
  await doll.waitFor();

  write(root, { 'www/index.server.ts': server('second') });
  await page.getByRole('heading', { name: 'second' }).waitFor();
  await doll.waitFor();
  await page.getByText('1 doll').click();
  expect(await doll.isVisible()).toBe(false);
});

test('on a terminal, build shows progress, and NO_COLOR turns colour off', () => {
  const root = folder({ 'www/index.tpl': 'hi' });
  const onTerminal = (env) =>
    execFileSync('script', ['-qec', `"${process.execPath}" "${CLI}" build`, '/dev/null'], {
      cwd: root,
      encoding: 'utf8',
      env: { ...process.env, TERM: 'xterm', ...env },
    });
  expect(onTerminal({ NO_COLOR: '' })).toContain('\x1b[32mBuilt');
  const plain = onTerminal({ NO_COLOR: '1' });
  expect(plain).toContain('1 of 1  /');
  expect(plain).not.toContain('\x1b[32m');
});
