import { describe, expect, test } from 'vitest';
import { failure, page, render } from '../../support/engine.js';

const V = '<%= it.v %>';
/** Each row is a template, its value, and what each of its tags prints. */
const prints = (rows) =>
  test.each(rows)('%s with %j', async (source, v, ...printed) => {
    expect(await render(source, { v })).toBe(source.replace(/<%=.*?%>/g, () => printed.shift()));
  });

describe('a refresh', () =>
  prints([
    [`<meta http-equiv="refresh" content="0;url=${V}">`, 'javascript:f()', 'about:invalid'],
    [`<meta content="0; URL='${V}'" HTTP-EQUIV=Refresh>`, 'data:text/html,x', 'about:invalid'],
    [`<meta http-equiv=refresh content=${V}>`, '0, javascript:f()', '"0, about:invalid"'],
    [`<meta http-equiv="refresh" content="0;url=java${V}">`, 'script:f()', 'about:invalid'],
    [`<meta content="0;url=${V}" http-equiv="<%= 'refresh' %>">`, 'javascript:f()', 'about:invalid', 'refresh'],
    [`<meta http-equiv="refresh" <%= attrs({ content: it.v }) %>>`, '0;url=js:x', 'content="0;url=about:invalid"'],
    [
      `<meta <%= attrs({ content: it.v, 'http-equiv': 'refresh' }) %>>`,
      '1;a:b',
      'content="1;about:invalid" http-equiv="refresh"',
    ],
    [`<meta http-equiv="refresh" content="0;url=/find?q=${V}">`, 'a&b', 'a%26b'],
    [`<meta http-equiv="refresh" content="0;url=${V}">`, 'https://a.test/?a&b', 'https://a.test/?a&amp;b'],
    [`<meta http-equiv="refresh" content="${V};url=app://${V}">`, 5, '5', '5'],
    [`<meta content="${V} ${V}" name="description">`, '5; note: a', '5; note: a', '5; note: a'],
    [`<meta name="description" content="Why? ${V}">`, 'a b', 'a b'],
  ]));

describe('the page in a srcdoc', () =>
  prints([
    [`<iframe srcdoc="<script>f(${V})</script>">`, 'hit()', '&quot;hit()&quot;'],
    [`<iframe srcdoc="&lt;script&gt;f('${V}')&lt;/script&gt;">`, '\\', '\\u005c'],
    [`<iframe srcdoc="<a href='${V}'>">`, 'javascript:f()', 'about:invalid'],
    [`<iframe srcdoc="<a href=&quot;${V}${V}:f()&quot;>">`, 'js', 'about:invalid', 'js'],
    [`<iframe srcdoc="<a href='${V}${V}'>">`, 'a', 'a', 'a'],
    [`<iframe srcdoc="<p title=${V}>">`, 'a onclick=f()', '&quot;a onclick=f()&quot;'],
    [`<iframe srcdoc="<p <%= it.v ? 'id=a' : '' %>>">`, true, 'id=a'],
    [`<iframe srcdoc="<iframe srcdoc='<p>${V}'>">`, '<', '&amp;amp;lt;'],
    [`<iframe srcdoc="<script>f()</script><p>${V}">`, 'Ann', 'Ann'],
  ]));

describe('a value after a bare ampersand', () =>
  prints([
    [`&${V}`, 'lt;', '&#108;t;'],
    [`&${V}`, '#60', '&#35;60'],
    [`&${V} a`, 'copy', '&#99;opy'],
    [`R&D${V}`, 'agger;', '&#97;gger;'],
    [`&${V}<%= 't;' %>`, 'l', '&#108;', 't;'],
    [`<title>&${V}</title>`, 'amp;', '&#97;mp;'],
    [`<p title="&${V}">`, 'quot;', '&#113;uot;'],
    [`<a href="?a&${V}">`, 'copy', '&#99;opy'],
    [`<a href="?a&${V}=1">`, 'copy', 'copy'],
    [`AT&${V}`, 'T', 'T'],
    [`&copy${V}`, 2026, '2026'],
    [`&${V}; &#${V};`, 65, '65', '65'],
  ]));

describe("the author's own literal", () =>
  prints([
    [`<p style="<%= it.v ? 'display:none;' : '' %>">`, true, 'display:none;'],
    [`<p style="<%= it.v && \`content: "a";\` %>">`, true, 'content: &quot;a&quot;;'],
    [`<p style=<%= it.v ?? 'a: b; c: d' %>>`, null, '"a: b; c: d"'],
    [`<p style="<%= it.v || 'a:b;' %>">`, 'a:b;', 'invalid'],
    [`<style><%= it.v ? 'a > b { c: url(d) }' : '' %></style>`, true, 'a > b { c: url(d) }'],
    [`<p style="<%= it.v ? 'a: url(' : 'b: url(' %>${V})">`, 'x)', 'a: url(', 'x\\29 '],
    [`<a href="<%= it.v || 'javascript:;' %>">`, '', 'javascript:;'],
    [`<a href="<%= it.v || 'javascript:;' %>">`, 'javascript:;', 'about:invalid'],
    [`<a href="<%= it.v ? 'app://' : 'web+app://' %>${V}">`, 'a', 'app://', 'a'],
    [`<a href="<%= 'javascript:f(' %>${V})">`, 'hit()', 'javascript:f(', '&quot;hit()&quot;'],
    [`<a href="<%= it.v ? '/a?q=' : '/b?q=' %>${V}">`, 'a&b', '/a?q=', 'a%26b'],
    [`<a href="/l?p=2<%= it.v ? '&all=1' : '' %>">`, true, '&amp;all=1'],
    [`<a href="/l?p=2<%= it.v ? '&amp;all=1' : '' %>">`, true, '&amp;all=1'],
    [`<a href="/l?p=${V}<%= it.v ? '#top' : '' %>">`, '#', '%23', '#top'],
    [`<a href="/l?p=<%= it.v ? '&a' : '#b' %>">`, true, '%26a'],
    [`<a href="/l?p=2<%= it.v ? 'a&b' : '' %>">`, true, 'a%26b'],
  ]));

test('a literal that starts a scheme does not let a value finish it', async () => {
  const source = `<a href="<%= it.on ? 'java' : '/' %>${V}">`;
  expect(await render(source, { on: true, v: 'script:f()' })).toBe('<a href="about:invalid">');
});

describe('markup that reads in two ways', () => {
  prints([
    [`<noscript><!--</noscript><a href="${V}">-->`, 'javascript:f()', 'about:invalid'],
    [`<noscript><title></noscript><p title=${V}x></title>`, ' a', '&#32;a'],
    [`<noscript><img src="/p?id=${V}" alt=${V}></noscript>`, 'a b', 'a%20b', '"a b"'],
    [`<noscript><${V}><%= raw('<b>') %></${V}></noscript>`, 'p', 'p', '<b>', 'p'],
    [`<noscript><b></<%= it.v ? 'b' : 'i' %>></noscript>`, true, 'b'],
    [`<svg><desc><![CDATA[${V}]]></desc></svg>`, '><b>', ']]>&gt;&lt;b&gt;<![CDATA['],
    [`<svg></math><textarea><a href="${V}">`, 'javascript:f()', 'about:invalid'],
    [`<svg><math></svg><xmp><!--</xmp><a href="${V}">`, 'javascript:f()', 'about:invalid'],
    [`<g><svg></g><xmp><!--</xmp><a href="${V}">`, 'javascript:f()', 'about:invalid'],
    [`<noscript><style>a { b: ${V} }</style></noscript>`, 'red', 'red'],
    [`<div><svg></div><title><!--</title><a href="${V}">-->`, 'javascript:f()', 'about:invalid'],
    [`<svg><g><a></a></g><foreignObject><p></p></foreignObject><![CDATA[${V}]]></svg>`, '<', '<'],
  ]);

  test.each([
    `<noscript><p title="</noscript><script>${V}</script>">`,
    `<noscript><p title="<${V}"></noscript>`,
    `<noscript><style></noscript><a href="${V}"></style>`,
    `<svg><script><!--</script>-->${V}</script></svg>`,
    `<svg><desc><![CDATA[ > <a href="${V}"> ]]></desc></svg>`,
    `<select><style><script>${V}</script></style></select>`,
  ])('refuses %s', async (source) => expect((await failure(render(source))).code).toBe('CONTEXT'));

  test('a partial may not end inside a tag in either reading', async () => {
    const files = { 'a.tpl': '<%= include("b") %>', 'b.tpl': '<noscript><!--</noscript><a href="-->' };
    expect((await failure(page(files))).code).toBe('CONTEXT');
  });
});

test.each([
  ['<input<% if (it.a) { %> checked<% } %>\nname="x">', '<input checked\nname="x">', '<input\nname="x">'],
  ['<a b="c"<% if (it.a) { %>\nd<% } %>>', '<a b="c"\nd>', '<a b="c">'],
  ['<a b=c<% if (it.a) { %>d<% } %>\ne>', '<a b=cd\ne>', '<a b=c\ne>'],
  ['<a <% if (it.a) { %>b<% } %>\n<% if (true) { %>c<% } %>>', '<a b\nc>', '<a \nc>'],
  ['<a <% for (const n of it.a ? "bc" : "") { %>\nx-<%= "y" %><% } %>>', '<a \nx-y\nx-y>', '<a >'],
  ['<a b<%# why %>\n<%= it.a ? "c" : "" %>>', '<a b\nc>', '<a b\n>'],
  ['<a b<% if (it.a) { %>\n<%~ "c" %><% } %>>', '<a b\nc>', '<a b>'],
  ['<a class="b<% if (it.a) { %> c<% } %>\nd">', '<a class="b c\nd">', '<a class="b\nd">'],
  ['<a<% if (it.a) { %> b<% } %>\n  c<% ; %>\n>', '<a b  c>', '<a  c>'],
  ['<a href="/b<% if (it.a) { %>\nc<% } %>">d<% ; %>\ne', '<a href="/bc">de', '<a href="/b">de'],
  ['<h<% if (it.a) { -%>\n1<% } else { %>2<% } %>>', '<h1>', '<h2>'],
])('a dropped newline comes back only where it parts two words: %j', async (source, on, off) => {
  expect([await render(source, { a: true }), await render(source, { a: false })]).toEqual([on, off]);
});
