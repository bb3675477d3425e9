// Builds changed copies of the source, to show that a feature is one folder and a few lines.
import { cpSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/checkout.js';
import { folder, PROJECT, write } from '../support/files.js';
import { start } from '../support/site.js';

const SITE = { 'www/index.tpl': "page <%= embed('side') %>", 'www/side.tpl': 'side' };

async function serveChanged(change, files) {
  const root = folder();
  for (const name of ['src', 'scripts', 'package.json', 'tsconfig.json'])
    cpSync(join(PROJECT, name), join(root, name), { recursive: true });
  symlinkSync(join(PROJECT, 'node_modules'), join(root, 'node_modules'), 'junction');
  change(root, (name, edit) => write(root, { [name]: edit(readFileSync(join(root, name), 'utf8')) }));
  for (const script of ['check-imports.js', 'build.js']) await run(root, process.execPath, `scripts/${script}`);
  return start([join(root, 'dist/cli/main.js'), 'serve', folder(files)]);
}

test('the feature in docs/architecture.md works', async () => {
  const [, path, source] = /```ts source=(\S+)\n(.*?)```/s.exec(
    readFileSync(join(PROJECT, 'docs/architecture.md'), 'utf8'),
  );
  const site = await serveChanged(
    (root, edit) => {
      write(root, { [path]: source });
      edit(
        'src/matryoshka.ts',
        (text) => `import { timing } from './features/timing/index.js';\n${text.replace('Feature[] = [', '$&timing,')}`,
      );
    },
    { ...SITE, 'matryoshka.config.mjs': 'export default { timing: true }' },
  );
  expect((await site.get('/')).headers['server-timing']).toMatch(/^action;desc="side";dur=[\d.]+, action;desc="index"/);
});

test('the features that no other uses can be deleted, with the lines that name them', async () => {
  const names = ['blocks', 'dev', 'feeds', 'filters', 'pagination'];
  const naming = new RegExp(`^(?:.*features/(?:${names.join('|')})/|  (?:${names.join('|')}), //).*\\n`, 'gm');
  const site = await serveChanged((root, edit) => {
    for (const name of names) rmSync(join(root, 'src/features', name), { recursive: true });
    for (const file of ['src/matryoshka.ts', 'src/index.ts']) edit(file, (text) => text.replace(naming, ''));
  }, SITE);
  expect(await site.text('/')).toBe('page side');
});
