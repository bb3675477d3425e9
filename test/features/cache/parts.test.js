import Koa from 'koa';
import { matryoshka } from 'koa-matryoshka';
import mount from 'koa-mount';
import { describe, expect, test } from 'vitest';
import { action, auth, clock, counting, gate, mapStore, module, part, until } from '../../support/cache.js';
import { project } from '../../support/files.js';
import { listen } from '../../support/site.js';

const NEXT = '<%= next() %>';
const COUNTED = { 'www/index.tpl': part(NEXT) };

describe('what is stored', () => {
  test('stores what the function prints, and nothing around it', async () => {
    const { texts } = await counting({ 'www/index.tpl': `${part(`<b><%= '<' %>${NEXT}</b>`)}<%= load.ctx.search %>` });
    expect(await texts('/?a', '/?b', ['/', { cookie: 'a=1' }])).toEqual([
      '<b>&lt;1</b>?a',
      '<b>&lt;1</b>?b',
      '<b>&lt;1</b>',
    ]);
  });

  test('brings back the fills, the title and the assets, in their order', async () => {
    const inner = `<% load.title = 'T' + next(); fill('s', '<'); fill('s', raw('<i>')); fill('s', 'x', { once: 1 }) %>`;
    const { texts } = await counting({
      'www/_layout.tpl': "<%= load.title %>|<%= slot('s') %>|<%= load.body %>|<%= assets({ inline: true }) %>",
      'www/index.tpl': `<% fill('s', 'a') %>${part(`${inner}<%= embed('/box/') %><%= bem('b-tag') %>`)}<% fill('s', 'y', { once: 1 }); fill('s', 'z') %>`,
      'www/box/index.tpl': 'box',
      'www/box/_assets/box.js': 'box()',
      'blocks/b-tag/b-tag.js': 'tag()',
    });
    const page = 'T1|a&lt;<i>xz|box<div class="b-tag"></div>|<script>tag()</script>\n<script>box()</script>';
    expect(await texts('/', '/')).toEqual([page, page]);
  });

  test('lets a title set below the part win', async () => {
    const { texts } = await counting({
      'www/_layout.tpl': '<%= load.title %> <%= load.body %>',
      'www/index.tpl': `${part(`<% load.title = 'part' %>${NEXT}`)}<% load.title = 'page' %>`,
    });
    expect(await texts('/', '/')).toEqual(['page 1', 'page 1']);
  });

  test.each([false, true])('gives a promise, with dev: %s', async (dev) => {
    const page = "<% const html = cache('k', { ttl: 9 }, () => { %>x<% }) %><%= html instanceof Promise %> <%= html %>";
    const { texts } = await counting({ 'www/index.txt.tpl': page }, { dev });
    expect(await texts('/index.txt', '/index.txt')).toEqual(['true x', 'true x']);
  });

  test('is off in dev', async () => {
    const { texts } = await counting({ 'www/a.txt.tpl': part(NEXT) }, { dev: true });
    expect(await texts('/a.txt', '/a.txt')).toEqual(['1', '2']);
  });

  test('works in site.render()', async () => {
    const { site } = await counting({ 'tpl/mail.tpl': part(NEXT) });
    expect([await site.render('mail'), await site.render('mail')]).toEqual(['1', '1']);
  });
});

describe('what keeps parts apart', () => {
  test('the key, for every two values that differ', async () => {
    const keys = [
      '1',
      1,
      'null',
      null,
      undefined,
      NaN,
      Infinity,
      true,
      2n,
      [],
      [null],
      [undefined],
      ['a,b'],
      ['a', 'b'],
    ];
    keys.push({}, { a: undefined }, { a: 1 }, { b: 1 }, new Date(0), new Date(1));
    const { site } = await counting({ 'tpl/a.tpl': part(NEXT, 'it.key') });
    for (const [index, key] of [...keys.entries(), ...keys.entries()])
      expect(await site.render('a', { key })).toBe(String(index + 1));
  });

  test.each([
    new Map(),
    new Set(),
    new URLSearchParams(),
    Promise.resolve(),
    () => {},
    Symbol('a'),
    new (class User {})(),
  ])('refuses a key that would look like any other of its kind: %o', async (key) => {
    const { site } = await counting({ 'tpl/a.tpl': `\n${part(NEXT, '[it.key]')}` });
    await expect(site.render('a', { key })).rejects.toThrow(/a\.tpl:2:\d+ .*a cache key cannot hold a \w+/);
  });

  test('the file', async () => {
    const { texts } = await counting({ 'www/a.tpl': part(NEXT), 'www/b.tpl': part(NEXT) });
    expect(await texts('/a', '/b', '/a', '/b')).toEqual(['1', '2', '1', '2']);
  });

  test('the site, in one store', async () => {
    const store = mapStore();
    const helpers = (name) => ({ store, helpers: { next: () => name } });
    const [a, b] = [await counting(COUNTED, helpers('a')), await counting(COUNTED, helpers('b'))];
    expect([await a.text('/'), await b.text('/')]).toEqual(['a', 'b']);
  });

  test('the language', async () => {
    const { texts } = await counting(COUNTED, { lang: { default: 'en', available: ['de'] } });
    const asks = ['en', 'de', 'de-AT,de', 'fr'].map((code) => ['/', { 'accept-language': code }]);
    expect(await texts(...asks)).toEqual(['1', '2', '2', '1']);
  });

  test('the roles, in any order', async () => {
    const { texts } = await counting(COUNTED, { auth });
    const asks = ['', 'a', 'a,b', 'b,a', 'guest'].map((roles) => ['/', { 'x-roles': roles }]);
    expect(await texts(...asks)).toEqual(['1', '2', '3', '3', '1']);
  });

  test('the mount point', async () => {
    const site = matryoshka({ root: project({ 'www/index.tpl': part("<%= url('index') %>") }) });
    const { text } = await listen(new Koa().use(mount('/a', site)).use(mount('/b', site)));
    expect([await text('/a/'), await text('/b/')]).toEqual(['/a/', '/b/']);
  });

  test.each([
    ['url.current()', '/?next=/'],
    ['returnTo()', '/'],
  ])('the address, if the part calls %s', async (call, start) => {
    const { texts } = await counting({ 'www/index.tpl': part(`${NEXT} <%= decodeURIComponent(${call}) %>`) });
    const pages = [`1 ${start}ann`, `2 ${start}bob`];
    expect(await texts('/?next=/ann', '/?next=/bob', '/?next=/ann', '/?next=/bob')).toEqual([...pages, ...pages]);
  });

  test('the address, if a stored part inside it does', async () => {
    const { texts, site } = await counting({
      'www/index.tpl': part(part('<%= url.current() %>', "'inner'", '{ ttl: 600 }')),
    });
    await texts('/?user=ann');
    await site.purge('parts');
    expect(await texts('/?user=ann', '/?user=bob')).toEqual(['/?user=ann', '/?user=bob']);
  });

  test('the module, only if a shared template asks for its texts or links', async () => {
    const { texts } = await counting({
      'tpl/texts.tpl': part(`${NEXT} <%= t('name') %> <%= url('index') %>`),
      'tpl/plain.tpl': part(NEXT),
      ...Object.fromEntries(
        ['a', 'b'].flatMap((name) => [
          [`www/${name}/index.tpl`, "<%= include('texts') %>"],
          [`www/${name}/plain.tpl`, "<%= include('plain') %>"],
          [`www/${name}/_lang/en.json`, JSON.stringify({ name: name.toUpperCase() })],
        ]),
      ),
    });
    expect(await texts('/a/', '/b/', '/a/', '/b/')).toEqual(['1 A /a/', '2 B /b/', '1 A /a/', '2 B /b/']);
    expect(await texts('/a/plain', '/b/plain')).toEqual(['3', '3']);
  });

  test("the host page's address, inside a widget", async () => {
    const { texts } = await counting({
      'www/index.tpl': "<%= widget('box') %>",
      'www/box/index.tpl': part(`${NEXT} <%~ url('index') %>`),
    });
    const [a, b, again] = await texts('/?u=a', '/?u=b', '/?u=a');
    expect([a.slice(0, 7), b.slice(0, 7), again]).toEqual(['1 /?u=a', '2 /?u=b', a]);
  });
});

describe('what is not stored', () => {
  test.each([
    ['a slot', "<%= slot('s') %>"],
    ['assets()', '<%= assets() %>'],
    ['a widget', "<%= widget('box') %>"],
    ['a nonce', '<script nonce="abc"></script>'],
    ['a nonce in a fill', `<% fill('s', raw('<style nonce=abc></style>')) %>`],
    ['a policy with a nonce', `<meta http-equiv="Content-Security-Policy" content="<%= "script-src 'nonce-a'" %>">`],
    ['the nonce of the response', '<script>window.allowed = "r4nd0m"</script>'],
    ['a cookie being set', "<% load.ctx.cookies.set('token', 'a') %>"],
    ['a status being set', '<% load.ctx.status = 410 %>'],
    ['a layout being chosen', "<% load.layout = 'frame' %>"],
  ])('a part with %s', async (_, body) => {
    const { texts, count, errors } = await counting(
      { 'www/index.tpl': part(body + NEXT), 'www/box/index.tpl': 'box', 'tpl/frame.tpl': '<%= load.body %>' },
      { prepend: (_, ctx) => ctx.set('Content-Security-Policy', "script-src 'nonce-r4nd0m'") },
    );
    await texts('/', '/');
    expect([count(), errors]).toEqual([2, []]);
  });

  test('a part that fails', async () => {
    const { get } = await counting({ 'www/index.tpl': part("<% if (next() === 1) throw new Error('no') %>ok") });
    expect([await get('/'), await get('/')]).toMatchObject([{ status: 500 }, { status: 200, text: 'ok' }]);
  });

  test('a part that embeds an action which allow() decides on', async () => {
    const allow = (id, ctx) => id !== 'secret' || ctx.get('X-User') === 'ann';
    const files = { 'www/index.tpl': part("[<%= embed('secret') %>]"), 'www/secret.tpl': 'secret' };
    const { texts } = await counting(files, { auth: { ...auth, allow } });
    expect(await texts('/', ['/', { 'x-user': 'ann' }], '/')).toEqual(['[]', '[secret]', '[]']);
  });

  test('a part that embeds an action behind a before hook', async () => {
    const { get } = await counting({
      'www/index.tpl': part("<%= embed('/inner/') %>"),
      'www/inner/index.tpl': 'secret',
      'www/inner/_module.js': module("before: (load, ctx) => ctx.assert(ctx.get('X-User'), 403)"),
    });
    expect([await get('/', { 'x-user': 'ann' }), await get('/')]).toMatchObject([{ text: 'secret' }, { status: 403 }]);
  });

  test('a part whose embedded action answers the request', async () => {
    const { get } = await counting({
      'www/index.tpl': part("<%= embed('away') %>"),
      'www/away.server.js': "export default (ctx) => ctx.redirect('/there')",
    });
    expect([await get('/'), await get('/')]).toMatchObject([{ status: 302 }, { status: 302 }]);
  });

  test('a part in the answer to a write', async () => {
    const { post, text } = await counting({
      'www/index.tpl': part('[<%= it.note %>]'),
      'www/index.server.js': action('post: ({ body }) => body'),
    });
    const mine = async () => (await post('/', { note: 'mine' })).text;
    expect([await mine(), await text('/'), await mine()]).toEqual(['[mine]', '[]', '[mine]']);
  });

  test('a stored part does not hide its fragments', async () => {
    const page = part(`a<%= fragment('f', () => { %>b<% }) %>c`);
    const { texts } = await counting({ 'www/index.tpl': page }, { fragments: true });
    expect(await texts('/', ['/', { 'hx-request': 'true', 'hx-target': 'f' }], '/')).toEqual(['abc', 'b', 'abc']);
  });
});

describe('going stale', () => {
  test('counts ttl in seconds', async () => {
    const wait = clock();
    const { texts } = await counting({ 'www/index.tpl': part(NEXT, 1, '{ ttl: 600 }') });
    await texts('/');
    wait(599);
    expect(await texts('/')).toEqual(['1']);
    wait(2);
    expect(await texts('/', '/')).toEqual(['2', '2']);
  });

  test.each(['news', '__proto__', 'a b\n:*'])('purge(%j) drops the parts with that tag, and no other', async (tag) => {
    const { texts, site } = await counting({
      'www/a.tpl': part(NEXT, 1, `{ ttl: 600, tags: ['both', ${JSON.stringify(tag)}] }`),
      'www/b.tpl': part(NEXT, 1, "{ ttl: 600, tags: ['both'] }"),
    });
    await texts('/a', '/b');
    await site.purge(tag);
    expect(await texts('/a', '/b', '/a')).toEqual(['3', '2', '3']);
  });

  test("an inner part's tags and ttl bound the part around it", async () => {
    const wait = clock();
    const inner = part(NEXT, "'inner'", "{ ttl: 100, tags: ['inner'] }");
    const { texts, site } = await counting({ 'www/index.tpl': part(inner) });
    await texts('/');
    await site.purge('parts');
    expect(await texts('/')).toEqual(['1']);
    await site.purge('inner');
    expect(await texts('/', '/')).toEqual(['2', '2']);
    wait(101);
    expect(await texts('/')).toEqual(['3']);
  });

  test('a purge during a render drops what that render stores', async () => {
    const { open, pass } = gate();
    const { text, site } = await counting(
      { 'www/index.tpl': part(`${NEXT}<% await pass() %>`) },
      { helpers: { pass } },
    );
    const first = text('/');
    await until(() => expect(pass).toHaveBeenCalled());
    await site.purge('parts');
    open();
    expect([await first, await text('/')]).toEqual(['1', '2']);
  });

  test('concurrent misses render once', async () => {
    const [{ open, pass }, store] = [gate(), mapStore()];
    const { text } = await counting(
      { 'www/index.tpl': part(`<% await pass() %>${NEXT}`, 1, '{ ttl: 600 }') },
      { helpers: { pass }, store },
    );
    const all = Promise.all([1, 2, 3, 4, 5].map(() => text('/')));
    await until(() => expect(store.get).toHaveBeenCalledTimes(5));
    open();
    expect(await all).toEqual(['1', '1', '1', '1', '1']);
  });
});

test.each([
  ['undefined', /"cache" must be an object/],
  ['{}', /"ttl" must be a number of seconds above 0/],
  ["{ ttl: '60' }", /"ttl" must be/],
  ['{ ttl: Infinity }', /"ttl" must be/],
  ["{ ttl: 1, tags: 'news' }", /"tags" must be a list of strings/],
  ['{ ttl: 1, tag: [] }', /Did you mean "tags"/],
])('refuses the rule %s', async (rule, message) => {
  const { site } = await counting({ 'tpl/a.tpl': part('x', 1, rule) });
  await expect(site.render('a')).rejects.toThrow(message);
});
