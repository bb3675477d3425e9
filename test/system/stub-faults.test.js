import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read, stub, tree } from '../support/disk.js';
import { folder } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const COUNT = 5000;
const WAIT = { timeout: 200_000, interval: 1 };

function site(files) {
  // Every other stub has a folder of its own. Before the last the page can hold, so that a kill never comes too late.
  const links = `<%
    for (let n = 0; n < ${COUNT}; n++) {
      if (n === ${COUNT - 1} && load.ctx.query.hold) await new Promise(() => {})
      create.file(n % 2 ? '/p/' + n + '.html' : '/p/' + n + '/', 'page.tpl')
    }
  %>made`;
  return folder({ 'www/index.tpl': links, 'tpl/page.tpl': 'page <%= load.ctx.path %>', ...files });
}

const filesOf = (root) => tree(join(root, 'www/p')).filter((name) => !name.endsWith('/'));
const stubsOf = (root) => filesOf(root).filter((name) => name.endsWith('.tpl'));
const brokenOf = (root) => stubsOf(root).filter((name) => read(root, `www/p/${name}`) !== stub('page.tpl'));

async function expectAllServed({ origin, text }) {
  expect(await text('/')).toBe('made');
  let next = 0;
  async function client() {
    for (let n = next++; n < COUNT; n = next++) {
      const path = n % 2 ? `/p/${n}.html` : `/p/${n}/`;
      expect(await (await fetch(origin + path)).text()).toBe(`page ${path}`);
    }
  }
  await Promise.all(Array.from({ length: 8 }, client));
}

test('killed while it writes 5,000 stubs, it leaves each whole or absent, and the next start serves all', async () => {
  const root = site();
  for (const reached of [100, 1000, 2500]) {
    const { get, child, exited } = await start([CLI, 'serve', root]);
    const cut = get('/?hold=1').catch(({ code }) => code);
    await expect.poll(() => existsSync(join(root, `www/p/${reached}/index.tpl`)), WAIT).toBe(true);
    child.kill('SIGKILL');
    await exited;
    expect(await cut).toBe('ECONNRESET');
    expect(stubsOf(root).length).toBeGreaterThan(reached);
    expect(stubsOf(root).length).toBeLessThan(COUNT);
    expect(brokenOf(root)).toEqual([]);
  }
  await expectAllServed(await start([CLI, 'serve', root]));
  expect([stubsOf(root).length, brokenOf(root)]).toEqual([COUNT, []]);
});

test('when every write fails, it serves from memory with one warning, and the next start writes all', async () => {
  const root = site({ 'www/p/0/index.tpl': stub('old.tpl') });
  // Unlike permissions, this limit binds root too. As on a full disk, a file can be made but not filled.
  const full = await start(['-c', 'ulimit -f 0 && exec "$@"', 'sh', process.execPath, CLI, 'serve', root], {
    command: 'sh',
  });
  await expectAllServed(full);
  expect(full.output().match(/stubs are kept in memory: EFBIG/g)).toHaveLength(1);
  expect([filesOf(root), read(root, 'www/p/0/index.tpl')]).toEqual([['0/index.tpl'], stub('old.tpl')]);

  await expectAllServed(await start([CLI, 'serve', root]));
  expect([filesOf(root).length, brokenOf(root)]).toEqual([COUNT, []]);
});
