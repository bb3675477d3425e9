import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run, stubOf } from '../support/cli.js';
import { project } from '../support/files.js';

const link = (path, template = 'page') => `<a href="<%= create.file(${path}, '${template}') %>"></a>`;
const wwwOf = (root) => Object.keys(filesIn(join(root, 'www')));

test('writes the stubs of pages that only other stubs lead to', async () => {
  const root = project({
    'tpl/page.tpl': '',
    'tpl/hub.tpl': link("'/deep/er/'"),
    'tpl/404.tpl': link("'/help/'"),
    'www/index.tpl': link("'/hub/'", 'hub'),
  });
  expect((await run(root, 'stubs')).stdout).toBe('Wrote 3 stubs.\n');
  expect(filesIn(root)).toMatchObject({
    'www/hub/index.tpl': stubOf('hub'),
    'www/deep/er/index.tpl': stubOf('page'),
    'www/help/index.tpl': stubOf('page'),
  });
  expect((await run(root, 'stubs')).stdout).toBe('Wrote 0 stubs.\n');
});

test('prunes only untouched stubs that nothing links to', async () => {
  const root = project({
    'matryoshka.config.js': 'export default { auth: { roles: () => [] } }',
    'tpl/page.tpl': '',
    'www/index.tpl': `${link("'/com' + 'puted/'")}<% if (it.user) { %>${link("'/members/'")}<% } %>`,
    'www/computed/index.tpl': stubOf('page'),
    'www/members/index.tpl': stubOf('page'),
    'www/edited/index.tpl': `${stubOf('page')}mine`,
    'www/admin/_module.js': "export default { roles: ['admin'] }",
    'www/admin/a/index.tpl': stubOf('page'),
    'www/old/er/index.tpl': stubOf('page'),
    'www/orphan/index.tpl': stubOf('deleted'),
    'www/orphan/photo.png': '',
  });
  await run(root, 'stubs');
  expect(wwwOf(root)).toContain('old/er/index.tpl');
  expect((await run(root, 'stubs', '--prune')).stdout).toContain('Pruned 2 stubs.');
  expect(wwwOf(root)).toEqual([
    'admin/_module.js',
    'admin/a/index.tpl',
    'computed/index.tpl',
    'edited/index.tpl',
    'index.tpl',
    'members/index.tpl',
    'orphan/photo.png',
  ]);
  expect(existsSync(join(root, 'www/old'))).toBe(false);
});

test('prunes nothing if a page failed, since its links are unknown', async () => {
  const root = project({ 'tpl/page.tpl': '', 'www/index.tpl': '<%= it.a.b %>', 'www/old/index.tpl': stubOf('page') });
  expect(await run(root, 'stubs', '--prune')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('nothing was pruned'),
  });
  expect(wwwOf(root)).toContain('old/index.tpl');
});
