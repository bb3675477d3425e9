import { request as httpRequest } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../support/cli.js';
import { project } from '../../support/files.js';
import { FORM, multipart, postAs, server } from '../../support/modules.js';
import { valuesOf } from '../../support/parts.js';
import { formAddress, places, serveIn } from '../../support/places.js';
import { serve } from '../../support/site.js';

const POST = `once: true, async post({ body, ctx }) {
  const count = ctx.app.runs = (ctx.app.runs ?? 0) + 1;
  await ctx.app.gate;
  if (ctx.app.failure) throw ctx.app.failure === 422 ? invalid({ a: 'no' }) : new Error('down');
  ctx.cookies.set('made', String(count));
  return { count };
}`;
const FORWARD = `${POST}, forward: ({ count }) => ({ url: '/done/' + count })`;
const files = (keys = FORWARD) => ({
  'www/shop/index.server.js': server(keys),
  'www/shop/index.tpl': '<form <%= form().attrs %>></form><b><%= it.count %></b>',
});
const open = async (keys, options, mount) => ({ ...(await serve(files(keys), options, mount)), path: '/shop/' });
const outcome = ({ status, headers }) => [status, headers.location, headers['set-cookie']];

describe.each(places)('%s', (place) => {
  test('the same form gets the first redirect and cookies, while other content or a new form is saved', async () => {
    const site = await serveIn(place, files());
    const to = await formAddress(site);
    site.app.gate = setTimeout(50);
    const answers = await Promise.all([1, 2, 3].map(() => site.post(to, { a: 1 })));
    answers.push(await site.post(to, { a: 1 }));
    const first = [303, expect.stringMatching(/^(?:\/in)?\/done\/1$/), [expect.stringContaining('made=1')]];
    expect([site.app.runs, ...answers.map(outcome)]).toEqual([1, first, first, first, first]);
    await site.post(to, { a: 2 });
    await site.post(await formAddress(site), { a: 1 });
    expect(site.app.runs).toBe(3);
  });

  test.each([422, 500])('a post that got %i can be sent again', async (failure) => {
    const site = await serveIn(place, files());
    const to = await formAddress(site);
    site.app.failure = failure;
    expect((await site.post(to, { a: 1 })).status).toBe(failure);
    site.app.failure = undefined;
    expect([(await site.post(to, { a: 1 })).status, site.app.runs]).toEqual([303, 2]);
  });

  test('an action that stays on its page, and a second action, save once too', async () => {
    for (const name of ['', "'save'"]) {
      const site = await serveIn(place, {
        ...files(POST),
        'www/shop/save.server.js': server(`${POST}, forward: 'index'`),
        'www/shop/index.tpl': `<form <%= form(${name}).attrs %>></form>`,
      });
      const to = await formAddress(site);
      const [first, second] = [await site.post(to, { a: 1 }), await site.post(to, { a: 1 })];
      expect([site.app.runs, second.status, second.headers.location]).toEqual([
        1,
        name ? 303 : 200,
        first.headers.location,
      ]);
    }
  });
});

test.each([
  [POST, 200, '<b>1</b>'],
  [
    'once: true, post({ ctx }) { ctx.status = 201; ctx.body = { id: (ctx.app.runs = (ctx.app.runs ?? 0) + 1) } }',
    201,
    '{"id":1}',
  ],
])('an answer that is no redirect is repeated', async (keys, status, text) => {
  const site = await open(keys);
  const to = await formAddress(site);
  const [first, second] = [await site.post(to, {}), await site.post(to, {})];
  expect([second.status, second.text, second.headers['content-type']]).toEqual([
    status,
    first.text,
    first.headers['content-type'],
  ]);
  expect(second.text).toContain(text);
});

test("a visitor who has another's key and content does not get their answer", async () => {
  const site = await open();
  const visit = async () => ({ cookie: (await site.get('/shop/')).headers['set-cookie'][0].split(';')[0] });
  const [to, ann] = [await formAddress(site), await visit()];
  const visitors = [ann, await visit(), {}, { cookie: 'session=b' }, { ...ann, authorization: 'Basic Yg==' }, ann];
  const locations = [];
  for (const headers of visitors) locations.push((await site.post(to, { a: 1 }, headers)).headers.location);
  expect(locations).toEqual([1, 2, 3, 4, 5, 1].map((count) => `/done/${count}`));
  const later = await site.post(to, { a: 1 }, { cookie: `${ann.cookie}; made=newer` });
  expect(outcome(later)).toEqual([303, '/done/1', undefined]);
});

test('when the first connection is closed, the second gets the cookie that outer middleware set last', async () => {
  const session = async (ctx, next) => {
    await next();
    await setTimeout(20);
    if (ctx.response.get('Set-Cookie')?.includes('made=1; path=/; httponly')) ctx.cookies.set('session', 'new');
  };
  const site = await open(undefined, {}, (app, inner) => app.use(session).use(inner));
  const to = await formAddress(site);
  let finish;
  site.app.gate = new Promise((resolve) => (finish = resolve));
  const first = httpRequest(site.origin + to, { method: 'POST', headers: { 'content-type': FORM } });
  first.on('error', () => {}).end('a=1');
  await expect.poll(() => site.app.runs).toBe(1);
  first.destroy();
  const second = site.post(to, { a: 1 });
  await setTimeout(50);
  finish();
  expect([(await second).headers['set-cookie'].join(), site.app.runs]).toEqual([
    expect.stringMatching(/made=1.*session=new/),
    1,
  ]);
  expect(site.errors).toEqual([]);
});

test('files count by their bytes', async () => {
  const site = await open();
  const to = await formAddress(site);
  for (const text of ['one', 'one', 'two'])
    await postAs(site, to, ...(await multipart([['f', new File([text], 'f')]])));
  expect(site.app.runs).toBe(2);
});

test('neither a page with a key nor a part with one is cached', async () => {
  const site = await serve({
    ...files(`${FORWARD}, cache: { ttl: 60 }`),
    'www/part.tpl': "<%= cache('k', { ttl: 60 }, () => { %><form <%= form('shop/').attrs %>><% }) %>",
  });
  for (const path of ['/shop/', '/part']) {
    const pages = [await site.get(path), await site.get(path), await site.get(path)];
    expect(new Set(pages.flatMap(({ text }) => valuesOf(text, 'action'))).size).toBe(3);
    expect(pages[0].headers['cache-control']).toBe('private, no-cache');
  }
});

test('an answer is kept in the store for an hour, and a store that fails does not stop the form', async () => {
  const lifetimes = [];
  const down = () => Promise.reject(new Error('down'));
  const store = { get: down, add: down, delete: down, set: (_key, _value, ttl) => down(lifetimes.push(ttl)) };
  const site = await open(undefined, { store });
  const to = await formAddress(site);
  const answers = [await site.post(to, {}), await site.post(to, {})];
  expect([answers.map(({ status }) => status), site.app.runs, lifetimes]).toEqual([[303, 303], 1, [3600]]);
  expect(site.logs).toEqual([expect.stringContaining('the store failed')]);
  const later = performance.now() + 3601_000;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => later);
  onTestFinished(() => clock.mockRestore());
  await setTimeout(5);
  await site.post(to, {});
  expect(site.app.runs).toBe(2);
});

test("a post without a key runs each time, and a browser's is reported", async () => {
  const site = await open();
  await site.post('/shop/', {});
  expect(site.logs).toEqual([]);
  await site.post('/shop/', {}, { origin: site.origin });
  expect([site.app.runs, site.logs]).toEqual([2, [expect.stringContaining('may be saved twice')]]);
});

describe.each(places)('%s', (place) => {
  test("a browser that is sent back to the form's page gets another address, so that Back keeps the old key", async () => {
    const site = await serveIn(place, files(`${POST}, forward: 'index'`));
    const post = async (headers) => (await site.post(await formAddress(site), {}, headers)).headers.location;
    const [ofProgram, ofBrowser] = [await post(), await post({ accept: 'text/html' })];
    expect(ofBrowser.replace(/[?&]_saved=[\w-]+/, '')).toBe(ofProgram);
    expect(ofBrowser).not.toBe(site.path);
    expect((await site.get(ofBrowser)).text).toMatch(/<form (?!.*_saved)/);
  });
});

test('a page that the browser may not keep for Back is reported in dev', async () => {
  const site = await open(`${FORWARD}, get: ({ ctx }) => ctx.set('Cache-Control', 'no-store')`, { dev: true });
  expect((await site.get('/shop/')).headers['cache-control']).toBe('no-store');
  expect(site.logs).toEqual([expect.stringContaining('after Back it is saved again')]);
});

test('check names the form of such a page, also if middleware sets the header last', async () => {
  const config = `export default { setup: (app) => app.use((ctx, next) => next().then(() => ctx.set('Cache-Control', 'no-store'))) }`;
  const root = project({ ...files(), 'www/index.tpl': '<a href="/shop/">Shop</a>', 'matryoshka.config.js': config });
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  expect(findings).toMatchObject([{ code: 'ONCE', file: 'www/shop/index.tpl', line: 1 }]);
});

test.each([
  ['no-store', '', ['off']],
  ['no-store', 'autocomplete="on"', ['on']],
  ['no-cache', '', []],
])('with %s and <form %s>, autocomplete is %j', async (policy, written, values) => {
  const site = await serve({
    ...files(`${FORWARD}, get: ({ ctx }) => ctx.set('Cache-Control', '${policy}')`),
    'www/shop/index.tpl': `<form <%= form().attrs %> ${written}></form>`,
  });
  expect(valuesOf(await site.text('/shop/'), 'autocomplete')).toEqual(values);
});
