import { execFile } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import Koa from 'koa';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folder, PROJECT, project } from '../support/files.js';
import { client, listen, start } from '../support/site.js';

const FIRST_HEADLINE = 'Two processes, one cache';
const CLIENTS = 4;
const MOST_REQUESTS = 30_000;

const until = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });
const run = (args, env) =>
  promisify(execFile)(process.execPath, args, { cwd: PROJECT, env: { ...process.env, ...env } });

async function startCluster(env) {
  const cluster = await start(['scripts/example.js', 'cluster'], { env });
  /** The latest process of a service, as the example printed it. */
  const service = (name) => {
    const [, pid, port] = [
      ...cluster.output().matchAll(new RegExp(`${name} is process (\\d+) on port (\\d+)`, 'g')),
    ].at(-1);
    return { pid: Number(pid), ...client(`http://127.0.0.1:${port}`) };
  };
  async function signIn(name) {
    const { headers } = await cluster.post('/user/login', { name });
    return { cookie: headers['set-cookie'].map((line) => line.split(';')[0]).join('; ') };
  }
  return { ...cluster, service, signIn, host: new URL(cluster.origin).host };
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

test('shares sessions, pages and purges between two read-only processes, and stops everything on a signal', async () => {
  const temporary = folder();
  const cluster = await startCluster({ TMPDIR: temporary });
  const { host, service } = cluster;
  const [one, two] = [service('site-1'), service('site-2')];
  expect(cluster.output()).toContain(`Serving ${cluster.origin}/\n`);

  const pages = [await cluster.get('/news/'), await cluster.get('/news/')];
  expect(pages.map(({ headers }) => headers['x-served-by']).sort()).toEqual(['site-1', 'site-2']);
  await until(async () => {
    const [a, b] = [await one.get('/news/', { host }), await two.get('/news/', { host })];
    expect(a.headers['x-rendered-by']).toMatch(/^site-\d, render \d+$/);
    expect(b.headers['x-rendered-by']).toBe(a.headers['x-rendered-by']);
  });
  expect((await cluster.get('/news/', { 'if-none-match': pages[0].headers.etag })).status).toBe(304);

  const ann = await cluster.signIn('Ann');
  for (const site of [one, two]) {
    expect(await site.text('/', ann)).toContain('Publish as Ann');
    expect(await site.text('/', { host })).toContain(FIRST_HEADLINE);
    expect((await site.get('/about/')).status).toBe(200);
    expect(JSON.parse(await site.text('/status')).canWriteToSite).toBe(false);
  }
  expect((await one.post('/news/publish', { headline: 'Fresh' }, ann)).status).toBe(303);
  for (const path of ['/', '/news/']) expect(await two.text(path, { host })).toContain('Fresh');
  for (const path of ['/news/index.tpl', '/status.server.js']) expect((await cluster.get(path)).status).toBe(404);

  const pids = ['redis', 'site-1', 'site-2', 'nginx'].map((name) => service(name).pid);
  process.kill(service('redis').pid, 'SIGSTOP');
  cluster.child.kill('SIGTERM');
  expect(await cluster.exited).toEqual([0, null]);
  expect(pids.filter(isRunning)).toEqual([]);
  expect(readdirSync(temporary)).toEqual([]);
});

test('names the programs that are missing', async () => {
  const root = project();
  cpSync(join(PROJECT, 'examples/cluster'), root, { recursive: true });
  // The example also looks in /usr/sbin, which no PATH can hide.
  const file = join(root, 'service.js');
  writeFileSync(file, readFileSync(file, 'utf8').replace("'/usr/sbin'", JSON.stringify(root)));
  await expect(run([join(root, 'app.js')], { PATH: root, PORT: '0' })).rejects.toMatchObject({
    code: 1,
    stderr: 'This example cannot find redis-server or nginx. On Debian: sudo apt-get install redis-server nginx\n',
  });
});

test('says so when its port is taken', async () => {
  const { origin } = await listen(new Koa());
  await expect(run(['scripts/example.js', 'cluster'], { PORT: new URL(origin).port })).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/EADDRINUSE.*Choose another port/),
  });
});

test('serves no wrong or partial page under load while processes and Redis fail', async () => {
  const cluster = await startCluster();
  const { service, host } = cluster;
  const paths = ['/', '/about/', '/news/', '/news/?page=2', '/news/?page=3'];
  const visitors = [{}, { name: 'Ann' }, { name: 'Bob' }];
  const signInAll = async () => {
    for (const visitor of visitors.slice(1)) visitor.headers = await until(() => cluster.signIn(visitor.name));
  };
  await signInAll();

  // Nobody has asked for these yet, so a guest's answers are fresh renders. The others follow from them.
  const blank = Object.fromEntries(await Promise.all(paths.map(async (path) => [path, await cluster.text(path)])));
  expect(blank['/news/?page=3']).toMatch(/News, page 3.*Two processes.*Story № 201.*Story № 300.*<\/html>\n$/s);
  const headlines = [FIRST_HEADLINE];
  const rightBody = (path, name, headline) =>
    blank[path]
      .replace(FIRST_HEADLINE, headline)
      .replace('<a href="/user/login">Sign in', (link) => (name ? `<a href="/news/publish">Publish as ${name}` : link));

  /** The oldest headline that a request which starts now may get. */
  let oldest = 0;
  let [phase, sent, isOver, areSessionsLost] = ['calm', 0, false, false];
  const counts = {};
  const faults = [];
  const tally = () => (counts[phase] ??= { right: 0, unavailable: 0, wrong: 0, failed: 0 });

  async function browse() {
    while (!isOver && sent < MOST_REQUESTS) {
      const turn = sent++;
      const [path, { name, headers }] = [paths[turn % paths.length], visitors[turn % visitors.length]];
      const [from, mayBeGuest] = [oldest, areSessionsLost];
      const { status, text } = await cluster.get(path, headers).catch((error) => ({ text: error.message }));
      const names = mayBeGuest || areSessionsLost ? [name, undefined] : [name];
      const isRight = names.some((who) => headlines.slice(from).some((line) => text === rightBody(path, who, line)));
      const kind = status === 200 ? (isRight ? 'right' : 'wrong') : name && status === 503 ? 'unavailable' : 'failed';
      tally()[kind]++;
      if (kind === 'wrong' || kind === 'failed') faults.push({ phase, path, name, status, text: text.slice(0, 500) });
      await sleep(10);
    }
  }
  const load = Promise.all(Array.from({ length: CLIENTS }, browse));
  onTestFinished(() => {
    isOver = true;
  });

  const serve = (count) => {
    const goal = tally().right + count;
    return until(() => expect(tally().right).toBeGreaterThanOrEqual(goal));
  };
  /** Publishes on one process. From then on, no process may show an older headline. */
  async function publish(name) {
    const headline = `Headline ${headlines.length}.`;
    headlines.push(headline);
    await until(async () =>
      expect((await service(name).post('/news/publish', { headline }, visitors[1].headers)).status).toBe(303),
    );
    oldest = headlines.length - 1;
    await serve(60);
  }
  const sharesAgain = () =>
    until(async () => {
      const pages = [await service('site-1').get('/news/', { host }), await service('site-2').get('/news/', { host })];
      expect(pages[1].headers['x-rendered-by']).toBe(pages[0].headers['x-rendered-by']);
    });
  async function end(name, signal) {
    const { pid } = service(name);
    process.kill(pid, signal);
    await serve(30);
    await until(() => expect(service(name).pid).not.toBe(pid));
    await sharesAgain();
    // nginx leaves a server alone for a while after it failed.
    await until(async () => {
      const names = await Promise.all([1, 2].map(async () => (await cluster.get('/about/')).headers['x-served-by']));
      expect(new Set(names).size).toBe(2);
    });
  }

  await serve(60);
  await publish('site-1');

  phase = 'a process is killed';
  await end('site-1', 'SIGKILL');
  await publish('site-2');

  phase = 'Redis is paused';
  const redis = service('redis').pid;
  process.kill(redis, 'SIGSTOP');
  try {
    await serve(6);
    await until(() => expect(tally().unavailable).toBeGreaterThan(0));
  } finally {
    process.kill(redis, 'SIGCONT');
  }
  await sharesAgain();
  await publish('site-1');

  phase = 'Redis is stopped';
  // It keeps nothing on disk, so the sessions end with it.
  areSessionsLost = true;
  await end('redis', 'SIGTERM');
  await signInAll();
  areSessionsLost = false;
  await publish('site-2');

  phase = 'a process gets SIGTERM';
  await end('site-2', 'SIGTERM');
  expect(cluster.output()).toContain('site-2 ended with code 0');
  await publish('site-1');

  isOver = true;
  await load;
  console.table(counts);
  expect(faults).toEqual([]);
  expect(cluster.output()).toMatch(/site-\d warn: the cache store failed.*site-\d info: the cache store is back/s);
});
