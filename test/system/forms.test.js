import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { folder, PROJECT } from '../support/files.js';
import { server } from '../support/modules.js';
import { places, serveIn } from '../support/places.js';
import { serve } from '../support/site.js';

const HEAD = '<!doctype html><meta charset="utf-8">';
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

describe.each(['htmx.org', 'htmx4'])('%s', (library) => {
  const files = {
    'www/_assets/htmx.js': readFileSync(join(PROJECT, 'node_modules', library, 'dist/htmx.min.js')),
    'www/_layout.tpl': `${HEAD}<%= assets() %><%= load.body %>`,
    'www/shop/index.server.js': server(`body: z.object({ id: z.coerce.number(), tag: z.array(z.string()) }),
      delete: ({ body }) => ({ gone: JSON.stringify(body) })`),
    'www/shop/index.tpl': `<form hx-delete="<%= url.current() %>" hx-target="body">
      <input name="id" value="7"><input name="tag" value="a &amp; я"><button>Delete</button></form><output><%= it.gone %></output>`,
  };
  async function remove(page, address) {
    await page.goto(address, { waitUntil: 'networkidle' });
    await page.click('button');
    await eventually(() => page.textContent('output')).toBe('{"id":7,"tag":["a & я"]}');
  }

  test("the fields of hx-delete reach the handler's body, wherever the form stands", async () => {
    const page = await openPage();
    for (const place of places) {
      const site = await serveIn(place, files);
      await remove(page, site.origin + site.path);
    }
  });

  test("they do not mix with the host page's parameters", async () => {
    const site = await serve({
      ...files,
      'www/host.server.js': server('query: z.object({ id: z.coerce.number() }), get: ({ query }) => query'),
      'www/host.tpl': `<a href="<%= url.current() %>"><%= it.id %></a><%= widget('shop') %>`,
    });
    const page = await openPage();
    await remove(page, `${site.origin}/host?id=1`);
    expect([await page.textContent('a'), await page.getAttribute('a', 'href')]).toEqual(['1', '/host?id=1']);
  });
});

const FORM = {
  'www/shop/index.server.js': server('post: ({ body }) => ({ saved: body.title })'),
  'www/shop/index.tpl': `<form method="post" enctype="multipart/form-data">
    <input name="title" value="<%= it.values.title %>"><input type="file" name="cover">
    <textarea name="note"><%= it.values.note %></textarea><button>Save</button></form><output><%= it.saved %></output>`,
  'www/_layout.tpl': `${HEAD}<%= load.body %>`,
};

async function submit(page) {
  const [response] = await Promise.all([page.waitForNavigation(), page.click('button')]);
  return response.status();
}

test('an upload past the limit shows the form again, with what was typed', async () => {
  const cover = join(folder({ 'a.png': Buffer.alloc(8e6) }), 'a.png');
  const page = await openPage();
  for (const place of places) {
    const site = await serveIn(place, FORM, { limits: { uploadBytes: 1024 * 1024 } });
    await page.goto(site.origin + site.path);
    await page.fill('[name=title]', 'До');
    await page.fill('[name=note]', 'После');
    await page.setInputFiles('[name=cover]', cover);
    expect(await submit(page), place).toBe(413);
    expect(await page.textContent('[role=alert]')).toContain('up to 1 MB');
    expect([await page.inputValue('[name=title]'), await page.inputValue('[name=note]')]).toEqual(['До', 'После']);
    expect([await submit(page), await page.textContent('output')]).toEqual([200, 'До']);
  }
});

test('a form in a legacy encoding is read by its _charset_ field, and refused without one', async () => {
  const page = await openPage();
  for (const [hidden, status, text] of [
    ['<input type="hidden" name="_charset_">', 200, 'Привет'],
    ['', 400, 'The field "title" is not utf-8 text'],
  ]) {
    const template = FORM['www/shop/index.tpl'].replace('>', ` accept-charset="windows-1251">${hidden}`);
    const site = await serve({ ...FORM, 'www/shop/index.tpl': template });
    await page.goto(`${site.origin}/shop/`);
    await page.fill('[name=title]', 'Привет');
    expect([await submit(page), await page.textContent('body')]).toEqual([status, expect.stringContaining(text)]);
  }
});

test.each([
  ['no-referrer', 403, 'Referrer-Policy: no-referrer'],
  ['same-origin', 200, 'Save'],
])('a form under Referrer-Policy: %s on plain HTTP gets %i', async (policy, status, text) => {
  const withPolicy = (ctx, next) => {
    ctx.set('Referrer-Policy', policy);
    return next();
  };
  const site = await serve(FORM, {}, (app, site) => app.use(withPolicy).use(site));
  // A browser trusts loopback as it does HTTPS, so the site stands in as the proxy for another name.
  const page = await openPage({ proxy: { server: site.origin } });
  await page.goto('http://site.test/shop/');
  expect([await submit(page), await page.textContent('body')]).toEqual([status, expect.stringContaining(text)]);
});

test("a page of a trusted origin writes to a Koa handler after the browser's preflight", async () => {
  const other = await serve({ 'www/index.tpl': 'other' });
  const handler = `export default (ctx) => {
    ctx.set({ 'Access-Control-Allow-Origin': ctx.get('Origin'), 'Access-Control-Allow-Methods': 'PUT' });
    ctx.body = ctx.method;
  }`;
  const site = await serve({ 'www/api.server.js': handler }, { trustedOrigins: [other.origin] });
  const page = await openPage();
  await page.goto(other.origin);
  const put = (address) => fetch(address, { method: 'PUT' }).then((response) => response.text());
  expect(await page.evaluate(put, `${site.origin}/api`)).toBe('PUT');
});
