// The packed package in other hosts, each the real one. The apps of the docs are run as they are written there.
import { cpSync, mkdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { run } from '../support/checkout.js';
import { filesOf } from '../support/docs.js';
import { folder, write } from '../support/files.js';
import { installHosts, SHOP } from '../support/hosts.js';
import { start } from '../support/site.js';

const { app, bin, cli } = installHosts();
const [MIGRATING, DEPLOYING] = [filesOf('docs/migrating.md'), filesOf('docs/deploying.md')];
const SLOWLY = { timeout: 30_000 };
const node = (cwd, ...args) => run(cwd, process.execPath, ...args);
const LISTEN = `const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/'));`;
const serveApp = (files, code) => start(['main.js'], { cwd: app({ ...files, 'main.js': code }) });

const VIEWS = {
  'package.json': '{}',
  'views/layout.html': '[<%- body %>]',
  'views/page.html': "<%= await Promise.resolve(name) %><%- include('row') %>",
  'views/reads.html': '<%= read() %>',
  'views/row.html': '<%= 1 + 1 %>',
  'views/components/note.tpl': '<p <%= attrs({ class: { on: true } }) %>><%= load.body %>',
  'views/plain.tpl': '<x-note><%= it.html %></x-note>',
  'views/broken.tpl': '\n<%= [1].map(() =>\n it.a.b) %>',
};
const USE_VIEWS = `
  const koa = { context: {} };
  render(koa, { root: 'views' });
  const engine = new Engine({ templates: 'views', components: true });
  const error = await engine.render('broken').catch((thrown) => thrown);
  const read = () => process.getBuiltinModule('fs').readFileSync('none');
  const results = [
    await koa.context.render.call({}, 'reads', { read }).catch(({ syscall }) => syscall),
    await koa.context.render.call({}, 'page', { name: '<é>' }),
    String(await engine.render('plain', { html: raw('<b>') }, { bytes: true })),
    error instanceof MatryoshkaError && error.line + ' ' + error.reason,
  ];`;
const RESULTS = [
  'open',
  '[&lt;é&gt;2]',
  '<p class="on"><b>',
  "3 TypeError: Cannot read properties of undefined (reading 'b')",
];
const REQUIRES = `const { render } = require('koa-matryoshka/views');
  const { Engine, MatryoshkaError, raw } = require('koa-matryoshka/engine');`;
const IMPORTS = `import { render } from 'koa-matryoshka/views';
  import { Engine, MatryoshkaError, raw } from 'koa-matryoshka/engine';`;

describe('test runners and bundlers', () => {
  test.each([
    ['require', 'a.test.js', REQUIRES, []],
    ['import', 'a.test.mjs', IMPORTS, ['--experimental-vm-modules']],
  ])('Jest renders views by %s', async (_, name, head, flags) => {
    const cwd = app({
      ...VIEWS,
      [name]: `${head} test('views', async () => { ${USE_VIEWS} expect(results).toEqual(${JSON.stringify(RESULTS)}) })`,
    });
    const report = JSON.parse(await node(cwd, ...flags, bin('jest'), '--json'));
    expect([report.success, report.numPassedTests]).toEqual([true, 1]);
  });

  test('Node loads one copy, by import or by require', async () => {
    const code = `const copies = [require('koa-matryoshka/engine'), require('koa-matryoshka')];
      Promise.all([import('koa-matryoshka/engine'), import('koa-matryoshka/views')]).then(([engine, { views }]) =>
        console.log(copies.every(({ Html }) => Html === engine.Html), views === require('koa-matryoshka/views').views));`;
    expect(await node(app({ 'a.cjs': code }), 'a.cjs')).toBe('true true\n');
  });

  /** The bundle lies where no package is installed. */
  function bundle(code, format, files, more) {
    const outfile = join(folder(files), format === 'cjs' ? 'out.cjs' : 'out.mjs');
    const entryPoints = [join(app({ 'package.json': '{}', 'in.js': code }), 'in.js')];
    const { warnings } = buildSync({ entryPoints, outfile, format, bundle: true, platform: 'node', ...more });
    expect(warnings).toEqual([]);
    return node(join(outfile, '..'), outfile);
  }

  test.each([
    ['cjs', 'require', false],
    ['cjs', 'import', true],
    ['esm', 'require', true],
    ['esm', 'import', false],
  ])('a bundle in %s renders views by %s', async (format, way, minify) => {
    const code = `${way === 'import' ? IMPORTS : REQUIRES} (async () => { ${USE_VIEWS}
      console.log(JSON.stringify([...results, await engine.render('imports')])) })()`;
    const files = {
      ...VIEWS,
      'views/imports.tpl': "<%= (await import('./word.mjs')).word %><%= (await import('node:path')).posix.sep %>",
      'views/word.mjs': "export const word = 'tea';",
    };
    expect(JSON.parse(await bundle(code, format, files, { minify }))).toEqual([...RESULTS, 'tea/']);
  });

  test.each(['cjs', 'esm'])('a whole site in a bundle in %s says to leave the package external', async (format) => {
    for (const code of [
      "import { matryoshka } from 'koa-matryoshka'; matryoshka();",
      "import { loadApp } from 'koa-matryoshka/app'; loadApp('shop');",
    ])
      await expect(bundle(code, format, SHOP)).rejects.toThrow('Leave the package external');
  });
});

describe('views in other frameworks', () => {
  test.each([
    ['express', LISTEN],
    ['fastify', "console.log((await app.listen({ port: 0, host: '127.0.0.1' })) + '/')"],
    [
      'hono',
      `(await import('@hono/node-server')).serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' },
        ({ port }) => console.log('http://127.0.0.1:' + port + '/'))`,
    ],
  ])('the recipe for %s renders a page in its layout', async (name, listen) => {
    const { get, text } = await serveApp(MIGRATING, `import { app } from './${name}.js'; ${listen}`);
    const page = await get('/?site=/ann');
    expect(page.text).toBe('<title>Ann</title><a href="/ann">Ann</a>\n\n');
    expect(page.headers['content-type']).toMatch(/^text\/html; charset=utf-8$/i);
    expect(await text('/?site=javascript:x')).toContain('about:invalid');
  });

  const expressWith = (setup) => `import express from 'express';
    import layouts from 'express-ejs-layouts';
    import { viewEngine } from 'koa-matryoshka/views';
    const app = express();
    app.set('view engine', 'ejs');
    app.locals.site = 'Tea';
    ${setup};
    app.use((req, res) => {
      res.locals.user = '<Ann>';
      res.render(req.path.slice(1), JSON.parse(req.query.data ?? '{}'));
    });
    app.use((error, req, res, next) => res.status(500).send(error.name));
    ${LISTEN}`;
  const withData = (path, data) => `${path}?data=${encodeURIComponent(JSON.stringify(data))}`;
  const OURS = "app.engine('ejs', viewEngine())";

  test.each([
    ['alone', ''],
    ['with express-ejs-layouts', "app.use(layouts).set('layout extractScripts', true)"],
    ['with view options', "app.set('view options', { delimiter: '?', rmWhitespace: true })"],
  ])('Express %s answers as it does with EJS', async (_, setup) => {
    const files = {
      'views/page.ejs': `<%= site %> <%= user %> <%- include('row', { n: 1 }) %> <%= settings['view engine'] %>
        <script>go()</script> <?= user ?>`,
      'views/parts.ejs': "main<%- contentFor('aside') %>side",
      'views/layout.ejs': "<main><%- body %></main><%- defineContent('aside') %><%- script %>",
      'views/wide.ejs': '<div><%- body %></div>',
      'views/broken.ejs': '<%= missing %>',
      'views/folder/index.ejs': "<%- include('../page') %>",
      'more/row.ejs': '<i><%= n %></i>',
    };
    const common = `app.set('views', [process.cwd() + '/views', process.cwd() + '/more']); ${setup}`;
    const theirs = await serveApp(files, expressWith(common));
    const ours = await serveApp(files, expressWith(`${common}; ${OURS}`));
    expect(await ours.text('/page')).toContain('&lt;Ann&gt;');
    const layouts = [false, 'wide'].map((layout) => withData('/page', { layout }));
    for (const path of ['/page', '/parts', '/folder', '/broken', '/none', ...layouts]) {
      const { status, text } = await theirs.get(path);
      expect(await ours.get(path), path).toMatchObject({ status, text });
    }
  });

  test('Express nests layouts of every syntax, and takes no setting from the data', async () => {
    const files = {
      'views/outer.tpl': '(<%= load.body %>)',
      'views/inner.ejs': "<% load.layout = 'outer' %>[<%- body %>]",
      'views/a.ejs': '<%= user %><?= 1 ?>',
      'views/b.tpl': '<%= it.user %>',
      'views/c.eta': "<% layout('./frame') %><%= it.user %>",
      'views/frame.eta': '{<%~ it.body %>}',
      'secret.ejs': 'secret',
    };
    const setup = "for (const ending of ['ejs', 'tpl', 'eta']) app.engine(ending, viewEngine({ layout: 'inner' }))";
    const { text } = await serveApp(files, expressWith(setup));
    const settings = { view: 'x', views: '/', 'view options': { delimiter: '?' } };
    const paths = [withData('/a', { settings, delimiter: '?' }), '/b.tpl', '/c.eta'];
    const layouts = [false, 'outer', '../secret'].map((layout) => withData('/b.tpl', { layout }));
    expect((await Promise.all([...paths, ...layouts].map((path) => text(path)))).join(' ')).toBe(
      '([@<?= 1 ?>]) ([@]) {@} @ (@) MatryoshkaError'.replaceAll('@', '&lt;Ann&gt;'),
    );
  });

  test('NestJS renders a view in its layout, with a component', async () => {
    const files = {
      'views/page.tpl': '<x-note><%= it.user %></x-note>',
      'views/components/note.tpl': '<p><%= load.body %></p>',
      'views/frame.tpl': '[<%= load.body %>]',
    };
    // The decorators are called as functions, so that the app needs no compiler.
    const { text } = await serveApp(
      files,
      `import { Controller, Get, Module, Render } from '@nestjs/common';
      import { NestFactory } from '@nestjs/core';
      import { viewEngine } from 'koa-matryoshka/views';
      class Pages { page() { return { user: '<Ann>' } } }
      class Root {}
      const method = [Pages.prototype, 'page', Object.getOwnPropertyDescriptor(Pages.prototype, 'page')];
      Get()(...method); Render('page')(...method); Controller()(Pages); Module({ controllers: [Pages] })(Root);
      const app = await NestFactory.create(Root, { logger: false });
      app.engine('tpl', viewEngine({ layout: 'frame', components: true }));
      app.setViewEngine('tpl');
      await app.listen(0, '127.0.0.1');
      console.log(await app.getUrl() + '/');`,
    );
    expect(await text('/')).toBe('[<p>&lt;Ann&gt;</p>]');
  });

  test.each([true, false])('Express with view cache %s', async (caches) => {
    const cwd = app({ 'views/a.ejs': 'one', 'main.js': expressWith(`app.set('view cache', ${caches}); ${OURS}`) });
    const { text } = await start(['main.js'], { cwd });
    await text('/a');
    write(cwd, { 'views/a.ejs': 'two' });
    expect(await text('/a')).toBe(caches ? 'one' : 'two');
  });
});

/** Uses the shop at `base` through `send`, which is like `fetch`. */
async function useShop(send, base) {
  const get = (path, headers) => send(base + path, { headers, redirect: 'manual' });
  const post = (path, body, headers) => send(base + path, { method: 'POST', body, headers, redirect: 'manual' });
  expect(await (await get('/')).text()).toContain(`<form action="${base}/">`);
  const refused = await post('/', new URLSearchParams({ name: 'é' }));
  expect([refused.status, await refused.text()]).toEqual([422, expect.stringMatching(/value="é".*Too short/)]);
  const saved = await post('/', new URLSearchParams({ name: 'Пуэр <1>' }));
  expect([saved.status, saved.headers.get('Location')]).toEqual([303, `${base}/`]);
  const cookie = saved.headers.get('Set-Cookie').split(';')[0];
  expect(await (await get('/', { cookie })).text()).toContain('<p>Пуэр &lt;1&gt; small Saved</p></main>');

  const form = new FormData();
  form.set('rows[0][name]', 'a');
  const rows = [{ name: 'a' }];
  expect(await (await post('/echo', new URLSearchParams(form))).json()).toEqual({ rows });
  const json = await post('/echo', JSON.stringify({ rows }), { 'Content-Type': 'application/json' });
  expect(await json.json()).toEqual({ rows });
  form.set('file', new File([Uint8Array.of(0, 255)], 'a.bin'));
  expect(await (await post('/echo', form)).json()).toEqual({ rows, file: [0, 255] });

  expect([...new Uint8Array(await (await get('/dot.png')).arrayBuffer())]).toEqual([137, 0, 255]);
  expect(await (await get('/about')).text()).toContain('About</h1>');
  const login = (await get('/admin', { Accept: 'text/html' })).headers.get('Location');
  expect(login).toBe(`${base}/login?next=${encodeURIComponent(`${base}/admin`)}`);
  expect((await get('/none')).status).toBe(404);
}
const at =
  ({ origin }) =>
  (path, init) =>
    fetch(origin + path, init);

describe('a site from loadApp()', () => {
  const hostWith = (parsers, path, options = '{}') => `import express from 'express';
    import { loadApp } from 'koa-matryoshka/app';
    import multer from 'multer';
    const app = express().use(${parsers}).use('${path}', (await loadApp('shop', ${options})).callback());`;

  test('works inside Express, as in the docs', async () => {
    const host = await serveApp({ ...SHOP, ...DEPLOYING }, `import { app } from './express-host.js'; ${LISTEN}`);
    await useShop(at(host), '/shop');
    expect((await host.get('/shop')).headers.location).toBe('/shop/');
  });

  test.each([
    ['express.json(), express.urlencoded({ extended: true }), multer().any()', '/:tenant/shop', '/acme/shop'],
    ["express.raw({ type: '*/*' })", '/', ''],
    ["express.text({ type: ['json', 'urlencoded'] }), multer().single('file')", '/shop', '/shop', "{ base: '/shop' }"],
  ])('gets the body after %s', async (parsers, path, base, options) => {
    await useShop(at(await serveApp(SHOP, hostWith(parsers, path, options) + LISTEN)), base);
  });

  test('fails if the host read the body and did not keep it', async () => {
    const host = await serveApp(SHOP, hostWith("(req, res, next) => req.resume().on('end', next)", '/') + LISTEN);
    expect((await host.post('/echo', { a: 1 })).status).toBe(500);
    await expect.poll(host.output, SLOWLY).toContain('was not kept');
  });

  /** Turns requests into the events of an HTTP API on AWS, and the results back. */
  const GATEWAY = `import { createServer } from 'node:http';
    const app = createServer(async (req, res) => {
      const [rawPath, rawQueryString = ''] = req.url.split('?');
      const body = Buffer.concat(await req.toArray()).toString('base64');
      const requestContext = { http: { method: req.method, sourceIp: '127.0.0.1' } };
      const event = { version: '2.0', rawPath, rawQueryString, headers: req.headers, body, isBase64Encoded: true, requestContext };
      const result = await handler(event, {});
      res.writeHead(result.statusCode, { ...result.headers, 'set-cookie': result.cookies ?? [] });
      res.end(result.body, result.isBase64Encoded ? 'base64' : 'utf8');
    }); ${LISTEN}`;

  test('works behind serverless-http, in a bundle that leaves packages external', async () => {
    const cwd = app({ ...SHOP, ...DEPLOYING, 'main.js': `import { handler } from './bundle.js'; ${GATEWAY}` });
    const flags = ['--bundle', '--platform=node', '--format=esm', '--packages=external', '--outfile=bundle.js'];
    await run(cwd, bin('esbuild'), 'lambda.js', ...flags);
    await useShop(at(await start(['main.js'], { cwd })), '');
  });

  test('works inside Express behind serverless-http', async () => {
    const code = `${hostWith('express.json(), express.urlencoded()', '/shop').replace('const app', 'const host')}
      const handler = (await import('serverless-http')).default(host, { binary: true }); ${GATEWAY}`;
    await useShop(at(await serveApp(SHOP, code)), '/shop');
  });
});

describe.each([
  ['bun', []],
  ['deno', ['run', '-A']],
])('on %s', (runtime, flags) => {
  const env = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1' };
  const launch = (cwd, ...args) => start([...flags, cli, ...args], { cwd, env, command: bin(runtime) });

  test('serve runs actions, TypeScript and forms, and stops on SIGTERM with an event stream open', async () => {
    const events = `export default (ctx) => { ctx.respond = false;
      ctx.res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\\n\\n') }`;
    const server = await launch(app({ ...SHOP, 'shop/www/events.server.js': events }), 'serve', 'shop');
    await useShop(at(server), '');
    const stream = await fetch(`${server.origin}/events`);
    process.kill(-server.child.pid, 'SIGTERM');
    expect(await stream.text()).toBe('data: 1\n\n');
  });

  test('dev shows an error, and loads an edited action anew', async () => {
    const cwd = app({ ...SHOP, 'shop/www/word.server.ts': 'export default {', 'shop/www/word.tpl': '<%= it.word %>' });
    const { text } = await launch(cwd, 'dev', 'shop');
    expect(await text('/word')).toContain('word.server.ts');
    for (const word of ['one', 'second']) {
      write(cwd, { 'shop/www/word.server.ts': `export default { get: () => ({ word: '${word}' as string }) }` });
      await expect.poll(() => text('/word'), SLOWLY).toContain(`<main>${word}</main>`);
    }
  });

  test('dev loads anew what an action imports, keeps the state of the rest, and tells of a file that it cannot', async () => {
    const cwd = app({
      'lib/count.ts': 'export const count = { n: 0 }',
      'lib/deep.ts': "export const word: string = 'one'",
      'lib/words.json': '["a"]',
      'lib/near.ts': "export { word } from './deep.ts'",
      'lib/hidden.cjs': 'module.exports = 1',
      'www/index.server.ts': `import { createRequire } from 'node:module';
        import { count } from '../lib/count.ts'; import { word } from '../lib/near.ts';
        import words from '../lib/words.json' with { type: 'json' };
        createRequire(import.meta.url)(['..', 'lib', 'hidden.cjs'].join('/'));
        export default { get: () => ({ word, words, n: ++count.n }) }`,
      'www/index.tpl': "<%= it.word %> <%= (await import('../lib/deep.ts')).word %> <%= it.words %> <%= it.n %>;",
    });
    const { text, output } = await launch(cwd, 'dev');
    const edited = async (files) => {
      write(cwd, files);
      return text('/');
    };
    expect(await text('/')).toMatch(/^one one a 1;/);
    expect(await edited({ 'lib/deep.ts': "export const word = 'second'" })).toMatch(/^second second a 2;/);
    expect(await edited({ 'lib/words.json': '["bb"]' })).toMatch(/^second second bb 3;/);
    expect(await edited({ 'lib/deep.ts': 'export const {' })).toContain('cannot load this file');
    expect(await edited({ 'lib/deep.ts': "export { word } from './new.ts'" })).toContain('cannot load this file');
    expect(await edited({ 'lib/new.ts': "export const word = 'third'" })).toMatch(/^third third bb 4;/);
    expect(output()).not.toContain('Restart');
    write(cwd, { 'lib/hidden.cjs': 'module.exports = 22' });
    await expect.poll(output, SLOWLY).toMatch(/hidden\.cjs.*Restart the server/s);
  });

  test('check and build run', async () => {
    const cwd = app(SHOP);
    expect(await run(cwd, bin(runtime), ...flags, cli, 'check', 'shop')).toContain('0 errors');
    await run(cwd, bin(runtime), ...flags, cli, 'build', 'shop');
  });

  test('views render, and the kernel gives the bytes of the string', async () => {
    const code = `${IMPORTS} ${USE_VIEWS}
      const { ucs2Write } = Buffer.prototype;
      let calls = 0;
      Buffer.prototype.ucs2Write = function (...args) { calls++; return ucs2Write.apply(this, args) };
      const source = '<% for (const row of it.rows) { %><li><%= row %> <%= row.length / 4 %></li><% } %>';
      const data = { rows: Array.from({ length: 40000 }, (_, n) => ['<a & "b">', 'чай', '🍵', 'é'][n % 4].repeat(n % 9)) };
      const bytes = await engine.renderString(source, data, { bytes: true });
      console.log(JSON.stringify([...results, calls > 0, bytes.equals(Buffer.from(await engine.renderString(source, data)))]));`;
    const printed = await run(app({ ...VIEWS, 'package.json': '{}', 'a.mjs': code }), bin(runtime), ...flags, 'a.mjs');
    expect(JSON.parse(printed)).toEqual([...RESULTS.slice(0, -1), expect.stringMatching(/^3 TypeError/), true, true]);
  });
});

test("the Dockerfile's commands make a site that serves and stops", async () => {
  const [context, image] = [join(folder(), 'site'), folder()];
  await node(image, cli, 'init', context);
  await run(context, 'npm', 'install', '--package-lock-only');
  write(context, { '.env': 'SECRET=1', 'node_modules/stale': '' });
  const ignored = DEPLOYING['.dockerignore'].trim().split('\n');
  const env = {};
  let [cwd, command] = [image, []];
  const instructions = {
    WORKDIR(path) {
      cwd = join(image, path);
      mkdirSync(cwd);
    },
    COPY(...paths) {
      const to = paths.pop();
      const filter = (path) => !ignored.includes(relative(context, path));
      for (const from of paths)
        cpSync(join(context, from), join(cwd, to, to.endsWith('/') ? from : ''), { recursive: true, filter });
    },
    RUN: (...words) => run(cwd, 'sh', '-c', words.join(' ')),
    ENV: (...pairs) => Object.assign(env, Object.fromEntries(pairs.map((pair) => pair.split('=')))),
    CMD(...words) {
      command = JSON.parse(words.join(' '));
    },
  };
  for (const line of DEPLOYING.Dockerfile.trim().split('\n')) {
    const [name, ...words] = line.split(' ');
    if (!['FROM', 'EXPOSE', 'USER'].includes(name)) await instructions[name](...words);
  }
  // A container has to listen on every interface, which a test must not.
  expect(env).toEqual({ HOST: '0.0.0.0', PORT: '3000' });
  const server = await start(command.slice(1), { cwd, command: join(cwd, command[0]) });
  expect(await server.text('/')).toContain('<title>');
  server.child.kill('SIGTERM');
  expect(await server.exited).toEqual([0, null]);
});
