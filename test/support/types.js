import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { PROJECT, project } from './files.js';

export const TSC = join(PROJECT, 'node_modules/typescript/bin/tsc');
const compilerOptions = {
  strict: true,
  module: 'nodenext',
  types: ['node'],
  allowJs: true,
  noEmit: true,
  skipLibCheck: true,
  noUnusedParameters: false,
};

/** A site with TypeScript installed, whose tsconfig.json names the mapper. */
export function typedProject(files, more = []) {
  const tsconfig = JSON.stringify({ compilerOptions, contentMappers: [{ package: 'koa-matryoshka' }] });
  return project({ 'tsconfig.json': tsconfig, ...files }, ['typescript', '@types', ...more]);
}

/** The first line of each fault that tsc finds. */
export function typeFaults(cwd) {
  return new Promise((resolve) => {
    execFile(process.execPath, [TSC, '--runExternalCode', '--pretty', 'false'], { cwd }, (_, stdout, stderr) =>
      resolve(`${stdout}${stderr}`.split('\n').filter((line) => /^\S/.test(line))),
    );
  });
}
