// Uses the shop that docs/recipes.md describes.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { gunzipSync } from 'node:zlib';
import { testSite } from 'koa-matryoshka/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from './support/cli.js';
import { newShop } from './support/docs.js';

const form = (fields) => ({ method: 'POST', body: new URLSearchParams(fields) });

async function openShop(more) {
  const root = newShop(more);
  vi.stubEnv('SESSION_KEY', 'a key for this test');
  vi.stubEnv('DATABASE', join(root, 'shop.db'));
  onTestFinished(() => vi.unstubAllEnvs());
  const site = await testSite(root);
  onTestFinished(() => site.close());
  await site.fetch('/seed', form({}));
  return { root, site, text: async (...request) => (await site.fetch(...request)).text() };
}

test('a guest logs in, comes back to the edit form, and saves it', async () => {
  const { site, text } = await openShop();
  const { url } = await site.fetch('/2/edit');
  expect(url).toBe('http://localhost/login?next=%2F2%2Fedit');
  for (const name of ['ann', 'nobody']) {
    const refused = await text(url, form({ name, password: 'a guess' }));
    expect(refused).toContain('Wrong name or password');
    expect(refused).not.toContain('a guess');
  }
  expect(await text(url, form({ name: 'ann', password: 'oolong' }))).toContain('name="name" value="Tea 2"');
  expect(await text('/2/edit', form({ name: 'Assam', price: '' }))).toMatch(/value="Assam".*Give a price/s);
  expect(await text('/2/edit', form({ name: 'Assam', price: '4.5' }))).toContain('Assam is saved');
  expect(await text('/2/edit')).toContain('name="price" value="4.5"');
  expect((await site.fetch('/99/edit', form({ name: 'Assam', price: '1' }))).status).toBe(404);
});

test('a photo is stored and served, and other files are refused', async () => {
  const { site, text } = await openShop();
  const upload = (type, id = 1) => {
    const body = new FormData();
    body.set('photo', new File([Uint8Array.of(137, 0, 255)], '../index.tpl', { type }));
    return text(`/${id}/upload`, { method: 'POST', body });
  };
  await site.fetch('/login', form({ name: 'ann', password: 'oolong' }));
  expect(await upload('image/svg+xml')).toContain('Choose a JPEG or a PNG');
  expect(await upload('image/png', 99)).toBe('Not Found');
  expect((await site.fetch('/1/photo')).status).toBe(404);
  expect(await upload('image/png')).toContain('<img src="/1/photo"');
  const photo = await site.fetch('/1/photo');
  expect([photo.headers.get('Content-Type'), ...new Uint8Array(await photo.arrayBuffer())]).toEqual([
    'image/png',
    137,
    0,
    255,
  ]);
});

test('the list has pages that keep the search', async () => {
  const { text } = await openShop();
  const linksOf = async (path) =>
    [...(await text(path)).matchAll(/href="([^"]+)">(?:Previous|Next)/g)].map(([, href]) => href);
  expect(await linksOf('/')).toEqual(['/?page=2']);
  expect(await linksOf('/?page=3')).toEqual(['/?page=2']);
  expect(await linksOf('/?q=1')).toEqual(['/?q=1&amp;page=2']);
  expect((await text('/?page=3')).match(/Tea \d+/g)).toHaveLength(10);
});

test("a member sees and changes their own teams, and reaches no other team's at any address", async () => {
  const { site, text } = await openShop({
    'www/join.server.js': `import { addMember } from '../lib/teams.js';
      export default { post() { addMember('green', 'ann'); addMember('white', 'ann'); addMember('black', 'secret'); } };`,
    'www/peek.tpl': "<%= embed('/teams/[team]/index', { team: load.query.team }) %>",
  });
  await site.fetch('/join', form({}));
  const { url } = await site.fetch('/teams/green/');
  expect(await text(url, form({ name: 'ann', password: 'oolong' }))).toMatch(
    /href="\/teams\/green\/">green.*href="\/teams\/white\/">white.*<h1>green<.*Members: ann</s,
  );
  expect(await text('/teams/white/?team=black', form({ name: 'bob', team: 'black' }))).toContain('Members: ann, bob<');
  expect(await text('/peek?team=green')).toContain('Members: ann<');
  const others = ['black/', 'none/', 'black/?team=green', '[team]/?team=black', '[team]/?team=green&team=black'];
  for (const path of [...others.map((rest) => `/teams/${rest}`), '/peek?team=black'])
    expect((await site.fetch(path)).status, path).toBe(404);
  expect((await site.fetch('/teams/black/', form({ name: 'ann' }))).status).toBe(404);
});

test('answers are compressed and have security headers, and check finds nothing', async () => {
  const { root, site } = await openShop();
  const response = await site.fetch(/src="(.+?)"/.exec(await (await site.fetch('/')).text())[1], {
    headers: { 'Accept-Encoding': 'gzip' },
  });
  expect(String(gunzipSync(await response.arrayBuffer()))).toContain('hx-target');
  expect(response.headers.get('Referrer-Policy')).toBe('same-origin');
  expect(await run(root, 'check')).toMatchObject({ code: 0, stderr: '' });
});

test('a mail is rendered and sent', async () => {
  const lines = [];
  const smtp = createServer((socket) => {
    let isInText = false;
    socket.write('220 ready\r\n');
    createInterface(socket).on('line', (line) => {
      lines.push(line);
      if (!isInText || line === '.') socket.write(line === 'DATA' ? '354 go on\r\n' : '250 ok\r\n');
      isInText = line === 'DATA' || (isInText && line !== '.');
    });
  }).listen(0, '127.0.0.1');
  onTestFinished(() => smtp.close());
  await once(smtp, 'listening');
  vi.stubEnv('SMTP_URL', `smtp://127.0.0.1:${smtp.address().port}`);
  const { site } = await openShop({
    'www/order.server.js': `import { sendMail } from '../lib/mail.js';
      export default { async post() { await sendMail('ann@example.com', 'Order', 'order', { name: '<Ann>' }); } };`,
  });
  expect((await site.fetch('/order', form({}))).status).toBe(204);
  expect(lines).toContain('<p>Thank you, &lt;Ann&gt;. Your tea is on its way.</p>');
});

test('a saved price arrives as a server-sent event, through the compression', async () => {
  const { site } = await openShop();
  const { body } = await site.fetch('/prices', { headers: { 'Accept-Encoding': 'gzip, br' } });
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  expect((await reader.read()).value).toBe(': open\n\n');
  await site.fetch('/login', form({ name: 'ann', password: 'oolong' }));
  await site.fetch('/2/edit', form({ name: 'Assam', price: '4.5' }));
  expect((await reader.read()).value).toBe('data: {"name":"Assam","price":4.5}\n\n');
});
