// Compiles src/ to dist/. The code is bundled, since Node takes about a millisecond to load each ES module.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
// Each feature adds to the core's types, and `tsc` drops the imports that would bring those in.
for (const name of readdirSync('src/features'))
  appendFileSync('dist/index.d.ts', `import './features/${name}/index.js';\n`);
await build({
  absWorkingDir: process.cwd(),
  entryPoints: ['src/index.ts', 'src/engine.ts', 'src/redis.ts', 'src/cli/main.ts', 'src/render/import-hooks.ts'],
  outdir: 'dist',
  // Code that finds files through `import.meta.url` counts on being one folder deep, as its source is.
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
  // A template's `import()` is passed on with its options.
  supported: { 'import-attributes': true },
  logOverride: { 'unsupported-dynamic-import': 'silent' },
});
writeFileSync('node_modules/.matryoshka-built', '');
