import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { matryoshka } from 'koa-matryoshka';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { CACHED, clock, counting, gate, mapStore, part, until } from '../../support/cache.js';
import { project, write } from '../../support/files.js';

const NEXT = '<%= next() %>';
const PAGE = { ...CACHED, 'www/index.tpl': NEXT };
/** Each server has a port of its own, which would keep their pages apart. */
const HOME = ['/', { host: 'site.test' }];
const down = () => Promise.reject(new Error('down'));
const hung = () => new Promise(() => {});
const stub = (name) => `<% load.integration('${name}') /* made by create.file */ %>\n`;

test('refuses a store that is none, and a tag that is no string', async () => {
  const root = project();
  expect(() => matryoshka({ root, store: new Map() })).toThrow(/"store" must be a cache store/);
  await expect(matryoshka({ root }).purge(['a'])).rejects.toThrow(/"tag" must be a string/);
});

describe('the default store', () => {
  test('is bounded by count', async () => {
    const { site } = await counting({ 'tpl/a.tpl': part(NEXT, 'it.key', '{ ttl: 600 }') });
    for (let key = 1; key <= 10_001; key++) await site.render('a', { key });
    expect([await site.render('a', { key: 2 }), await site.render('a', { key: 1 })]).toEqual(['2', '10002']);
  });

  test('is bounded by size', async () => {
    const { site, count } = await counting({ 'tpl/a.tpl': part(`${NEXT}<%~ 'x'.repeat(12e6) %>`, 'it.key') });
    for (const key of [1, 2, 3, 3, 1]) await site.render('a', { key });
    expect(count()).toBe(4);
  });
});

describe('a store in trouble', () => {
  test.each([
    ['fails', down, 'down'],
    ['hangs', hung, 'no answer in 300 ms'],
  ])('when it %s, pages and parts render uncached, with one warning', async (_, fault, reason) => {
    const [wait, store] = [clock(), mapStore()];
    const { texts, logs } = await counting({ ...CACHED, 'www/index.tpl': part(NEXT) }, { store });
    await texts('/');
    store.fault = fault;
    expect(await texts('/', '/')).toEqual(['2', '3']);
    store.fault = undefined;
    wait(2);
    expect(await texts('/')).toEqual(['1']);
    expect(logs).toEqual([`the cache store failed, so pages render uncached: ${reason}`, 'the cache store is back']);
  });

  test('a purge that cannot reach it resolves, and is made before the next read', async () => {
    const [wait, store] = [clock(), mapStore()];
    const { texts, site } = await counting(PAGE, { store });
    await texts('/');
    store.fault = down;
    await expect(site.purge('pages')).resolves.toBeUndefined();
    store.fault = undefined;
    wait(2);
    expect(await texts('/', '/')).toEqual(['2', '2']);
  });

  test.each([
    ['by itself', (store) => until(() => expect(store.entries.has('tag:pages')).toBe(false))],
    ['on close()', (_, site) => site.close()],
    ['when it is asked for again', (_, site) => site.purge('pages')],
  ])('a waiting purge reaches other processes %s', async (_, deliver) => {
    const [root, store] = [project(PAGE), mapStore()];
    const [writer, reader] = [
      await counting({}, { root, store }),
      await counting({}, { root, store: mapStore(store.entries) }),
    ];
    await reader.texts(HOME);
    store.fault = down;
    await writer.site.purge('pages');
    store.fault = undefined;
    await deliver(store, writer.site);
    expect(await reader.texts(HOME)).toEqual(['2']);
  });

  test('close() logs the purges that are lost', async () => {
    const store = Object.assign(mapStore(), { fault: down });
    const { site, logs } = await counting(PAGE, { store });
    await site.purge('pages');
    await site.close();
    expect(logs.at(-1)).toBe('the cache store is out of reach, so 1 waiting purge(s) are lost');
    await site.purge('late');
    expect(logs.at(-1)).toBe('the site is closed, so the purge of "tag:late" is not tried again');
  });

  test('a slow purge does not cancel a later one that failed', async () => {
    const [wait, store, { open, pass }] = [clock(), mapStore(), gate()];
    const root = project(PAGE);
    const [writer, reader] = [
      await counting({}, { root, store }),
      await counting({}, { root, store: mapStore(store.entries) }),
    ];
    await writer.texts(HOME);
    store.delete.mockImplementationOnce((key) => store.entries.delete(key) && pass()).mockImplementationOnce(down);
    const slow = writer.site.purge('pages');
    await reader.texts(HOME);
    await writer.site.purge('pages');
    open();
    await slow;
    wait(2);
    expect(await writer.texts(HOME)).toEqual(['2']);
  });

  test('a page is not stored without the tags of a part that found the store down', async () => {
    const [wait, store] = [clock(), mapStore()];
    const helpers = {
      fail: () => store.get.mockImplementationOnce(down),
      recover: () => wait(2),
    };
    const page = `<% if (load.ctx.get('X-Fail')) fail() %>${part(`${NEXT}<% recover() %>`)}`;
    const { texts, site } = await counting({ ...CACHED, 'www/index.tpl': page }, { store, helpers });
    await texts(['/', { 'x-fail': '1' }]);
    await site.purge('parts');
    expect(await texts('/')).toEqual(['2']);
  });

  test.each([
    ['of another version', (value) => value.replace('matryoshka/1', 'matryoshka/2')],
    ['that is cut short', (value) => value.slice(0, -1)],
    ['that is not JSON', () => 'matryoshka/1 {\n'],
  ])('an entry %s is a miss', async (_, spoil) => {
    const store = mapStore();
    const { texts } = await counting(PAGE, { store });
    await texts('/');
    for (const [key, value] of store.entries) if (key.startsWith('entry:')) store.entries.set(key, spoil(value));
    expect(await texts('/', '/')).toEqual(['2', '2']);
  });
});

test('a render that never ends holds up only those that already wait for it', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  const turn = () => new Promise((resolve) => setImmediate(resolve));
  const pass = vi.fn().mockImplementationOnce(hung);
  const { site } = await counting(
    { 'tpl/a.tpl': part(`<% await pass() %>${NEXT}`) },
    { helpers: { pass }, store: mapStore() },
  );
  site.render('a');
  while (pass.mock.calls.length === 0) await turn();
  const waiting = site.render('a');
  await turn();
  vi.advanceTimersByTime(10_000);
  expect(await waiting).toBe('1');
  await site.purge('parts');
  expect(await site.render('a')).toBe('2');
});

describe('a deploy', () => {
  const SITE = { ...CACHED, 'www/index.tpl': stub('a.tpl'), 'tpl/a.tpl': NEXT, 'tpl/b.tpl': NEXT };

  /** Whether the page that the old process stored is what a new one serves. */
  async function isKept(changes, options) {
    const [root, store] = [project(SITE), mapStore()];
    await (await counting({}, { root, store, helpers: { next: () => 'old' } })).text(...HOME);
    write(root, changes);
    return (await (await counting({}, { root, store, ...options })).text(...HOME)) === 'old';
  }

  test.each([
    'tpl/a.tpl',
    'tpl/deep/row.tpl',
    'www/news/view.tpl',
    'www/news/view.server.js',
    'www/news/model.ts',
    'www/_assets/logo.svg',
    'www/_lang/de.json',
    'lang/de.json',
    'blocks/b-link/b-link.css',
    'matryoshka.config.js',
  ])('that changes %s does not serve the old pages', async (file) => {
    expect(await isKept({ [file]: `${NEXT} ` })).toBe(false);
  });

  test('that points a stub elsewhere, or changes the origin, does not either', async () => {
    expect(await isKept({ 'www/index.tpl': stub('b.tpl') })).toBe(false);
    expect(await isKept({}, { origin: 'https://example.com' })).toBe(false);
  });

  test('keeps the pages if only stubs, static files and data were added', async () => {
    const added = { 'www/new/index.tpl': stub('a.tpl'), 'www/a.png': '', 'www/_uploads/a.png': '', 'tpl/.a.swp': '' };
    expect(await isKept(added)).toBe(true);
  });

  test('starts with links that loop or lead nowhere', async () => {
    const root = project(SITE);
    for (const [name, target] of [
      ['one', '.'],
      ['two', '.'],
      ['gone.tpl', 'nowhere'],
      ['self.tpl', 'self.tpl'],
    ])
      symlinkSync(target, join(root, 'tpl', name));
    expect(await (await counting({}, { root, store: mapStore() })).texts('/', '/')).toEqual(['1', '1']);
  });

  test('a purge in the new release reaches the old one', async () => {
    const [root, store] = [project(SITE), mapStore()];
    const old = await counting({}, { root, store });
    await old.text(...HOME);
    write(root, { 'tpl/b.tpl': 'changed' });
    await (await counting({}, { root, store })).site.purge('pages');
    expect(await old.text(...HOME)).toBe('2');
  });
});
