// npm run bench -- [suite... | all] [--quick] [--against=<commit>]
import { execSync } from 'node:child_process';
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildEarlier } from './lib/earlier.js';

const SUITES = [
  'render',
  'ejs',
  'compile',
  'lookup',
  'growth',
  'slots',
  'components',
  'features',
  'http',
  'startup',
  'build',
  'posts',
  'content',
  'types',
  'memory',
];

const words = process.argv.slice(2);
const quick = words.includes('--quick');
const against = words.find((word) => word.startsWith('--against='));
const names = words
  .filter((word) => word !== '--quick' && word !== against)
  .flatMap((word) => (word === 'all' ? SUITES : word));
const unknown = names.find((name) => !SUITES.includes(name));
if (unknown) {
  console.error(
    `There is no suite "${unknown}".\nUsage: npm run bench -- [${SUITES.join(' | ')} | all]... [--quick] [--against=<commit>]`,
  );
  process.exit(2);
}

const changed = (file) => statSync(new URL(file, import.meta.url), { throwIfNoEntry: false })?.mtimeMs ?? 0;
if (changed('package-lock.json') > changed('node_modules/.package-lock.json')) {
  console.log('Installing the peers in bench/node_modules');
  execSync('npm ci --ignore-scripts --no-audit --no-fund', { cwd: new URL('.', import.meta.url), stdio: 'inherit' });
}

// Every process of every suite inherits this, and peers read it too.
process.env.NODE_ENV = 'production';
// Exiting runs the clean-up of processes and folders, which a signal alone would skip.
process.once('SIGINT', () => process.exit(130));
process.once('SIGTERM', () => process.exit(143));

if (against) {
  const folder = mkdtempSync(join(tmpdir(), 'matryoshka-earlier-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  buildEarlier(against.slice('--against='.length), folder);
}

console.log(`Node ${process.version}, ${process.platform}, ${availableParallelism()} x ${cpus()[0]?.model}`);
if (quick) console.log('A quick run shows that the suites work. Its figures and verdicts are not measurements.');

for (const name of names.length > 0 ? new Set(names) : ['render']) {
  console.log(`\n== ${name} ==`);
  const { run } = await import(`./suites/${name}.js`);
  await run({ quick });
}
