import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, stubOf } from '../../support/cli.js';
import { develop, SLOWLY, versions } from '../../support/dev.js';
import { project, write } from '../../support/files.js';
import { CLI, start } from '../../support/site.js';

const HTML = { accept: 'text/html' };

test('reloads server code and what it imports, and keeps the state of files that were not edited', async () => {
  const { page, root } = await develop({
    'lib/counter.ts': 'let count: number = 0; export const next = () => ++count',
    'lib/word.js': "export { word } from './deep.js'",
    'lib/deep.js': "export const word = 'one'",
    'www/index.server.ts':
      "import { next } from '../lib/counter.js'; import { word } from '../lib/word.js'; export default { get: () => ({ word, n: next() }) }",
    'www/index.tpl': '<%= it.word %> <%= it.n %>',
  });
  expect(await page('/')).toBe('one 1');
  write(root, { 'lib/deep.js': "export const word = 'second'" });
  expect(await page('/')).toBe('second 2');
  write(root, { 'lib/deep.js': "export const word = 'and third'" });
  expect(await page('/')).toBe('and third 3');
});

test('notices new, edited and deleted pages, layouts, texts and rules', async () => {
  const { page, get, root } = await develop({ 'www/index.tpl': '' }, { auth: { roles: () => [] } });
  expect((await get('/a/')).status).toBe(404);
  write(root, { 'www/a/index.tpl': "<%= t('hi') %>" });
  expect(await page('/a/')).toBe('hi');
  write(root, { 'www/_layout.tpl': '[<%= load.body %>]', 'www/a/_lang/en.json': '{ "hi": "Hello" }' });
  expect(await page('/a/')).toBe('[Hello]');
  write(root, { 'www/a/_module.js': "export default { roles: ['admin'] }" });
  expect((await get('/a/')).status).toBe(403);
  write(root, { 'www/a/_module.js': "export default { aliases: { 'x/:id': 'index' } }" });
  expect(await page('/a/x/1')).toBe('[Hello]');
  rmSync(join(root, 'www/a'), { recursive: true });
  expect((await get('/a/')).status).toBe(404);
});

test('moves a stub to the template that its edited link names', async () => {
  const link = (name) => `<%= create.file('/news/', '${name}') %>`;
  const { page, root, logs } = await develop({ 'tpl/a.tpl': 'A', 'tpl/b.tpl': 'B', 'www/index.tpl': link('a') });
  await page('/');
  write(root, { 'www/index.tpl': link('b') });
  await page('/');
  expect([await page('/news/'), filesIn(root)['www/news/index.tpl'], logs]).toEqual(['B', stubOf('b'), []]);
});

test('announces each edit, atomic save, new file and deletion', async () => {
  const { origin, root, get } = await develop({
    'www/index.tpl': 'a',
    'www/shop.server.ts': "import '../lib/shop.ts'; export default () => {}",
    'tpl/a.tpl': '',
    'lib/db.ts': '',
    'lib/shop.ts': "import prices from '../data/prices.json' with { type: 'json' }; export default prices",
    'data/prices.json': '{}',
  });
  await get('/shop');
  const seen = await versions(origin);
  const save = (text) => {
    write(root, { 'www/.saving': text });
    renameSync(join(root, 'www/.saving'), join(root, 'www/index.tpl'));
  };
  const changes = [
    () => write(root, { 'tpl/a.tpl': 'edit' }),
    () => save('atomic'),
    () => save('atomic again'),
    () => write(root, { 'www/new/_assets/a.css': '' }),
    () => write(root, { 'lang/en.json': '{}' }),
    () => write(root, { 'lib/db.ts': '// edit' }),
    () => write(root, { 'data/prices.json': '{ "tea": 2 }' }),
    () => rmSync(join(root, 'tpl/a.tpl')),
  ];
  for (const change of changes) {
    const before = seen.length;
    change();
    await expect.poll(() => seen.length, SLOWLY).toBeGreaterThan(before);
    // The watcher merges events for one file that come closer together than this.
    await new Promise((resolve) => setTimeout(resolve, 120));
  }
});

test('shows the line of a failure in a template, with the chain, and in server code', async () => {
  const { get, root, errors } = await develop({
    'tpl/site.tpl': 'one\n<b><%= it.cart.size %></b>',
    'www/index.tpl': "<% load.layout = 'site' %>",
    'www/code.server.ts': "type A = string;\n\nexport default () => {\n  throw new Error('<boom>');\n}",
    'www/syntax.server.ts': '\nexport default (',
  });
  const { status, text } = await get('/', HTML);
  expect(status).toBe(500);
  expect(text).toContain('<mark>2 | &lt;b&gt;&lt;%= it.cart.size %&gt;&lt;/b&gt;</mark>');
  expect(text).toMatch(/<li><code>\S*www\/index.tpl<\/code><\/li><li><code>\S*tpl\/site.tpl/);
  expect(text).toContain('/_matryoshka/client.js');
  expect(errors).toHaveLength(1);
  expect((await get('/syntax', HTML)).text).toContain('<mark>2 | export default (</mark>');
  expect((await get('/code', HTML)).text).toContain('<h1>&lt;boom&gt;</h1>');
  write(root, { 'tpl/site.tpl': 'fixed', 'www/syntax.server.ts': "export default (ctx) => { ctx.body = 'ok' }" });
  expect([(await get('/')).status, (await get('/syntax')).text]).toEqual([200, 'ok']);
});

test('gives a browser a missing page that reloads', async () => {
  const { get } = await develop({ 'www/index.tpl': '' });
  expect(await get('/none', HTML)).toMatchObject({
    status: 404,
    text: expect.stringContaining('/_matryoshka/client.js'),
  });
  expect(await get('/none')).toMatchObject({ status: 404, text: 'Not Found' });
});

test('the dev command takes an edited config, and shows a broken one until it is fixed', async () => {
  const config = (word) => `export default { helpers: { word: ${word} } }`;
  const root = project({
    'matryoshka.config.ts': config("'one'"),
    'www/index.tpl': '<%= word %>.',
    'www/code.server.ts': "type A = string;\n\nexport default () => {\n  throw new Error('boom');\n}",
  });
  const { get, text } = await start([CLI, 'dev', root]);
  expect(await text('/')).toMatch(/^one\./);
  expect(await text('/code')).toContain('<mark>4 |   throw new Error');
  write(root, { 'matryoshka.config.ts': config("'second'") });
  expect(await text('/')).toMatch(/^second\./);
  write(root, { 'matryoshka.config.ts': config("'open") });
  expect(await get('/')).toMatchObject({ status: 500, text: expect.stringContaining('matryoshka.config.ts:1:') });
  write(root, { 'matryoshka.config.ts': config("'and third'") });
  expect(await text('/')).toMatch(/^and third\./);
});

test("the dev command shows a failure in the config's middleware, on a page that reloads", async () => {
  const root = project({
    'matryoshka.config.js': `export default { setup(app) {
app.use((ctx) => ctx.path === '/private' ? ctx.throw(401) : ctx.cart.size);
} }`,
    'www/index.tpl': '',
  });
  const { get, origin } = await start([CLI, 'dev', root]);
  expect(await get('/', HTML)).toMatchObject({
    status: 500,
    text: expect.stringMatching(/<mark>2 \| app.use.*client\.js/s),
  });
  expect((await get('/_matryoshka/client.js')).status).toBe(200);
  expect(await versions(origin)).toHaveLength(1);
  expect((await get('/private', HTML)).status).toBe(401);
});

test('the dev command outlives a promise that nothing awaited', async () => {
  const root = project({
    'www/index.server.js': "export default (ctx) => { Promise.reject(new Error('stray')); ctx.body = 'ok' }",
  });
  const { text } = await start([CLI, 'dev', root]);
  expect([await text('/'), await text('/')]).toEqual(['ok', 'ok']);
});
