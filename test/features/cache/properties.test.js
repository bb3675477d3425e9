import fc from 'fast-check';
import { expect, test } from 'vitest';
import { action, auth, module } from '../../support/cache.js';
import { project } from '../../support/files.js';
import { serve } from '../../support/site.js';

const SEED = Number(process.env.SEED ?? 20_261_221);

/** One site, with or without the cache. Without it, `cache()` only captures. */
function files(isOn) {
  const rule = isOn ? "cache: { ttl: 600, tags: ['news'] }," : '';
  const part = (key, tag, body) =>
    `<%= ${isOn ? `cache(${key}, { ttl: 600, tags: ['${tag}'] }, ` : 'capture('}() => { ran(); %>${body}<% }) %>`;
  return {
    'lang/en.json': '{ "hello": "Hello" }',
    'lang/de.json': '{ "hello": "Hallo" }',
    'tpl/menu.tpl': part("'menu'", 'menu', "<%= t('hello') %> <%= db.menu %> <%= embed('/staff/') %>"),
    'tpl/switch.tpl': part("'switch'", 'none', `<a href="<%= url.current({ x: 1 }) %>"></a>`),
    'www/_layout.tpl': `<title><%= load.title %></title><%= assets() %><%= slot('head') %>
      <%= include('menu') %><%= include('switch') %><%= load.ctx.cookies.get('user') %> <%= load.ctx.get('Authorization') %>
      <%= load.ctx.host %> <%= it.device %><%= load.body %>`,
    'www/_module.js': module(rule),
    'www/index.tpl': `<% fill('head', 'first') %>${part(
      "'outer'",
      'none',
      `<% load.title = t('hello'); fill('head', '<part>') %>
      ${part("'inner'", 'side', "<%= fragment('side', () => { %>side <%= db.side %><% }) %>")}`,
    )}<% fill('head', 'last') %>`,
    'www/news/_lang/en.json': '{ "hello": "News" }',
    'www/news/_assets/news.js': 'news()',
    'www/news/index.server.js': action(
      "formats: ['json', 'xml'], get: ({ query, ctx }) => ({ page: query.page, news: ctx.db.news, user: ctx.cookies.get('user') })",
    ),
    'www/news/index.tpl': `<turbo-frame id="list">${part("['list', it.page]", 'news', '<%= it.page %> <%= db.news %>')}</turbo-frame>`,
    'www/staff/_module.js': module("roles: ['editor', 'admin']"),
    'www/staff/index.tpl': "staff <%= load.ctx.get('X-Roles').includes('admin') %>",
    'www/own.tpl': part("'own'", 'none', "<%= embed('/diary/') %>"),
    'www/diary/_module.js': module("before(load, ctx) { ctx.state.owner = ctx.get('X-Visitor') }"),
    'www/diary/_assets/diary.js': 'diary()',
    'www/diary/index.server.js': action('cache: false'),
    'www/diary/index.tpl': 'diary of <%= it.owner %>',
    'www/token.tpl': "<%= load.ctx.state.token = load.ctx.get('X-Visitor') %>",
    'www/nonce.tpl': part("'nonce'", 'none', `<script nonce="<%= load.ctx.get('X-Visitor') %>"></script>`),
    'www/board.tpl': part("'board'", 'none', "<%= widget('news') %>"),
  };
}

async function site(isOn, db) {
  const counter = { renders: 0 };
  const options = {
    root: project(files(isOn)),
    auth,
    fragments: true,
    lang: { default: 'en', available: ['de'] },
    helpers: { db, ran: () => counter.renders++ },
  };
  const served = await serve({}, options, (app, middleware) => {
    app.context.db = db;
    app.use(async (ctx, next) => {
      ctx.vary('X-Device');
      ctx.state.device = ctx.get('X-Device');
      await next();
      if (ctx.state.token) ctx.cookies.set('token', ctx.state.token);
    });
    app.use(middleware);
  });
  return { ...served, counter };
}

const rarely = (...choices) =>
  fc.oneof({ weight: 4, arbitrary: fc.constant({}) }, { weight: 1, arbitrary: fc.constantFrom(...choices) });
const request = fc.record({
  path: fc.constantFrom(
    ...'/ /?a=1 /news/ /news/?page=2 /news/index.json /staff/ /own /token /nonce /board /board?news[page]=2'.split(' '),
  ),
  headers: fc
    .tuple(
      fc.record({ 'x-visitor': fc.constantFrom('ann', 'bob', 'cy'), host: fc.constant('a.test') }),
      rarely({ 'x-roles': 'editor' }, { 'x-roles': 'editor,admin' }, { 'x-roles': 'member' }),
      rarely({ cookie: 'user=ann' }, { cookie: 'user=bob' }, { authorization: 'Bearer cy' }),
      rarely({ 'accept-language': 'de' }, { 'accept-language': 'fr, de;q=0.5' }),
      rarely({ accept: 'application/json' }, { accept: 'text/xml' }),
      rarely({ host: 'b.test' }, { 'x-device': 'phone' }),
      rarely(
        { 'hx-request': 'true' },
        { 'hx-request': 'true', 'hx-target': 'side' },
        { 'hx-request': 'true', 'hx-boosted': 'true' },
        { 'turbo-frame': 'list' },
      ),
    )
    .map((parts) => Object.assign({}, ...parts)),
});
const step = fc.record({
  change: fc.constantFrom('news', 'menu', 'side', ...Array(9).fill(undefined)),
  together: fc.array(request, { minLength: 1, maxLength: 6 }),
});

test(`every visitor gets with the cache what they get without it (seed ${SEED})`, async () => {
  const db = { news: 0, menu: 0, side: 0 };
  const [on, off] = [await site(true, db), await site(false, db)];
  const statuses = new Set();
  const ask = async ({ get }, { path, headers }) => {
    const {
      status,
      text,
      headers: { etag, date, ...rest },
    } = await get(path, headers);
    statuses.add(status);
    return { status, text, headers: { ...rest, vary: rest.vary?.split(', ').sort() } };
  };
  // Entries stay from one run to the next, so a failure is replayed by its seed and cannot be shrunk.
  await fc.assert(
    fc.asyncProperty(step, async ({ change, together }) => {
      if (change) {
        db[change]++;
        await on.site.purge(change);
      }
      const [cached, plain] = await Promise.all(
        [on, off].map((one) => Promise.all(together.map((each) => ask(one, each)))),
      );
      // The cache reads the language for its key, also where the page does not.
      for (const [index, { headers }] of cached.entries())
        if (!plain[index].headers.vary?.includes('Accept-Language'))
          headers.vary &&= headers.vary.filter((name) => name !== 'Accept-Language');
      expect(cached).toEqual(plain);
    }),
    { seed: SEED, numRuns: 150, endOnFailure: true },
  );
  expect([...statuses].sort()).toEqual([200, 403]);
  expect(on.counter.renders).toBeLessThan(off.counter.renders * 0.75);
});
