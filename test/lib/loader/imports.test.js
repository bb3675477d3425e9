import { mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { develop, SLOWLY, versions } from '../../support/dev.js';
import { project, write } from '../../support/files.js';
import { CLI, start } from '../../support/site.js';

const handler = (imports, word = 'word') => `${imports}\nexport default async (ctx) => { ctx.body = ${word} }`;
const esm = (word) => `export const word = '${word}'`;
const cjs = (word) => `exports.word = '${word}'`;
const json = (word) => JSON.stringify({ word });
const FROM_CJS = { 'site/www/index.server.js': handler("import lib from '../lib/a.cjs'", 'lib.word') };

/** The site is in `site/`, so that files can lie outside its root. */
async function inFolder(files) {
  const top = project(files);
  return { ...(await develop({}, { root: join(top, 'site') })), top };
}

test.each([
  ['a CommonJS file', 'site/lib/a.cjs', cjs, FROM_CJS],
  [
    'a file that it requires',
    'site/lib/b.cjs',
    cjs,
    { ...FROM_CJS, 'site/lib/a.cjs': "module.exports = require('./b.cjs')" },
  ],
  [
    'JSON that it requires',
    'site/lib/b.json',
    json,
    { ...FROM_CJS, 'site/lib/a.cjs': "module.exports = require('./b')" },
  ],
  [
    'a file that it requires only when called',
    'far/b.cjs',
    cjs,
    { ...FROM_CJS, 'site/lib/a.cjs': "module.exports = { get word() { return require('../../far/b.cjs').word } }" },
  ],
  [
    'a file in a cycle of requires',
    'site/lib/b.cjs',
    (word) => `require('./a.cjs'); ${cjs(word)}`,
    { ...FROM_CJS, 'site/lib/a.cjs': "exports.word = require('./b.cjs').word" },
  ],
  [
    'a .js file in a CommonJS package',
    'site/lib/a.js',
    cjs,
    { 'site/lib/package.json': '{}', 'site/www/index.server.ts': handler("import { word } from '../lib/a.js'") },
  ],
  [
    'a .cts file',
    'site/lib/a.cts',
    (word) => `import path = require('node:path'); export = { word: path.basename('/${word}') as string }`,
    { 'site/www/index.server.ts': FROM_CJS['site/www/index.server.js'] },
  ],
  [
    'JSON through createRequire',
    'site/data.json',
    json,
    {
      'site/www/index.server.js': handler(
        "import { createRequire } from 'node:module'; const { word } = createRequire(import.meta.url)('../data.json')",
      ),
    },
  ],
  [
    'JSON by a computed name',
    'site/data/en.json',
    json,
    {
      'site/www/index.server.js': handler(
        "const lang = 'en'",
        "(await import('../data/' + lang + '.json', { with: { type: 'json' } })).default.word",
      ),
    },
  ],
  [
    'a file outside the root',
    'far/a.ts',
    esm,
    { 'site/www/index.server.js': handler("import { word } from '../../far/a.ts'") },
  ],
  [
    'a file in a dot folder',
    'site/.made/a.js',
    esm,
    { 'site/www/index.server.js': handler("import { word } from '../.made/a.js'") },
  ],
  [
    'a file that a template imports',
    'far/a.cjs',
    cjs,
    { 'site/www/index.tpl': "<%= (await import('../../far/a.cjs')).word %>" },
  ],
])('an edit to %s reloads the browser and the code', async (_, file, textOf, files) => {
  const { page, origin, top } = await inFolder({ ...files, [file]: textOf('one') });
  expect(await page('/')).toBe('one');
  const seen = await versions(origin);
  for (const word of ['second', 'and third']) {
    const before = seen.length;
    write(top, { [file]: textOf(word) });
    await expect.poll(() => seen.length, SLOWLY).toBeGreaterThan(before);
    expect(await page('/')).toBe(word);
    await sleep(120);
  }
});

test('a linked package reloads, but not an installed one, a database, or what is no longer imported', async () => {
  const { page, origin, top } = await inFolder({
    'site/node_modules/kit/index.js': cjs('kit'),
    'site/lib/a.cjs': "module.exports = require('kit')",
    'site/db.json': '{}',
    'site/old.json': '{}',
    'linked/index.js': esm('one'),
    'site/www/index.server.js': handler("import '../old.json' with { type: 'json' }", "''"),
  });
  symlinkSync(join(top, 'linked'), join(top, 'site/node_modules/linked'));
  await page('/');
  const seen = await versions(origin);
  const imports = "import kit from 'kit'; import a from '../lib/a.cjs'; import { word } from 'linked/index.js'";
  write(top, { 'site/www/index.server.js': handler(imports, '[kit.word, a.word, word].join()') });
  await expect.poll(() => seen.length, SLOWLY).toBe(2);
  expect(await page('/')).toBe('kit,kit,one');

  write(top, { 'site/node_modules/kit/index.js': cjs('edited'), 'site/db.json': '[1]', 'site/old.json': '[1]' });
  await sleep(700);
  expect(seen).toHaveLength(2);
  write(top, { 'linked/index.js': esm('second') });
  await expect.poll(() => seen.length, SLOWLY).toBe(3);
  expect(await page('/')).toBe('kit,kit,second');
});

test('CommonJS that was not edited keeps its state, also when it lacks an optional package', async () => {
  const { page, top } = await inFolder({
    ...FROM_CJS,
    'site/lib/count.cjs': "try { require('not-installed') } catch {} let n = 0; module.exports = () => ++n",
    'site/lib/a.cjs': "module.exports = { get word() { return 'a' + require('./count.cjs')() } }",
  });
  expect([await page('/'), await page('/')]).toEqual(['a1', 'a2']);
  write(top, { 'site/lib/a.cjs': "module.exports = { get word() { return 'new' + require('./count.cjs')() } }" });
  expect(await page('/')).toBe('new3');
});

test.each([
  ['require', { ...FROM_CJS, 'site/lib/a.cjs': "module.exports = require('../../far/b.cjs')" }],
  ['import', { 'site/www/index.server.js': handler("import { word } from '../../far/b.cjs'") }],
])('a file outside the root that is missing, broken, fixed and deleted is followed through %s', async (_, files) => {
  const top = project(files);
  const { get, origin, output } = await start([CLI, 'dev', join(top, 'site')]);
  expect((await get('/')).status).toBe(500);
  const seen = await versions(origin);
  async function after(change) {
    const before = seen.length;
    change();
    await expect.poll(() => seen.length, SLOWLY).toBeGreaterThan(before);
    return get('/');
  }
  const broken = await after(() => write(top, { 'far/b.cjs': 'exports.word = 1;\nnull.size' }));
  expect(broken.text).toContain('<mark>2 | null.size</mark>');
  expect((await after(() => write(top, { 'far/b.cjs': cjs('fixed') }))).text).toBe('fixed');
  expect((await after(() => rmSync(join(top, 'far/b.cjs')))).status).toBe(500);
  expect(output()).not.toContain('nothing awaited');
});

test('in production, imported CommonJS that throws fails its page and not the process', async () => {
  const root = project({ ...FROM_CJS, 'site/lib/a.cjs': 'null.size', 'site/www/b.tpl': 'alive' });
  const { get, text } = await start([CLI, 'serve', join(root, 'site')]);
  expect([(await get('/')).status, await text('/b')]).toEqual([500, 'alive']);
});

test('a package that is installed after its import failed is found', async () => {
  const { get, top } = await inFolder({ 'site/www/index.server.js': handler("import { word } from 'late/a.cjs'") });
  mkdirSync(join(top, 'site/node_modules'));
  expect((await get('/')).status).toBe(500);
  write(top, { 'site/node_modules/late/a.cjs': cjs('here') });
  expect((await get('/')).text).toBe('here');
});

test('says that an ES module loaded by require() needs a restart', async () => {
  const { page, top, logs } = await inFolder({
    ...FROM_CJS,
    'site/lib/a.cjs': "exports.word = require('./b.mjs').word",
    'site/lib/b.mjs': esm('one'),
  });
  expect([await page('/'), logs]).toEqual(['one', []]);
  write(top, { 'site/lib/b.mjs': esm('second') });
  await page('/');
  expect(logs).toEqual([expect.stringMatching(/b\.mjs: .*require\(\).*\nRestart the server/)]);
});

test('the dev command follows a config that lies outside the root, and what it imports', async () => {
  const top = project({
    'matryoshka.config.js': "import lib from './a.cjs'; export default { root: 'site', helpers: { word: lib.word } }",
    'a.cjs': cjs('one'),
    'site/www/index.tpl': '<%= word %>.',
  });
  const { text, origin } = await start([CLI, 'dev', top]);
  const seen = await versions(origin);
  write(top, { 'a.cjs': cjs('second') });
  await expect.poll(() => seen.length, SLOWLY).toBe(2);
  expect(await text('/')).toMatch(/^second\./);
});

test.each(['dev', 'serve'])('%s loads TypeScript and CommonJS with no warning from Node', async (command) => {
  const root = project({
    'matryoshka.config.ts': 'export default {} as object',
    'lib/a.cjs': "exports.word = typeof require.cache + typeof require('koa-matryoshka').action",
    'www/index.server.ts': handler("import { word } from '../lib/a.cjs'"),
  });
  const { text, output } = await start(['--pending-deprecation', CLI, command, root]);
  expect(await text('/')).toBe('objectfunction');
  expect(output()).toMatch(/^Serving [^\n]*\n$/);
});
