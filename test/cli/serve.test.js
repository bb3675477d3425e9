import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folder, project } from '../support/files.js';
import { CLI, start } from '../support/site.js';

const WAIT = { timeout: 30_000 };
const HOME = { 'www/index.tpl': 'home' };
const HELD = {
  'www/index.tpl': "<% load.log('holding'); await new Promise((go) => process.stdin.once('data', go)) %>finished",
};
const refusal = ({ get }) =>
  get('/none').then(
    () => 'answered',
    ({ code }) => code,
  );

test('reads the options and setup of matryoshka.config.ts', async () => {
  const root = project({
    'matryoshka.config.ts': `
      import type { Config } from 'koa-matryoshka';
      export default {
        www: 'public',
        async setup(app) {
          await null;
          app.use((ctx, next) => { ctx.state.user = 'Ann'; return next(); });
        },
      } satisfies Config;`,
    'public/index.tpl': '<%= it.user %>',
  });
  const { text } = await start([CLI, 'serve'], { cwd: root });
  expect(await text('/')).toBe('Ann');
});

test('is in production whatever NODE_ENV says, and on loopback when HOST is empty', async () => {
  const root = folder({ 'www/index.tpl': '<%= it.no.such %>' });
  const { get } = await start([CLI, 'serve', root], { env: { NODE_ENV: 'development', HOST: '' } });
  expect(await get('/')).toMatchObject({ status: 500, text: 'Internal Server Error' });
});

test('takes the port from --port, else PORT, and says when it is in use', async () => {
  const args = [CLI, 'serve', folder(HOME)];
  const env = { PORT: new URL((await start(args)).origin).port };
  await expect(start(args, { env })).rejects.toThrow(`port ${env.PORT} is already in use on 127.0.0.1`);
  expect(await (await start([...args, '--port', '0'], { env })).text('/')).toBe('home');
});

test.each([
  [{}, 'there is no site in'],
  [{ 'matryoshka.config.mjs': "export default { wwww: 'a' };" }, 'Did you mean "www"?'],
  [{ 'matryoshka.config.mjs': 'export const a = 1;' }, 'its default export must be an object of options'],
])('does not start with %j', async (files, message) => {
  await expect(start([CLI, 'serve', folder(files)])).rejects.toThrow(message);
});

test('finishes an open request on SIGTERM, even if the signal comes twice', async () => {
  const server = await start([CLI, 'serve', folder(HELD)]);
  const open = server.text('/');
  await expect.poll(server.output, WAIT).toContain('holding');
  server.child.kill('SIGTERM');
  await expect.poll(() => refusal(server), WAIT).toBe('ECONNREFUSED');
  server.child.kill('SIGTERM');
  server.child.stdin.write('go');
  expect(await open).toBe('finished');
  expect(await server.exited).toEqual([0, null]);
});

test('closes a connection that has sent nothing, ahead of the open requests', async () => {
  const server = await start([CLI, 'serve', folder(HELD)]);
  const unused = connect(new URL(server.origin).port, '127.0.0.1').resume();
  onTestFinished(() => unused.destroy());
  await once(unused, 'connect');
  const open = server.text('/');
  await expect.poll(server.output, WAIT).toContain('holding');
  server.child.kill('SIGTERM');
  await once(unused, 'close');
  server.child.stdin.write('go');
  expect(await open).toBe('finished');
  expect(await server.exited).toEqual([0, null]);
});

test('ends at once on a second Ctrl+C', async () => {
  const server = await start([CLI, 'serve', folder(HELD)]);
  const open = server.text('/').catch(({ code }) => code);
  await expect.poll(server.output, WAIT).toContain('holding');
  server.child.kill('SIGINT');
  await expect.poll(() => refusal(server), WAIT).toBe('ECONNREFUSED');
  server.child.kill('SIGINT');
  expect(await server.exited).toEqual([null, 'SIGINT']);
  expect(await open).toBe('ECONNRESET');
});

test.each([
  ['plain', ''],
  ['that awaits', 'await 0;'],
  ['with a decorator', 'const keep = (value: any) => value; @keep class A {}'],
])('a TypeScript config %s runs once, at its own URL, also if an action imports it', async (_, code) => {
  const root = project({
    'node_modules/only-import/package.json': '{ "exports": { "import": "./a.mjs" } }',
    'node_modules/only-import/a.mjs': "export const word = 'found';",
    'matryoshka.config.ts': `import type { Config } from 'koa-matryoshka';
      import { word } from 'only-import';
      ${code}
      export const seen: string[] = [word, import.meta.url.split('/').pop()!];
      export default { helpers: { seen } } satisfies Config;`,
    'www/index.server.ts': `import { seen } from '../matryoshka.config.js';
      export default { get: () => void seen.push('action') };`,
    'www/index.tpl': '<%= seen.join() %>',
  });
  expect(await (await start([CLI, 'serve', root])).text('/')).toBe('found,matryoshka.config.ts,action');
});

describe('a promise that fails and that nothing awaits', () => {
  const LOG = "setup(app) { app.on('error', (error, ctx) => console.log('heard', ctx.path, error.message)); }";
  const FAIL = "Promise.reject(new Error('no mail'))";
  const handler = (code) => ({ 'www/a.server.js': `export default (ctx) => { ${code}; ctx.body = 'sent'; };` });

  test.each([
    ['a handler', handler(FAIL)],
    ['a timer of a handler', handler(`setTimeout(async () => { await ${FAIL}; }, 20)`)],
    ['a template', { 'www/a.tpl': `<% ${FAIL} %>sent` }],
    ["a partial's data", { 'www/a.tpl': `<%= include('b', { p: ${FAIL} }) %>`, 'tpl/b.tpl': 'sent' }],
    ['data that is too deep to search', handler(`ctx.state.a = ${'['.repeat(12)}${FAIL}${']'.repeat(12)}`)],
  ])("goes to the app's error event if it began in %s", async (_, files) => {
    const root = project({ ...HOME, ...files, 'matryoshka.config.js': `export default { ${LOG} };` });
    const { text, output } = await start([CLI, 'serve', root]);
    expect(await text('/a')).toBe('sent');
    await expect.poll(output, WAIT).toContain('heard /a no mail');
    expect(await text('/')).toBe('home');
  });

  const outside = (code = '') =>
    project({
      ...HOME,
      'matryoshka.config.js': `${code}; process.stdin.once('data', () => { ${FAIL}; }); export default {};`,
    });

  test('still ends the process if it began outside any request', async () => {
    const { child, output } = await start([CLI, 'serve', outside()]);
    child.stdin.write('go');
    expect(await once(child, 'close')).toEqual([1, null]);
    expect(output()).toContain('no mail');
  });

  test.each([
    ["the site's own listener", [], "process.on('unhandledRejection', (error) => console.log('mine', error.message))"],
    ["Node's flag", ['--unhandled-rejections=warn'], ''],
  ])('outside a request is left to %s', async (_, flags, code) => {
    const { child, output, text } = await start([...flags, CLI, 'serve', outside(code)]);
    child.stdin.write('go');
    await expect.poll(output, WAIT).toContain('no mail');
    expect(await text('/')).toBe('home');
  });
});
