import { Engine } from 'koa-matryoshka';
import { describe, expect, test } from 'vitest';
import { page } from '../../support/engine.js';

describe.each([false, true])('with eta: %s', (eta) => {
  const run = (files, data) => page(files, data, { eta });

  test('layout() passes it.body and data of its own', async () => {
    const files = {
      'a.eta': '<% layout("./b", { n: 1 }) %><p>',
      'b.eta': '<% layout("c") %>(<%~ it.body %>)',
      'c.eta': '<%= it.n %><%~ it.body %>',
    };
    expect(await run(files, { body: 'mine' })).toBe('1(<p>)');
  });

  test('block() is defined by the page and printed by the layout, which has a default', async () => {
    const files = {
      'a.eta': '<% layout("b"); block("x", () => { %><i><% }) %>',
      'b.eta': '<%~ block("x") %>|<%~ block("y") %>|<%~ block("z", () => { %>z<% }) %>',
    };
    expect(await run(files)).toBe('<i>||z');
  });

  test('blockAsync() waits for its content', async () => {
    const files = {
      'a.eta':
        '<% layout("b"); let n = 0; await blockAsync("x", async () => { await new Promise(setImmediate); n++ %>x<% }) %><%= n %>',
      'b.eta': '<%~ await blockAsync("x") %><%~ it.body %>',
    };
    expect(await run(files)).toBe('x1');
  });

  test('includeAsync() and captureAsync() give promises', async () => {
    const source = '<%~ await includeAsync("b").then(String) %><%~ await captureAsync(async () => { %>c<% }) %>';
    expect(await run({ 'a.eta': source, 'b.eta': 'b' })).toBe('bc');
  });

  test('output() prints as it is', async () => {
    expect(await run({ 'a.eta': '<% output("<b>") %>' })).toBe('<b>');
  });

  test('load.layout and slots work beside them', async () => {
    const files = {
      'a.eta': '<% load.layout = "b"; fill("s", "<") %><p>',
      'b.eta': '<%~ slot("s") %><%= load.body %>',
    };
    expect(await run(files)).toBe('&lt;<p>');
  });
});

test.each([
  [true, '<%= undefined %>\n<%~ null %>', 'undefinednull'],
  [true, '<script><%= "<" %></script><a href="<%= "javascript:x" %>">', '<script>&lt;</script><a href="javascript:x">'],
  [{ tags: ['{{', '}}'] }, '{{= it.a }}<%', '&lt;<%'],
  [{ varName: 'data' }, '<%= data.a %>', '&lt;'],
  [{ useWith: true }, '<%= a %>', '&lt;'],
  [{ autoTrim: false }, '<% %>\n', '\n'],
  [{ rmWhitespace: true }, '  a\n\n  b', 'a\nb'],
  [{ escapeFunction: (text) => `(${text})` }, '<%= it.a %>', '(<)'],
  [{ autoFilter: true, filterFunction: (value) => value ?? '-' }, '<%= it.b %>', '-'],
  [{ functionHeader: 'const b = it.a' }, '<%~ b %>', '<'],
  [{ customTags: { '*': (key, data) => data[key] } }, '<%* a %>', '<'],
  [{ outputFunctionName: 'echo' }, '<% echo(1) %>', '1'],
])('eta: %j prints %j as Eta does', async (eta, source, output) => {
  expect(await new Engine({ eta }).renderString(source, { a: '<' })).toBe(output);
});
