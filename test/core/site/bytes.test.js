import { describe, expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { project } from '../../support/files.js';
import { CLI, serve, start } from '../../support/site.js';

const FILES = {
  'tpl/main.tpl': "<title><%= slot('title') %></title><%= assets() %>—<%= load.body %>",
  'tpl/404.tpl': 'нет',
  'tpl/mail.tpl': 'mail é',
  'www/_assets/a.css': 'a {}',
  'www/index.tpl':
    "<% fill('title', 'é') %><div id=\"x\"><%= fragment('x', () => { %>ж<% }) %></div><%= widget('box') %>",
  'www/box/index.tpl': '<form method="post"><%= cache("box", { ttl: 60 }, () => { %>“box”<% }) %></form>',
  'www/stored.tpl': '<%= Math.random() %> ü',
  'www/stored.server.js': "export default { cache: { ttl: 60 }, formats: ['json'], get: () => ({ a: 'é' }) }",
  'www/own.server.js': "export default (ctx) => ctx.load.integration('mail.tpl')",
  'www/feed.xml.tpl': '<a><%= "é&" %></a>',
};

/** `bodies` holds what middleware before the site found in `ctx.body`. */
async function watched(options) {
  const bodies = [];
  const site = await serve(FILES, { layout: 'main.tpl', ...options }, (app, middleware) =>
    app
      .use(async (ctx, next) => {
        await next();
        bodies.push(Buffer.isBuffer(ctx.body) ? 'bytes' : typeof ctx.body);
      })
      .use(middleware),
  );
  return { ...site, bodies };
}

const essentials = ({ status, headers, text }) => [status, headers['content-type'], headers['content-length'], text];

describe.each([
  ['a plain site', {}],
  ['fragments', { fragments: true }],
  ['a filter', { filters: [(html) => html.replace('ж', 'Ж')] }],
])('with %s', (_, options) => {
  test('bytes: true sends the same pages, as Buffers, and without it they are strings', async () => {
    const [strings, bytes] = [await watched(options), await watched({ ...options, bytes: true })];
    const asked = [['/'], ['/', { 'hx-request': 'true', 'hx-target': 'x' }], ['/own'], ['/feed.xml'], ['/none']];
    for (const [path, headers] of asked)
      expect(essentials(await bytes.get(path, headers))).toEqual(essentials(await strings.get(path, headers)));
    expect(await bytes.text('/')).toMatch(/^<title>é<\/title><link .*—<div id="x">[жЖ]<\/div><form .*“box”/);
    expect(new Set(strings.bodies)).toEqual(new Set(['string']));
    expect(new Set(bytes.bodies)).toEqual(new Set(['bytes']));
  });
});

test('a cached page is a Buffer each time, and cached JSON stays a string', async () => {
  const site = await watched({ bytes: true });
  const first = await site.get('/stored');
  expect(essentials(await site.get('/stored'))).toEqual(essentials(first));
  for (let round = 0; round < 2; round++) expect(await site.text('/stored.json')).toBe('{"a":"é"}');
  expect(site.bodies).toEqual(['bytes', 'bytes', 'string', 'string']);
  expect((await site.get('/stored', { 'if-none-match': first.headers.etag })).status).toBe(304);
});

test('dev adds its script to a Buffer', async () => {
  const site = await watched({ bytes: true, dev: true });
  expect(await site.text('/')).toMatch(/“box”.*<script/s);
  expect(site.bodies).toEqual(['bytes']);
});

test('site.render gives a string unless it is asked for bytes', async () => {
  const { site } = await serve(FILES, { bytes: true });
  expect(await site.render('mail')).toBe('mail é');
  expect(await site.render('mail', {}, { bytes: true })).toEqual(Buffer.from('mail é'));
});

describe('without the option, a command shows the site strings', () => {
  const EDITS = "app.use(async (ctx, next) => { await next(); ctx.body = ctx.body?.replace('old', 'new') })";

  test('in middleware', async () => {
    const root = project({
      'matryoshka.config.js': `export default { setup(app) { ${EDITS} } }`,
      'www/index.tpl': 'old é',
    });
    expect(await (await start([CLI, 'serve', root])).text('/')).toBe('new é');
    expect((await run(root, 'build')).code).toBe(0);
    expect(filesIn(root)['dist/index.html']).toBe('new é');
  });

  test('after integration(), when the response has ended, and when an error is reported', async () => {
    const root = project({
      'matryoshka.config.js': `const seen = [];
        export default {
          helpers: { seen },
          prepend: (_, ctx) => void ctx.res.on('finish', () => seen.push(typeof ctx.body)),
          setup: (app) => app.on('error', (_, ctx) => seen.push(typeof ctx.body)),
        }`,
      'tpl/a.tpl': 'old é',
      'tpl/500.tpl': 'sorry',
      'www/index.tpl': '<%= seen.join() %>',
      'www/broken.tpl': '<%= it.a.b %>',
      'www/own.server.js':
        "export default async (ctx) => { await ctx.load.integration('a'); ctx.body = ctx.body.replace('old', 'new') }",
    });
    const site = await start([CLI, 'serve', root]);
    expect([await site.text('/'), await site.text('/own'), await site.text('/broken')]).toEqual(['', 'new é', 'sorry']);
    expect(await site.text('/')).toBe('string,string,string,string');
  });
});

test('serve answers 500, and goes on, if the headers of a ready page cannot be sent', async () => {
  const root = project({ 'www/index.tpl': "<% load.ctx.status = 200; load.ctx.message = 'Готово' %>page" });
  const site = await start([CLI, 'serve', root]);
  for (let round = 0; round < 3; round++) expect((await site.get('/')).status).toBe(500);
});

test('serve sends pages, files and JSON under --jitless', async () => {
  const root = project({
    'www/index.tpl': '<%= "é<" %>',
    'www/a.txt': 'file',
    'www/own.server.js': 'export default (ctx) => { ctx.body = { a: 1 } }',
  });
  const site = await start(['--jitless', CLI, 'serve', root]);
  const texts = [await site.text('/a.txt'), await site.text('/own'), await site.text('/')];
  expect(texts).toEqual(['file', '{"a":1}', 'é&lt;']);
});
