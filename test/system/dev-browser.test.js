import mount from 'koa-mount';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { project, write } from '../support/files.js';
import { CLI, serve, start } from '../support/site.js';

const HEADER = 'Content-Security-Policy';
const STRICT = "default-src 'none'; script-src 'nonce-abc' 'strict-dynamic'; style-src 'nonce-abc'";
const before = (policy, name = HEADER) => ({
  outer: (ctx, next) => {
    ctx.set(name, policy);
    return next();
  },
});
const after = (policy) => ({ outer: (ctx, next) => next().then(() => ctx.set(HEADER, policy)) });
const meta = (policy) => ({ head: `<META content="${policy}" HTTP-EQUIV="content-security-policy">` });

test.each([
  ['a nonce', before("default-src 'nonce-abc'"), ['nonce']],
  ["'strict-dynamic'", before(STRICT), ['nonce']],
  ["default-src 'none'", before("default-src 'none'"), []],
  ['a header set after the page is made', after(STRICT), ['nonce']],
  ['two policies', after([STRICT, "script-src-elem 'nonce-abc'; connect-src 'none', style-src 'none'"]), ['nonce']],
  ["'unsafe-inline' alone", after("default-src 'unsafe-inline'"), ['nonce', 'bare']],
  ['Trusted Types', after(`${STRICT}; require-trusted-types-for 'script'`), ['nonce']],
  ['a policy that only reports', before(STRICT, `${HEADER}-Report-Only`), ['nonce', 'bare']],
  ['a <meta>', meta(STRICT), ['nonce']],
  ['a <meta> and a header, under a prefix', { ...meta("default-src 'none'"), ...after(STRICT), prefix: '/app' }, []],
])("under %s, reload and the bar work, and the page's scripts run as they would", async (_, given, ran) => {
  const { outer = (_, next) => next(), head = '', prefix = '' } = given;
  const template = (word) => `<!doctype html><head>${head}</head><body><h1>${word}</h1>
    <script nonce="abc">window.nonce = 1</script><script>window.bare = 1</script></body>`;
  const { origin, root } = await serve({ 'www/index.tpl': template('one') }, { dev: true }, (app, site) =>
    app.use(outer).use(mount(prefix || '/', site)),
  );
  const page = await openPage();
  const refused = [];
  page.on(
    'console',
    (message) => /_matryoshka[^']*' violates|invalid source/.test(message.text()) && refused.push(message.text()),
  );
  await page.goto(`${origin}${prefix}/`);
  expect(await page.evaluate(() => ['nonce', 'bare'].filter((name) => window[name]))).toEqual(ran);
  await page.getByText('1 doll').click();
  await page.getByText('www/index.tpl').waitFor();
  await expect
    .poll(() => page.locator('matryoshka-bar').evaluate((bar) => getComputedStyle(bar).position))
    .toBe('fixed');

  write(root, { 'www/index.tpl': template('<%= it.a.b %>') });
  await page.getByRole('heading', { name: "reading 'b'" }).waitFor();
  write(root, { 'www/index.tpl': template('second') });
  await page.getByRole('heading', { name: 'second' }).waitFor();
  expect(refused).toEqual([]);
});

test('dev started with a broken config colours the excerpt, and the browser recovers', async () => {
  const root = project({
    'matryoshka.config.ts': "// <options>\nexport default { helpers: { word: 'é' + f(1) } }",
    'www/index.tpl': '<a href="/<%= 2 %>/x"><%# why %>\n<%= it.cart.size ?? null %></a>',
  });
  const page = await openPage();
  await page.goto((await start([CLI, 'dev', root])).origin);
  const colours = async () => {
    await page.waitForFunction(() => CSS.highlights.size > 0);
    return page.evaluate(() =>
      Object.fromEntries([...CSS.highlights].map(([kind, all]) => [kind, [...all].map(String)])),
    );
  };
  expect(await colours()).toMatchObject({
    comment: ['// <options>'],
    keyword: ['export', 'default'],
    string: ["'é'"],
    call: ['f'],
    number: ['1'],
  });
  write(root, { 'matryoshka.config.ts': 'export default {}' });
  await page.getByRole('heading', { name: "reading 'size'" }).waitFor();
  expect(await colours()).toMatchObject({
    tag: ['<%=', '%>', '<%=', '%>'],
    element: ['<a', '>', '</a', '>'],
    string: ['"/', '/x"'],
    comment: ['<%# why %>'],
    keyword: ['null'],
  });
});

const STREAMING = (word) => `<h1>${word}</h1><script>
  if (location.search) new EventSource('/events').onmessage = () => (document.title = 'heard')</script>`;

test.each([
  ['five tabs with an event stream each, and four without', 5, 4],
  ['four tabs with an event stream each', 4, 0],
])('%s all load and reload', async (_, streaming, plain) => {
  const { origin, root } = await serve(
    {
      'www/index.tpl': STREAMING('one'),
      'www/events.server.js': `export default (ctx) => {
        ctx.respond = false;
        ctx.res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\\n\\n');
      }`,
    },
    { dev: true },
  );
  const context = await (await openPage()).context().browser().newContext();
  const tabs = [];
  for (let count = 0; count < streaming + plain; count++) {
    const tab = await context.newPage();
    await tab.goto(count < streaming ? `${origin}/?stream` : origin);
    if (count < streaming) await tab.waitForFunction(() => document.title === 'heard');
    tabs.push(tab);
  }
  write(root, { 'www/index.tpl': STREAMING('two') });
  for (const tab of tabs) await expect(tab.getByRole('heading', { name: 'two' }).textContent()).resolves.toBe('two');
});

test.each([
  ['refuses', (ctx) => ctx.throw(403)],
  ['redirects', (ctx) => ctx.redirect('/login')],
])('reload works behind a log-in that %s a request without its cookie', async (_, refuse) => {
  const { origin, root } = await serve({ 'www/index.tpl': '<h1>one</h1>' }, { dev: true }, (app, site) =>
    app.use((ctx, next) => (ctx.cookies.get('user') ? next() : refuse(ctx))).use(site),
  );
  const page = await openPage();
  await page.context().addCookies([{ name: 'user', value: 'ann', url: origin }]);
  await page.goto(origin);
  write(root, { 'www/index.tpl': '<h1>two</h1>' });
  expect(await page.getByRole('heading', { name: 'two' }).textContent()).toBe('two');
});

test('behind a log-in, tabs with an event stream each share one connection to reload, also once the first is closed', async () => {
  const events = `export default (ctx) => {
    ctx.respond = false;
    ctx.res.writeHead(200, { 'Content-Type': 'text/event-stream' }).write('data: 1\\n\\n');
  }`;
  const files = { 'www/index.tpl': STREAMING('one'), 'www/events.server.js': events };
  const { origin, root } = await serve(files, { dev: true }, (app, site) =>
    app.use((ctx, next) => (ctx.cookies.get('user') ? next() : ctx.throw(403))).use(site),
  );
  const context = await (await openPage()).context().browser().newContext();
  await context.addCookies([{ name: 'user', value: 'ann', url: origin }]);
  const tabs = [];
  for (let count = 0; count < 4; count++) {
    tabs.push(await context.newPage());
    await tabs[count].goto(`${origin}/?stream`);
    await tabs[count].waitForFunction(() => document.title === 'heard');
  }
  for (const name of ['two', 'three']) {
    write(root, { 'www/index.tpl': STREAMING(name) });
    for (const tab of tabs) expect(await tab.getByRole('heading', { name }).textContent()).toBe(name);
    await tabs.shift().close();
  }
});
