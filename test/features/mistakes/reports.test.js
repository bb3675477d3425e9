import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { failure, render } from '../../support/engine.js';
import { project } from '../../support/files.js';
import { serve } from '../../support/site.js';

const data = () => ({
  v: 'javascript:a;b',
  list: ['a'],
  user: Promise.resolve({ name: 'Ann' }),
  users: Promise.resolve([]),
  find: async () => ({}),
  markdown: () => '<b>',
});

/** What is logged when a template runs twice. */
async function logged(source, dev = true) {
  const logs = [];
  const engine = new Engine({ dev, onLog: (message) => logs.push(message) });
  for (const _ of [1, 2]) await engine.renderString(source, data());
  return logs;
}

test.each([
  ['<script>a = <%= JSON.stringify(it.v) %></script>', 'Leave out JSON.stringify()'],
  ['<p onclick="f(<%= it.v ? JSON.stringify(it.v) : null %>)">', 'Leave out JSON.stringify()'],
  [`<p x-data="{ a: <%= it.v ? 'true' : 'false' %> }">`, 'Leave out the quotes'],
  [`<a <%= 'href=' + it.v %>>`, 'attrs('],
  [`<a <%= it.no ? \`id="\${it.v}"\` : '' %>>`, 'attrs('],
  ['<a <%= it.v %>>', "prints nothing: 'javascript:a;b'"],
  ['<a href="<%= it.v %>">', "about:invalid: 'javascript:a;b'"],
  ['<a href="x<%= it.v %>">', 'about:invalid'],
  ['<a <%= attrs({ href: it.v }) %>>', 'about:invalid'],
  ['<a <%~ attrs({ href: it.v }) %>>', 'about:invalid'],
  ['<a <%= attrs({ style: { top: it.v } }) %>>', 'CSS value'],
  ['<a style="top: <%= Promise.resolve(it.v) %>">', 'CSS value'],
  ['<h<%= it.v %>>', 'prints as invalid'],
  ['<a hx-vals="<%= it.v %>">', 'JSON object'],
  ['<meta http-equiv="refresh" content="0;<%= it.v %>">', 'about:invalid'],
  ['<%- it.v %>', '<%~ %>'],
  ['<%- it.no ? "<b>" : "" -%>', '<%~ %>'],
  ['<%- it.list.join(); %>', '<%~ %>'],
  ['<%- it.markdown(it.v) %>', '<%~ %>'],
  ['<%- slot("a") %>', '<%= slot(...) %>'],
  ['<% it.v %>', '<%= %>'],
  ['<%= it.user.name %>', '(await it.user).name'],
  ['<%= it.user?.name %>', '(await it.user).name'],
  ['<% if (it.users.length) { %>a<% } %>', '(await it.users).length'],
  ['<% const { name } = it.user %>', 'await it.user'],
  ['<% const user = it.find() %><%= user.name %>', '(await user).name'],
  ['<%= it.find().name %>', 'await'],
  ['<%= [it.user].map((user) => user.name) %>', '(await user).name'],
  ['<% for (const key in it.user) { %>a<% } %>', 'await it.user'],
  ['<% load.layuot = "a" %>', 'load.layout?'],
  ['<% if (it.no) load["Title"] = "a" %>', 'load.title?'],
  ['<% load.titel ??= "a" %>', 'load.title?'],
])('dev reports %s once, with its line and the fix', async (source, text) => {
  const logs = await logged(`\n${source}`);
  expect(logs).toEqual([expect.stringContaining(text)]);
  expect(logs[0]).toMatch(/^<string>:2:\d+ /);
});

test.each([
  '<script>JSON.parse(<%= JSON.stringify(it.v) %>); f("<%= JSON.stringify(it.v) %>", <%= it.v ? "a" : "true" %>)</script>',
  `<p data-a="<%= JSON.stringify(it.v) %>" aria-busy="<%= it.v ? 'true' : 'false' %>" hx-vals='{"a":<%= JSON.stringify(it.v) %>}'>`,
  `<a <%= it.v ? 'id="a"' : '' %> <%= it.no %> <%= false %> href="<%= it.no || 'javascript:;' %>" style="<%= it.no %>">`,
  '<%- it.list.push(1) %><%- it.list.shift() %><%- const a = 1 %><%- it.list.forEach(() => { %>a<%- }) %><%- it.a = "b" %>',
  '<% "use strict" %><% it.no && it.find() %><% delete it.v %><% const slot = () => 1 %><% slot() %><% await it.user %>',
  '<%= it.user %><%= (await it.user).name %><%= it.user.then((user) => user.name) %><%= it.no?.a().b.c %>',
  '<% let user = it.user; user = await user %><%= user.name %><% for await (const one of [it.user]) { %><%= one.name %><% } %>',
  '<% load.description = load.logo = load.label = load.titles = load.blog = load.layout2 = load.page = 1 %>',
  '<% load.tile = 1 %><%= load.tile %>',
])('a right template gets no report: %s', async (source) => expect(await logged(source)).toEqual([]));

test('production logs a refused value once, without the value, and looks for nothing else', async () => {
  const logs = await logged('<a href="<%= it.v %>"><%- it.v %><%= it.user.name %>', false);
  expect(logs).toEqual([expect.stringContaining('about:invalid')]);
  expect(logs[0]).not.toContain('a;b');
});

test('looking for promises runs no getter twice', async () => {
  let reads = 0;
  const shop = {
    get owner() {
      return { name: ++reads };
    },
  };
  expect(await new Engine({ dev: true }).renderString('<%= it.shop.owner.name %>', { shop })).toBe('1');
});

test('check lists the mistakes of a template that no page runs', async () => {
  const lines = [
    '<%- it.a %>',
    '<script><%= JSON.stringify(1) %></script>',
    '<a <%= "a=" + it.a %>>',
    '<% load.layuot = 1 %>',
  ];
  const { stdout } = await run(project({ 'www/index.tpl': '', 'tpl/a.tpl': lines.join('\n') }), 'check', '--json');
  expect(JSON.parse(stdout).findings.map(({ line, code }) => `${line} ${code}`)).toEqual([
    '1 UNPRINTED',
    '2 STRINGIFIED',
    '3 REFUSED_VALUE',
    '4 MISSPELT_FIELD',
  ]);
});

test("the debug bar shows a mistake on every run, and a handler's mistyped field too", async () => {
  const files = {
    'tpl/row.tpl': '',
    'www/index.tpl': '<html><body><%- include("row") %></body></html>',
    'www/index.server.js': 'import { load } from "koa-matryoshka"; export default { get() { load.titel = "a" } }',
  };
  const site = await serve(files, { dev: true });
  for (const _ of [1, 2]) expect(await site.text('/')).toContain('2 to fix');
  expect(site.logs).toEqual([expect.stringContaining('include()'), expect.stringContaining('load.title?')]);
});

test("a feature's output that is dropped is one report, in check and in dev", async () => {
  const files = { 'www/index.tpl': '<% embed("part") %>\n<%- url("part") %>', 'www/part.tpl': '<% await 0 %>' };
  const { stdout } = await run(project(files), 'check', '--json');
  expect(JSON.parse(stdout).findings.map(({ line, code }) => `${line} ${code}`)).toEqual([
    '1 UNPRINTED',
    '2 UNPRINTED',
  ]);
  const site = await serve(files, { dev: true });
  await site.get('/');
  expect(site.logs.toSorted()).toEqual([expect.stringContaining('embed()'), expect.stringContaining('index.tpl:2:5')]);
});

test.each([
  ['<% for (const user of it.users) { %><% } %>', 'Write await it.users.'],
  ['<% it.users.forEach(() => {}) %>', '(await it.users).forEach'],
  ['<% const all = it.users %><%= [...all] %>', 'await'],
  ['<% for (const user of it.find()) { %><% } %>', 'await'],
  ['<%= it.user.address.city %>', '(await it.user).address'],
  ['<%= inclde("a") %>', 'Did you mean "include"?'],
  ['<%= laod.title %>', 'Did you mean "load"?'],
  ['<%= shout("a") %>', '"helpers"'],
  ['<%= markdown("a") %>', 'it.markdown?'],
  ['<%= row %>', 'it.row?'],
  ['<% require("a") %>', 'await import('],
  [`<% import a from 'b' %>`, `const { default: a } = await import('b')`],
  [`<% if (1) { import { a as b, c } from "d" } %>`, 'const { a: b, c } = await import("d")'],
  [`<% import * as a from 'b' %>`, `const a = await import('b')`],
  ['<% export const a = 1 %>', 'module'],
])('the hint for %s names the cause', async (source, hint) => {
  for (const dev of [false, true]) {
    const engine = new Engine({ dev, onLog() {} });
    expect((await failure(engine.renderString(source, data()))).hint).toContain(hint);
  }
});

test.each([
  '<%= it.a <%= it.b %>',
  '<% if (it.a) {\n<p>a</p>\n<% } %>',
  '<%= it.a </b> <%= it.b %></i>',
  '<%= it.a >\n<a href="<%= it.b %>">a</a><%= it.c %>',
  '<% if (it.a) { %\n<% } %>',
])('%j is a tag that is never closed', async (source) => {
  expect(await failure(render(`<%~ '<%' %>\n${source}`))).toMatchObject({
    reason: 'this tag is never closed',
    line: 2,
    column: 1,
  });
});
