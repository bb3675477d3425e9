import { expect, test } from 'vitest';
import { engineOf, show } from '../../support/components.js';
import { after, failure } from '../../support/engine.js';

const DATA = { quote: '"<', bad: 'javascript:alert(1)', image: 'data:image/png,a' };

test.each([
  ['<p <%= rest() %>>', '', '<p >'],
  ['<p<%= rest() %>>', 'a b="c" d=\'"\' e=f', '<p a b="c" d=\'"\' e="f">'],
  ["<p <%= rest('a', 'userName', 'user-id') %>>", 'a user-name="b" userId="c" d', '<p d>'],
  [
    '<p <%= rest() %>>',
    '@click.prevent="a > b && c" :class="{ a }" hx-on::after-request="a(&quot;)" href="slack://a"',
    '<p @click.prevent="a > b && c" :class="{ a }" hx-on::after-request="a(&quot;)" href="slack://a">',
  ],
  ['<p class="a" <%= rest() %>>', 'class="b" id="c"', '<p class="a b" id="c">'],
  [
    "<p <%= rest() %> CLASS='a\"' style=color:red>",
    'id=c class="<%= ["b", { c: 1 }] %>" style="top: 0"',
    '<p id="c" class="a&quot; b c" style="color:red; top: 0">',
  ],
  ['<p style="a: b;" class="" <%= rest() %>>', 'style="c: d" class="e" f', '<p style="a: b; c: d" class="e" f>'],
  [
    '<button type="button" <%= rest() %> id="a" disabled>',
    'type="submit" ID="b"',
    '<button type="submit" ID="b" disabled>',
  ],
  ['<p id="a"<%= rest() %>>', 'id="b"', '<p id="b">'],
  ['<a <%= rest("to") %> href="<%= it.to %><%= it.to %>" b>', 'to="a" href="/c"', '<a href="/c" b>'],
  [
    '<p x-show="a <p && b > c" class="a" <%= rest() %> x-if="b > c" id="a">',
    'class="b" id="b"',
    '<p x-show="a <p && b > c" class="a b" id="b" x-if="b > c">',
  ],
  ['<p <%= attrs({ class: "a", id: "a" }) %> <%= rest() %>>', 'class="b" id="b"', '<p class="a b" id="b">'],
  [
    '<% const all = rest("as") %><<%= it.as %> class="a" <% if (it.as) { %><%= all %><% } %>>',
    'as="h2" class="b" c',
    '<h2 class="a b" c>',
  ],
  ['<p class="a" <%~ rest() %>>', 'class="b" c', '<p class="a b" c>'],
  [
    '<p <%= rest() %>>',
    'a="<%= true %>" b="<%= false %>" c="<%= null %>" aria-busy="<%= false %>" :d="<%= null %>"',
    '<p a aria-busy="false" :d="null">',
  ],
  ['<p id="a" <%= rest() %>>', 'id="<%= undefined %>"', '<p id="a" >'],
  [
    '<p <%= rest() %>>',
    'title=<%= it.quote %> @click="go(<%= it.quote %>)"',
    '<p title="&quot;&lt;" @click="go(&quot;\\&quot;\\u003c&quot;)">',
  ],
  [
    '<a <%= rest() %>>',
    'href="<%= it.bad %>" hx-get="/a?b=<%= it.quote %>"',
    '<a href="about:invalid" hx-get="/a?b=%22%3C">',
  ],
  ['<a <%= rest() %>>', 'href="<%= "java" + "" %>script<%= it.bad.slice(10) %>"', '<a href="about:invalid">'],
  [
    '<a <%= rest() %>>',
    'href="<%= it.bad ? "slack://a" : it.bad %>" title="<%~ "&copy;" %>"',
    '<a href="slack://a" title="&copy;">',
  ],
  [
    '<img <%= rest() %>><iframe <%= rest() %>></iframe>',
    'src="<%= it.image %>"',
    '<img src="data:image/png,a"><iframe src="about:invalid"></iframe>',
  ],
  [
    '<meta <%~ rest() %> http-equiv="refresh">',
    'content="0; url=<%= it.bad %>"',
    '<meta content="0; url=about:invalid" http-equiv="refresh">',
  ],
  [
    '<meta <%= rest() %>>',
    'content="0; url=<%= it.bad %>" http-equiv="refresh"',
    '<meta content="0; url=about:invalid" http-equiv="refresh">',
  ],
  [
    '<meta <%= rest() %>>',
    'name="description" content="1, <%= it.bad %>"',
    '<meta name="description" content="1, javascript:alert(1)">',
  ],
  [
    '<a <%= rest() %>>',
    '<%= attrs({ href: it.bad, onclick: "a()" }) %>',
    '<a href="about:invalid" onclick="&quot;a()&quot;">',
  ],
  ['<a <%= rest() %>>', '<%= "onclick=a()".trim() %> b', '<a b>'],
  ['<p class="a" <%= rest() %>>', 'class="<%= it.later %>" id="a<%= it.later %>"', '<p class="a L" id="aL">'],
  ['<p class="a" <%= rest() %>><%= slot("s") %>', 'class="b" c', '<p class="a b" c>'],
  [
    '<p <%= rest() %> class="a <%= 1 %>"><i class="b" <%= rest() %>><b class="c" <%= rest() %>>',
    'class=" d " e',
    '<p e class="a 1 d"><i class="b d" e><b class="c d" e>',
  ],
  [
    '<p <%= rest() %> class="a"><i class="b" <%= rest() %>>',
    'class="[&>p]:c"',
    '<p  class="a [&>p]:c"><i class="b [&>p]:c" >',
  ],
  ['<p <%= rest() %> class="a"><i class="b" <%= rest() %>>', 'class="c"', '<p  class="a c"><i class="b c" >'],
  ['<p class="a<% if (true) { %> b<% } %>" <%= rest() %>>', 'class="c" d', '<p class="a b c" d>'],
  ['<% const rest = () => "b" %><p class="a" <%= rest() %>>', 'class="c"', '<p class="a" b>'],
  ['<%= String(rest()) %>', 'a="b"', 'a=&quot;b&quot;'],
])('%s with %s', async (a, attributes, expected) => {
  expect(await show(`<x-a ${attributes} />`, { a }, { ...DATA, later: after(1, 'L') })).toBe(expected);
});

test('a component passes its attributes on to another', async () => {
  const components = {
    button: '<button class="button" <%= rest("size") %>><%= it.size %> <%= it.class %></button>',
    danger: '<x-button <%= rest() %> class="danger" type="button" size="<%= 1 %>" />',
  };
  expect(await show('<x-danger class="wide" type="submit" size="<%= 2 %>" @click="a(<%= 3 %>)" />', components)).toBe(
    '<button class="button danger wide" type="submit" @click="a(3)">2 danger wide</button>',
  );
});

test("children, and a component's partials, have the rest() of the template that they belong to", async () => {
  const engine = engineOf(
    { box: '<%= load.body %>', outer: '<x-box b><p <%= rest() %>></x-box><%= include("row") %>' },
    {},
    { 'row.tpl': '<i <%= rest() %>>' },
  );
  expect(await engine.renderString('<x-outer a><b <%= rest() %>></x-outer>')).toBe('<p a><i a>');
});

test("a refused value is reported at the caller's tag, and only if it is printed", async () => {
  const engine = engineOf({ a: '<a <%= rest("src") %>>' });
  await engine.renderString('<x-a src="<%= it.bad %>"\nhref="<%= it.bad %>" />', DATA);
  expect(engine.logs).toEqual([expect.stringMatching(/^<string>:2:11 a URL with a scheme/)]);
});

test('a value that has no safe form, and a name that is no string, are errors', async () => {
  const source = '<x-a\nonclick="a(\'\\<%= it.a %>\')" />';
  expect(await failure(show(source, { a: '<a <%= rest() %>>' }))).toMatchObject({ code: 'CONTEXT', line: 2 });
  expect((await failure(show('<x-a />', { a: '<a <%= rest(["a"]) %>>' }))).reason).toBe(
    'rest() takes the names of props',
  );
});

test("rest gives way to the site's own helper and to a variable", async () => {
  expect(await show('<%= rest() %>', {}, {}, { helpers: { rest: () => 'own' } })).toBe('own');
  expect(await show('<x-a b c />', { a: '<% const { b, ...rest } = it %><%= Object.keys(rest) %>' })).toBe('c');
});
