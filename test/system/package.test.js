import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { checkout, packed, run } from '../support/checkout.js';
import { read } from '../support/disk.js';
import { folder, PROJECT } from '../support/files.js';
import { start } from '../support/site.js';

const { devDependencies } = JSON.parse(read(PROJECT, 'package.json'));
const APP = `
  const page = new Engine({ templates: 'tpl' }).renderSync('page');
  const app = new Koa().use(matryoshka()).use((ctx, next) => ctx.path === '/route' ? integration('page', { page }) : next());
  const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/'));`;
const CONSUMER = {
  'package.json': '{ "private": true, "type": "module" }',
  'tpl/site.tpl': '[<%= load.body %>]',
  'tpl/shop.tpl': "<% load.layout = 'site' %>(<%= load.body %>)",
  'tpl/page.tpl': "<% load.layout = 'shop' %>P<%= it.page %>",
  'www/index.tpl': "<%= create.file('/news/', 'page') %>",
  'www/code.server.ts':
    "import { integration } from 'koa-matryoshka';\nexport default (): unknown => integration('page');",
  'app.mjs': `
    import Koa from 'koa';
    import { integration, matryoshka } from 'koa-matryoshka';
    import { Engine } from 'koa-matryoshka/engine';${APP}`,
  'app.cjs': `
    const Koa = require('koa');
    const { integration, matryoshka } = require('koa-matryoshka');
    const { Engine } = require('koa-matryoshka/engine');${APP}`,
};

test.each([
  ['npm pack', packed],
  ['a git URL', async () => `git+${pathToFileURL(await checkout())}`],
])('installed from %s, it serves by import, require and command, and its types hold', async (_, source) => {
  const cwd = folder(CONSUMER);
  await run(cwd, 'npm', 'install', await source());
  expect(readdirSync(join(cwd, 'node_modules/koa-matryoshka'))).not.toContain('src');

  for (const file of ['app.mjs', 'app.cjs']) {
    const { text } = await start([file], { cwd });
    expect([await text(await text('/')), await text('/code'), await text('/route')], file).toEqual([
      '[(P)]',
      '[(P)]',
      '[(P[(P)])]',
    ]);
  }
  const { text } = await start(['serve'], { cwd, command: join(cwd, 'node_modules/.bin/matryoshka') });
  expect(await text('/code')).toBe('[(P)]');

  await run(cwd, 'npm', 'install', ...['zod', '@types/node'].map((name) => `${name}@${devDependencies[name]}`));
  cpSync(join(PROJECT, 'test/types'), join(cwd, 'types'), { recursive: true });
  const tsc = join(PROJECT, 'node_modules/typescript/bin/tsc');
  expect(await run(cwd, process.execPath, tsc, '--project', 'types')).toBe('');
});
