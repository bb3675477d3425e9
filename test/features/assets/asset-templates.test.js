import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { project, write } from '../../support/files.js';
import { assetsOf, failure, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const PAGE = { 'www/index.tpl': '<%= assets() %>' };

test('a template among the assets is rendered once, with no request', async () => {
  let runs = 0;
  const files = {
    ...PAGE,
    'www/_assets/a.css': '',
    'www/_assets/z.css': '',
    'www/_assets/theme.css.tpl':
      "<% count(); const { brand } = await import('../_theme.ts') %>a { color: <%= brand %> }",
    'www/_assets/config.js.tpl': "window.config = <%= { hasRequest: Boolean(load.ctx), text: '</script>' } %>",
    'www/_assets/_part.css.tpl': '<%= it.needs.data %>',
    'www/_theme.ts': "export const brand: string = 'red'",
  };
  const site = await serve(files, { helpers: { count: () => runs++ } });
  const page = await site.text('/');
  expect(assetsOf(page)).toEqual(['www/a.css', 'www/theme.css', 'www/z.css', 'www/config.js']);
  const [, css] = valuesOf(page, 'href');
  expect(await site.get(css)).toMatchObject({
    text: 'a{color:red}',
    headers: { 'cache-control': expect.stringContaining('immutable') },
  });
  expect(await site.text(valuesOf(page, 'src')[0])).toBe(
    'window.config = {"hasRequest":false,"text":"\\u003c/script\\u003e"}',
  );
  expect([(await site.get(`${css}.tpl`)).status, runs]).toEqual([404, 1]);
});

test('its URL changes with what it prints', async () => {
  const files = { ...PAGE, 'www/_assets/a.css.tpl': 'a { color: <%= brand %> }' };
  const pages = await Promise.all(
    ['red', 'red', 'blue'].map(async (brand) => (await serve(files, { helpers: { brand } })).text('/')),
  );
  expect([pages[0] === pages[1], pages[0] === pages[2]]).toEqual([true, false]);
});

test.each(['', '/shop'])('asset() and url() work in it at "%s"', async (prefix) => {
  const files = {
    ...PAGE,
    'www/_assets/dot.svg': 'dot',
    'www/_assets/a.css.tpl': `a { background: url("<%= asset('./dot.svg') %>") }`,
    'www/_assets/a.js.tpl': `['<%= url('/index') %>', <%= asset('./a.css') %>]`,
  };
  const site = await serve(files, {}, (app, inner) => app.use(prefix ? mount(prefix, inner) : inner));
  const page = await site.text(`${prefix}/`);
  const [css] = valuesOf(page, 'href');
  expect(await site.text(/url\("?([^")]*)/.exec(await site.text(css))[1])).toBe('dot');
  expect(new Function(`return ${await site.text(valuesOf(page, 'src')[0])}`)()).toEqual([`${prefix}/`, css]);
});

test('an edit shows at once in dev', async () => {
  const site = await serve({ ...PAGE, 'www/_assets/a.css.tpl': 'a { top: <%= 1 %> }' }, { dev: true });
  const css = async () => site.text(valuesOf(await site.text('/'), 'href')[0]);
  expect(await css()).toBe('a { top: 1 }');
  write(site.root, { 'www/_assets/a.css.tpl': 'a { top: <%= 2 %> }' });
  expect(await css()).toBe('a { top: 2 }');
});

test('one that fails is left out and reported, since it may be a partial that needs data', async () => {
  const files = {
    'www/index.tpl': "<%= assets() %><style><%~ include('./_assets/a.css.tpl', { a: { b: 1 } }) %></style>",
    'www/_assets/a.css.tpl': '\na { top: <%= it.a.b %> }',
    'www/_assets/b.css': '',
  };
  const site = await serve(files);
  const page = await site.text('/');
  expect([assetsOf(page), page.includes('top: 1')]).toEqual([['www/b.css'], true]);
  expect(site.logs).toEqual([expect.stringMatching(/a\.css\.tpl:2:\d+ this is left out of the assets: TypeError/)]);
  expect((await run(project(files), 'check')).stdout).toContain('www/_assets/a.css.tpl:2:');
});

test('assets() prints one kind', async () => {
  const files = {
    'www/_assets/a.css': '',
    'www/_assets/a.js': '',
    'www/bad.tpl': "<%= assets({ only: 'scripts' }) %>",
  };
  const site = await serve({
    ...files,
    'www/index.tpl': "<%= assets({ only: 'css' }) %>|<%= assets({ only: 'js' }) %>",
  });
  expect((await site.text('/')).split('|').map(assetsOf)).toEqual([['www/a.css'], ['www/a.js']]);
  expect(await failure(site, '/bad')).toContain('"only" must be "css" or "js"');
});
