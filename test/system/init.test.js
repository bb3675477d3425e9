import { appendFileSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { checkout, run } from '../support/checkout.js';
import { read } from '../support/disk.js';
import { folder, PROJECT } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const byNpx = (cwd, source) => run(cwd, 'npx', '--yes', `--package=${source}`, 'matryoshka', 'init', 'site');

async function fromClone(cwd) {
  const clone = await checkout();
  appendFileSync(join(clone, 'README.md'), 'This very copy.');
  await run(clone, 'npm', 'ci');
  await run(clone, 'npx', 'matryoshka', 'init', join(cwd, 'site'));
  rmSync(clone, { recursive: true });
  return `${read(PROJECT, 'README.md')}This very copy.`;
}

async function fromTarball(cwd) {
  const packs = folder();
  await run(PROJECT, 'npm', 'pack', '--ignore-scripts', '--pack-destination', packs);
  await byNpx(cwd, join(packs, readdirSync(packs)[0]));
  rmSync(packs, { recursive: true });
  return read(PROJECT, 'README.md');
}

async function fromGit(cwd) {
  const repository = await checkout();
  await byNpx(cwd, `git+${pathToFileURL(repository)}`);
  rmSync(repository, { recursive: true });
  return read(PROJECT, 'README.md');
}

test.each([
  ['a clone', fromClone],
  ['a tarball', fromTarball],
  ['a git URL', fromGit],
])('after init from %s, npm install installs that copy, though it is gone and the site has moved', async (_, init) => {
  const parent = folder();
  const readme = await init(parent);
  const cwd = join(parent, 'moved site');
  renameSync(join(parent, 'site'), cwd);
  await run(cwd, 'npm', 'install');
  expect(read(cwd, 'node_modules/koa-matryoshka/README.md')).toBe(readme);
  const { text } = await start(['run', 'dev'], { command: 'npm', cwd });
  expect(await text('/')).toContain('Pages inside layouts');
});

test('in a package that is already there, the printed install command works', async () => {
  const cwd = folder({ 'package.json': '{ "private": true }' });
  const [, command] = /^ {2}(npm install .*)$/m.exec(await run(cwd, process.execPath, CLI, 'init'));
  await run(cwd, ...command.split(' '));
  expect(await run(cwd, 'npx', '--no', 'matryoshka', 'check')).toContain('0 errors');
});
