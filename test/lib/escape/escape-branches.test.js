import { expect, test } from 'vitest';
import { failure, page, render } from '../../support/engine.js';

test.each([
  ['a branch that leaves a tag open', '\n<% if (it.a) { %><a href="<% } %>'],
  ['branches that end in different quotes', `\n<a title=<% if (it.a) { %>"<% } else { %>'<% } %>`],
  ['a loop body that opens a script', '\n<% for (const a of []) { %><script><% } %>'],
  ['a callback that opens a comment', '\n<% [].forEach(() => { %><!--<% }) %>'],
  ['a break from inside an attribute', '\n<% while (it.a) { %><a b="<% if (it.b) break %>"><% } %>'],
  ['a case that opens a string', '\n<script><% switch (it.a) { case 1: %>"<% } %></script>'],
  ['a loop inside an unquoted attribute', '\n<p a=<% for (const a of []) { %><%= a %><% } %>>'],
  ['two values that make one attribute name', '\n<p <%= it.a %><%= it.b %>="x">'],
  ['a value after a tag in the style of an SVG', '\n<svg><style><a b="<%= it.a %>"></style></svg>'],
  ['a value that could open a tag in the script of an SVG', '\n<svg><script>"<<%= it.a %>"</script></svg>'],
  ['a value after a backslash in a script', '\n<script>"\\<%= it.a %>"</script>'],
  ['a value that could finish an end tag', '\n<script></scr<%= it.a %></script>'],
  ['a function for text, called in a script', '<% const f = () => { %><%= it.a %><% } %>\n<script><% f() %></script>'],
  ['a method for text, called in a URL', '<% const o = { f() { %><%= it.a %><% } } %>\n<a href="<% o.f() %>">'],
  ['a hoisted function, passed on in a script', '\n<script><% [].forEach(f) %></script><% function f() { %>a<% } %>'],
])('refuses %s', async (_, source) => {
  expect(await failure(render(source))).toMatchObject({ code: 'CONTEXT', line: 2 });
});

test('a function may be called right after a tag that holds a value', async () => {
  const source = '<% function item(x) { %><li><%= x %></li><% } %><ul id="<%= 1 %>"><% item("<") %></ul>';
  expect(await render(source)).toBe('<ul id="1"><li>&lt;</li></ul>');
});

test('the script of an SVG may compare inside CDATA', async () => {
  const source = '<svg><script><![CDATA[ a<b; c<<%= 1 %> ]]></script></svg><%= "a" %>';
  expect(await render(source)).toBe('<svg><script><![CDATA[ a<b; c<1 ]]></script></svg>a');
});

test('a variable or a method may share the name of a function that prints', async () => {
  const source =
    '<% function link() { %><a><% } %><% for (const link of [it]) { %><a href="<%= link.url %><%= it.link() %>"><% } %>';
  expect(await render(source, { url: '/a', link: () => '/b' })).toBe('<a href="/a/b">');
});

test('both branches may open the same kind of attribute', async () => {
  const source = '<% if (it.a) { %><a href="<% } else { %><img src="<% } %><%= it.v %>">';
  expect(await render(source, { v: 'javascript:x' })).toBe('<img src="about:invalid">');
});

test('a try block that fails inside a tag takes its output back', async () => {
  const source = '[<% try { %><%= slot("s") %><a href="<%= it.a.b %>"><% } catch { %><%= it.v %><% } %>]';
  expect(await render(source, { v: 'javascript:x' })).toBe('[javascript:x]');
});

test('a try block of plain text keeps what it printed', async () => {
  expect(await render('<% try { %><p>a<%= it.a.b %><% } catch { %>b<% } %>')).toBe('<p>ab');
});

test('a partial or a wrapped page cannot end inside a tag or a script', async () => {
  const partial = await failure(page({ 'a.tpl': '<%= include("b") %>', 'b.tpl': '<a href="' }));
  const wrapped = await failure(page({ 'a.tpl': '<% load.layout = "b" %><script>', 'b.tpl': '' }));
  expect(partial).toMatchObject({ code: 'CONTEXT', file: expect.stringMatching(/b\.tpl$/) });
  expect(wrapped).toMatchObject({ code: 'CONTEXT', reason: 'the template ends inside <script>' });
});
