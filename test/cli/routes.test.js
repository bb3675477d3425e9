import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { project } from '../support/files.js';

const SITE = {
  'matryoshka.config.js': "export default { auth: { roles: () => [] }, pages: { '/me/': { actions: ['index'] } } }",
  'tpl/page.tpl': '',
  'www/index.tpl': `<a href="<%= create.file('/news/', 'page') %>"></a>`,
  'www/_private/index.tpl': '',
  'www/hook.server.js': 'export default () => {}',
  'www/admin/_module.js': "export default { roles: ['admin', 'editor'], index: 'edit', aliases: { 'e/:id': 'edit' } }",
  'www/admin/edit.tpl': '',
  'www/admin/edit.server.js': "export default { roles: ['admin'], post() {}, formats: ['json'] }",
  'www/admin/plan.pdf': '',
};

test('lists each URL with its methods, roles and file, and writes nothing', async () => {
  const root = project(SITE);
  const before = filesIn(root);
  expect((await run(root, 'routes')).stdout).toBe(`URL              METHODS   ROLES                 FILE
/                GET       anyone                www/index.tpl
/admin/          GET POST  admin|editor & admin  www/admin/edit.tpl, www/admin/edit.server.js (json)
/admin/e/:id     GET POST  admin|editor & admin  www/admin/edit.tpl, www/admin/edit.server.js (alias, json)
/admin/edit      GET POST  admin|editor & admin  www/admin/edit.tpl, www/admin/edit.server.js (json)
/admin/plan.pdf  GET       admin|editor          www/admin/plan.pdf
/hook            ANY       anyone                www/hook.server.js
/me/             GET       anyone                (composed of index)
/news/           GET       anyone                www/news/index.tpl (stub not written yet)
`);
  expect(filesIn(root)).toEqual(before);
});

test('lists a broken module as open to nobody, and fails', async () => {
  const { code, stdout } = await run(
    project({ 'www/a/_module.js': 'throw new Error("boom")', 'www/a/x.tpl': '' }),
    'routes',
    '--json',
  );
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toContainEqual({
    url: '/a/x',
    methods: [],
    roles: [[]],
    files: [],
    note: expect.stringContaining('boom'),
  });
});

test('keeps what the site logs out of the JSON, and shows non-Latin names as they are in the table', async () => {
  const root = project({
    'matryoshka.config.js': "console.log('connected'); export default {}",
    'www/index.tpl': "<% load.log('hi') %>",
    'www/новости.tpl': '',
  });
  expect(JSON.parse((await run(root, 'routes', '--json')).stdout)).toHaveLength(2);
  expect((await run(root, 'routes')).stdout).toContain('\n/новости  GET');
});
