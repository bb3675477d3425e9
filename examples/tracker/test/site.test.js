import assert from 'node:assert/strict';
import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { test } from 'node:test';
import { testSite } from 'koa-matryoshka/testing';

process.env.TRACKER_DB = `${mkdtempSync(`${tmpdir()}/tracker-`)}/test.sqlite`;

test('a new member reports an issue', async (t) => {
  const site = await testSite(new URL('..', import.meta.url));
  t.after(() => site.close());
  async function post(path, fields) {
    const [, action] = /<form class="card.*? action="(.*?)"/.exec(await (await site.fetch(path)).text());
    return site.fetch(action, { method: 'POST', body: new URLSearchParams(fields) });
  }
  await post('/register', { do: 'user.register,session.login', name: 'member', password: 'a long password' });
  const page = await post('/issues/new', { title: 'It is slow', description: 'The list takes a minute.' });
  assert.match(await page.text(), /Thank you for the report.*<h1>It is slow/s);
});
