import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { folder, project, write } from '../support/files.js';
import { CLI } from '../support/site.js';

/** `atEnd` is code that runs on the last page. */
const site = (version, count, atEnd = '') => ({
  'www/index.tpl': `<% for (let n = 1; n <= ${count}; n++) { %><a href="/p/<%= n %>"></a><% } %>`,
  'www/p/[n].tpl': `<% if (load.params.n === '${count}') { ${atEnd} } %>${version} é <%= load.params.n %>`,
});

const pagesIn = (root) =>
  Object.fromEntries(Object.entries(filesIn(join(root, 'dist'))).filter(([name]) => name.startsWith('p/')));
const expected = (version, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`p/${n + 1}/index.html`, `${version} é ${n + 1}`]));

test('a build that fails or is killed leaves the last good output, and the next one replaces it', async () => {
  const root = project(site('old', 40));
  await run(root, 'build');
  expect(pagesIn(root)).toEqual(expected('old', 40));
  const good = filesIn(join(root, 'dist'));

  write(root, site('new', 35, "throw new Error('broken')"));
  expect((await run(root, 'build')).code).toBe(1);
  expect(filesIn(join(root, 'dist'))).toEqual(good);

  for (const signal of ['SIGTERM', 'SIGHUP', 'SIGKILL']) {
    write(root, site('new', 35, `process.kill(process.pid, '${signal}')`));
    await once(spawn(process.execPath, [CLI, 'build'], { cwd: root, stdio: 'ignore' }), 'exit');
    expect(filesIn(join(root, 'dist')))[signal === 'SIGKILL' ? 'toMatchObject' : 'toEqual'](good);
  }

  write(root, site('new', 35));
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  expect(pagesIn(root)).toEqual(expected('new', 35));
  expect(Object.keys(filesIn(join(root, 'dist')))).toHaveLength(39);
});

test('a rebuild gives what a first build would, and does not touch a page that is the same', async () => {
  const pages = (names) => Object.fromEntries(names.map((name) => [`www/${name}.tpl`, name]));
  const root = project(pages(['index', 'a/same', 'a/edited', 'a/gone', 'a/b/same', 'c/gone', 'd/x.txt', 'e/same']));
  const outside = folder({ 'same/index.html': 'e/same', 'mine.txt': 'mine' });
  await run(root, 'build');
  const { ino, mtimeMs } = statSync(join(root, 'dist/a/b/same/index.html'));
  for (const name of ['www/a/gone.tpl', 'www/c', 'www/d/x.txt.tpl', 'dist/e'])
    rmSync(join(root, name), { recursive: true });
  symlinkSync(outside, join(root, 'dist/e'));
  write(root, { ...pages(['a/new', 'd/x.txt/index']), 'www/a/edited.tpl': 'new', 'dist/a/same/stray.txt': '' });
  write(root, { 'dist/index.html': 'changed by hand' });

  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  await run(root, 'build', '--out', 'first');
  expect(filesIn(join(root, 'dist'))).toEqual(filesIn(join(root, 'first')));
  expect(statSync(join(root, 'dist/a/b/same/index.html'))).toMatchObject({ ino, mtimeMs });
  expect(Object.keys(filesIn(outside))).toEqual(['mine.txt', 'same/index.html']);
});

test('a rebuild takes over a file that someone copied from www/, but not a file of their own', async () => {
  const root = project({ 'www/index.tpl': '' });
  await run(root, 'build');
  write(root, { 'www/_redirects': '/a /b', 'dist/_redirects': '/a /mine' });
  expect(await run(root, 'build')).toMatchObject({ code: 1, stderr: expect.stringContaining('is in the way') });
  write(root, { 'dist/_redirects': '/a /b' });
  expect((await run(root, 'build')).code).toBe(0);
  write(root, { 'www/_redirects': '/a /c' });
  await run(root, 'build');
  expect(filesIn(join(root, 'dist'))._redirects).toBe('/a /c');
});

test.each([
  ['an empty folder', false],
  ['an earlier export', true],
])('of two builds at once into %s, the later one wins whole and the earlier one says so', async (_, hasExport) => {
  const root = project(site('old', 5));
  if (hasExport) await run(root, 'build');
  const hold = "console.log('held'); await new Promise((go) => process.stdin.once('data', go))";
  write(root, site('first', 20, hold));
  const first = spawn(process.execPath, [CLI, 'build'], { cwd: root });
  onTestFinished(() => first.kill());
  await once(first.stdout, 'data');

  write(root, site('second', 10));
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  const good = filesIn(join(root, 'dist'));
  first.stdin.write('go');
  const [[code], errors] = await Promise.all([once(first, 'exit'), text(first.stderr)]);
  expect([code, errors]).toEqual([1, expect.stringContaining('a later build into dist has taken over')]);
  expect(pagesIn(root)).toEqual(expected('second', 10));
  expect(filesIn(join(root, 'dist'))).toEqual(good);
});
