import mount from 'koa-mount';
import { createSession } from 'koa-session';
import { expect, test } from 'vitest';
import { as, auth, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/staff/_module.js': module("roles: ['editor', 'admin']"),
  'www/staff/index.tpl': 'staff',
  'www/staff/plan.txt': 'plan',
  'www/staff/pay/_module.js': module("roles: ['accounts']"),
  'www/staff/pay/run.server.js': server("roles: ['boss'], post() {}"),
  'www/staff/pay/run.tpl': 'run',
  'www/nobody.server.js': server('roles: []'),
  'www/nobody.tpl': '',
  'www/join.server.js': server("roles: ['guest']"),
  'www/join.tpl': '',
  'www/back.tpl': "<%~ returnTo('/home') %>",
};
const LOGIN = { auth: { ...auth, login: '/login' } };

test.each([
  ['/staff/', [], 403],
  ['/staff/', ['member'], 403],
  ['/staff/', ['editor'], 200],
  ['/staff/', ['member', 'admin'], 200],
  ['/staff/pay/run', ['editor', 'accounts', 'boss'], 200],
  ['/staff/pay/run', ['accounts', 'boss'], 403],
  ['/staff/pay/run', ['editor', 'boss'], 403],
  ['/staff/pay/run', ['editor', 'accounts'], 403],
  ['/nobody', ['admin'], 403],
  ['/nobody', [], 403],
  ['/join', [], 200],
  ['/join', ['member'], 403],
])('answers %s for the roles %j with %i', async (path, roles, status) => {
  expect((await (await serve(FILES, { auth })).get(path, as(...roles))).status).toBe(status);
});

test('needs allow to pass as well as the roles', async () => {
  const allow = async (id, ctx) => id === ctx.query.may;
  const site = await serve(FILES, { auth: { roles: async (ctx) => auth.roles(ctx), allow } });
  expect((await site.get('/staff/?may=staff/index', as('admin'))).status).toBe(200);
  expect((await site.get('/staff/', as('admin'))).status).toBe(403);
  expect((await site.get('/staff/?may=staff/index')).status).toBe(403);
  expect((await site.get('/back')).status).toBe(403);
});

test('lets nobody in when roles are listed and the site has no auth', async () => {
  const site = await serve(FILES);
  for (const path of ['/staff/', '/staff/plan.txt', '/join']) expect((await site.get(path)).status).toBe(500);
  expect(site.errors.map(({ message }) => message)).toEqual(Array(3).fill(expect.stringContaining('no "auth" option')));
});

test('does not take a string for a list of roles', async () => {
  const site = await serve(FILES, { auth: { roles: () => 'not-an-admin' } });
  expect((await site.get('/staff/')).status).toBe(500);
  expect(site.errors[0].message).toContain('must be a list of roles');
});

test("covers a folder's static files, and keeps them from shared caches", async () => {
  const site = await serve(FILES, { auth });
  expect((await site.get('/staff/plan.txt')).status).toBe(403);
  expect(await site.get('/staff/plan.txt', as('admin'))).toMatchObject({
    text: 'plan',
    headers: { 'cache-control': 'private, no-cache' },
  });
});

test('sends a guest to log in, and refuses anyone else', async () => {
  const site = await serve(FILES, LOGIN);
  expect(await site.get('/staff/?a=1&b=%26')).toMatchObject({
    status: 302,
    headers: { location: '/login?next=%2Fstaff%2F%3Fa%3D1%26b%3D%2526', 'cache-control': 'no-store' },
  });
  expect((await site.post('/staff/pay/run', {})).status).toBe(303);
  expect((await site.get('/staff/', as('member'))).status).toBe(403);
});

test.each([
  ['/staff/', '/staff/'],
  ['/staff', '/staff/'],
  ['/вход', '/%D0%B2%D1%85%D0%BE%D0%B4'],
])('refuses a protected login page at %s, and does not redirect for ever', async (login, path) => {
  const files = { ...FILES, 'www/вход.server.js': server('roles: []') };
  expect((await (await serve(files, { auth: { ...auth, login } })).get(path)).status).toBe(403);
});

test('puts next into the query of a login address that has a query and a hash', async () => {
  const site = await serve(FILES, { auth: { ...auth, login: '/?do=login#form' } });
  expect((await site.get('/staff/')).headers.location).toBe('/?do=login&next=%2Fstaff%2F#form');
});

test('brings a guest back after logging in, under a mount and with a real session', async () => {
  const login = server("post({ ctx }) { ctx.session.roles = ['admin'] }, forward: () => ({ url: returnTo('/') })");
  const site = await serve(
    { ...FILES, 'www/login.server.js': login },
    { auth: { roles: (ctx) => ctx.session.roles, login: '/login' } },
    (app, own) => app.use(createSession({ signed: false }, app)).use(mount('/app', own)),
  );
  const { location } = (await site.get('/app/staff/?page=2')).headers;
  expect(location).toBe('/app/login?next=%2Fapp%2Fstaff%2F%3Fpage%3D2');
  const { headers } = await site.post(location, {});
  expect(headers.location).toBe('/app/staff/?page=2');
  expect(await site.text(headers.location, { cookie: headers['set-cookie'][0].split(';')[0] })).toBe('staff');
  expect((await site.post('/app/login', { next: '/app/back' })).headers.location).toBe('/app/back');
  for (const next of ['/application', '/app/../other'])
    expect((await site.post('/app/login', { next })).headers.location).toBe('/app/');
});

test('returns only to an address on this site', async () => {
  const site = await serve(FILES, { auth });
  const back = (next) => site.text(`/back?next=${encodeURIComponent(next)}`);
  expect(await back('/a?b=1#c')).toBe('/a?b=1#c');
  expect(await back(`${site.origin}/a`)).toBe('/a');
  const starts = ['//', '/\\', '/\t/', '/\n/', '/.//', '/a/..//', '\\\\', ' //', 'https://', 'https:', 'http:', ''];
  for (const next of [
    ...starts.map((start) => `${start}other.example`),
    `${site.origin}@other.example`,
    'javascript:1',
  ])
    expect(await back(next), next).toBe('/home');
  expect(await site.text('/back?next=/a&next=/b')).toBe('/home');
});
