import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { project } from '../support/files.js';

const findings = async (files, ...flags) =>
  JSON.parse((await run(project(files), 'check', '--json', ...flags)).stdout).findings.map(
    ({ code, file, line }) => `${code} ${file}:${line}`,
  );

test('build exports every URL that a page was given, wherever it was printed', async () => {
  const root = project({
    'matryoshka.config.js':
      "export default { origin: 'https://example.com', base: '/docs', aliases: { 'p/:id': 'view' } }",
    'www/index.tpl': `<meta property="og:image" content="<%= url.absolute(asset('./a.png')) %>">
      <script>fetch(<%= url('view', { id: 7 }) %>); post(<%= url('save') %>)</script>`,
    'www/feed.json.tpl': `<%= { icon: asset('/b/b.png') } %>`,
    'www/view.tpl': '<%= load.query.id %>',
    'www/save.server.js': 'export default { post() {} }',
    'www/_assets/a.png': 'a',
    'www/b/_assets/b.png': 'b',
  });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  const dist = filesIn(join(root, 'dist'));
  const at = (url) => dist[new URL(url, 'https://example.com').pathname.slice('/docs/'.length)];
  expect([
    at(/content="(.*?)"/.exec(dist['index.html'])[1]),
    at(JSON.parse(dist['feed.json']).icon),
    dist['p/7/index.html'],
  ]).toEqual(['a', 'b', '7']);
});

test('build says that a form will not work, unless it posts elsewhere', async () => {
  const { code, stderr } = await run(
    project({
      'www/index.tpl': '<form action="/search"></form><form method="post" action="https://forms.example/1"></form>',
      'www/contact.tpl': '<h1></h1>\n<form method=POST></form>',
    }),
    'build',
  );
  expect([code, stderr.match(/www\/\S+ the form on \S+/g)]).toEqual([0, ['www/contact.tpl:2:1 the form on /contact']]);
});

test('check says that / is a 404', async () => {
  expect(await findings({ 'www/a.tpl': '' })).toEqual(['NO_HOME www:1']);
});

test('check names a link that lacks the base', async () => {
  const files = {
    'matryoshka.config.js': "export default { base: '/docs' }",
    'www/index.tpl': `<a href="<%= url('a') %>"></a><a href="/portal"></a><a href="//other.test/a"></a>\n<a href="/a"></a>`,
    'www/a.tpl': '',
  };
  expect(await findings(files, '--ignore', '/portal')).toEqual(['OUTSIDE_BASE www/index.tpl:2']);
});

test("check suggests fragments: 'named' where htmx needs the whole page", async () => {
  const site = (fragments) => ({
    'matryoshka.config.js': `export default { fragments: ${fragments} }`,
    'www/index.tpl': '<a hx-target="#body"></a>\n<a hx-select="main"></a>',
    'tpl/unused.tpl': '<a hx-target="body"></a>',
  });
  expect(await findings(site('true'))).toEqual(['FRAGMENTS tpl/unused.tpl:1', 'FRAGMENTS www/index.tpl:2']);
  expect(await findings(site("'named'"))).toEqual([]);
});

test("check sees a composed page's widget that starts nowhere", async () => {
  const config = "export default {\n  pages: { '/x': { actions: [{ widget: '_w', start: 'none' }] } } }";
  expect(await findings({ 'matryoshka.config.js': config, 'www/index.tpl': '', 'www/_w/index.tpl': '' })).toEqual([
    'ACTION_NOT_FOUND matryoshka.config.js:2',
  ]);
});
