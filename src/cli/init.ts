import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { configFileIn } from '../core/tree/file-names.js';
import { MatryoshkaError } from '../lib/error.js';
import { shownPath, statOf } from '../lib/files.js';
import { filesBelow, PACKAGE, packSelf } from './own-package.js';
import { TSCONFIG } from './site-tsconfig.js';
import { paint, warn } from './terminal.js';

const CONFIG = `/** @satisfies {import('koa-matryoshka').Config} */
export default {
  // The site's options go here, such as: layout: 'default.tpl'

  // Pages are Buffers in ctx.body, which is faster. Take this out if middleware edits them as strings.
  bytes: true,

  // Files in _assets/ may be TypeScript, and may import npm packages.
  bundle: true,

  // <x-card> in a template runs tpl/components/card.tpl.
  components: true,

  // Each .md file in www/ is a page, and its front matter may give it another address.
  markdown: { permalinks: true },

  // Gets the Koa app before the site is mounted: the place for sessions and routes of your own.
  setup(app) {},
};
`;

const TEST = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { testSite } from 'koa-matryoshka/testing';

test('the first page is HTML', async (t) => {
  const site = await testSite(new URL('..', import.meta.url));
  t.after(() => site.close());
  const response = await site.fetch('/');
  assert.equal(response.status, 200);
  assert.match(await response.text(), /<title>/);
});
`;

const ENV = `# Settings and secrets for this machine, which git ignores. Code reads them from process.env.
# PORT=3000
`;

const IGNORED = 'node_modules/\ndist/\n.env\n.env.*\n!.env.example\n.pnp.*\n.yarn/\n';

const PNPM = `# Only pnpm reads this file. It refuses to install until it is told that esbuild works without its install script.
allowBuilds:
  esbuild: false
`;

/** What each example needs besides Koa. */
const PACKAGES: Record<string, Record<string, string>> = {
  blog: { sharp: '^0.35.6', shiki: '^4.6.1' },
  manual: { shiki: '^4.6.1' },
  tracker: { 'koa-session': '^7.0.2', 'node-sqlite3-wasm': '^0.8.60', zod: '^4.6.7' },
};

export function init(dir: string, { example }: { example?: string }): void {
  const folder = resolve(dir);
  if (statOf(folder)?.isFile()) throw new MatryoshkaError('COMMAND', `${dir} is a file`, { hint: 'Name a folder.' });
  const own = JSON.parse(readFileSync(join(PACKAGE, 'package.json'), 'utf8'));
  // The package is on no registry, and a clone or npx's cache may be gone tomorrow, so the site keeps a copy.
  const tarball = `vendor/${own.name}-${own.version}.tgz`;
  // A new site gets the newest of the versions that the package takes.
  const packages = { koa: own.peerDependencies.koa.split(' ').at(-1), ...PACKAGES[example ?? ''] };
  const manifest = {
    name:
      basename(folder)
        .toLowerCase()
        .replace(/[^a-z\d-]+/g, '-')
        .replace(/^-|-$/g, '') || 'site',
    private: true,
    type: 'module',
    scripts: {
      dev: 'matryoshka dev',
      start: 'matryoshka serve',
      check: 'matryoshka check',
      build: 'matryoshka build',
      test: 'node --test',
    },
    matryoshka: { env: '.env' },
    dependencies: {
      ...packages,
      [own.name]: `file:${tarball}`,
    },
    devDependencies: {
      // `declare module 'koa'` needs these types within the site's reach, and pnpm hides what only a package depends on.
      '@types/koa': own.dependencies['@types/koa'].split(' ').at(-1),
      '@types/node': own.devDependencies['@types/node'],
      typescript: own.devDependencies.typescript,
    },
  };
  const existing = statOf(join(folder, 'package.json')) && readFileSync(join(folder, 'package.json'), 'utf8');
  // A `.js` config starts faster, but it can use `export` only in a package of ES modules.
  const isModule = !existing || /"type"\s*:\s*"module"/.test(existing);
  const config = basename(
    configFileIn(folder) ?? `matryoshka.config.${isModule && example !== 'tracker' ? 'js' : 'ts'}`,
  );
  const test = `test/site.test.${isModule ? 'js' : 'mjs'}`;
  const json = (value: object): string => `${JSON.stringify(value, undefined, 2)}\n`;
  const files: Record<string, string | Buffer> = {
    'package.json': json(manifest),
    [config]: CONFIG,
    '.vscode/settings.json': json({
      'files.associations': { '*.tpl': 'html' },
      'js/ts.experimental.useTsgo': true,
      'js/ts.tsdk.path': 'node_modules/typescript/lib',
    }),
    // It would take in all the code of a package that was there before.
    ...(!existing && { 'tsconfig.json': json(TSCONFIG) }),
    ...(!existing && !isInPnpmWorkspace(folder) && { 'pnpm-workspace.yaml': PNPM }),
    ...(!existing && { '.env': ENV }),
    '.gitignore': `${IGNORED}${example === 'tracker' ? 'data/\n' : ''}`,
    [test]: TEST,
  };
  const from = example ? `examples/${example}/` : '';
  for (const path of (example ? [from.slice(0, -1)] : ['tpl', 'www']).flatMap(filesBelow)) {
    const name = path.slice(from.length);
    const place = name.startsWith('matryoshka.config.') ? config : name.startsWith('test/') ? test : name;
    if (name !== '.gitignore') files[place] = readFileSync(join(PACKAGE, path));
  }
  const isInstalled = statOf(join(folder, 'node_modules', own.name));
  if (!existing || !isInstalled) files[tarball] = packSelf();

  for (const [name, content] of Object.entries(files)) {
    console.log(
      `${writeNew(join(folder, name), content) ? paint('green', 'wrote') : paint('yellow', 'kept ')} ${name}`,
    );
  }
  if (example && !readFileSync(join(folder, config)).equals(files[config] as Buffer))
    warn(`the example needs these options in your ${config}:\n\n${files[config]}`);
  if (existing && !existing.includes('"matryoshka":'))
    console.log('\nFor the commands to read .env, add this to package.json: "matryoshka": { "env": ".env" }');
  if (!/^\/?\*?\.env\*?\s*$/m.test(readFileSync(join(folder, '.gitignore'), 'utf8')))
    warn('add .env to your .gitignore, so that no secret is committed');
  const shown = shownPath(folder);
  const steps = [
    shown && `cd ${/[\s&'();]/.test(shown) ? `"${shown}"` : shown}`,
    !isInstalled && (existing ? `npm install ${Object.keys(packages).join(' ')} ./${tarball}` : 'npm install'),
    existing ? 'npx matryoshka dev' : 'npm run dev',
  ];
  console.log(
    `\nNext:\n${steps
      .filter(Boolean)
      .map((step) => `  ${step}`)
      .join('\n')}`,
  );
}

function isInPnpmWorkspace(folder: string): boolean {
  const parent = dirname(folder);
  return parent !== folder && Boolean(statOf(join(parent, 'pnpm-workspace.yaml')) ?? isInPnpmWorkspace(parent));
}

function writeNew(path: string, content: string | Buffer): boolean {
  try {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { flag: 'wx' });
    return true;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw new MatryoshkaError('COMMAND', `cannot write ${shownPath(path)}: ${(cause as Error).message}`, { cause });
  }
}
