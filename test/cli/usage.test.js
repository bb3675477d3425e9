import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import Koa from 'koa';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { folder, PROJECT } from '../support/files.js';
import { listen } from '../support/site.js';

test('--help lists every command, with examples', async () => {
  const { code, stdout } = await run(folder(), '--help');
  expect(code).toBe(0);
  for (const name of ['init', 'dev', 'serve', 'routes', 'check', 'stubs', 'build'])
    expect(stdout).toContain(`\n  matryoshka ${name} `);
});

test("--version prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync(join(PROJECT, 'package.json')));
  expect((await run(folder(), '--version')).stdout).toBe(`${version}\n`);
});

test('suggests the command that was mistyped', async () => {
  expect(await run(folder(), 'biuld')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Did you mean build?'),
  });
});

test.each(['serve', 'dev'])('%s says that a port is in use, without a stack', async (command) => {
  const { port } = new URL((await listen(new Koa())).origin);
  const { code, stderr } = await run(folder({ 'www/index.tpl': '' }), command, '--port', port);
  expect(code).toBe(1);
  expect(stderr).toBe(
    `port ${port} is already in use on 127.0.0.1\nStop the other program, or choose another port: --port ${Number(port) + 1}\n`,
  );
});

test('points to init in a folder without a site', async () => {
  expect(await run(folder(), 'build')).toMatchObject({ code: 1, stderr: expect.stringContaining('matryoshka init') });
});

test('ends although the config keeps a timer running', async () => {
  const root = folder({
    'www/index.tpl': 'hi',
    'matryoshka.config.ts': 'export default { setup() { setInterval(() => {}, 1000) } }',
  });
  expect((await run(root, 'check')).code).toBe(0);
});

test("reports a file system's refusal in one line", async () => {
  const { code, stderr } = await run(folder({ 'www/index.tpl': 'hi', notes: '' }), 'build', '--out', 'notes/out');
  expect(code).toBe(1);
  expect(stderr).toMatch(/^ENOTDIR: .*notes.*\n$/);
});
