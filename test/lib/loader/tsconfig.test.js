import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { develop, SLOWLY, versions } from '../../support/dev.js';
import { project, write } from '../../support/files.js';
import { CLI, serve, start } from '../../support/site.js';

const options = (compilerOptions) => JSON.stringify({ compilerOptions });
const PATHS = options({
  paths: { '@/*': ['./nowhere/*', './lib/*'], '#word': ['./lib/word.ts'], 'lib/*': ['./lib/*'] },
});
const WORD = { 'lib/word.ts': "export const word: string = 'mine'" };
const showing = (name) => `import { word } from '${name}'; export default (ctx) => { ctx.body = word }`;
/** An experimental decorator gets the prototype and the name; a standard one gets a context. */
const DECORATED = `let kind;
const mark = (_: unknown, second: unknown) => { kind = typeof second };
class A {
  @mark go() {}
}
export default (ctx) => { ctx.body = kind }`;

test.each([
  ['in the file', { 'tsconfig.json': options({ experimentalDecorators: true }) }, 'string'],
  [
    'through extends, with comments and a BOM',
    {
      'tsconfig.json': '\ufeff// the site\n{ "extends": "./config/base", /* nothing else */ }',
      'config/base.json': options({ experimentalDecorators: true }),
    },
    'string',
  ],
  [
    'from a package',
    { 'tsconfig.json': '{ "extends": ["kit/tsconfig.json"] }' },
    'string',
    { 'node_modules/kit/tsconfig.json': options({ experimentalDecorators: true }) },
  ],
  [
    'turned off by a nearer file',
    { 'tsconfig.json': options({ experimentalDecorators: true }), 'www/tsconfig.json': '{}' },
    'object',
  ],
  ['in an empty file', { 'tsconfig.json': '' }, 'object'],
  ['with no tsconfig.json', {}, 'object'],
])('experimentalDecorators %s', async (_, files, kind, installed = {}) => {
  const { text, root, logs } = await serve({ ...files, 'www/index.server.ts': DECORATED });
  write(root, installed);
  expect([await text('/'), logs]).toEqual([kind, []]);
});

test.each([
  [{ target: 'es2020' }, 'injected'],
  [{ target: 'es2022', useDefineForClassFields: false }, 'injected'],
  [{ target: 'es2022' }, 'hidden'],
])('a decorated field under %o is as tsc makes it', async (more, result) => {
  const { text } = await serve({
    'tsconfig.json': options({ experimentalDecorators: true, ...more }),
    'www/index.server.ts': `const inject = (on: object, name: string) => { on[name] = 'injected' };
      class A { @inject db!: string }
      export default (ctx) => { ctx.body = new A().db ?? 'hidden' }`,
  });
  expect(await text('/')).toBe(result);
});

test.each([
  ['index.server.ts', showing('@/word')],
  ['index.server.ts', showing('@/word.js')],
  ['index.server.ts', showing('#word')],
  ['index.server.js', showing('@/word')],
  ['index.server.js', showing('lib/word')],
  ['index.tpl', "<%= (await import('@/word')).word %>"],
])('paths in %s: %s', async (name, code) => {
  const { text } = await serve({ 'tsconfig.json': PATHS, ...WORD, [`www/${name}`]: code });
  expect(await text('/')).toBe('mine');
});

test('paths start at the file that declares them, and give way to what Node finds', async () => {
  const { text, get } = await serve({
    ...WORD,
    'tsconfig.json': '{ "extends": "./config/base.json" }',
    'config/base.json': options({ paths: { '~/*': ['../lib/*'], zod: ['../lib/word.ts'] } }),
    'www/index.server.ts': showing('~/word'),
    'www/zod.server.ts': "import * as z from 'zod'; export default (ctx) => { ctx.body = typeof z.string }",
    'www/none.server.ts': showing('~/none'),
  });
  expect([await text('/'), await text('/zod'), (await get('/none')).status]).toEqual(['mine', 'function', 500]);
});

test('other options change nothing', async () => {
  const { text } = await serve({
    'tsconfig.json': options({ verbatimModuleSyntax: true, target: 'es5', module: 'commonjs' }),
    'www/index.server.ts': "import { Config } from 'koa-matryoshka'; export default (ctx) => { ctx.body = 'ok' }",
  });
  expect(await text('/')).toBe('ok');
});

test.each([
  [{ 'tsconfig.json': '{\n  "compilerOptions": {}\n  "include": []\n}' }, /tsconfig\.json:3:3 .*comma expected/],
  [{ 'tsconfig.json': '{ compilerOptions: {} }' }, /tsconfig\.json:1:3 cannot read/],
  [{ 'tsconfig.json': '{ "extends": "./gone.json" }' }, /tsconfig\.json: cannot read .*gone\.json/],
  [{ 'tsconfig.json': '{ "extends": "./tsconfig.json" }' }, /tsconfig\.json: cannot read .*Circular/],
  [{ 'tsconfig.json': '{ "extends": "./base.json" }', 'base.json': '{' }, /base\.json:1:2 cannot read/],
  [{ 'tsconfig.json': options({ paths: { 'a/*/*': ['./*'] } }) }, /tsconfig\.json: cannot read .*a\/\*\/\*/],
])('an unreadable tsconfig.json is one warning, and the site runs: %o', async (files, warning) => {
  const { text, logs } = await serve({ ...files, 'www/index.server.ts': DECORATED, 'www/b.server.ts': DECORATED });
  expect([await text('/'), await text('/b'), logs]).toEqual(['object', 'object', [expect.stringMatching(warning)]]);
});

test('check names an unreadable tsconfig.json that only the config met', async () => {
  const root = project({ 'tsconfig.json': '{', 'matryoshka.config.ts': 'export default {}', 'www/index.tpl': '' });
  const { code, stdout } = await run(root, 'check', '--json');
  expect(code).toBe(0);
  expect(JSON.parse(stdout).findings).toMatchObject([{ severity: 'warning', code: 'TSCONFIG', file: 'tsconfig.json' }]);
});

test('a config that fails for want of its paths names the unreadable tsconfig.json', async () => {
  const root = project({ ...WORD, 'tsconfig.json': `${PATHS}}`, 'matryoshka.config.ts': "import '@/word'" });
  expect(await run(root, 'check')).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/tsconfig\.json:1:\d+ cannot/),
  });
});

test('says that decorators get no metadata', async () => {
  const { text, logs } = await serve({
    'tsconfig.json': options({ experimentalDecorators: true, emitDecoratorMetadata: true }),
    'www/index.server.ts': DECORATED,
    'www/plain.server.ts': "export default (ctx) => { ctx.body = 'ok' }",
  });
  expect([await text('/plain'), logs.length, await text('/')]).toEqual(['ok', 0, 'string']);
  expect(logs).toEqual([expect.stringContaining('index.server.ts:4:3 emitDecoratorMetadata')]);
});

test('in dev, a new or edited tsconfig.json counts at once, as does the file that it extends', async () => {
  const { page, root, origin } = await develop({ 'www/index.server.ts': DECORATED, 'base.json': '{}' });
  expect(await page('/')).toBe('object');
  const seen = await versions(origin);
  for (const [files, kind] of [
    [{ 'tsconfig.json': options({ experimentalDecorators: true }) }, 'string'],
    [{ 'tsconfig.json': '{ "extends": "./base.json" }' }, 'object'],
    [{ 'base.json': options({ experimentalDecorators: true }) }, 'string'],
  ]) {
    const before = seen.length;
    write(root, files);
    await expect.poll(() => seen.length, SLOWLY).toBeGreaterThan(before);
    expect(await page('/')).toBe(kind);
  }
});

test("the bar of the dev command has the config's warning on every page, until the file is fixed", async () => {
  const root = project({ 'tsconfig.json': '{', 'matryoshka.config.ts': 'export default {}', 'www/index.tpl': '' });
  const { text } = await start([CLI, 'dev', root]);
  for (const page of [await text('/'), await text('/')]) expect(page).toMatch(/1 to fix.*tsconfig\.json:1:2/s);
  write(root, { 'tsconfig.json': '{}' });
  await expect.poll(() => text('/'), SLOWLY).not.toContain('to fix');
});
