import { execFileSync } from 'node:child_process';
import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { develop } from '../../support/dev.js';
import { folder, project, write } from '../../support/files.js';
import { as, auth, failure, moduleFile, under, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const BASE = { 'www/_layout.tpl': '<%= assets() %><%= load.body %>', 'www/index.tpl': '', 'www/a/index.tpl': '' };
const CONFIG = { 'matryoshka.config.js': 'export default { bundle: true }' };
const ON = { bundle: true, auth };
const withAssets = (assets, more) => ({ ...BASE, ...under('www/a/_assets', assets), ...more });
const printed = (root, ...files) =>
  execFileSync(process.execPath, ['--input-type=module'], {
    cwd: root,
    input: files.map((file) => `await import(${JSON.stringify(`./${file}`)});`).join(''),
    encoding: 'utf8',
  }).trim();

/** Downloads a page's styles and scripts and all that they name, and gives the text of each by its path. */
async function download(site, path, headers) {
  const page = await site.text(path, headers);
  const urls = new Set([...valuesOf(page, 'href'), ...valuesOf(page, 'src')].filter((url) => url.includes('_assets/')));
  const files = {};
  for (const url of urls) {
    const { status, text } = await site.get(url, headers);
    expect([url, status]).toEqual([url, 200]);
    for (const [, href] of text.replace(/^\s*\/\/.*/gm, '').matchAll(/"(\.\.?\/[^"]*-\w{8}\.\w+)/g))
      urls.add(new URL(JSON.parse(`"${href.replaceAll('\\x', '\\u00')}"`), site.origin + url).pathname);
    files[url.slice(1)] = text;
  }
  return files;
}

/** Runs the scripts of a page in Node, and gives what they print. */
async function outputOf(site, path) {
  const root = folder({ 'package.json': '{ "type": "module" }', ...(await download(site, path)) });
  return printed(root, ...valuesOf(await site.text(path), 'src').filter((url) => url.startsWith('/_assets/')));
}

const WIDGET = under('node_modules/widget', {
  'package.json': '{ "type": "module", "main": "index.js" }',
  'index.js': 'console.log("widget"); export const unused = () => "UNUSED"',
});
const ORDERED = withAssets(
  {
    'a.ts': "import './lib/setup';\nimport 'widget';\nimport './lib/after';\nconsole.log('a')",
    'lib/setup.ts': 'console.log("setup")',
    'lib/after.ts': 'console.log("after")',
  },
  { ...WIDGET, 'www/b/index.tpl': '', 'www/b/_assets/b.ts': "import 'widget'" },
);

test.each([false, true])('imports run in their order, also where modules share one (dev: %s)', async (dev) => {
  const site = await serve(ORDERED, { ...ON, dev });
  expect(await outputOf(site, '/a/')).toBe('setup\nwidget\nafter\na');
  expect(await outputOf(site, '/b/')).toBe('widget');
  expect(Object.values(await download(site, '/a/')).join()).not.toContain('UNUSED');
  expect(site.logs).toEqual([]);
});

test('any graph of imports runs as Node runs its sources', async () => {
  const imports = fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { maxLength: 3 });
  for (const graph of fc.sample(fc.array(imports, { minLength: 9, maxLength: 9 }), { seed: 21, numRuns: 6 })) {
    const code = (index) =>
      `${graph[index].map((other) => `import '../../../lib/${other}.js';`).join('')}console.log(${index});export {}`;
    const files = { ...BASE, 'www/b/index.tpl': '' };
    for (let index = 0; index < 6; index++) files[`lib/${index}.js`] = code(index).replaceAll('../../../lib', '.');
    const entries = { '/a/': ['www/a/_assets/x.js', 'www/a/_assets/y.js'], '/b/': ['www/b/_assets/z.js'] };
    for (const [index, name] of Object.values(entries).flat().entries()) files[name] = code(6 + index);
    const site = await serve(files, ON);
    for (const [path, names] of Object.entries(entries))
      expect(await outputOf(site, path)).toBe(printed(site.root, ...names));
  }
});

const CIRCLE = under('node_modules/widget', {
  'index.js': 'import "./wait.js"; import "./back.js"; console.log("widget")',
  'wait.js': 'await 0',
  'back.js': 'import "./index.js"; console.log("back")',
});

test('a shared file that awaits runs in its place, and a circle of such files still runs', async () => {
  const site = await serve({ ...ORDERED, 'node_modules/widget/index.js': 'await 0; console.log("widget")' }, ON);
  expect([await outputOf(site, '/a/'), site.logs]).toEqual(['setup\nwidget\nafter\na', []]);
  expect(await outputOf(await serve({ ...ORDERED, ...CIRCLE }, ON), '/b/')).toBe('back\nwidget');
});

test.each([
  [CIRCLE, /a\.ts:1:9 .*widget\/index\.js runs before .*lib\/setup\.ts/],
  [
    { 'www/a/_assets/a.ts': "import './lib/setup';\nimport 'https://example.com/w.js'" },
    /a\.ts:1:9 .*https:\/\/example\.com\/w\.js runs before .*lib\/setup\.ts/,
  ],
])('an order that cannot be kept is reported with both files', async (files, message) => {
  const { stdout } = await run(project({ ...ORDERED, ...CONFIG, ...files }), 'check');
  expect(stdout).toMatch(message);
});

const SUM = { 'lib/sum.ts': "import 'widget'; const word: string = 'SUM'; postMessage(word)" };

test.each([
  ['a.ts', "new Worker(new URL('./lib/sum.ts', import.meta.url))"],
  ['a.ts', 'new SharedWorker(\n  new URL(/* sum */ `lib/sum.js`, import.meta.url),\n  { type: "module" },\n)'],
  ['a.ts', "const url: URL = new URL('./lib/sum.ts?v=1', import.meta.url); new Worker(url)"],
  ['a.js', "new Worker(new URL('./lib/sum.ts', import.meta.url))"],
  ['a.ts', "import './lib/start'"],
  ['a.ts', "new Worker(new URL('./lib/start.ts', import.meta.url))"],
])('the worker of %s with %s is bundled and served', async (name, text) => {
  const start = `new Worker(new URL('./sum.ts', import.meta.url))`;
  const site = await serve(withAssets({ ...SUM, 'lib/start.ts': start, [name]: text }, WIDGET), ON);
  const [worker, ...others] = Object.entries(await download(site, '/a/')).filter(([, code]) => code.includes('SUM'));
  expect([worker, others]).toEqual([[expect.stringMatching(/sum-\w+\.js$/), expect.stringContaining('widget')], []]);
  expect(worker[1]).not.toMatch(/import|export|string/);
  expect((await site.get(`/${worker[0]}`)).headers['content-type']).toMatch(/javascript/);
  expect(site.logs).toEqual([]);
});

test('a worker is exported, follows edits in dev, and keeps the roles of its module', async () => {
  const files = withAssets({ ...SUM, 'a.ts': "new Worker(new URL('./lib/sum.ts', import.meta.url))" }, WIDGET);
  const root = project({ ...files, ...CONFIG });
  await run(root, 'build');
  expect(Object.values(filesIn(join(root, 'dist'))).join()).toContain('SUM');
  const site = await develop({ ...files, 'www/a/_module.js': moduleFile("roles: ['admin']") }, ON);
  const workerOf = async (text) =>
    Object.entries(await download(site, '/a/', as('admin'))).find(([, code]) => code.includes(text))[0];
  expect((await site.get(`/${await workerOf('SUM')}`)).status).toBe(403);
  write(site.root, { 'www/a/_assets/lib/sum.ts': "new Worker(new URL('./sum.ts', import.meta.url), 'AGAIN')" });
  expect(await workerOf('AGAIN')).toMatch(/sum-/);
});

test.each([
  ["import '../../save.server.ts'", /w\.ts:1:8 .*server code/],
  ["import '../../../admin/_assets/lib/secret'", /w\.ts:1:9 .*secret\.ts is guarded/],
  ["fetch(new URL('../../../admin/_assets/secret.txt', import.meta.url))", /w\.ts:1:16 .*secret\.txt is guarded/],
  ["new Worker(new URL('../../save.server.ts', import.meta.url))", /w\.ts:.*server code/],
  ["new Worker(new URL('./other.ts', import.meta.url))", /other\.ts:1:21 .*start each other/],
  ['let a: = 1', /w\.ts:1:8 /],
])('a worker with %s fails with the place', async (text, message) => {
  const start = (name) => `new Worker(new URL('${name}', import.meta.url))`;
  const files = withAssets(
    { 'a.ts': start('./lib/w.ts'), 'lib/w.ts': text, 'lib/other.ts': start('./w.ts') },
    {
      'www/a/save.server.ts': 'export default {}',
      'www/admin/_module.js': moduleFile("roles: ['admin']"),
      ...under('www/admin/_assets', { 'lib/secret.ts': 'alert(1)', 'secret.txt': '' }),
    },
  );
  expect(await failure(await serve(files, ON), '/a/')).toMatch(message);
});

test('a URL of a file works from any script, and one that cannot work is reported', async () => {
  const url = (name) => `console.log(new URL('${name}', import.meta.url).pathname);\n`;
  const text = `console.log("new URL('./lib/data.csv', import.meta.url)");`;
  const assets = {
    'a.ts': `import './lib/b';\n${url('./lib/plain.js')}${url('./')}${url('./gone.png')}${url('../../../app.db')}${text}`,
    'lib/b.ts': `${url('./data.csv')}new Worker(new URL('../top.ts', import.meta.url))`,
    'lib/data.csv': 'DATA',
    'lib/plain.js': 'importScripts("other.js")',
    'top.ts': '',
  };
  const site = await serve(withAssets(assets, { 'app.db': 'SECRET' }), ON);
  const all = Object.values(await download(site, '/a/')).join();
  for (const part of ['DATA', '"./lib/plain.js"', text.slice(12, -2)]) expect(all).toContain(part);
  expect(all).not.toContain('SECRET');
  expect(site.logs.toSorted()).toEqual([
    expect.stringMatching(/a\.ts:4:22 "\.\/gone\.png" .*no such file/),
    expect.stringMatching(/a\.ts:5:22 .*not among the assets/),
    expect.stringMatching(/b\.ts:2:21 top\.ts has a tag of its own/),
  ]);
});

test('a script that another imports still finds the file beside it', async () => {
  const assets = { 'a.ts': "fetch(new URL('./x.txt', import.meta.url))", 'b.ts': "import './a'", 'x.txt': 'BESIDE' };
  expect(Object.values(await download(await serve(withAssets(assets), ON), '/a/'))).toContain('BESIDE');
});

test('decorators, accessor and using are compiled', async () => {
  const code = `const twice = (method) => function () { return 2 * method.call(this) };
    class A { accessor size: number = 2; @twice area() { return this.size } }
    { using _ = { [Symbol.dispose]: () => console.log('closed') }; console.log(new A().area()) }`;
  const site = await serve(withAssets({ 'a.ts': code }), ON);
  expect(await outputOf(site, '/a/')).toBe('4\nclosed');
  expect(Object.values(await download(site, '/a/')).join()).not.toMatch(/@|accessor size|using /);
});

test('a script with decorators is compiled too, or reported without the option', async () => {
  const files = withAssets({ 'a.js': 'const log = (_, { name }) => console.log(name);\n@log class A {}' });
  expect(await outputOf(await serve(files, { ...ON, dev: true }), '/a/')).toBe('A');
  const plain = await serve(files);
  await plain.text('/a/');
  expect(plain.logs).toEqual([expect.stringMatching(/a\.js:2:1 a browser cannot run "@log"/)]);
});

test("a block's TypeScript, and its import of a package, are reported", async () => {
  const block = under('blocks/b-card', { 'b-card.css': "@import 'kit';.b-card {}", 'b-card.ts': '', 'data.ts': '' });
  const site = await serve({ ...BASE, ...block, 'www/index.tpl': "<%= bem('b-card') %>" }, ON);
  await site.text('/');
  expect(site.logs).toEqual(
    [/b-card\.ts.*not bundled/s, /b-card\.css:1:10.*not bundled/s].map((one) => expect.stringMatching(one)),
  );
});

test('a real package that two scripts share works when its place in the order is kept', async () => {
  const uses = "import { z } from 'zod';console.log(z.email().safeParse('a@example.com').success)";
  const site = await serve(
    { ...ORDERED, 'www/a/_assets/a.ts': `import './lib/setup';${uses}`, 'www/b/_assets/b.ts': uses },
    ON,
  );
  expect([await outputOf(site, '/a/'), site.logs]).toEqual(['setup\ntrue', []]);
});

test('an imported video and one among the assets are sent in ranges', async () => {
  const assets = { 'a.ts': "import url from './v.mp4'; console.log(url)", 'v.mp4': '0123456789' };
  const site = await serve(withAssets(assets), ON);
  const [script, imported] = Object.keys(await download(site, '/a/'));
  for (const url of [`/${imported}`, `/${script.replace('a.js', 'v.mp4')}`]) {
    const { status, text, headers } = await site.get(url, { range: 'bytes=2-4' });
    expect([status, text, headers['content-range'], headers['content-type']]).toEqual([
      206,
      '234',
      'bytes 2-4/10',
      'video/mp4',
    ]);
    expect((await site.get(url, { range: 'bytes=-2', 'if-range': headers.etag })).text).toBe('89');
    expect((await site.get(url, { range: 'bytes=-2', 'if-range': '"other"' })).status).toBe(200);
    expect((await site.get(url, { range: 'bytes=20-' })).status).toBe(416);
    expect((await site.send(url, { method: 'HEAD' })).headers['content-length']).toBe('10');
  }
});

test.each(['50%', '%41', 'a b', 'a#b', 'чай', 'a&b+c'])('an imported file may be named %s', async (name) => {
  const assets = {
    'a.ts': `import url from './lib/${name}.png'; console.log(url); import('./lib/${name}.ts')`,
    'a.css': `@import 'kit'; a { background: url("lib/${encodeURIComponent(name)}.gif") }`,
    ...under('lib', { [`${name}.png`]: 'PNG', [`${name}.gif`]: 'GIF', [`${name}.ts`]: 'alert("LATE")' }),
  };
  const site = await serve(withAssets(assets, { 'node_modules/kit/index.css': '' }), ON);
  const all = Object.values(await download(site, '/a/')).join();
  for (const text of ['PNG', 'GIF', 'LATE']) expect(all).toContain(text);
});

test.each([
  ['a.js', "import '#lib/x.js'", {}],
  ['a.css', "@import '#lib/x.css';", {}],
  ['a.css', "@import 'kit';", { exports: { '.': { style: './x.css', default: './x.js' } } }],
  ['a.css', "@import 'kit/theme';", { exports: { './theme': { style: './x.css' } } }],
  ['a.css', "@import 'kit';", { style: 'x.css', main: 'x.js' }],
])('%s with %s finds its file', async (name, text, manifest) => {
  const found = { 'x.js': 'alert("found")', 'x.css': '.found { top: 0 }' };
  const files = withAssets(
    { [name]: text },
    {
      'package.json': '{ "type": "module", "imports": { "#lib/*": "./lib/*" } }',
      ...under('lib', found),
      ...under('node_modules/kit', { ...found, 'package.json': JSON.stringify(manifest) }),
    },
  );
  expect(Object.values(await download(await serve(files, ON), '/a/')).join()).toContain('found');
});

test.each([{}, ON])('a file in a language that nothing compiles is reported', async (options) => {
  const files = withAssets(
    { 'a.scss': '', 'less/b.less': '', 'c.vue': '', '_part.scss': '' },
    {
      ...under('www/b/_assets', { 'scss/b.scss': '', 'scss/part.scss': '', 'b.css': '' }),
      'matryoshka.config.js': `export default { bundle: ${Boolean(options.bundle)} }`,
      'blocks/b-card/b-card.sass': '',
      'www/index.tpl': "<%= bem('b-card') %>",
    },
  );
  const { findings } = JSON.parse((await run(project(files), 'check', '--json')).stdout);
  expect(findings.map(({ code, file }) => `${code} ${file}`).sort()).toEqual(
    ['blocks/b-card/b-card.sass', 'www/a/_assets/a.scss', 'www/a/_assets/c.vue', 'www/a/_assets/less/b.less'].map(
      (file) => `NOT_BUNDLED ${file}`,
    ),
  );
});

test('a hashed URL never has other bytes', async () => {
  const large = 'x'.repeat(300_000);
  const assets = { 'a.txt': 'old', 'b.txt': 'old', 'large.txt': large, 'same.txt': large };
  const page = Object.keys(assets).map((name) => `<a href="<%= asset('${name}') %>">`);
  const site = await serve(withAssets(assets, { 'www/a/index.tpl': page.join('') }));
  const urls = valuesOf(await site.text('/a/'), 'href');
  write(site.root, under('www/a/_assets', { 'a.txt': 'new', 'large.txt': `${large}!`, 'same.txt': large }));
  utimesSync(join(site.root, 'www/a/_assets/same.txt'), 1, 1);
  rmSync(join(site.root, 'www/a/_assets/b.txt'));
  const answers = await Promise.all(urls.map((url) => site.get(url)));
  expect(answers.map(({ status, text }) => (status === 200 ? text : status))).toEqual(['old', 'old', 404, large]);
  expect(site.logs).toEqual([expect.stringMatching(/large\.txt: .*Restart/s)]);
});

test.each([
  ['{ using a = null; console.log(a) }', true],
  ['await using a = null; console.log(a)', true],
  ['for (using a of [null]) console.log(a)', true],
  ['class A { @mark b() {} }; function mark() {}', true],
  ['// using a = b\nvar using = "; @media", b = using', false],
])('the plain script %j is compiled: %s', async (code, isCompiled) => {
  const site = await serve(withAssets({ 'a.js': code }), ON);
  const [text] = Object.values(await download(site, '/a/'));
  expect(text === code).toBe(!isCompiled);
  if (isCompiled) expect(text).not.toMatch(/using \w|@mark/);
});

test.each([
  // biome-ignore lint/suspicious/noTemplateCurlyInString: it is the script's text.
  ['new Worker(new URL(`./${name}.ts`, import.meta.url))', 1],
  ["new URL('./' + name, import.meta.url)", 1],
  ['new URL(name as string, import.meta.url)', 1],
  ["new Worker(import.meta.resolve('./w.ts'))", 1],
  ['new URL(name, location.href) // new URL(name, import.meta.url)', 0],
])('a computed path is reported: %s', async (code, count) => {
  const site = await serve(withAssets({ 'a.ts': "import './lib/b'", 'lib/b.ts': `\nconsole.log(${code}\n)` }), ON);
  expect((await site.get('/a/')).status).toBe(200);
  expect(site.logs).toEqual(Array(count).fill(expect.stringMatching(/lib\/b\.ts:2:.*computed at run time/)));
});

test.each([false, true])("an imported file's URL ends in its extension, with dev: %s", async (dev) => {
  const code = "import a from './a.png'; console.log(a, new URL('./b.mp4?v=1', import.meta.url))";
  const files = { 'a.ts': "import './lib/c'", 'lib/c.ts': code, 'lib/a.png': 'a', 'lib/b.mp4': 'b' };
  const site = await serve(withAssets(files), { ...ON, dev });
  const script = await site.text(valuesOf(await site.text('/a/'), 'src').find((url) => url.endsWith('/a.js')));
  expect(script.match(/(?<=_shared\/\w-\w{8})[^"]*/g)).toEqual(['.png', '.mp4']);
});
