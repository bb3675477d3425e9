// Installs and builds whatever is missing or out of date, so that every npm script works on a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const changed = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (!existsSync('node_modules/wabt') || changed('package-lock.json') > changed('node_modules')) {
  execSync('npm ci --include=dev --ignore-scripts', { stdio: 'inherit' });
}
const built = existsSync('dist') ? changed('node_modules/.matryoshka-built') : 0;
if (readdirSync('src', { recursive: true }).some((file) => changed(`src/${file}`) > built)) await import('./build.js');
