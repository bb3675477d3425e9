import { execFile } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { CLI } from './site.js';

/** Runs the `matryoshka` command in a folder. */
export function run(cwd, ...args) {
  return new Promise((resolve) => {
    execFile(process.execPath, [CLI, ...args], { cwd, timeout: 50_000 }, (error, stdout, stderr) => {
      resolve({ code: error ? error.code : 0, stdout, stderr });
    });
  });
}

/** The text of every file below a folder, by name. */
export function filesIn(root) {
  const names = readdirSync(root).flatMap((top) => {
    if (top === 'node_modules') return [];
    return statSync(join(root, top)).isFile()
      ? top
      : readdirSync(join(root, top), { recursive: true }).map((name) => `${top}/${name}`);
  });
  const files = names.filter((name) => statSync(join(root, name)).isFile()).sort();
  return Object.fromEntries(files.map((name) => [name, readFileSync(join(root, name), 'utf8')]));
}

export const stubOf = (template) => `<% load.integration('${template}') /* made by create.file */ %>\n`;
