import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));

/** Writes `{ 'tpl/main.tpl': 'text' }` below `root`. */
export function write(root, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
}

/** A new folder with these files, removed when the test ends. */
export function folder(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'matryoshka-')));
  onTestFinished(() => rmSync(root, { recursive: true, force: true }));
  write(root, files);
  return root;
}

/** A folder whose code can import this package and its development dependencies. */
export function project(files = {}, more = []) {
  const root = folder({ 'package.json': '{ "type": "module" }', ...files });
  mkdirSync(join(root, 'node_modules'), { recursive: true });
  symlinkSync(PROJECT, join(root, 'node_modules/koa-matryoshka'), 'junction');
  for (const name of ['koa', '@koa', 'koa-mount', 'koa-session', 'zod', 'ioredis', ...more]) {
    symlinkSync(join(PROJECT, 'node_modules', name), join(root, 'node_modules', name), 'junction');
  }
  return root;
}
