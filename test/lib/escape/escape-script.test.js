import { raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

test.each([
  ['a value is JSON', 'x = <%= it.v %>', { a: [1, 'b', null] }, 'x = {"a":[1,"b",null]}'],
  ['a missing value is null', 'x = <%= it.v %>', undefined, 'x = null'],
  ['a BigInt is a string', 'x = <%= it.v %>', 1n, 'x = "1"'],
  ['Html is a string', 'x = <%= it.v %>', raw('f()'), 'x = "f()"'],
  ['the element cannot be ended', 'x = <%= it.v %>', '</script>', 'x = "\\u003c/script\\u003e"'],
  ['a negative number makes no "--"', 'x = a-<%= it.v %>', -1, 'x = a- -1'],
  ['a __proto__ key stays a key', 'x = <%= it.v %>', JSON.parse('{"__proto__":1}'), 'x = {["__proto__"]:1}'],
  ['a string gets its content', "x = '<%= it.v %>'", "a'\n", "x = 'a\\u0027\\u000a'"],
  ['a template literal gets its content', 'x = `<%= it.v %>`', '`$', 'x = `\\u0060\\u0024`'],
  ['a regular expression matches the value itself', 'x = /<%= it.v %>/', 'a.', 'x = /a\\u002e/'],
  ['an empty regular expression is no comment', 'x = /<%= it.v %>/', '', 'x = /(?:)/'],
  ['a quote in a comment opens no string', "// it's\nx = <%= it.v %>", 'a', `// it's\nx = "a"`],
  ['a division opens no regular expression', 'x = a / <%= it.v %>', 'a', 'x = a / "a"'],
  ['a comparison opens no tag', 'x = i<<%= it.v %>', 3, 'x = i<3'],
])('%s', async (_, script, v, output) => {
  expect(await render(`<script>${script}</script>`, { v })).toBe(`<script>${output}</script>`);
});

test.each(['onclick', 'ONLOAD', 'hx-on:click', 'data-hx-on-click', 'x-data', 'x-on:click', '@click', ':class'])(
  '%s holds a script',
  async (name) => expect(await render(`<p ${name}="f(<%= 'a' %>)">`)).toBe(`<p ${name}="f(&quot;a&quot;)">`),
);

test('x-ref holds a name', async () => {
  expect(await render(`<p x-ref="<%= 'a' %>">`)).toBe('<p x-ref="a">');
});

test.each([
  ['module', '"\\u003c"'],
  ['application/ld+json', '"\\u003c"'],
  ['text/template', '&lt;'],
])('a script of type %s prints "<" as %s', async (type, output) => {
  expect(await render(`<script type="${type}"><%= '<' %></script>`)).toBe(`<script type="${type}">${output}</script>`);
});
