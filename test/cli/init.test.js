import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { folder, write } from '../support/files.js';

test('writes a site that passes its own check', async () => {
  const parent = folder();
  const { code, stdout } = await run(parent, 'init', 'My Site');
  const files = filesIn(join(parent, 'My Site'));
  expect(code).toBe(0);
  expect(stdout).toContain('cd "My Site"');
  expect(stdout).toContain('npm run dev');
  expect(JSON.parse(files['package.json'])).toMatchObject({
    name: 'my-site',
    type: 'module',
    scripts: { dev: 'matryoshka dev', start: 'matryoshka serve' },
  });
  expect(JSON.parse(files['.vscode/settings.json'])['files.associations']).toEqual({ '*.tpl': 'html' });
  expect(Object.keys(files)).toEqual(
    expect.arrayContaining(['matryoshka.config.js', 'tpl/default.tpl', 'www/news/index.tpl']),
  );
  expect(await run(parent, 'check', 'My Site')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('0 errors, 0 warnings'),
    stderr: '',
  });
});

test('turns on components and permalinks', async () => {
  const root = folder();
  await run(root, 'init');
  write(root, {
    'tpl/components/card.tpl': '<b><%= it.title %></b>',
    'www/tea.md': '---\npermalink: /drinks/\n---\n<x-card title="Tea" />',
  });
  await run(root, 'build');
  expect(filesIn(root)['dist/drinks/index.html']).toContain('<b>Tea</b>');
});

test('overwrites nothing', async () => {
  const mine = { 'package.json': '{}', 'tpl/main.tpl': 'mine', 'matryoshka.config.js': '// mine', '.gitignore': 'x' };
  const root = folder(mine);
  const { stdout } = await run(root, 'init');
  expect(filesIn(root)).toMatchObject(mine);
  expect(filesIn(root)).not.toHaveProperty(['matryoshka.config.ts']);
  expect(stdout).toContain('kept  tpl/main.tpl');
});

test('writes a config that loads in a CommonJS package', async () => {
  const root = folder({ 'package.json': '{ "type": "commonjs" }' });
  await run(root, 'init');
  expect(await run(root, 'check')).toMatchObject({ code: 0, stderr: '' });
});
