import { basename } from 'node:path';
import { MatryoshkaError } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { failure, page, render } from '../../support/engine.js';

const names = (chain) => chain.map((file) => basename(file));

test('a run-time error has its place, an excerpt, a hint and its cause', async () => {
  const error = await failure(page({ 'a.tpl': 'one\n<p><%= it.cart.size %></p>' }));
  expect(error).toBeInstanceOf(MatryoshkaError);
  expect(error).toMatchObject({
    code: 'RUNTIME',
    line: 2,
    column: 16,
    cause: expect.any(TypeError),
    hint: expect.stringContaining('?.'),
  });
  expect(error.excerpt).toBe('  2 | <p><%= it.cart.size %></p>\n    |                ^');
  expect(error.message).toContain(`${error.file}:2:16 TypeError`);
});

test.each([
  ['a bad token', '<% if (true { %>x<% } %>', 1, 13],
  ['a later line of a tag', '<%\nconst a = 1;\nconst a = 2;\n%>', 3, 7],
  ['a tag that is never closed', 'a\nb <%= "c %>', 2, 3],
  ['a block that is never closed', '<% if (a) { %>\n<% if (b) { %>\n<% } %>', 1, 11],
  ['a reserved name', '<% $$o = 1 %>', 1, 4],
  ['a brace too many', 'a\n<% } %>', 2, 4],
])('a syntax error points at %s', async (_, source, line, column) => {
  expect(await failure(render(source))).toMatchObject({ code: 'SYNTAX', line, column, hint: expect.any(String) });
});

test.each([
  ['inside a long tag', '<%\nconst a = 1;\nit.a.b;\n%>'],
  ['after trimmed lines', '<% if (1) { _%>\n\n<%= it.a.b %><% } %>'],
  ['after Windows line ends', '\r\n\r\n<%= it.a.b %>'],
  ['after a line separator', '\u2028<% "\u2028" %>\n\n<%= it.a.b %>'],
  ['in a callback', '<% [1].forEach(() => { %>\n\n<%= it.a.b %>\n<% }) %>'],
  ['after an await', '<% await 0 %>\n\n<%= it.a.b %>'],
  ['in an async callback', '<% [1].forEach(async () => { await 0 %>\n\n<%= it.a.b %>\n<% }) %>'],
  ['in a then callback', '<% Promise.resolve().then(() => { %>\n\n<%= it.a.b %>\n<% }) %>'],
  ['in a function of the data', '\n\n<%= it.throws() %>\n'],
  ['in an awaited promise', '\n\n<% await it.rejects() %>\n<%= 1 %>'],
  ['in a printed promise', '\n\n<%= it.rejects() %>\n<%= 1 %>'],
  ['in a promise that fills a slot', '<% fill("a", 1) %>\n\n<% fill("b", it.rejects()) %>'],
  ['that is no Error', '\n\n<% throw "text" %>'],
  ['in a value that has no text', '\n\n<%= Object.create(null) %>'],
])('a failure %s names its line', async (_, source) => {
  const throws = () => JSON.parse('{');
  const rejects = () => new Promise((_, reject) => setImmediate(() => reject(new Error('no'))));
  expect(await failure(render(source, { throws, rejects }))).toMatchObject({ code: 'RUNTIME', line: 3 });
});

test.each([
  ['a run-time error', '<%= it.a.b %>', 'RUNTIME'],
  ['an async error', '<% await 0; it.a.b %>', 'RUNTIME'],
  ['a syntax error', '<% ) %>', 'SYNTAX'],
  ['a missing template', '<%= include("none") %>', 'TEMPLATE_NOT_FOUND'],
])('%s in a partial names the templates that led there', async (_, source, code) => {
  const files = { 'a.tpl': '<% load.layout = "b" %>', 'b.tpl': '<%= include("c") %>', 'c.tpl': source };
  const error = await failure(page(files));
  expect([error.code, basename(error.file), names(error.chain)]).toEqual([code, 'c.tpl', ['a.tpl', 'b.tpl', 'c.tpl']]);
  expect(error.message).toMatch(/Reached through .*a\.tpl > .*b\.tpl > .*c\.tpl$/);
});

test("an error in a caller's callback names the caller", async () => {
  const files = { 'a.tpl': '<%~ include("b", { f() { %>\n<%= it.a.b %><% } }) %>', 'b.tpl': '<% it.f() %>' };
  expect(await failure(page(files))).toMatchObject({ file: expect.stringMatching(/a\.tpl$/), line: 2 });
});

test.each([
  ['layout', `\n<% load.layout = 'defualt.tpl' %>`, 18, 'default.tpl'],
  ['partial', `\n<%= include('defualt') %>`, 13, 'default'],
])('a missing %s is marked, with the nearest name', async (_, source, column, nearest) => {
  const error = await failure(page({ 'a.tpl': source, 'default.tpl': '' }));
  expect(error).toMatchObject({ code: 'TEMPLATE_NOT_FOUND', line: 2, column, hint: `Did you mean "${nearest}"?` });
});

test("a partial's missing layout is marked in the partial", async () => {
  const error = await failure(page({ 'a.tpl': '<%= include("b") %>', 'b.tpl': '\n<% load.layout = "none" %>' }));
  expect([basename(error.file), error.line, error.column]).toEqual(['b.tpl', 2, 18]);
});

test('an unknown variable is looked for in the data', async () => {
  expect((await failure(render('<%= name %>'))).hint).toContain('Did you mean it.name?');
});

test('a very long line is cut around the place', async () => {
  const { excerpt } = await failure(render(`${'x'.repeat(5000)}<%= oops %>${'y'.repeat(5000)}`));
  const [shown, caret] = excerpt.split('\n');
  expect(shown.length).toBeLessThan(130);
  expect(shown.indexOf('oops')).toBe(caret.indexOf('^'));
});

test('an HTTP error passes through untouched', async () => {
  const thrown = Object.assign(new Error('Not Found'), { status: 404, expose: true });
  expect(await failure(page({ 'a.tpl': '<%= include("b") %>', 'b.tpl': '<% throw it.thrown %>' }, { thrown }))).toBe(
    thrown,
  );
});
