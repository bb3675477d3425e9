import { execFile } from 'node:child_process';
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { folder, PROJECT } from './files.js';

/** Runs a program to its end, and gives what it printed. */
export async function run(cwd, command, ...args) {
  const env = { ...process.env, npm_config_prefer_offline: 'true', npm_config_audit: 'false' };
  try {
    return (await promisify(execFile)(command, args, { cwd, env, timeout: 280_000 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`, { cause: error });
  }
}

/** A git repository with the work tree's files as a fresh clone has them: nothing installed, nothing built. */
export async function checkout() {
  const root = folder();
  const names = (await run(PROJECT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const name of names) if (name && existsSync(join(PROJECT, name))) cpSync(join(PROJECT, name), join(root, name));
  const git = (...args) => run(root, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args);
  await git('init', '--quiet');
  await git('add', '--all');
  await git('commit', '--quiet', '--no-gpg-sign', '--message', 'Checkout');
  return root;
}

/** The path of the package as `npm pack` makes it from a fresh checkout. */
export async function packed() {
  const source = await checkout();
  await run(source, 'npm', 'ci', '--ignore-scripts');
  await run(source, 'npm', 'pack');
  return join(
    source,
    readdirSync(source).find((name) => name.endsWith('.tgz')),
  );
}
