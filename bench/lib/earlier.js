// `--against=<commit>` adds that commit of this project to the peers of `render`, `http` and `startup`.
import { execFileSync } from 'node:child_process';
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));

/** The commit's name and its built `dist/`. Workers get it through the environment. */
export const earlier = () => process.env.BENCH_EARLIER && JSON.parse(process.env.BENCH_EARLIER);

export function buildEarlier(name, folder) {
  const archive = execFileSync('git', ['archive', name], { cwd: PACKAGE, maxBuffer: 2 ** 30 });
  execFileSync('tar', ['-x', '-C', folder], { input: archive });
  symlinkSync(join(PACKAGE, 'node_modules'), join(folder, 'node_modules'), 'junction');
  execFileSync(process.execPath, [join(folder, 'scripts/build.js')], { stdio: 'inherit' });
  process.env.BENCH_EARLIER = JSON.stringify({ name, dist: join(folder, 'dist') });
}
