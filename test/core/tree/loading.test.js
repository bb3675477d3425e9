import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { action, defineModule } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { folder, write } from '../../support/files.js';
import { as, auth, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const MARK = "import { writeFileSync } from 'node:fs'; writeFileSync(new URL(import.meta.url + '.ran'), '');";

test('loads code on first use, but a module with aliases before the first page', async () => {
  const site = await serve({
    'www/index.tpl': "<%= url('/short/view', { id: 1 }) %>",
    'www/lazy/_module.js': MARK + module(''),
    'www/lazy/index.server.js': MARK + server(''),
    'www/lazy/index.tpl': 'lazy',
    'www/short/_module.js': module("aliases: { ':id': 'view' }"),
    'www/short/view.tpl': '',
  });
  const loaded = () =>
    ['_module', 'index.server'].map((name) => existsSync(join(site.root, `www/lazy/${name}.js.ran`)));
  expect(await site.text('/')).toBe('/short/1');
  expect(loaded()).toEqual([false, false]);
  expect(await site.text('/lazy/')).toBe('lazy');
  expect(loaded()).toEqual([true, true]);
});

test('finds a folder copied in while it runs, with its rules, under any name and depth', async () => {
  const source = folder({
    '_module.ts': module("roles: ['member'] as string[], aliases: { 'n/:id': 'view' }"),
    '_layout.tpl': '[<%= load.body %>]',
    'view.server.ts': server('get: ({ query }: { query: object }) => query'),
    'view.tpl': "<%= it.id %> <%= url('view', { id: 2 }) %>",
    'notes.txt': 'notes',
  });
  const site = await serve({ 'www/index.tpl': 'home' }, { auth });
  expect((await site.get('/news/view')).status).toBe(404);
  for (const place of ['news', 'deep/er/blog']) {
    cpSync(source, join(site.root, 'www', place), { recursive: true });
    for (const path of ['notes.txt', 'view', 'n/1']) expect((await site.get(`/${place}/${path}`)).status).toBe(403);
    expect(await site.text(`/${place}/n/1`, as('member'))).toBe(`[1 /${place}/n/2]`);
  }
});

test('applies a _module file that arrives after the pages of a new folder', async () => {
  const site = await serve({ 'www/index.tpl': 'home' }, { auth });
  write(site.root, { 'www/new/index.tpl': 'new' });
  expect(await site.text('/new/')).toBe('new');
  write(site.root, { 'www/new/_module.js': module("roles: ['admin']") });
  expect((await site.get('/new/')).status).toBe(403);
});

test.each([
  ['a syntax error', 'export default { aliases', /cannot load this file/],
  ['a throw', "throw new Error('no database')", /no database/],
  ['no default export', 'export const roles = []', /no default export/],
  ['a misspelt key', "export default { role: ['admin'] }", /Did you mean "roles"/],
  ['a bad alias', "export default { aliases: { 'a/(': 'index' } }", /is not a pattern/],
])('answers 500 below a module with %s, and serves the rest', async (_, code, reason) => {
  const site = await serve({
    'www/index.tpl': 'home',
    'www/bad/_module.js': code,
    'www/bad/index.tpl': 'secret',
    'www/bad/file.txt': 'secret',
    'www/bad/below/page.tpl': 'secret',
  });
  for (const path of ['/bad/', '/bad/file.txt', '/bad/below/page'])
    expect(await site.get(path)).toMatchObject({ status: 500, text: 'Internal Server Error' });
  expect(site.errors[0].message).toMatch(reason);
  expect(site.errors[0].message).toContain('_module.js');
  expect(await site.text('/')).toBe('home');
});

test('keeps a broken action from its neighbours, and loads it once it is mended', async () => {
  const site = await serve({ 'www/a.server.js': 'export default {', 'www/a.tpl': '<%= it.n %>', 'www/b.tpl': 'b' });
  expect((await site.get('/a')).status).toBe(500);
  expect(await site.text('/b')).toBe('b');
  write(site.root, { 'www/a.server.js': server('get: () => ({ n: 1 })') });
  expect(await site.text('/a')).toBe('1');
});

test.each([
  [action, { psot() {} }, /Did you mean "post"/],
  [action, { roles: 'admin' }, /"roles" must be a list/],
  [action, { get: {} }, /"get" must be a function/],
  [action, { body: {} }, /"body" must be a Standard Schema/],
  [action, { formats: ['jsno'] }, /unknown format "jsno"/],
  [action, { forward: { to: 'index' } }, /"forward" must be/],
  [action, { template: true }, /"template" must be/],
  [defineModule, { aliases: ['view'] }, /"aliases" must be/],
  [defineModule, { before: 'check' }, /"before" must be a function/],
])('refuses a wrong definition (%#)', (define, definition, message) => {
  expect(() => define(definition)).toThrow(message);
});
