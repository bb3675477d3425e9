import { rmSync } from 'node:fs';
import { join } from 'node:path';
import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { develop, SLOWLY, versions } from '../../support/dev.js';
import { project, write } from '../../support/files.js';
import { as, assetsOf, auth, failure, moduleFile, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const BASE = {
  'www/_layout.tpl': '<%= assets() %><%= load.body %>',
  'www/index.tpl': '',
  'www/news/index.tpl': '',
  ...under('node_modules/kit', {
    'package.json': '{ "name": "kit", "main": "index.js" }',
    'index.js': 'exports.greet = (name) => "KIT " + name',
    'kit.css': '.kit { background: url(dot.png?v=1#a) }',
    'dot.png': 'DOT',
  }),
};
const ON = { bundle: true, auth };
const CONFIG = { 'matryoshka.config.js': 'export default { bundle: true, auth: { roles: () => [] } }' };
const GREETS = "import { greet } from 'kit';\nimport 'kit/kit.css';\nconsole.log(greet('news'));";
const LINK = /(?:from ?|import ?\(?|url\(|= ?)"?(\.\.?\/[^")]+)/g;

/** Every file that a page loads, by its URL. Source maps are decoded. */
async function loadedBy(site, path, headers) {
  const page = await site.text(path, headers);
  const urls = new Set([...valuesOf(page, 'href'), ...valuesOf(page, 'src')].filter((url) => url.includes('_assets/')));
  const files = {};
  for (const url of urls) {
    const { status, text } = await site.get(url, headers);
    expect([url, status]).toEqual([url, 200]);
    for (const [, href] of text.replace(/^\/[/*].*/gm, '').matchAll(LINK))
      urls.add(new URL(href, site.origin + url).pathname);
    files[url] = text.replace(/(?<=base64,)\S+/, (map) => Buffer.from(map, 'base64').toString());
  }
  return files;
}
const holding = (files, text) => Object.keys(files).filter((url) => files[url].includes(text));

test('bundles TypeScript with a package, its CSS and the image in that, for good', async () => {
  const site = await serve({ ...BASE, 'www/news/_assets/app.ts': `${GREETS}\nconst n: number = 1;` }, ON);
  const files = await loadedBy(site, '/news/');
  expect(await site.text('/news/')).toMatch(/\/_assets\/\w{12}\/www\/news\/-\/app\.js" type="module"/);
  for (const text of ['KIT ', '.kit{', 'DOT']) expect(holding(files, text), text).toHaveLength(1);
  expect(holding(files, 'sourceMappingURL')).toEqual([]);
  for (const url of Object.keys(files)) {
    const { headers } = await site.get(url);
    expect(headers['cache-control']).toBe('public, max-age=31536000, immutable');
    expect((await site.get(url, { 'if-none-match': headers.etag })).status).toBe(304);
    expect((await site.post(url, {})).status).toBe(405);
  }
  expect((await site.get(holding(files, 'KIT ')[0].replace(/js$/, 'ts'))).status).toBe(404);
  expect((await site.get('/_assets/_shared/none.js')).status).toBe(404);
  expect([await site.text('/'), site.logs]).toEqual(['', []]);
});

test.each([
  ['a package', { 'a.js': GREETS }],
  ['a package, later', { 'a.js': 'import("kit")' }],
  ['a file that imports a package', { 'a.mjs': 'export * from "./lib/b.js"', 'lib/b.js': GREETS }],
  ['TypeScript', { 'a.js': 'import "./lib/b.js"', 'lib/b.ts': GREETS }],
  ['a name without its extension', { 'a.js': 'import "./lib/b"', 'lib/b.js': 'console.log("KIT ")' }],
  ['a private name', { 'a.js': 'import "./_b.js"', '_b.js': 'console.log("KIT ")' }],
  ['JSON', { 'a.js': 'import b from "./b.json"; console.log(b)', 'b.json': '"KIT "' }],
  ['CSS', { 'a.js': 'import "./lib/b.css"', 'lib/b.css': '.kit { color: red }' }],
  ["a package's CSS", { 'a.css': '@import "kit/kit.css"; a { background: url(/logo.png) }' }],
  [
    "another module's CSS",
    { 'a.css': '@import url(../../_assets/lib/b.css);', '../../_assets/lib/b.css': '.kit{top:0}' },
  ],
  ["another module's image", { 'a.css': 'a { mask: url(../../_assets/b.svg) }', '../../_assets/b.svg': 'KIT ' }],
])('bundles a file that imports %s, or says that it needs the option', async (_, assets) => {
  const files = { ...BASE, ...under('www/news/_assets', assets) };
  const site = await serve(files, ON);
  expect(Object.values(await loadedBy(site, '/news/')).join()).toMatch(/KIT |\.kit\{/);
  expect(site.logs).toEqual([]);
  const plain = await serve(files);
  await plain.text('/news/');
  expect(plain.logs).toEqual([expect.stringMatching(/:1:\d+ a browser cannot fetch .*`bundle: true`/s)]);
});

test('leaves alone what a browser can use, and what is no entry', async () => {
  const assets = {
    'a.js': 'import "./lib/b.js"; import "https://example.com/c.js"; import "/d.js"; import "./config.js" // "kit"',
    'lib/b.js': 'import data from "./b.json" with { type: "json" }',
    'lib/b.json': '1',
    'config.js.tpl': 'var config',
    'classic.js': 'var kit = typeof require === "function" && require("kit")',
    'a.css': '/* @import "kit"; */ @import "lib/b.css"; a { background: url(gone.png) }',
    'lib/b.css': '',
    'twin.js': 'var twin',
    ...Object.fromEntries(
      ['twin', 'types.d', 'x.server', '_draft', 'lib/c'].map((name) => [`${name}.ts`, 'not code!']),
    ),
  };
  const files = { ...BASE, ...under('www/news/_assets', assets) };
  const [site, plain] = [await serve(files, ON), await serve(files)];
  const page = await site.text('/news/');
  expect(page).toBe(await plain.text('/news/'));
  expect(await site.text(valuesOf(page, 'src')[0])).toBe(assets['a.js']);
  expect([...site.logs, ...plain.logs]).toEqual([]);
});

test('without the option, TypeScript is left out with a report, which check has for unused modules too', async () => {
  const site = await serve({ ...BASE, 'www/news/_assets/app.ts': GREETS, 'www/_poll/_assets/poll.ts': '' });
  expect(await site.text('/news/')).toBe('');
  expect(site.logs).toEqual([expect.stringMatching(/app\.ts:1:1 .*`bundle: true`/s)]);
  const { findings } = JSON.parse((await run(site.root, 'check', '--json')).stdout);
  expect(findings.map(({ code, file }) => `${code} ${file}`)).toEqual([
    'NOT_BUNDLED www/_poll/_assets/poll.ts',
    'NOT_BUNDLED www/news/_assets/app.ts',
  ]);
});

test("what two modules share loads once, and a package's CSS comes before the module's own", async () => {
  const site = await serve(
    {
      ...BASE,
      'www/_assets/site.ts': `${GREETS}\nimport './site.css'`,
      'www/_assets/site.css': '.own { top: 0 }',
      'www/news/_assets/app.ts': GREETS,
    },
    ON,
  );
  const files = await loadedBy(site, '/news/');
  for (const text of ['KIT ', '.kit{', '.own{']) expect(holding(files, text), text).toHaveLength(1);
  expect(assetsOf(await site.text('/news/'))).toEqual([
    expect.stringMatching(/^kit-\w+\.css$/),
    'www/site.css',
    'www/site.js',
    'www/news/app.js',
  ]);
});

test.each([
  ['lib/word.ts', 'export default "two"'],
  ['node_modules/kit/index.js', 'exports.greet = () => 2'],
  ['node_modules/kit/dot.png', 'other'],
  ['www/news/_assets/lib/late.ts', 'console.log(2)'],
])('the URL is the same in another process, and changes with %s', async (name, text) => {
  const files = {
    ...BASE,
    'lib/word.ts': 'export default "one"',
    'www/news/_assets/app.ts': `${GREETS}\nimport word from '../../../lib/word';\nimport('./lib/late');alert(word)`,
    'www/news/_assets/lib/late.ts': 'console.log(1)',
  };
  const urlIn = async (given) => valuesOf(await (await serve(given, ON)).text('/news/'), 'src')[0];
  expect(await urlIn(files)).toBe(await urlIn(files));
  expect(await urlIn({ ...files, [name]: text })).not.toBe(await urlIn(files));
});

const ADMIN = {
  'www/admin/_module.js': moduleFile("roles: ['admin']"),
  'www/admin/index.tpl': '',
  'www/admin/_assets/lib/secret.ts': 'export const secret = "SECRET"; export const pin = 7',
  'www/admin/_assets/lib/secret.css': '.SECRET {}',
  'www/admin/_assets/secret.png': 'SECRET',
};

test.each([
  ['app.ts', "/* é */ import 'nowhere'", /app\.ts:2:16 .*"nowhere".*install/s],
  ['app.ts', "import 'node:fs'", /app\.ts:2:8 .*part of Node/s],
  ['app.ts', 'let a: = 1', /app\.ts:2:8 /],
  ['app.js', "import './gone.js'", /app\.js:2:8 .*gone\.js/],
  ['app.css', '@import "gone.css";', /app\.css:2:9 /],
  ['app.ts', "import './config.js'", /app\.ts:2:8 .*What a template prints/s],
  ['app.ts', "import '../save.server.js'", /app\.ts:2:8 .*save\.server\.ts is server code/],
  ['app.ts', "import a from '../save.server.ts' with { type: 'text' }; alert(a)", /app\.ts:2:15 .*server code/],
  ['app.ts', "import('../../admin/_module.js')", /app\.ts:2:8 .*_module\.js is server code/],
  ['app.ts', "import '../../../matryoshka.config.js'", /app\.ts:2:8 .*server code/],
  [
    'app.ts',
    "import { pin } from '../../admin/_assets/lib/secret'; alert(pin)",
    /app\.ts:2:22 .*secret\.ts is guarded/,
  ],
  ['app.ts', "import '../../../lib/door'", /door\.ts:1:16 .*secret\.ts is guarded/],
  ['app.ts', "import('../../admin/_assets/lib/' + location.hash + '.ts')", /app\.ts:.*secret\.ts is guarded/],
  ['app.ts', "import '../../admin/_assets/lib/secret.css'", /app\.ts:2:9 .*secret\.css is guarded/],
  ['app.css', 'a { mask: url(../../admin/_assets/secret.png) }', /app\.css:2:15 .*secret\.png is guarded/],
])("%s holding %s fails its own module's pages, with the place", async (name, text, message) => {
  const site = await serve(
    {
      ...BASE,
      ...ADMIN,
      ...CONFIG,
      'lib/door.ts': "export * from '../www/admin/_assets/lib/secret'",
      'www/_assets/site.ts': GREETS,
      'www/news/save.server.ts': "import 'node:fs'; export default () => {}",
      'www/news/_assets/config.js.tpl': '',
      [`www/news/_assets/${name}`]: `\n${text}`,
    },
    ON,
  );
  expect(await failure(site, '/news/')).toMatch(message);
  expect(site.errors.at(-1).code).toBe('BUNDLE');
  expect(holding(await loadedBy(site, '/'), 'KIT ')).toHaveLength(1);
});

test.each([false, true])('guarded code is in no chunk or map that a guest can get (dev: %s)', async (dev) => {
  const usesSecret = "import { secret } from '../../admin/_assets/lib/secret'; alert(secret);";
  const site = await serve(
    {
      ...BASE,
      ...ADMIN,
      'lib/late.ts': 'alert("SECRET")',
      'www/news/types.server.ts': 'export type A = "SECRET"',
      'www/news/_assets/app.ts': `${GREETS}\nimport type { A } from '../types.server.js'`,
      'www/admin/_assets/a.ts': `${GREETS}\n${usesSecret} import('../../../lib/late'); import './lib/secret.css'`,
      'www/boss/_module.js': moduleFile("roles: ['admin']"),
      'www/boss/_assets/b.ts': `${usesSecret} import png from '../../admin/_assets/secret.png'; alert(png)`,
      'www/boss/index.tpl': '',
    },
    { ...ON, dev },
  );
  const open = await loadedBy(site, '/news/');
  expect(holding(open, 'SECRET')).toEqual([]);
  const all = { ...(await loadedBy(site, '/admin/', as('admin'))), ...(await loadedBy(site, '/boss/', as('admin'))) };
  expect(holding(all, 'SECRET').length).toBeGreaterThanOrEqual(3);
  expect(holding(all, 'KIT ')).toEqual(holding(open, 'KIT '));
  for (const url of Object.keys(all)) {
    expect([url, (await site.get(url)).status]).toEqual([url, url in open ? 200 : 403]);
    expect((await site.get(url, as('admin'))).headers['cache-control']).toMatch(url in open ? /^public/ : /^private/);
  }
});

test('a chunk of two folders with different roles is for either', async () => {
  const files = { ...BASE };
  for (const role of ['a', 'b'])
    Object.assign(
      files,
      under(`www/${role}`, { '_module.js': moduleFile(`roles: ['${role}']`), 'index.tpl': '', '_assets/x.ts': GREETS }),
    );
  const site = await serve(files, ON);
  const [chunk] = holding(await loadedBy(site, '/a/', as('a')), 'KIT ');
  expect(holding(await loadedBy(site, '/b/', as('b')), 'KIT ')).toEqual([chunk]);
  expect((await site.get(chunk, as('c'))).status).toBe(403);
});

test('works in a widget, mounted, and under a language prefix', async () => {
  const files = {
    ...BASE,
    'www/index.tpl': "<%= widget('_poll') %>",
    'www/_poll/index.tpl': '',
    'www/_poll/_assets/poll.ts': `${GREETS}\nimport('./lib/late')`,
    'www/_poll/_assets/lib/late.ts': 'alert("LATE")',
  };
  const lang = { default: 'en', available: ['de'], urls: true };
  const site = await serve(files, { ...ON, lang }, (app, inner) => app.use(mount('/shop', inner)));
  const loaded = await loadedBy(site, '/shop/de/');
  for (const text of ['KIT ', 'DOT', 'LATE'])
    expect(holding(loaded, text)).toEqual([expect.stringMatching(/^\/shop\/_assets\//)]);
});

test.each(['a b', 'новости', 'v1.2', '100%', 'c#', '[id]'])('bundles in a module named %s', async (name) => {
  const module = { 'index.tpl': '', '_assets/my app.v2.ts': GREETS, '_assets/a.css': '@import "kit/kit.css";' };
  const page = { 'www/index.tpl': `<%= widget('${name}', {}, { name: 'w' }) %>`, 'www/_assets/site.ts': GREETS };
  const site = await serve({ ...BASE, ...page, ...under(`www/${name}`, module) }, ON);
  const files = await loadedBy(site, '/');
  expect(holding(files, 'KIT ')).toHaveLength(1);
  expect(holding(files, 'console.log')).toHaveLength(2);
});

test('reads sources in the legacy encoding of the site, and names a file that is in none', async () => {
  const files = { ...BASE, 'www/news/_assets/a.ts': Buffer.from('alert("\xff")', 'latin1') };
  const site = await serve(files, { ...ON, encoding: 'windows-1251' });
  expect(holding(await loadedBy(site, '/news/'), '\\u044F')).toHaveLength(1);
  expect(await failure(await serve(files, ON), '/news/')).toMatch(/a\.ts: the file is not UTF-8/);
});

test("a fault in the root's bundle reads the same each time, also through asset()", async () => {
  const pages = { 'tpl/500.tpl': '<%= assets() %>', 'www/news/one.tpl': "<%= asset('a.js') %>" };
  const site = await serve({ ...BASE, ...pages, 'www/_assets/a.ts': 'import "nowhere"' }, ON);
  const first = await failure(site, '/news/');
  expect(await failure(site, '/news/one')).toMatch(/a\.ts:1:8/);
  expect(await failure(site, '/news/')).toBe(first);
});

test('asset() names a bundle by either extension, and inline styles keep their images', async () => {
  const site = await serve(
    {
      ...BASE,
      'www/_layout.tpl':
        '<%= assets({ inline: true }) %><i title="<%= asset(\'app.ts\') %>" id="<%= asset(\'app.js\') %>">',
      'www/news/_assets/app.ts': GREETS,
      'www/news/_assets/config.js.tpl': 'x',
      'www/_assets/app.ts': '',
    },
    ON,
  );
  const page = await site.text('/news/');
  const [src] = valuesOf(page, 'src');
  expect([valuesOf(page, 'title'), valuesOf(page, 'id')]).toEqual([[src], [src]]);
  expect(await site.text(/url\("([^?]*)/.exec(page)[1])).toBe('DOT');
});

test("reports a script that would run twice, and esbuild's warnings", async () => {
  const assets = { 'app.ts': "import './store.js';\nalert(typeof window === 'nul')", 'store.js': 'alert(1)' };
  const site = await serve({ ...BASE, ...under('www/news/_assets', assets) }, ON);
  await site.text('/news/');
  expect(site.logs).toEqual([expect.stringMatching(/app\.ts:2:.*"nul"/), expect.stringMatching(/app\.ts:1:9 .*twice/)]);
});

test('bundles a module that is copied in while the site runs', async () => {
  const site = await serve({ ...BASE, 'www/news/_assets/app.ts': GREETS }, ON);
  const before = await loadedBy(site, '/news/');
  write(site.root, { 'www/shop/index.tpl': '', 'www/shop/_assets/shop.ts': GREETS });
  expect(holding(await loadedBy(site, '/shop/'), 'KIT ')).toHaveLength(1);
  expect([await loadedBy(site, '/news/'), site.logs]).toEqual([before, []]);
});

test('dev has source maps, shows a fault with its line, and follows each edit at once', async () => {
  const app = 'www/news/_assets/app.ts';
  const site = await develop({ ...BASE, [app]: "import '../../../lib/a'", 'lib/a.ts': 'alert("one" as string)' }, ON);
  const code = async () => Object.values(await loadedBy(site, '/news/')).join();
  expect(await code()).toContain('as string');
  write(site.root, { 'lib/a.ts': '\nimport "./b"' });
  expect(await site.get('/news/')).toMatchObject({
    status: 500,
    text: expect.stringMatching(/lib\/a\.ts:2:8.*<mark>/s),
  });
  write(site.root, { 'lib/b.ts': 'alert("two")', 'www/news/_assets/new.ts': 'alert("three")' });
  expect(await code()).toMatch(/two.*three/s);
  rmSync(join(site.root, app));
  expect(await code()).not.toContain('two');
});

test('in dev, new roles on a folder end its use in a public bundle', async () => {
  const { 'www/admin/_module.js': rules, ...open } = ADMIN;
  const app = "import { secret } from '../../admin/_assets/lib/secret'; alert(secret)";
  const site = await develop({ ...BASE, ...open, 'www/news/_assets/app.ts': app }, ON);
  const [url] = holding(await loadedBy(site, '/news/'), 'SECRET');
  write(site.root, { 'www/admin/_module.js': rules });
  expect((await site.get(url)).text).not.toContain('SECRET');
  expect(await site.text('/news/')).toContain('is guarded');
});

test('dev reloads for an imported file that lies outside www/ and is no script', async () => {
  const site = await develop({ ...BASE, 'www/_assets/a.css': '@import "../../lib/a.css";', 'lib/a.css': '' }, ON);
  const seen = await versions(site.origin);
  write(site.root, { 'lib/a.css': 'a { top: 0 }' });
  await expect.poll(() => seen.length, SLOWLY).toBe(2);
});

test('build exports chunks, styles and their files, and nothing guarded', async () => {
  const root = project({
    ...BASE,
    ...ADMIN,
    ...CONFIG,
    'www/news/_assets/app.ts': `${GREETS}\nimport('./lib/late')`,
    'www/news/_assets/lib/late.ts': 'import png from "../../../../lib/a b.png"; alert(png)',
    'lib/a b.png': 'IMAGE',
    'www/admin/_assets/a.ts': `${GREETS}\nimport('./lib/secret')`,
  });
  expect(await run(root, 'check')).toMatchObject({ code: 0, stdout: expect.stringContaining('0 errors, 0 warnings') });
  expect(await run(root, 'routes')).toMatchObject({ code: 0, stderr: '' });
  expect(await run(root, 'build', '--base', '/sub')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Built/),
  });
  const files = filesIn(join(root, 'dist'));
  for (const text of ['KIT ', '.kit{', 'DOT', 'IMAGE', 'import.meta.url']) expect(holding(files, text)).toHaveLength(1);
  expect(holding(files, 'SECRET')).toEqual([]);
});

test('check and build name the file and line of a bad import, check also where no page leads', async () => {
  const bad = '\nimport "nowhere"';
  const root = project({ ...BASE, ...CONFIG, 'www/news/_assets/a.ts': bad, 'www/_poll/_assets/b.ts': bad });
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  expect(findings.map(({ code, file, line }) => `${code} ${file}:${line}`)).toEqual([
    'BUNDLE www/_poll/_assets/b.ts:2',
    'BUNDLE www/news/_assets/a.ts:2',
  ]);
  expect(await run(root, 'build')).toMatchObject({ code: 1, stderr: expect.stringContaining('_assets/a.ts:2:8') });
});

test('.mts and .tsx files are bundled, and an import of the package itself fails at its line', async () => {
  const files = { ...BASE, 'www/_assets/a.mts': 'alert(1 as number)', 'www/_assets/b.tsx': 'alert(2 as number)' };
  expect(await (await serve(files, { bundle: true })).text('/')).toMatch(/\/a\.js".*\/b\.js"/s);
  const root = project({
    ...BASE,
    'matryoshka.config.js': 'export default { bundle: true }',
    'www/_assets/a.ts': "\nimport { url } from 'koa-matryoshka';\nalert(url)",
  });
  expect((await run(root, 'check')).stdout).toMatch(/_assets\/a\.ts:2:21 .*koa-matryoshka is server code/);
});
