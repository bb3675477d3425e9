import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { project, write } from '../support/files.js';
import { CLI } from '../support/site.js';

/** Enough pages for the thread that writes files. `atEnd` is code that runs on the last page. */
const site = (version, count, atEnd = '') => ({
  'www/index.tpl': `<% for (let n = 1; n <= ${count}; n++) { %><a href="/p/<%= n %>"></a><% } %>`,
  'www/p/[n].tpl': `<% if (load.params.n === '${count}') { ${atEnd} } %>${version} é <%= load.params.n %>`,
});

const pagesIn = (root) =>
  Object.fromEntries(Object.entries(filesIn(join(root, 'dist'))).filter(([name]) => name.startsWith('p/')));
const expected = (version, count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`p/${n + 1}/index.html`, `${version} é ${n + 1}`]));

test('a large build that fails or is killed leaves the last good output, and the next one replaces it', async () => {
  const root = project(site('old', 400));
  await run(root, 'build');
  expect(pagesIn(root)).toEqual(expected('old', 400));
  const good = filesIn(join(root, 'dist'));

  write(root, site('new', 350, "throw new Error('broken')"));
  expect((await run(root, 'build')).code).toBe(1);
  expect(filesIn(join(root, 'dist'))).toEqual(good);

  for (const signal of ['SIGTERM', 'SIGKILL']) {
    write(root, site('new', 350, `process.kill(process.pid, '${signal}')`));
    await once(spawn(process.execPath, [CLI, 'build'], { cwd: root, stdio: 'ignore' }), 'exit');
    expect(filesIn(join(root, 'dist')))[signal === 'SIGTERM' ? 'toEqual' : 'toMatchObject'](good);
  }

  write(root, site('new', 350));
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  expect(pagesIn(root)).toEqual(expected('new', 350));
  expect(Object.keys(filesIn(join(root, 'dist')))).toHaveLength(354);
});

test('a file that the thread cannot write fails the build', async () => {
  const block = "process.getBuiltinModule('fs').writeFileSync('dist/.matryoshka-next/p/300', '')";
  const { code, stderr } = await run(project(site('new', 300, block)), 'build');
  expect([code, stderr]).toEqual([1, expect.stringContaining('cannot write the export')]);
});
