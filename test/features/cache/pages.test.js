import session from 'koa-session';
import { describe, expect, test, vi } from 'vitest';
import {
  action,
  auth,
  CACHED,
  clock,
  counting,
  gate,
  inside,
  mapStore,
  module,
  part,
  until,
} from '../../support/cache.js';

const NEXT = '<%= next() %>';
const PAGE = { ...CACHED, 'www/index.tpl': NEXT };
const onExit = (change) =>
  inside(async (ctx, next) => {
    await next();
    change(ctx);
  });
const onEntry = (change) =>
  inside((ctx, next) => {
    change(ctx);
    return next();
  });

describe('the rule', () => {
  test('is that of the action, or else of the nearest module that has one', async () => {
    const { texts } = await counting({
      'www/none.tpl': NEXT,
      'www/own.tpl': NEXT,
      'www/own.server.js': action('cache: { ttl: 600 }'),
      'www/m/_module.js': module('cache: { ttl: 600 }'),
      'www/m/deep/index.tpl': NEXT,
      'www/m/off.tpl': NEXT,
      'www/m/off.server.js': action('cache: false'),
      'www/m/not/_module.js': module('cache: false'),
      'www/m/not/index.tpl': NEXT,
    });
    const twice = ['/none', '/own', '/m/deep/', '/m/off', '/m/not/'].flatMap((path) => [path, path]);
    expect((await texts(...twice)).join(' ')).toBe('1 2 3 3 4 4 5 6 7 8');
  });

  test('is off in dev', async () => {
    const { texts } = await counting({ ...CACHED, 'www/a.txt.tpl': NEXT }, { dev: true });
    expect(await texts('/a.txt', '/a.txt')).toEqual(['1', '2']);
  });

  test('stores the page with its layouts and filters', async () => {
    const filter = vi.fn((html) => `${html}!`);
    const { texts } = await counting(
      { ...PAGE, 'www/_layout.tpl': `[<%= load.body %> ${NEXT}]` },
      { filters: [filter] },
    );
    expect(await texts('/', '/')).toEqual(['[1 2]!', '[1 2]!']);
    expect(filter).toHaveBeenCalledOnce();
  });

  test('ends with its ttl, and with a purge', async () => {
    const wait = clock();
    const { texts, site } = await counting(PAGE);
    await texts('/');
    wait(599);
    await site.purge('other');
    expect(await texts('/')).toEqual(['1']);
    wait(2);
    expect(await texts('/', '/')).toEqual(['2', '2']);
    await site.purge('pages');
    expect(await texts('/', '/')).toEqual(['3', '3']);
  });

  test.each([
    ['a page', {}],
    ['a fragment', { 'hx-request': 'true', 'hx-target': 'x' }],
  ])('the tags and ttl of a part bound %s around it', async (_, headers) => {
    const wait = clock();
    const files = { ...CACHED, 'www/index.tpl': part(NEXT, 1, "{ ttl: 100, tags: ['inner'] }") };
    const { texts, site } = await counting(files, { fragments: true });
    const ask = ['/', headers];
    expect(await texts(ask, ask)).toEqual(['1', '1']);
    await site.purge('inner');
    expect(await texts(ask, ask)).toEqual(['2', '2']);
    wait(101);
    expect(await texts(ask)).toEqual(['3']);
  });
});

describe('who shares a page', () => {
  test.each([{ cookie: 'a=1' }, { cookie: '' }, { authorization: 'Bearer a' }, { 'x-roles': 'editor' }])(
    'a request with %j neither stores nor gets one',
    async (headers) => {
      const { texts } = await counting(PAGE, { auth });
      expect(await texts(['/', headers], '/', ['/', headers], '/')).toEqual(['1', '2', '3', '2']);
    },
  );

  test('a POST neither stores nor gets one', async () => {
    const { text, post } = await counting({ ...PAGE, 'www/index.server.js': action('post() {}') });
    const write = async () => (await post('/', {})).text;
    expect([await write(), await text('/'), await write(), await text('/')]).toEqual(['1', '2', '3', '2']);
  });

  test('a HEAD gets one, but stores none', async () => {
    const { send, get, count } = await counting(PAGE);
    await send('/', { method: 'HEAD' });
    const { text, headers } = await get('/');
    const head = await send('/', { method: 'HEAD' });
    expect([text, count()]).toEqual(['2', 2]);
    expect(head).toMatchObject({ status: 200, text: '', headers: { etag: headers.etag, 'content-length': '1' } });
  });

  test('the access check and the hooks come first', async () => {
    const { get } = await counting(
      {
        'www/_module.js': module("cache: { ttl: 600 }, before: (load, ctx) => ctx.assert(!ctx.get('X-Stop'), 429)"),
        'www/index.tpl': NEXT,
      },
      { auth: { ...auth, allow: (_, ctx) => !ctx.get('X-Banned') } },
    );
    const answers = [
      await get('/'),
      await get('/', { 'x-banned': '1' }),
      await get('/', { 'x-stop': '1' }),
      await get('/'),
    ];
    expect(answers).toMatchObject([{ text: '1' }, { status: 403 }, { status: 429 }, { text: '1' }]);
  });

  test.each([
    "return { template: './other' }",
    "return { action: 'other' }",
    "return { layout: 'frame' }",
    "load.layout = 'frame'",
    "load.title = 'Special'",
    "load.lang = 'de'",
  ])('what a hook chose by `%s` goes to nobody else', async (choice) => {
    const { texts } = await counting({
      'www/_module.js': module(`cache: { ttl: 600 }, before(load, ctx) { if (ctx.get('X-Special')) ${choice} }`),
      'www/index.tpl': NEXT,
      'www/other.tpl': NEXT,
      'tpl/frame.tpl': '<%= load.body %>',
    });
    expect(await texts(['/', { 'x-special': '1' }], '/', '/')).toEqual(['1', '2', '2']);
  });
});

describe('what keeps pages apart', () => {
  test.each([
    ['the host', ['/', { host: 'other.test' }]],
    ['the protocol', ['/', { 'x-forwarded-proto': 'https' }]],
    ['the query', '/?page=2'],
    ['the path', '/alias'],
    ['the address before a rewrite', '/old'],
    ['the language', ['/', { 'accept-language': 'de' }]],
    ['being a fragment', ['/', { 'hx-request': 'true' }]],
  ])('%s', async (_, other) => {
    const options = { lang: { default: 'en', available: ['de'] }, fragments: true, aliases: { alias: 'index' } };
    const rewrite = onEntry((ctx) => {
      ctx.app.proxy = true;
      if (ctx.path === '/old') ctx.path = '/';
    });
    const { texts } = await counting(PAGE, options, rewrite);
    expect(await texts('/', other, '/', other)).toEqual(['1', '2', '1', '2']);
  });

  test('the target of a fragment, and its client', async () => {
    const { texts } = await counting(PAGE, { fragments: true });
    const htmx = (target) => ['/', { 'hx-request': 'true', 'hx-target': target }];
    const asks = [htmx('a'), htmx('b'), ['/', { 'turbo-frame': 'a' }]];
    expect((await texts(...asks, ...asks)).join(' ')).toBe('1 2 3 1 2 3');
  });

  test('the format, however Accept spells it', async () => {
    const { get } = await counting({
      ...CACHED,
      'www/index.tpl': '<%= it.n %>',
      'www/index.server.js': `let n = 0; ${action("formats: ['json', 'xml'], get: () => ({ n: ++n })")}`,
    });
    const answers = [];
    for (const accept of [
      'text/html',
      'application/json',
      'text/xml',
      '*/*',
      'application/json, */*;q=0.1',
      'application/xml',
    ]) {
      const { text, headers } = await get('/', { accept });
      answers.push([text, headers['content-type'], headers.vary]);
    }
    expect(answers.map(([text]) => text)).toEqual(
      [1, 2].flatMap(() => ['1', '{"n":2}', expect.stringContaining('<n>3</n>')]),
    );
    expect(answers.slice(3)).toEqual(answers.slice(0, 3));
  });

  const VARIED = ['X-Device', 'Accept', 'Accept-Language', 'HX-Request'];

  test.each(VARIED)('%s, if middleware or a hook varies by it', async (name) => {
    const { texts } = await counting(
      PAGE,
      {},
      onEntry((ctx) => ctx.vary(name)),
    );
    const asks = [['/', { [name]: 'a' }], ['/', { [name]: 'b' }], '/'];
    expect((await texts(...asks, ...asks)).join(' ')).toBe('1 2 3 1 2 3');
  });

  test.each([...VARIED, '*'])('a page that itself varies by %s is not stored', async (name) => {
    const { texts } = await counting({ ...CACHED, 'www/index.tpl': `<% load.ctx.vary('${name}') %>${NEXT}` });
    expect(await texts('/', '/')).toEqual(['1', '2']);
  });

  test('compression outside the site changes nothing', async () => {
    const { texts } = await counting(
      PAGE,
      {},
      onExit((ctx) => ctx.vary('Accept-Encoding')),
    );
    expect(await texts('/', ['/', { 'accept-encoding': 'gzip' }])).toEqual(['1', '1']);
  });
});

const PERSONAL = [
  ['sets a cookie', (ctx) => ctx.cookies.set('id', '1')],
  ['has a nonce in its policy', (ctx) => ctx.set('Content-Security-Policy', "script-src 'nonce-a'")],
  ['has one in its trial policy', (ctx) => ctx.set('Content-Security-Policy-Report-Only', "script-src 'nonce-a'")],
  ['is private', (ctx) => ctx.set('Cache-Control', 'private')],
  ['is no-store', (ctx) => ctx.set('Cache-Control', 'no-store')],
  ['varies by everything', (ctx) => ctx.vary('*')],
  ['is not a 200', (ctx) => (ctx.status = 203)],
];

describe('what is not stored', () => {
  test.each(PERSONAL)('a response that %s, whoever makes it so', async (_, change) => {
    const files = { ...CACHED, 'www/index.tpl': `<% change(load.ctx) %>${NEXT}` };
    const sites = [
      await counting(files, { helpers: { change } }),
      await counting(PAGE, {}, onEntry(change)),
      await counting(PAGE, {}, onExit(change)),
    ];
    for (const { texts } of sites) expect(await texts('/', '/')).toEqual(['1', '2']);
  });

  test.each(PERSONAL)('a response that %s from the start gets no stored page', async (_, change) => {
    const { texts } = await counting(
      PAGE,
      {},
      onEntry((ctx) => ctx.get('X-Special') && change(ctx)),
    );
    expect(await texts('/', ['/', { 'x-special': '1' }], '/')).toEqual(['1', '2', '1']);
  });

  test('a page that starts a session', async () => {
    const withSession = (app, site) =>
      Object.assign(app, { keys: ['key'] })
        .use(session(app))
        .use(site);
    const files = { ...CACHED, 'www/index.tpl': '<%= load.ctx.session.token = next() %>' };
    expect(await (await counting(files, {}, withSession)).texts('/', '/')).toEqual(['1', '2']);
  });

  test('a page with a nonce', async () => {
    const { texts } = await counting({ ...CACHED, 'www/index.tpl': `<style nonce="${NEXT}"></style>` });
    expect(await texts('/', '/')).toEqual(['<style nonce="1"></style>', '<style nonce="2"></style>']);
  });

  test('an error, of the page or of outer middleware', async () => {
    const files = { ...CACHED, 'www/index.tpl': "<% const n = next(); if (n === 1) throw new Error('no') %><%= n %>" };
    const { texts } = await counting(
      files,
      {},
      onExit((ctx) => ctx.assert(ctx.body !== '2', 502)),
    );
    expect(await texts('/', '/', '/', '/')).toEqual(['Internal Server Error', 'Bad Gateway', '3', '3']);
  });

  test.each(["embed('/secret/')", "widget('secret')"])('a page with %s, if allow() decides on that', async (call) => {
    const allow = (id, ctx) => !id.startsWith('secret') || ctx.get('X-Office') !== '';
    const files = { ...CACHED, 'www/index.tpl': `[<%= ${call} %>]`, 'www/secret/index.tpl': 'secret' };
    const { texts } = await counting(files, { auth: { ...auth, allow } });
    expect(await texts(['/', { 'x-office': '1' }], '/')).toEqual(['[secret]', '[]']);
  });
});

describe('headers', () => {
  test("keeps what the action did to them, and none of outer middleware's", async () => {
    const { get } = await counting(
      {
        ...CACHED,
        'www/index.tpl': `<% const { ctx } = load; ctx.type = 'text'; ctx.set('Link', ['a', 'b']); ctx.remove('X-Frame-Options') %>${NEXT}`,
      },
      { fragments: true },
      onEntry((ctx) => ctx.set({ 'X-Request-Id': ctx.get('X-Id'), 'X-Frame-Options': 'DENY' })),
    );
    const [first, second] = [await get('/', { 'x-id': 'one' }), await get('/', { 'x-id': 'two' })];
    expect(second.text).toBe('1');
    expect(second.headers).toEqual({ ...first.headers, 'x-request-id': 'two', date: expect.any(String) });
    expect(second.headers).toMatchObject({ link: 'a, b', 'content-type': 'text/plain; charset=utf-8' });
  });

  test("does not hand on a visitor's header that the action added to", async () => {
    const files = { ...CACHED, 'www/index.tpl': "<% load.ctx.append('Link', 'page') %>x" };
    const { get } = await counting(
      files,
      {},
      onEntry((ctx) => ctx.set('Link', ctx.get('X-Id'))),
    );
    await get('/', { 'x-id': 'ann' });
    expect((await get('/', { 'x-id': 'bob' })).headers.link).toBe('bob, page');
  });

  test('answers a matching ETag with 304, also right after a render', async () => {
    const { get, site, count } = await counting({ ...CACHED, 'www/index.tpl': '<% next() %>same' });
    const { etag } = (await get('/')).headers;
    for (const given of [etag, `W/${etag}`, `"other", ${etag}`, '*']) {
      const answer = await get('/', { 'if-none-match': given, 'cache-control': 'no-cache' });
      expect(answer).toMatchObject({ status: 304, text: '', headers: { etag } });
    }
    await site.purge('pages');
    expect((await get('/', { 'if-none-match': etag })).status).toBe(304);
    const whole = await get('/', { 'if-none-match': '"other"' });
    expect(whole).toMatchObject({ status: 200, text: 'same', headers: { 'content-type': 'text/html; charset=utf-8' } });
    expect(count()).toBe(2);
  });

  test('changes the ETag with the page', async () => {
    const { get, site } = await counting(PAGE);
    const { etag } = (await get('/')).headers;
    await site.purge('pages');
    expect(await get('/', { 'if-none-match': etag })).toMatchObject({ status: 200, text: '2' });
  });

  test("keeps the action's own ETag", async () => {
    const { get } = await counting({ ...CACHED, 'www/index.tpl': "<% load.ctx.etag = 'v1' %>x" });
    expect([await get('/'), await get('/')]).toMatchObject([
      { headers: { etag: '"v1"' } },
      { headers: { etag: '"v1"' } },
    ]);
  });
});

describe('concurrent misses', () => {
  async function rush(page, mount) {
    const [{ open, pass }, store] = [gate(), mapStore()];
    const files = { 'www/_module.js': module('cache: { ttl: 600 }'), 'www/index.tpl': `<% await pass() %>${page}` };
    const { text } = await counting(files, { helpers: { pass }, store }, mount);
    const all = Promise.all([1, 2, 3, 4].map(() => text('/')));
    await until(() => expect(store.get).toHaveBeenCalledTimes(4));
    open();
    return (await all).sort();
  }

  test('render once', async () => {
    expect(await rush(NEXT)).toEqual(['1', '1', '1', '1']);
  });

  test.each(PERSONAL)('do not share a response that at last %s', async (_, change) => {
    expect(await rush(NEXT, onExit(change))).toEqual(['1', '2', '3', '4']);
  });

  test('do not share a failure', async () => {
    const page = "<% const n = next(); if (n === 1) throw new Error('no') %><%= n %>";
    expect(await rush(page)).toEqual(['2', '3', '4', 'Internal Server Error']);
  });
});
