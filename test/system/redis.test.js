import { redisStore } from 'koa-matryoshka/redis';
import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { CACHED, counting, module, part, until } from '../support/cache.js';
import { project, write } from '../support/files.js';
import { startRedis } from '../support/redis.js';

const NEXT = '<%= next() %>';
const PAGE = { ...CACHED, 'www/index.tpl': NEXT };
const HOST = { host: 'site.test' };

/** A site with a connection of its own, as in a process of its own. Its pages print its name and a count. */
async function member(redis, root, name, storeOptions) {
  const client = await redis.connect();
  let count = 0;
  const store = redisStore(client, storeOptions);
  const served = await counting({}, { root, store, helpers: { next: () => `${name}${++count}` } });
  /** A page is stored as it is sent, and the reply to a later command shows that Redis has it. */
  async function page(path = '/') {
    const text = await served.text(path, HOST);
    await client.ping();
    return text;
  }
  return { ...served, client, page };
}

test('shares pages, parts and purges', async () => {
  const redis = await startRedis();
  const root = project({
    ...PAGE,
    'www/p/_module.js': module('cache: false'),
    'www/p/index.tpl': part(`é😀\n${NEXT}`),
  });
  const [a, b] = [await member(redis, root, 'a'), await member(redis, root, 'b')];
  expect([await a.page(), await b.page(), await b.page('/p/'), await a.page('/p/')]).toEqual([
    'a1',
    'a1',
    'é😀\nb1',
    'é😀\nb1',
  ]);
  await a.site.purge('pages');
  expect([await b.page(), await a.page(), await a.page('/p/')]).toEqual(['b2', 'b2', 'é😀\nb1']);
});

test('keeps every key under its prefix, with an expiry', async () => {
  const redis = await startRedis();
  const root = project(PAGE);
  const [a, b] = [await member(redis, root, 'a'), await member(redis, root, 'b', { prefix: 'v2:' })];
  expect([await a.page(), await b.page()]).toEqual(['a1', 'b1']);
  const keys = (await a.client.keys('*')).sort();
  expect(keys.map((key) => key.replace(/entry:.*/, 'entry'))).toEqual([
    'matryoshka:entry',
    'matryoshka:tag:pages',
    'v2:entry',
    'v2:tag:pages',
  ]);
  for (const key of keys) expect(await a.client.ttl(key)).toBeGreaterThan(0);
  expect(await a.client.ttl(keys[0])).toBeLessThanOrEqual(600);
});

test('takes any ttl that a rule may have', async () => {
  const root = project({
    'www/index.tpl': part(NEXT, 1, '{ ttl: Number.MAX_VALUE }'),
    'www/b.tpl': part(NEXT, 1, '{ ttl: 600.0005 }'),
  });
  const { page, logs } = await member(await startRedis(), root, 'a');
  expect([await page(), await page(), await page('/b'), await page('/b'), logs]).toEqual(['a1', 'a1', 'a2', 'a2', []]);
});

test('does not serve the old pages after a deploy', async () => {
  const [redis, root] = [await startRedis(), project(PAGE)];
  const old = await member(redis, root, 'old');
  await old.page();
  write(root, { 'www/index.tpl': `changed ${NEXT}` });
  expect([await (await member(redis, root, 'new')).page(), await old.page()]).toEqual(['changed new1', 'old1']);
});

// What users have stored must open in later releases, so these texts never change. A new format gets new ones.
const STORED_PAGE =
  'matryoshka/1 {"details":{"etag":"\\"v1\\"","headers":{"content-type":"text/plain; charset=utf-8","link":["a","b"],"x-gone":null},"vary":["Cookie"]},"stamps":{"pages":"token"},"expires":32503680000000,"length":11}\nstored\né😀!';
const STORED_PART =
  'matryoshka/1 {"details":{"effects":[{"name":"\\u0000title","value":"Stored"},{"name":"s","value":"<"},{"name":"s","value":"<i>","once":"k","format":"html"},{"name":"\\u0000uses","value":"www/box"}],"needs":{"address":"/","module":"www"}},"stamps":{"parts":"token"},"expires":32503680000000,"length":11}\n<p>part</p>';

/** Lets the site choose the key, and then puts `entry` there. */
async function withStored(files, tag, entry) {
  const site = await member(await startRedis(), project(files), 'fresh');
  await site.page();
  const [key] = await site.client.keys('matryoshka:entry:*');
  await site.client.mset(key, entry, `matryoshka:tag:${tag}`, 'token');
  return site;
}

test('reads a page that was stored in format 1', async () => {
  const { get, site, page } = await withStored(PAGE, 'pages', STORED_PAGE);
  expect(await get('/', HOST)).toMatchObject({
    status: 200,
    text: 'stored\né😀!',
    headers: { etag: '"v1"', 'content-type': 'text/plain; charset=utf-8', link: 'a, b', vary: 'Cookie' },
  });
  await site.purge('pages');
  expect(await page()).toBe('fresh2');
});

test('reads a part that was stored in format 1', async () => {
  const files = {
    'www/index.tpl': part(NEXT),
    'www/_layout.tpl': "<%= load.title %>|<%= slot('s') %>|<%= load.body %>|<%= assets({ inline: true }) %>",
    'www/box/_assets/box.js': 'box()',
  };
  const { page } = await withStored(files, 'parts', STORED_PART);
  expect(await page()).toBe('Stored|&lt;<i>|<p>part</p>|<script>box()</script>');
});

test('renders uncached while Redis is paused, and then delivers a purge made meanwhile', async () => {
  const [redis, root] = [await startRedis(), project(PAGE)];
  const [a, b] = [await member(redis, root, 'a'), await member(redis, root, 'b')];
  await a.page();
  redis.child.kill('SIGSTOP');
  expect(await b.text('/', HOST)).toBe('b1');
  await a.site.purge('pages');
  redis.child.kill('SIGCONT');
  await a.client.ping();
  await until(async () => {
    const text = await b.page();
    expect(await a.page()).toBe(text);
    expect(text).not.toBe('a1');
  });
});

test('renders uncached while Redis is gone, and caches again when it is back', async () => {
  const redis = await startRedis();
  const { page, text, logs } = await member(redis, project(PAGE), 'a');
  await page();
  await redis.kill();
  expect([await text('/', HOST), await text('/', HOST)]).toEqual(['a2', 'a3']);
  await startRedis(redis.port);
  await until(async () => expect(await page()).toBe(await page()));
  expect(logs).toEqual(
    expect.arrayContaining([expect.stringContaining('pages render uncached'), 'the cache store is back']),
  );
});

test('works with a client of the redis package, beside one of ioredis', async () => {
  const [redis, root] = [await startRedis(), project(PAGE)];
  const client = await createClient({ socket: { host: '127.0.0.1', port: redis.port } })
    .on('error', () => {})
    .connect();
  onTestFinished(() => client.destroy());
  const a = await member({ connect: () => client }, root, 'a');
  const b = await member(redis, root, 'b');
  expect([await a.page(), await a.page(), await b.page()]).toEqual(['a1', 'a1', 'a1']);
  // A second page must leave the tag's token as it is, or the first would count as purged.
  expect([await a.page('/?other'), await a.page()]).toEqual(['a2', 'a1']);
  const keys = await b.client.keys('*');
  expect(keys).toHaveLength(3);
  for (const key of keys) expect(await b.client.ttl(key)).toBeGreaterThan(0);
  await a.site.purge('pages');
  expect([await b.page(), a.logs]).toEqual(['b1', []]);
});
