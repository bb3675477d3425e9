import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { run } from '../support/checkout.js';
import { folder, write } from '../support/files.js';
import { CLI } from '../support/site.js';

const TYPED = {
  'state.ts': "import 'koa';\ndeclare module 'koa' { interface DefaultState { shop: { name: string } } }",
};

async function newSite() {
  const cwd = folder();
  await run(cwd, process.execPath, CLI, 'init');
  return cwd;
}

test('npm ci --omit=dev installs no TypeScript', async () => {
  const cwd = await newSite();
  await run(cwd, 'npm', 'install', '--package-lock-only');
  await run(cwd, 'npm', 'ci', '--omit=dev');
  expect(['typescript', '@typescript'].filter((name) => existsSync(join(cwd, 'node_modules', name)))).toEqual([]);
  expect(await run(cwd, 'npm', 'run', 'build')).toContain('Built');
});

test.each([
  ['pnpm', 'pnpm@12', 'node_modules/.pnpm'],
  ['yarn', '@yarnpkg/cli-dist@4', '.pnp.cjs'],
])('a site from init installs, builds and checks its types with %s', async (name, source, trace) => {
  const tools = folder({ 'package.json': '{}' });
  await run(tools, 'npm', 'install', source);
  vi.stubEnv('YARN_NPM_REGISTRY_SERVER', (await run(tools, 'npm', 'config', 'get', 'registry')).trim());
  vi.stubEnv('YARN_ENABLE_IMMUTABLE_INSTALLS', 'false');
  vi.stubEnv('YARN_ENABLE_TELEMETRY', 'false');
  const cwd = await newSite();
  const manager = (...args) => run(cwd, join(tools, 'node_modules/.bin', name), ...args);
  await manager('install');
  expect(existsSync(join(cwd, trace))).toBe(true);
  expect(await manager('run', 'build')).toContain('Built');
  expect(await manager('run', 'test')).toMatch(/pass 1/);

  write(cwd, { ...TYPED, 'www/typo.tpl': '<%= load.ctx.state.shop?.name %>\n<%= load.ctx.state.shop?.nmae %>' });
  const fault = /www\/typo\.tpl:2:\d+ error: Property 'nmae'.*: 1 error/s;
  await expect(manager('run', 'check')).rejects.toThrow(fault);
  rmSync(join(cwd, 'tsconfig.json'));
  await expect(manager('run', 'check', '--types')).rejects.toThrow(fault);
});
