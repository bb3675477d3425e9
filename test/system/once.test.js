import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { project } from '../support/files.js';
import { valuesOf } from '../support/parts.js';
import { startRedis } from '../support/redis.js';
import { CLI, serve, start } from '../support/site.js';

/** A sign-up that takes a while, and writes a line for each run of its handler. */
function signUp(config = '') {
  const root = project({
    'runs.txt': '',
    'matryoshka.config.js': `import { createSession } from 'koa-session'; import { Redis } from 'ioredis';
      import { redisStore } from 'koa-matryoshka/redis';
      export default { ${config} setup(app) { app.keys = ['a key']; app.use(createSession(app)) } };`,
    'www/_layout.tpl': `<!doctype html><output><%= load.ctx.session.name %>|<%= flashes().map(({ text }) => text) %></output><%= load.body %>`,
    'www/index.tpl': `<% const join = form('join') %>
      <form <%= join.attrs %>><input <%= join.field('name') %>><em><%= join.errors.name %></em><button>Join</button></form>`,
    'www/welcome.tpl': 'welcome',
    'www/hint.server.js': `import { flash } from 'koa-matryoshka'; export default (ctx) => { flash('Hint'); ctx.redirect('/') }`,
    'www/join.server.js': `import { appendFileSync, readFileSync } from 'node:fs'; import { setTimeout } from 'node:timers/promises';
      import { flash, invalid } from 'koa-matryoshka';
      const file = new URL('../runs.txt', import.meta.url);
      export default { once: true, forward: 'welcome', async post({ body, ctx }) {
        if (readFileSync(file, 'utf8').includes(body.name)) throw invalid({ name: 'Taken' });
        appendFileSync(file, body.name + ' ');
        await setTimeout(700);
        ctx.session.name = body.name;
        flash('Joined');
      } };`,
  });
  const file = join(root, 'runs.txt');
  return { file, runs: () => readFileSync(file, 'utf8'), serve: () => start([CLI, 'serve'], { cwd: root }) };
}

test('in Chromium, a double click and Back save once, and the visitor is logged in', async () => {
  const { file, runs, serve } = signUp();
  const { origin } = await serve();
  const page = await openPage();
  const posts = [];
  page.on('request', (request) => request.method() === 'POST' && posts.push(request.url()));
  const submit = () => Promise.all([page.waitForNavigation(), page.click('button')]);
  // The form's page shows a flash message, which must not make Back fetch a new form.
  await page.goto(`${origin}/hint`);
  await page.fill('input', 'first');
  await page.$eval('button', (button) => {
    button.click();
    window.setTimeout(() => button.click(), 300);
  });
  await expect.poll(() => page.url(), { timeout: 20_000 }).toBe(`${origin}/welcome`);
  expect([posts.length, runs(), await page.textContent('output')]).toEqual([2, 'first ', 'first|Joined']);

  await page.goBack();
  await page.fill('input', 'first');
  await submit();
  expect([posts.length, runs(), page.url()]).toEqual([3, 'first ', `${origin}/welcome`]);

  appendFileSync(file, 'taken ');
  await page.goBack();
  await page.fill('input', 'taken');
  await submit();
  expect([await page.textContent('em'), await page.inputValue('input')]).toEqual(['Taken', 'taken']);
  await page.fill('input', 'second');
  await submit();
  expect([runs(), await page.textContent('output')]).toEqual(['first taken second ', 'second|Joined']);
});

test('two processes on Redis save once, each visitor has their own answer, and the keys expire', async () => {
  const redis = await startRedis();
  const { runs, serve } = signUp(`store: redisStore(new Redis(${redis.port}, '127.0.0.1')),`);
  const [a, b] = await Promise.all([serve(), serve()]);
  const visit = async () => {
    const { text, headers } = await a.get('/');
    return {
      to: valuesOf(text, 'action')[0],
      headers: { host: 'site.test', cookie: headers['set-cookie'][0].split(';')[0] },
    };
  };
  const [{ to, headers }, other] = [await visit(), await visit()];
  const answers = await Promise.all([a, b, a, b].map((site) => site.post(to, { name: 'first' }, headers)));
  const outcomes = answers.map((answer) => [answer.status, answer.headers.location, answer.headers['set-cookie']]);
  expect([runs(), outcomes]).toEqual(['first ', Array(4).fill(outcomes[0])]);
  expect(outcomes[0].join()).toMatch(/^303,\/welcome,koa\.sess=/);

  const refused = await b.post(to, { name: 'first' }, other.headers);
  expect([refused.status, String(refused.headers['set-cookie'])]).toEqual([
    307,
    expect.not.stringContaining('koa.sess'),
  ]);
  await setTimeout(50);
  const client = await redis.connect();
  const keys = await client.keys('*once:*');
  expect([keys.length, Math.ceil((await client.ttl(keys[0])) / 3600)]).toEqual([1, 1]);
});

test.each([
  ["the page's own action", '', 'index'],
  ['a second action', "'save'", 'save'],
])('in Chromium, Back saves once where %s forwards to the page of the form', async (_, call, name) => {
  const site = await serve({
    'www/index.tpl': `<!doctype html><%= flashes().length %><form <%= form(${call}).attrs %>><input name="a"><button>Save</button></form>`,
    [`www/${name}.server.js`]: `import { flash } from 'koa-matryoshka';
      export default { once: true, forward: 'index', post({ ctx, body }) { ctx.app.saved.push(body.a); flash('Saved') } }`,
  });
  site.app.saved = [];
  const page = await openPage();
  const send = async (text) => {
    await page.fill('input', text);
    await Promise.all([page.waitForNavigation(), page.click('button')]);
  };
  await page.goto(site.origin);
  for (const text of ['one', 'two']) {
    await send(text);
    await page.goBack();
    await send(text);
  }
  expect(site.app.saved).toEqual(['one', 'two']);
  // The page after the save has a new form.
  await send('two');
  expect(site.app.saved).toEqual(['one', 'two', 'two']);
});

test('in Chromium, Back to a page with no-store gives an empty form, which cannot repeat the first', async () => {
  const site = await serve({
    'www/done.tpl': 'done',
    'www/index.tpl': '<!doctype html><form <%= form().attrs %>><input name="a"><button>Save</button></form>',
    'www/index.server.js': `export default { once: true, forward: 'done', post() {},
      get: ({ ctx }) => ctx.set('Cache-Control', 'no-store') }`,
  });
  const page = await openPage();
  await page.goto(site.origin);
  await page.fill('[name=a]', 'one');
  await Promise.all([page.waitForNavigation(), page.click('button')]);
  await page.goBack();
  // The browser restores values just after the page has loaded.
  await setTimeout(200);
  expect(await page.inputValue('[name=a]')).toBe('');
});
