// Compiles src/ to dist/. The code is bundled, since Node takes about a millisecond to load each ES module.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, transformSync } from 'esbuild';
import loadWabt from 'wabt';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
rmSync('dist', { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc'], { stdio: 'inherit' });
// Each feature adds to the core's types, and `tsc` drops the imports that would bring those in.
// `views` is left out, since only an app that imports it has `ctx.render`.
for (const name of readdirSync('src/features').filter((folder) => folder !== 'views'))
  appendFileSync('dist/index.d.ts', `import './features/${name}/index.js';\n`);

/** An `import` of a built-in module reads each of its exports, and so loads all that Node meant to load on demand. */
const builtIns = {
  name: 'built-ins',
  setup({ onResolve, onLoad }) {
    // `node:fs` keeps its live exports, which tools that watch or mock the disk replace.
    onResolve({ filter: /^node:[^f]/ }, ({ path }) => ({ path, namespace: 'built-in', sideEffects: false }));
    onLoad({ filter: /^/, namespace: 'built-in' }, ({ path }) => {
      const names = Object.keys(process.getBuiltinModule(path)).filter((name) => /^[a-z]\w*$/i.test(name));
      const read = (name) => `const _${name} = /* @__PURE__ */ read('${name}'); export { _${name} as ${name} };`;
      return {
        contents: `const whole = /* @__PURE__ */ process.getBuiltinModule('${path}');
          const read = (name) => whole[name];
          export default whole;
          ${names.map(read).join('')}`,
      };
    });
  },
};

/** esbuild makes a file for each set of entries that share some code, so those that load on demand are made to share all. */
const fewFiles = {
  name: 'few-files',
  setup({ onLoad }) {
    onLoad({ filter: /[/\\](?:soap|tools|import-graph|init)\.ts$/ }, ({ path }) => {
      const shared = JSON.stringify(resolve(path.endsWith('import-graph.ts') ? 'src/engine.ts' : 'src/matryoshka.ts'));
      return { contents: `${readFileSync(path, 'utf8')}\nimport ${shared};`, loader: 'ts' };
    });
  },
};

/** The bytes go into the bundle, so that no file is read at run time. */
const webAssembly = {
  name: 'web-assembly',
  setup({ onLoad }) {
    onLoad({ filter: /\.wat$/ }, async ({ path }) => {
      // wabt reads all the memory behind a Buffer, which newer Nodes share among files, so it gets a copy.
      const module = (await loadWabt()).parseWat(path, new Uint8Array(readFileSync(path)));
      module.validate();
      return { contents: module.toBinary({}).buffer, loader: 'base64' };
    });
  },
};

const options = {
  absWorkingDir: process.cwd(),
  outbase: 'src',
  plugins: [builtIns, fewFiles, webAssembly],
  outdir: 'dist',
  // Code that finds files through `import.meta.url` counts on being one folder deep in dist/.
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
};
await build({
  ...options,
  entryPoints: [
    'src/index.ts',
    'src/engine.ts',
    'src/redis.ts',
    'src/views.ts',
    'src/cli/main.ts',
    'src/cli/app.ts',
    'src/cli/test-site.ts',
    'src/cli/mapper.ts',
  ],
});
// The one runs in a thread of its own, and the other only loads the rest. To share code with them would split the rest into more files.
await build({
  ...options,
  entryPoints: [
    { in: 'src/lib/loader/import-hooks.ts', out: 'loader/import-hooks' },

    'src/cli/testing.ts',
  ],
  splitting: false,
});
restoreConstants();
shortenSharedChunks();
await buildCommonJs(['engine', 'views']);
writeFileSync('node_modules/.matryoshka-built', '');

/** For tools such as Jest, whose `require()` takes no ES module. The entries share one file, and so their classes. */
async function buildCommonJs(entries) {
  await build({
    ...options,
    stdin: { contents: entries.map((name) => `export * as ${name} from './${name}.js';`).join(''), resolveDir: 'src' },
    plugins: [webAssembly],
    format: 'cjs',
    splitting: false,
    define: { 'import.meta.url': '__filename' },
    outdir: undefined,
    outfile: 'dist/commonjs/shared.cjs',
  });
  for (const name of entries) {
    writeFileSync(`dist/commonjs/${name}.cjs`, `module.exports = require('./shared.cjs').${name};\n`);
    writeFileSync(`dist/commonjs/${name}.d.cts`, `export * from '../${name}.js';\n`);
  }
}

/** V8 scans all of these at each start. That is quicker without indentation, and with one byte for each character. */
function shortenSharedChunks() {
  const escaped = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  for (const file of filesIn('dist/chunks', '.js').filter((path) => path.includes('/chunk-'))) {
    const { code } = transformSync(readFileSync(file, 'utf8'), { minifyWhitespace: true, lineLimit: 120 });
    // esbuild has escaped all but the characters in regular expressions.
    writeFileSync(file, code.replace(/[^\0-\x7f]/g, escaped));
  }
}

function filesIn(folder, ending) {
  return readdirSync(folder, { recursive: true }).flatMap((file) => (file.endsWith(ending) ? `${folder}/${file}` : []));
}

/** esbuild turns each `const` at the top of a file into a `var`, which V8 has to read anew on each use. */
function restoreConstants() {
  const variables = filesIn('src', '.ts').flatMap((file) =>
    [...readFileSync(file, 'utf8').matchAll(/^(?:export )?let (\w+)/gm)].map(([, name]) => name),
  );
  // esbuild tells apart two names that are the same by a number at the end.
  const restore = (line, name) => (variables.includes(name.replace(/\d+$/, '')) ? line : `const ${name} = `);
  for (const file of filesIn('dist', '.js'))
    writeFileSync(file, readFileSync(file, 'utf8').replace(/^var (\w+) = /gm, restore));
}
