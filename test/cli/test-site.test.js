import { execFile } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { visit } from '../support/application.js';
import { filesIn, run } from '../support/cli.js';
import { PROJECT, project } from '../support/files.js';

const node = (cwd, ...args) =>
  promisify(execFile)(process.execPath, args, { cwd, env: { ...process.env, NO_COLOR: '1' } });

const SHOP = {
  'matryoshka.config.ts': `import type { Config } from 'koa-matryoshka';
    import { createSession } from 'koa-session';
    export default { setup(app) { app.keys = ['key']; app.use(createSession(app)) } } satisfies Config`,
  'www/index.tpl': "<%= load.ctx.session.last %><%= create.file('/made/', './index.tpl') %>",
  'www/upload.server.ts': `import { action } from 'koa-matryoshka';
    export default action({ async post({ body, ctx }) { ctx.session.last = await (body.file as File).text() }, forward: 'index' })`,
};
const CHECK = `const site = await testSite('.');
  const body = new FormData();
  body.set('file', new File(['é'], 'a.txt'));
  const response = await site.fetch('/upload', { method: 'POST', body });
  assert.deepEqual([await response.text(), response.url, response.redirected], ['é/made/', 'http://localhost/', true]);
  assert.equal((await site.fetch('/made/')).status, 200);
  await site.close();`;

test.each([
  ['node:test', ['--test'], /pass 1/],
  ['vitest', [join(PROJECT, 'node_modules/vitest/vitest.mjs'), 'run', '--globals'], /1 passed/],
])('under %s it runs TypeScript, an upload and a session, and writes no stub', async (runner, args, passed) => {
  const head = `${runner === 'vitest' ? '' : "import { test } from 'node:test';"} import assert from 'node:assert/strict';`;
  const root = project({
    ...SHOP,
    'a.test.js': `${head} import { testSite } from 'koa-matryoshka/testing'; test('a', async () => { ${CHECK} })`,
  });
  expect((await node(root, ...args)).stdout).toMatch(passed);
  expect(Object.keys(filesIn(join(root, 'www')))).toEqual(['index.tpl', 'upload.server.ts']);
});

test.each([[[]], [['--example', 'tracker']]])('init %j writes a test that passes', async (args) => {
  const root = project();
  symlinkSync(
    join(PROJECT, 'node_modules/node-sqlite3-wasm'),
    join(root, 'node_modules/node-sqlite3-wasm'),
    'junction',
  );
  await run(root, 'init', 'site', ...args);
  const { scripts, dependencies } = JSON.parse(readFileSync(join(root, 'site/package.json')));
  const { koa, 'koa-matryoshka': own, ...others } = dependencies;
  expect(JSON.parse(readFileSync(join(PROJECT, 'package.json'))).devDependencies).toMatchObject(others);
  expect([scripts.test, (await node(join(root, 'site'), '--test')).stdout]).toEqual([
    'node --test',
    expect.stringMatching(/pass 1/),
  ]);
});

test('redirects and cookies are as in a browser', async () => {
  const site = await visit({
    'www/to.server.js':
      'export default (ctx) => { ctx.status = Number(ctx.query.status); ctx.redirect(ctx.query.to ?? ctx.url) }',
    'www/in/echo.server.js':
      "export default (ctx) => { ctx.body = [ctx.method, ctx.get('Content-Length'), ctx.get('Cookie')].join() }",
    'www/set.server.js': "export default (ctx) => { ctx.set('Set-Cookie', ctx.query.cookie); ctx.status = 204 }",
    'www/a.txt': 'a',
  });
  const through = async (status) => (await site.post(`/to?status=${status}&to=/in/echo`, 'a=1')).text();
  expect([await through(302), await through(303), await through(307)]).toEqual(['GET,,', 'GET,,', 'POST,3,']);
  expect((await site.fetch('/to?status=302&to=https://a.example/')).status).toBe(302);
  await expect(site.fetch('/to?status=302')).rejects.toThrow('more than 20');
  await expect(site.fetch('https://a.example/')).rejects.toThrow('not on this site');
  for (const cookie of [
    'a=1',
    'b=2; Path=/in',
    'c=3; Path=/i',
    'd=4',
    'd=; Max-Age=0',
    'e=5; expires=Thu, 01 Jan 1970 00:00:00 GMT',
  ])
    await site.fetch(`/set?${new URLSearchParams({ cookie })}`);
  expect([await site.text('/in/echo'), await site.text('/a.txt')]).toEqual(['GET,,b=2; a=1', 'a']);
  await site.close();
  await expect(site.fetch('/')).rejects.toThrow('closed');
});

test('a form that a second action refuses comes back on the page that was last opened', async () => {
  const site = await visit({
    'www/index.tpl': '<form method="post" action="<%= url(\'save\') %>"><%= it.errors?.a %></form>',
    'www/save.server.js':
      "import { invalid } from 'koa-matryoshka'; export default { post: () => invalid({ a: 'too short' }) }",
  });
  await site.fetch('/');
  const response = await site.post('/save', {});
  expect([response.status, await response.text()]).toEqual([422, expect.stringContaining('>too short</form>')]);
});
