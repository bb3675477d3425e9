import fs, { symlinkSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { project, write } from '../../support/files.js';
import { as, auth } from '../../support/modules.js';
import { assetsOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const ESM = "export default { roles: ['admin'] }";
const CJS = "module.exports = { roles: ['admin'] }";
const CONFIG = { 'matryoshka.config.js': 'export default { auth: { roles: () => [] } }' };
const inFolder = (files) => ({
  'www/index.tpl': '',
  'www/a/v.tpl': 'secret',
  ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`www/a/${name}`, text])),
});

async function statuses(files, options) {
  const site = await serve(inFolder(files), { auth, ...options });
  return [(await site.get('/a/v')).status, (await site.get('/a/v', as('admin'))).status];
}

function replace(name, make) {
  const original = fs[name];
  fs[name] = make(original);
  syncBuiltinESMExports();
  onTestFinished(() => {
    fs[name] = original;
    syncBuiltinESMExports();
  });
}

describe('rules', () => {
  test.each([
    { '_module.cjs': CJS },
    { '_module.cts': CJS },
    { '_Module.js': ESM },
    { '_MODULE.ts': ESM },
    { 'v.Server.js': ESM },
    { 'v.server.cjs': CJS },
    { 'v.SERVER.mjs': ESM },
    { 'v.SERVER.MJS': ESM },
    { '_module.ts': 'export default {}', '_module.js': ESM },
    { '_module.js': 'export default {}', '_Module.js': ESM },
    { '_module.ts': ESM, '_module.js': ESM },
    { '_module.ts': "export default { roles: ['guest', 'admin'] }", '_module.js': ESM },
    { 'v.server.ts': 'export default {}', 'v.server.js': ESM },
    { '_module.js': "export const roles = ['admin']; export default { roles }" },
  ])('in %j are loaded', async (files) => {
    for (const dev of [false, true]) expect(await statuses(files, { dev })).toEqual([403, 200]);
  });

  test.each([
    { '_module.js': "export const roles = ['admin']; export default {}" },
    { '_module.js': 'export function before() {}; export default {}' },
    { 'v.server.js': "export const roles = ['admin']; export default { get() {} }" },
    { 'v.server.js': "export default Object.assign(() => {}, { roles: ['admin'] })" },
    { '_module.tsx': ESM },
    { '_module.js.txt': ESM },
    { '_module.json': '{ "roles": ["admin"] }' },
    { '_module (1).js': ESM },
    { '_modules.js': ESM },
    { 'module.js': ESM },
    { '_module.js': 'export default { before() {} }', '_module.ts': 'export default {}' },
    { 'v.server.jsx': ESM },
    { 'V.server.js': ESM },
    { 'v.sever.js': ESM },
    { 'v.js': ESM },
  ])('in %j cannot count, so nobody gets in, and check names the file', async (files) => {
    expect(await statuses(files)).toEqual([500, 500]);
    const { code, stdout } = await run(project({ ...CONFIG, ...inFolder(files) }), 'check');
    expect([code, stdout]).toEqual([1, expect.stringContaining(`www/a/${Object.keys(files)[0]}:`)]);
  });

  test('in backups, declarations, maps and tests shut nothing', async () => {
    const ends = ['js~', 'js.bak', 'js.orig', 'old.js', 'd.ts', 'js.map', 'test.js', 'spec.ts'];
    const files = Object.fromEntries(
      ends.flatMap((end) => [`_module.${end}`, `v.server.${end}`]).map((name) => [name, ESM]),
    );
    expect(await statuses({ ...files, '#_module.js#': ESM, '._module.js': ESM, '_module.md': 'roles' })).toEqual([
      200, 200,
    ]);
    expect(
      await statuses({ '_module.js': 'export default {}', '_module copy.js': ESM, '_module - Copy.js': ESM }),
    ).toEqual([200, 200]);
  });

  test("a browser's script beside a template is served, but an action that lacks .server is reported and is not", async () => {
    const action = "import { action } from 'koa-matryoshka';\nexport default action({ get: () => ({}) })";
    const site = await serve(
      inFolder({ 'v.js': 'const roles = []', 'w.tpl': 'w', 'w.js': action, 'x.tpl': 'x', 'x.ts': action }),
    );
    const paths = ['v', 'v.js', 'w', 'w.js', 'x', 'x'];
    const seen = [];
    for (const path of paths) seen.push((await site.get(`/a/${path}`)).status);
    expect(seen).toEqual([200, 200, 200, 404, 200, 200]);
    expect(site.logs).toEqual([
      expect.stringMatching(/w\.js:2:1 .*Rename it to w\.server\.js/s),
      expect.stringMatching(/x\.ts:2:1 .*x\.server\.ts/s),
    ]);
  });

  test('that arrive under another spelling while dev runs count at once', async () => {
    const site = await serve(inFolder({ '_module.js': 'export default {}' }), { auth, dev: true });
    expect((await site.get('/a/v')).status).toBe(200);
    write(site.root, { 'www/a/_Module.js': ESM });
    expect((await site.get('/a/v')).status).toBe(403);
  });

  test.each([
    ['its folder', { 'www/admin/_module.js': ESM }],
    ['its action', { 'www/admin/index.server.js': ESM }],
  ])('of %s cover a symbolic link to a page', async (_, files) => {
    const root = project({
      ...CONFIG,
      ...files,
      'www/admin/index.tpl': 'secret',
      'www/index.tpl': "[<%= embed('p') %>]",
    });
    symlinkSync('admin/index.tpl', join(root, 'www/p.tpl'));
    symlinkSync('p.tpl', join(root, 'www/q.tpl'));
    const site = await serve({}, { root, auth });
    expect([
      (await site.get('/p')).status,
      (await site.get('/q')).status,
      await site.text('/'),
      await site.text('/p', as('admin')),
    ]).toEqual([403, 403, '[]', 'secret']);
    expect((await run(root, 'routes')).stdout).toMatch(/^\/p +GET +admin /m);
    await run(root, 'build');
    expect(Object.keys(filesIn(join(root, 'dist')))).toEqual([
      '.matryoshka-build',
      '.nojekyll',
      '404.html',
      'index.html',
    ]);
  });
});

describe.each([false, true])('with dev: %s', (dev) => {
  test.each([
    ['MJS', 'export default', 'commonjs'],
    ['JS', 'export default', 'module'],
    ['Js', 'module.exports =', 'commonjs'],
    ['CJS', 'module.exports =', 'module'],
    ['TS', 'const n: number = 1; export default', 'module'],
    ['MTS', 'export default', 'module'],
    ['CTS', "require('node:os'); export default", 'module'],
  ])('code that ends in .%s runs for a layout, an action and a module', async (ending, start, type) => {
    const files = {
      'package.json': JSON.stringify({ type }),
      'www/_layout.tpl': '<%= it.a %><%= load.body %>',
      [`www/_layout.server.${ending}`]: `${start} { get: () => ({ a: 'a' }) }`,
      'www/index.tpl': '<%= it.b %><%= load.title %>',
      [`www/index.server.${ending}`]: `${start} { get: () => ({ b: 'b' }) }`,
      [`www/_module.${ending}`]: `${start} { before(load) { load.title = 'c' } }`,
    };
    const site = await serve(files, { dev });
    expect([(await site.text('/')).slice(0, 3), site.errors, site.logs]).toEqual(['abc', [], []]);
    if (!dev) return;
    write(site.root, { [`www/index.server.${ending}`]: `${start} { get: () => ({ b: 'new' }) }` });
    expect(await site.text('/')).toMatch(/^anewc/);
  });
});

test('names in other cases are taken', async () => {
  const site = await serve({
    'tpl/Row.TPL': 'row',
    'blocks/b-x/B-X.CSS': '.b-x {}',
    'www/_Layout.tpl': '<%= assets() %>[<%= load.body %>]',
    'www/_Assets/Main.CSS': 'a { top: 0 }',
    'www/_Assets/App.JS': '',
    'www/_Lang/EN.JSON': '{ "a": "text" }',
    'www/About.TPL': "<%= include('Row') %> <%= t('a') %><% bem.use('x') %>",
    'www/old/index.htm': 'old',
    'www/older/INDEX.HTML': 'older',
  });
  const page = await site.text('/About');
  expect([page.slice(page.indexOf('[')), assetsOf(page)]).toEqual([
    '[row text]',
    ['blocks/b-x/B-X.CSS', 'www/Main.CSS', 'www/App.JS'],
  ]);
  expect(await site.get(/href="([^"]*Main.CSS)/.exec(page)[1])).toMatchObject({
    text: 'a{top:0}',
    headers: { 'content-type': 'text/css; charset=utf-8' },
  });
  expect([await site.text('/old/'), await site.text('/older/'), (await site.get('/old')).status]).toEqual([
    'old',
    'older',
    301,
  ]);
});

test('check reports the names that are not', async () => {
  const names = [
    'lang/english.json',
    'www/a.eta',
    'www/b.TPL',
    'www/c/Index.tpl',
    'www/c/_layout.html',
    'www/d/_module.json',
  ];
  const files = {
    'www/index.tpl': '',
    'www/a.tpl': '',
    'www/b.tpl': '',
    ...Object.fromEntries(names.map((name) => [name, '{}'])),
  };
  const { findings } = JSON.parse((await run(project(files), 'check', '--json')).stdout);
  expect(findings.map(({ code, file }) => [code, file])).toEqual(names.map((name) => ['FILE_NAME', name]));
});

test.each(['NFC', 'NFD'])('a template is found whether its name is composed or not, on a disk in %s', async (form) => {
  const includes = ['NFC', 'NFD'].flatMap((written) =>
    ['café/entrée', './_thé'].map((name) => `<%= include('${name.normalize(written)}') %>`),
  );
  const files = { 'tpl/café/entrée.tpl': 'a', 'www/_thé.tpl': 'b' };
  const site = await serve({
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [name.normalize(form), text])),
    'www/index.tpl': includes.join(''),
  });
  expect(await site.text('/')).toBe('abab');
});

test('pictures are served whatever their names hold, and litter is not', async () => {
  const served = ['client.server.png', 'logo.ts.svg', 'a.tpl.PDF', 'x.server.woff2', 'thumbs.png'];
  const hidden = ['Thumbs.db', 'desktop.ini', 'Desktop.INI', '~$a.docx', 'logo.png~', 'a.png.ts', 'a.server.txt'];
  const site = await serve(Object.fromEntries([...served, ...hidden].map((name) => [`www/${name}`, ''])));
  for (const name of [...served, ...hidden])
    expect((await site.get(`/${name}`)).status, name).toBe(served.includes(name) ? 200 : 404);
});

describe('create.file', () => {
  const link = (path) => ({
    'tpl/page.tpl': '',
    'www/news/index.tpl': '',
    'www/a.html.tpl': '',
    'www/index.tpl': `\n<%= create.file('${path}', 'page') %>`,
  });

  test.each([
    ['/News/', 'news'],
    ['/A.html', 'a.html.tpl'],
  ])('of %s on a disk that ignores case names the cause', async (path, twin) => {
    const site = await serve(link(path));
    replace(
      'lstatSync',
      (lstat) => (name, options) =>
        lstat(
          name.replace(/(?<=\/www\/).*/, (rest) => rest.toLowerCase()),
          options,
        ),
    );
    await site.get('/');
    expect(site.errors[0].message).toContain(`this disk ignores case, and already has "${twin}"`);
  });

  test.each([
    ['/News/', 'a disk that ignores case takes "News" for "news"'],
    ['/con/', 'Windows refuses the name "con"'],
    ['/at/12:30/', 'Windows refuses the name "12:30"'],
    ['/etc./', 'Windows refuses the name "etc."'],
  ])('of %s says in dev why it would fail elsewhere', async (path, why) => {
    const site = await serve(link(path), { dev: true });
    expect((await site.get('/')).status).toBe(200);
    expect(site.logs).toEqual([expect.stringMatching(/index\.tpl:2:/)]);
    expect(site.logs[0]).toContain(why);
  });

  test('has a stub on the disk before it gives it its name', async () => {
    const site = await serve(link('/new/'));
    const calls = [];
    for (const name of ['fsyncSync', 'linkSync'])
      replace(
        name,
        (original) =>
          (...args) =>
            calls.push(name) && original(...args),
      );
    await site.get('/');
    expect(calls).toEqual(['fsyncSync', 'linkSync']);
  });
});

test.each(['js', 'ts'])('%s code in a code page is reported, and in UTF-16 is refused by its cause', async (kind) => {
  const code = "// a\nexport default { get: () => ({ a: 'é' }) }";
  const site = await serve({
    'www/old.tpl': 'old',
    'www/wide.tpl': 'wide',
    [`www/old.server.${kind}`]: Buffer.from(code, 'latin1'),
    [`www/wide.server.${kind}`]: Buffer.from(`\ufeff${code}`, 'utf16le'),
  });
  expect((await site.get('/old')).status).toBe(200);
  expect(site.logs).toEqual([expect.stringMatching(/old\.server\..s:2:\d+ this code is not UTF-8/)]);
  expect((await site.get('/wide')).status).toBe(500);
  expect(site.errors[0].message).toContain('it is UTF-16');
});
