import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, project, write } from '../../support/files.js';
import { CLI, start } from '../../support/site.js';

const IMPORTS = {
  'lib/price.ts': "import { Unit } from './unit';\nexport const price = (n: number): string => n + Unit.Euro;",
  'lib/unit/index.ts': "export enum Unit { Euro = ' EUR' }",
  'tpl/page.tpl': '<%= load.title %>: <%= it.price %>',
};
const handler = (from) => `
  import { integration, load } from 'koa-matryoshka';
  import { price } from '${from}';
  export default () => { load.title = 'Tea'; return integration('page', { price: price(3) }); };`;

test('runs handlers in TypeScript and JavaScript with their imports, where the package is not installed', async () => {
  const root = folder({
    ...IMPORTS,
    'package.json': '{ "type": "module" }',
    'www/a.server.js': handler('../lib/price.ts'),
    'www/b.server.ts': handler('../lib/price.js'),
    'www/thé #1/index.server.ts': handler('../../lib/price'),
  });
  const { text } = await start([CLI, 'serve', root]);
  for (const path of ['/a', '/b', '/th%C3%A9%20%231/']) expect(await text(path), path).toBe('Tea: 3 EUR');
});

test('runs the TypeScript of a site that is itself installed from npm', async () => {
  const files = Object.entries({ ...IMPORTS, 'www/index.server.ts': handler('../lib/price.js') });
  const root = folder(Object.fromEntries(files.map(([name, text]) => [`node_modules/shop/${name}`, text])));
  const { text } = await start([CLI, 'serve', join(root, 'node_modules/shop')]);
  expect(await text('/')).toBe('Tea: 3 EUR');
});

test('gives a handler every method and next, and renders its template unless it answers', async () => {
  const root = project({
    'www/echo.server.js': 'export default (ctx) => { ctx.body = ctx.method; };',
    'www/pass.server.js': 'export default (ctx, next) => next();',
    'www/both.server.js': "export default (ctx) => { ctx.state.n = 1; if (ctx.query.own) ctx.body = 'own'; };",
    'www/both.tpl': 'n=<%= it.n %>',
    'tpl/404.tpl': 'nothing',
  });
  const { send, get, text } = await start([CLI, 'serve', root]);
  expect((await send('/echo', { method: 'DELETE' })).text).toBe('DELETE');
  expect([await text('/both'), await text('/both?own=1')]).toEqual(['n=1', 'own']);
  expect(await get('/pass')).toMatchObject({ status: 404, text: 'nothing' });
});

test('loads a file once, on first use, and outside the request', async () => {
  const root = project({
    'www/count.server.js': `
      import { load } from 'koa-matryoshka';
      let seen;
      try { seen = load.ctx.url; } catch (error) { seen = error.code; }
      let count = 0;
      export default (ctx) => { ctx.body = seen + ++count; };`,
    'www/unused.server.js': 'process.exit(1);',
  });
  const { text } = await start([CLI, 'serve', root]);
  expect([await text('/count'), await text('/count')]).toEqual(['NO_REQUEST1', 'NO_REQUEST2']);
});

test('names a file that cannot load, and tries it again once it has changed', async () => {
  const root = project({
    'www/a.server.ts': 'export default (ctx: ',
    'www/b.server.js': 'export const handler = 1;',
    'www/c.server.ts': "interface A {\n  a: 1;\n}\n\nexport default () => { throw new Error('mine'); };",
  });
  const { get, text, output } = await start([CLI, 'serve', root]);
  for (const path of ['/a', '/b', '/c'])
    expect(await get(path)).toMatchObject({ status: 500, text: 'Internal Server Error' });
  await expect.poll(output, { timeout: 30_000 }).toContain('c.server.ts:5:');
  expect(output()).toMatch(/a\.server\.ts: cannot load this file/);
  expect(output()).toMatch(/b\.server\.js: cannot load this file: it has no default export/);
  const mended = "export default (ctx) => { ctx.body = 'mended'; };";
  write(root, { 'www/a.server.ts': mended, 'www/b.server.js': mended });
  expect([await text('/a'), await text('/b')]).toEqual(['mended', 'mended']);
});
