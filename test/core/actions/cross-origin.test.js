import { expect, test } from 'vitest';
import { server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/action.server.js': server('post() {}'),
  'www/action.tpl': 'page',
  'www/handler.server.js': "export default (ctx) => { ctx.body = 'done' }",
};
const OPTIONS = { origin: 'https://public.example', trustedOrigins: ['https://friend.example/'] };

test.each([
  [{}, 200],
  [{ 'sec-fetch-site': 'same-origin', origin: 'https://behind-a-proxy.example' }, 200],
  [{ 'sec-fetch-site': 'none' }, 200],
  [{ 'sec-fetch-site': 'cross-site' }, 403],
  [{ 'sec-fetch-site': 'same-site', origin: 'https://sub.site.example' }, 403],
  [{ 'sec-fetch-site': 'cross-site', origin: 'https://site.example' }, 403],
  [{ 'sec-fetch-site': 'cross-site', origin: 'https://friend.example' }, 200],
  [{ origin: 'https://site.example' }, 200],
  [{ origin: 'https://public.example' }, 200],
  [{ origin: 'https://friend.example' }, 200],
  [{ origin: 'http://friend.example' }, 403],
  [{ origin: 'https://site.example:8443' }, 403],
  [{ origin: 'https://site.example.other.example' }, 403],
  [{ origin: 'null' }, 403],
])('answers a write with %j with %i', async (headers, status) => {
  const site = await serve(FILES, OPTIONS);
  for (const path of ['/action', '/handler'])
    expect((await site.post(path, {}, { host: 'site.example', ...headers })).status).toBe(status);
});

test('lets another origin read, and names the option when it may not write', async () => {
  const site = await serve(FILES);
  const headers = { 'sec-fetch-site': 'cross-site' };
  expect(await site.text('/action', headers)).toBe('page');
  expect((await site.post('/action', {}, headers)).text).toContain('trustedOrigins');
});
