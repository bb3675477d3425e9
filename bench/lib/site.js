import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { folderOf } from '../pages/engines.js';

const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));
export const COMMAND = join(PACKAGE, 'dist/cli/main.js');

const folders = [];
process.once('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** Writes `{ path: text }` to a temporary folder that lasts as long as this process. */
export function makeFolder(files) {
  const root = mkdtempSync(join(tmpdir(), 'matryoshka-bench-'));
  folders.push(root);
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

/** A site that has the render suite's templates, and whose code can import this package by name. */
export function makeSite(files) {
  const root = makeFolder({ 'package.json': '{ "type": "module" }', ...files });
  cpSync(folderOf('matryoshka'), join(root, 'tpl'), { recursive: true });
  mkdirSync(join(root, 'node_modules'));
  symlinkSync(PACKAGE, join(root, 'node_modules/koa-matryoshka'), 'junction');
  return root;
}

export const stub = (template) => `<% load.integration('${template}') /* made by create.file */ %>\n`;
