import { once } from 'node:events';
import { connect } from 'node:net';
import Koa from 'koa';
import { matryoshka } from 'koa-matryoshka';
import { loadApp } from 'koa-matryoshka/app';
import { expect, onTestFinished, test } from 'vitest';
import { visit } from '../support/application.js';
import { run } from '../support/cli.js';
import { filesOf } from '../support/docs.js';
import { project } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const handler = (code) => `import { PassThrough, Readable } from 'node:stream';
  import { setTimeout as sleep } from 'node:timers/promises';
  const EVENT = 'data: 1\\n\\n';
  const tick = (ctx, to) => {
    const timer = setInterval(() => to.write(EVENT), 5);
    ctx.req.on('close', () => {
      clearInterval(timer);
      globalThis.leftStreams = (globalThis.leftStreams ?? 0) + 1;
    });
    return to;
  };
  export default async (ctx) => { ${code} };`;
const TYPE = "ctx.type = 'text/event-stream';";
const RAW = "ctx.respond = false; tick(ctx, ctx.res.writeHead(200, { 'content-type': 'text/event-stream' }));";
const STREAMS = {
  piped: `ctx.socket.setTimeout(0).setNoDelay(true).setKeepAlive(true); ${TYPE} ctx.body = tick(ctx, new PassThrough())`,
  generator: `${TYPE} ctx.body = Readable.from((async function* () { for (;;) yield await sleep(5, EVENT) })())`,
  raw: RAW,
  awaited: `${RAW} await new Promise((done) => ctx.res.on('close', done))`,
};
const FILES = Object.fromEntries(
  Object.entries(STREAMS).map(([name, code]) => [`www/${name}.server.js`, handler(code)]),
);

async function firstEvent(response) {
  expect(response.headers.get('Content-Type')).toContain('text/event-stream');
  const reader = response.body.getReader();
  expect(Buffer.from((await reader.read()).value).toString()).toContain('data: 1\n\n');
  return reader;
}

async function readToEnd(reader) {
  while (!(await reader.read()).done);
}

test.each(['serve', 'dev'])('%s ends event streams on SIGTERM, while another request may finish', async (command) => {
  const held = "<% load.log('holding'); await new Promise((go) => process.stdin.once('data', go)) %>finished";
  const server = await start([CLI, command, project({ ...FILES, 'www/index.tpl': held })]);
  const open = async (name) => firstEvent(await fetch(`${server.origin}/${name}`));
  const readers = await Promise.all(Object.keys(STREAMS).map(open));
  const page = server.text('/');
  await expect.poll(server.output, { timeout: 30_000 }).toContain('holding');
  server.child.kill('SIGTERM');
  await Promise.all(readers.map(readToEnd));
  server.child.stdin.write('go');
  expect(await page).toContain('finished');
  expect(await server.exited).toEqual([0, null]);
  expect(server.output()).not.toMatch(/error/i);
});

async function listenWith(app) {
  // A connection that stayed open after its stream would hold the server for longer than the test may take.
  const server = Object.assign(app.listen(0, '127.0.0.1'), { keepAliveTimeout: 600_000 });
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, 'listening');
  return { server, origin: `http://127.0.0.1:${server.address().port}` };
}

function openStream(ctx) {
  ctx.respond = false;
  ctx.res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\n\n');
}

test("close() ends the event streams of an app of one's own with their connections, and no other answer", async () => {
  const site = matryoshka({ root: project(FILES) });
  let release;
  const released = new Promise((resolve) => (release = resolve));
  let waiting = 0;
  const app = new Koa().use(site).use(async (ctx) => {
    waiting++;
    if (ctx.path !== '/route') await released;
    if (ctx.path === '/page') ctx.body = 'finished';
    else openStream(ctx);
  });
  const errors = [];
  const { server, origin } = await listenWith(app.on('error', (error) => errors.push(error)));
  const open = async (name) => firstEvent(await fetch(`${origin}/${name}`));
  const readers = await Promise.all([...Object.keys(STREAMS), 'route'].map(open));
  const keptAlive = connect(server.address().port, '127.0.0.1');
  keptAlive.write('GET /piped HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await once(keptAlive, 'data');
  const [page, late] = [fetch(`${origin}/page`), open('late')];
  await expect.poll(() => waiting).toBe(3);

  await site.close();
  await Promise.all([...readers.map(readToEnd), once(keptAlive, 'close')]);
  release();
  expect(await (await page).text()).toBe('finished');
  await readToEnd(await late);
  await readToEnd(await open('piped'));
  expect(errors).toEqual([]);
});

test("close() of an app from loadApp() also ends a stream of the config's middleware", async () => {
  const setup = (app) => app.use((ctx, next) => (ctx.path === '/early' ? openStream(ctx) : next()));
  const app = await loadApp(project(FILES), { setup });
  const { origin } = await listenWith(app);
  const readers = [await firstEvent(await fetch(`${origin}/early`)), await firstEvent(await fetch(`${origin}/raw`))];
  await app.close();
  await Promise.all(readers.map(readToEnd));
});

test('the server of the docs exits on SIGTERM with event streams open', async () => {
  const main = `import { server } from './server.js';
    server.on('listening', () => console.log('http://127.0.0.1:' + server.address().port + '/'));`;
  const cwd = project({ ...FILES, 'server.js': filesOf('docs/deploying.md')['server.js'], 'main.js': main });
  const server = await start(['main.js'], { cwd, env: { PORT: '0' } });
  const readers = [await firstEvent(await fetch(`${server.origin}/piped`))];
  readers.push(await firstEvent(await fetch(`${server.origin}/awaited`)));
  server.child.kill('SIGTERM');
  await Promise.all(readers.map(readToEnd));
  expect(await server.exited).toEqual([0, null]);
});

test.each(Object.keys(STREAMS))('testSite reads a %s event stream, until the site is closed', async (name) => {
  const site = await visit(FILES);
  const reader = await firstEvent(await site.fetch(`/${name}`));
  await site.close();
  await readToEnd(reader);
});

test('the handler learns that a test has cancelled or aborted its stream', async () => {
  const site = await visit(FILES);
  const before = globalThis.leftStreams ?? 0;
  await (await firstEvent(await site.fetch('/piped'))).cancel();
  const stop = new AbortController();
  const reader = await firstEvent(await site.fetch('/raw', { signal: stop.signal }));
  stop.abort();
  await expect(readToEnd(reader)).rejects.toMatchObject({ name: 'AbortError' });
  await expect.poll(() => globalThis.leftStreams).toBe(before + 2);
});

test('testSite answers before the first event, and for an endless stream of another type', async () => {
  const site = await visit({
    'www/quiet.server.js': handler(`${TYPE} ctx.body = new PassThrough()`),
    'www/lines.server.js': handler("ctx.type = 'application/x-ndjson'; ctx.body = tick(ctx, new PassThrough())"),
  });
  const [quiet, lines] = [await site.fetch('/quiet'), await site.fetch('/lines')];
  await site.close();
  expect([await quiet.text(), await lines.text()]).toEqual(['', expect.stringMatching(/^(data: 1\n\n)+$/)]);
});

test('build says that a linked event stream has no end', async () => {
  const root = project({
    'www/piped.server.js': FILES['www/piped.server.js'],
    'www/index.tpl': '<a href="/piped">a</a>',
  });
  const { stdout, stderr } = await run(root, 'build');
  expect(stdout + stderr).toContain('server-sent events');
});

test('check and build pass over an event stream that only a script opens', async () => {
  const root = project({ ...FILES, 'www/index.tpl': '<output data-source="<%= url(\'piped\') %>"></output>' });
  for (const command of ['check', 'build']) expect(await run(root, command), command).toMatchObject({ code: 0 });
});
