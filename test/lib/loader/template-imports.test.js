import { join } from 'node:path';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { read, stub } from '../../support/disk.js';
import { project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/a/_x.js': "export default 'js'",
  'www/a/_y.ts': "export default 'ts' as string",
  'www/a/_z.json': '"json"',
  'lib/up.js': "export default 'up'",
};

test.each([
  ["(await import('./_x.js')).default", 'js'],
  ["(await import('./_y.js')).default", 'ts'],
  ["(await import('./_' + 'y')).default", 'ts'],
  ["(await import('../../lib/up.js')).default", 'up'],
  ["(await import('./_z.json', { with: { type: 'json' } })).default", 'json'],
  ["import('./_x.js').then((module) => module.default)", 'js'],
  ["(await import('own')).default", 'package'],
  ["(await import('node:path')).posix.sep", '/'],
  ["(await import('koa-matryoshka')).raw('<b>')", '<b>'],
])('%s resolves from the template', async (code, expected) => {
  const site = await serve({ ...FILES, 'www/a/index.tpl': `<%= ${code} %>` });
  write(site.root, {
    'node_modules/own/package.json': '{ "type": "module", "exports": { "import": "./main.js" } }',
    'node_modules/own/main.js': "export default 'package'",
  });
  for (const _ of ['cold', 'warm']) expect(await site.text('/a/')).toBe(expected);
});

test('two templates with the same text each import their own, in the engine too', async () => {
  const text = "<%= (await import('./x.js')).default %>";
  const root = project({
    'tpl/a/p.tpl': text,
    'tpl/b/p.tpl': text,
    'tpl/a/x.js': 'export default 1',
    'tpl/b/x.js': 'export default 2',
  });
  const engine = new Engine({ templates: join(root, 'tpl') });
  expect([await engine.render('a/p'), await engine.render('b/p')]).toEqual(['1', '2']);
});

test("a missing file is an error at the template's line, and an edit shows in dev", async () => {
  const site = await serve({ 'www/a.txt.tpl': "\n<%= (await import('./_x.js')).default %>" }, { dev: true });
  await site.get('/a.txt');
  expect(site.errors[0].message).toMatch(/a\.txt\.tpl:2:\d+ .*_x\.js/);
  for (const value of ['one', 'three']) {
    write(site.root, { 'www/_x.js': `export default '${value}'` });
    expect(await site.text('/a.txt')).toBe(`\n${value}`);
  }
});

test('create.file with empty content writes the usual stub', async () => {
  const site = await serve({ 'tpl/page.tpl': 'page', 'www/index.tpl': "<%= create.file('/a/', 'page.tpl', '') %>" });
  expect(await site.text(await site.text('/'))).toBe('page');
  expect(read(site.root, 'www/a/index.tpl')).toBe(stub('page.tpl'));
});
