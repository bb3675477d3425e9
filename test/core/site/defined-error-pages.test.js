import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testSite } from 'koa-matryoshka/testing';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { project } from '../../support/files.js';

const FILES = {
  'www/_layout.tpl': '[<%= load.body %>]',
  'www/index.tpl': '<% if (load.query.status) load.ctx.throw(Number(load.query.status)) %>',
};

test.each([
  ['404', '/none', 404],
  ['404.tpl', '/?status=404', 404],
  ['403', '/?status=403', 403],
  ['503', '/?status=503', 503],
])('define(%j) makes an error page, also once the status has come up', async (name, path, status) => {
  let define;
  function setup(app, site) {
    app.silent = true;
    define = site.define;
  }
  const site = await testSite(project(FILES), { setup });
  expect(await (await site.fetch(path)).text()).not.toContain('[');
  define(name, 'Sorry, <%= it.status %>');
  const response = await site.fetch(path);
  expect([response.status, await response.text()]).toEqual([status, `[Sorry, ${status}]`]);
  await site.close();
});

test('build exports a 404 page that define() made', async () => {
  const config = "export default { setup: (app, site) => site.define('404', 'Sorry') }";
  const root = project({ ...FILES, 'matryoshka.config.js': config });
  await run(root, 'build');
  expect(readFileSync(join(root, 'dist/404.html'), 'utf8')).toBe('[Sorry]');
});
