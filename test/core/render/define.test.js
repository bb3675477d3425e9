import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { engineWith, failure } from '../../support/engine.js';
import { project } from '../../support/files.js';
import { serve } from '../../support/site.js';

test.each([false, true])('a defined template is a page, a partial and a layout, with eta: %s', async (eta) => {
  const engine = engineWith(
    {
      'page.eta': `<% layout('@frame') %><%~ includeFile('./row', { n: 1 }) %><%~ include('@card') %>`,
      'row.eta': 'row <%= it.n %>',
    },
    { eta },
  );
  engine.define('@frame', '[<%~ it.body %>]');
  engine.define('@card', ', card');
  expect(await engine.render('page')).toBe('[row 1, card]');
  engine.define('@card', ', new card');
  expect([await engine.render('page'), engine.renderSync('@card')]).toEqual(['[row 1, new card]', ', new card']);
});

test('it stands before a file that was found already, and its ending counts as on a file', async () => {
  const engine = engineWith({ 'page.tpl': `<%= include('row') %>`, 'row.tpl': 'file' }, { ejs: true });
  expect(await engine.render('page')).toBe('file');
  engine.define('row.ejs', '<%- html %>\r\n');
  engine.define('data.json.tpl', '[<%= it.html %>]');
  expect(await engine.render('page', { html: '<b>' })).toBe('<b>\r\n');
  expect(await engine.render('data.json', { html: 'a' })).toBe('["a"]');
  engine.define('row', 'third');
  expect([await engine.render('page'), await engine.render('row.ejs')]).toEqual(['third', 'third']);
});

test('a name with a folder has its neighbours, defined or on disk', async () => {
  const files = {
    'mail/file.tpl': `file <%= include('./b') %>`,
    'mail/b.tpl': 'old',
    'b.tpl': 'top',
    'mail/c.ejs': 'c',
  };
  const engine = engineWith({ ...files, 'top.tpl': 'top' }, { ejs: true });
  expect(await engine.render('mail/file')).toBe('file old');
  engine.define('mail/b', 'B');
  engine.define('mail/a', `<%= include('./b') %> <%= include('./file') %> <%= include('../b') %> <%= include('b') %>`);
  engine.define('mail/d.ejs', `<%- include('b') %> <%- include('c') %> <%- include('top') %> <%- include('/b') %>`);
  expect([await engine.render('mail/a'), await engine.render('mail/d')]).toEqual(['B file B top top', 'B c top top']);
});

test('a wrong source is an error at once, and the earlier one stays', async () => {
  const engine = new Engine({ limits: { templateBytes: 100 } });
  engine.define('@card', '\n<%= it.a.b %>');
  expect(() => engine.define('@card', 'a\n<% if ( %>')).toThrow(/^@card:2:/);
  expect(() => engine.define('@card', 'a'.repeat(101))).toThrow(/templateBytes/);
  expect(() => engine.define('@card')).toThrow(/must be a string/);
  for (const name of ['', './a', undefined]) expect(() => engine.define(name, '')).toThrow(/takes a name/);
  expect((await failure(engine.render('@card'))).message).toMatch(/^@card:2:10 TypeError/);
  expect((await failure(engine.render('@cart'))).hint).toBe('Did you mean "@card"?');
});

test("a site's defined template has the helpers, and can be linked to", async () => {
  const { site, text } = await serve(
    { 'www/index.tpl': `<%= create.file('/offer/', '@offer') %>` },
    { base: '/shop', markdown: true },
  );
  site.define('@offer', `<%= url('/') %> <%= load.path[0] %>`);
  expect([await text('/'), await text('/offer/')]).toEqual(['/shop/offer/', '/shop/ offer']);
  expect(() => site.define('post.md', '# Tea')).toThrow(/has to be a file/);
});

test('check knows the names that setup defines', async () => {
  const root = project({
    'matryoshka.config.js': `export default { setup: (app, site) => site.define('@card', 'card') }`,
    'www/index.tpl': `<%= include('@card') %><% if (it.no) { %><%= includeFile('@cart') %><% } %>`,
  });
  expect(JSON.parse((await run(root, 'check', '--json')).stdout).findings).toMatchObject([
    { hint: 'Did you mean "@card"?' },
  ]);
});
