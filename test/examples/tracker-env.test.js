import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { project, write } from '../support/files.js';

test('a copy from init takes the place of its database from .env', async () => {
  const root = project({}, ['node-sqlite3-wasm']);
  await run(root, 'init', 'site', '--example', 'tracker');
  const site = join(root, 'site');
  write(site, { '.env': 'TRACKER_DB=elsewhere/issues.sqlite' });
  expect((await run(site, 'routes')).code).toBe(0);
  expect(['elsewhere/issues.sqlite', 'data'].map((path) => existsSync(join(site, path)))).toEqual([true, false]);
});
