import { expect, test } from 'vitest';
import { page } from '../../support/engine.js';

test.each([
  ['a.xml.tpl', '<a b="<%= it.v %>"><%= it.v %></a>', '<\n\0', '<a b="&lt;&#10;\ufffd">&lt;\n\ufffd</a>'],
  [
    'a.xml.tpl',
    '<a href="<%= it.v %>"><script><%= it.v %></script></a>',
    'urn:a',
    '<a href="urn:a"><script>urn:a</script></a>',
  ],
  ['a.xml.tpl', '<![CDATA[<%= it.v %>]]>', '<]]>', '<![CDATA[<]]]]><![CDATA[>]]>'],
  ['a.xml.tpl', '<<%= it.v %>/><<%= "h:script" + it.v.slice(5) %>/>', 'title', '<title/><invalid/>'],
  ['a.svg.tpl', '<a href="<%= it.v %>"/>', 'javascript:x', '<a href="about:invalid"/>'],
  ['a.json.tpl', '{"a": <%= it.v %>, "b": "<%= it.v %>"}', '"', '{"a": "\\"", "b": "\\u0022"}'],
  ['a.json.tpl', '<%= it.v %>', JSON.parse('{"__proto__":1}'), '{"__proto__":1}'],
  ['a.js.tpl', 'f(<%= it.v %>)', ['a'], 'f(["a"])'],
  ['a.css.tpl', 'a { b: <%= it.v %> }', '}', 'a { b: invalid }'],
  ['a.txt.tpl', '<a href="<%= it.v %>', '<&>', '<a href="<&>'],
  ['a.php.tpl', '<%= it.v %>', '<', '&lt;'],
])('%s escapes %s for its language', async (name, source, v, output) => {
  expect(await page({ [name]: source }, { v })).toBe(output);
});

test('a partial in another language is text in HTML, but for SVG', async () => {
  const files = {
    'a.tpl': '<%= include("b.txt") %><%= include("c.svg") %>',
    'b.txt.tpl': '<b>',
    'c.svg.tpl': '<svg/>',
  };
  expect(await page(files)).toBe('&lt;b&gt;<svg/>');
});

test('a partial that waits is text there too', async () => {
  expect(await page({ 'a.tpl': '<%= include("b.txt") %>', 'b.txt.tpl': '<%= await "<b>" %>' })).toBe('&lt;b&gt;');
});

test('a partial in the same language is printed as it is', async () => {
  expect(await page({ 'a.json.tpl': '[<%= include("b.json") %>]', 'b.json.tpl': '{"a": <%= 1 %>}' })).toBe(
    '[{"a": 1}]',
  );
});

test('a page that is not HTML gets only the layout that it names', async () => {
  const layouts = { 'site.tpl': '[<%= load.body %>]', 'mail.txt.tpl': '(<%= load.body %>)' };
  expect(await page({ 'a.txt.tpl': '<', ...layouts }, {}, { layout: 'site' })).toBe('<');
  expect(await page({ 'a.txt.tpl': '<% load.layout = "mail.txt" %><', ...layouts })).toBe('(<)');
});
