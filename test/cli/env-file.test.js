import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { folder, PROJECT, project, write } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const FILES = {
  '.env': '\ufeff# A comment\r\nGREETING="good day"\r\nHOST=127.0.0.1\r\n',
  'lib.js': "if (!process.env.GREETING) throw new Error('too late');\nexport const greeting = process.env.GREETING;",
  'matryoshka.config.js': "import { greeting } from './lib.js';\nexport default { helpers: { greeting } };",
  'www/hello.tpl': '<%= greeting %>',
};

async function fromInit(files) {
  const root = folder();
  await run(root, 'init');
  write(root, { ...FILES, ...files });
  return root;
}

test('a site from init reads .env before its own code, from any folder, and git ignores the file', async () => {
  const root = await fromInit();
  for (const command of ['routes', 'check', 'stubs', 'build'])
    expect([command, await run(PROJECT, command, root)]).toMatchObject([command, { code: 0 }]);
  for (const command of ['dev', 'serve']) {
    const { text } = await start([CLI, command, root]);
    expect(await text('/hello')).toContain('good day');
  }
  execFileSync('git', ['init', '--quiet'], { cwd: root });
  expect(String(execFileSync('git', ['check-ignore', '.env'], { cwd: root }))).toBe('.env\n');
});

test('its tests may import code that needs .env', async () => {
  const { scripts, matryoshka } = JSON.parse(readFileSync(join(await fromInit(), 'package.json')));
  const root = project({
    ...FILES,
    'package.json': JSON.stringify({ type: 'module', matryoshka }),
    '.env': 'GREETING=hi',
    'test/a.test.js': "import { testSite } from 'koa-matryoshka/testing';\nimport '../lib.js'",
  });
  const [, ...flags] = scripts.test.split(' ');
  expect(String(execFileSync(process.execPath, flags, { cwd: root }))).toMatch(/pass 1/);
});

test('the environment comes before the files, and an earlier file before a later one', async () => {
  const root = folder({
    'package.json': '{ "matryoshka": { "env": [".env.local", ".missing", ".env"] } }',
    '.env.local': 'A=local\nB=local',
    '.env': 'A=shared\nB=shared\nC=shared',
    'www/index.tpl': '<%= [process.env.A, process.env.B, process.env.C].join() %>',
  });
  const { text } = await start([CLI, 'serve', root], { env: { A: 'own' } });
  expect(await text('/')).toBe('own,local,shared');
});

test('PORT counts, unless --port is given', async () => {
  const root = await fromInit({ '.env': 'GREETING=hi\nPORT=none' });
  expect(await run(root, 'serve')).toMatchObject({ code: 1, stderr: 'A port is a number from 0 to 65535.\n' });
  const { text } = await start([CLI, 'serve', root, '--port', '0'], { env: { PORT: undefined } });
  expect(await text('/hello')).toBe('hi');
});

test.each([
  ['{ "type": "module" }', 'too late'],
  ['{ "matryoshka": { "env": true } }', 'takes only "env"'],
  ['{ "matryoshka": { "envFile": ".env" } }', 'takes only "env"'],
])('with the package.json %s, .env is not read', async (manifest, message) => {
  const { code, stderr } = await run(folder({ ...FILES, 'package.json': manifest }), 'routes');
  expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
});
