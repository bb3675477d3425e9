import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

const data = { on: true, off: false, n: 2, rows: ['a', '<b>'], url: 'https://a.test/b c?d=1&e=2#f' };

test.each([
  ['a conditional attribute', `<option <%= it.on ? 'selected' : '' %>>`, '<option selected>'],
  ['a conditional attribute with &&', `<input <%= it.off && 'checked' %>>`, '<input >'],
  [
    'attributes in branches',
    '<input<% if (it.on) { %> checked<% } %><% if (it.n) { %> value="<%= it.n %>"<% } %>>',
    '<input checked value="2">',
  ],
  [
    'attributes that bring their space',
    `<input<%= it.on ? ' checked' : '' %><%= it.off ? ' hidden' : '' %>>`,
    '<input checked>',
  ],
  ['a conditional class', `<p class="a <%= it.on ? 'b' : '' %>">`, '<p class="a b">'],
  ['a class in a branch', '<p class="a<% if (it.on) { %> b<% } %>">', '<p class="a b">'],
  [
    'a loop in a script',
    '<script>f([<% for (const row of it.rows) { %><%= row %>,<% } %>])</script>',
    '<script>f(["a","\\u003cb\\u003e",])</script>',
  ],
  [
    'statements in a loop in a script',
    '<script>if (a) {<% it.rows.forEach((_, i) => { %> f(<%= i %>);<% }) %> }</script>',
    '<script>if (a) { f(0); f(1); }</script>',
  ],
  [
    'a loop in a style',
    '<style><% for (const n of [1, 2]) { %>.a<%= n %>{top:<%= n %>px}<% } %></style>',
    '<style>.a1{top:1px}.a2{top:2px}</style>',
  ],
  [
    'inline SVG',
    '<svg viewBox="0 0 <%= it.n %> 1"><title><%= it.rows[1] %></title><use href="#i<%= it.n %>"/></svg>',
    '<svg viewBox="0 0 2 1"><title>&lt;b&gt;</title><use href="#i2"/></svg>',
  ],
  [
    'a self-closed element in SVG',
    '<svg><style/><text><%= it.rows[1] %></text></svg>',
    '<svg><style/><text>&lt;b&gt;</text></svg>',
  ],
  ['a whole URL', '<a href="<%= it.url %>">', '<a href="https://a.test/b c?d=1&amp;e=2#f">'],
  ['an optional query', '<a href="/a<% if (it.on) { %>?b=<%= it.rows[1] %><% } %>">', '<a href="/a?b=%3Cb%3E">'],
  [
    'a srcset',
    '<img srcset="<%= it.rows[0] %>.png 1x, <%= it.rows[0] %>@2.png 2x">',
    '<img srcset="a.png 1x, a@2.png 2x">',
  ],
  ['a width', '<p style="width: <%= it.n %>%">', '<p style="width: 2%">'],
  [
    'a wrapper that is there or not',
    '<% if (it.on) { %><a href="/"><% } %>x<% if (it.on) { %></a><% } %>',
    '<a href="/">x</a>',
  ],
])('%s needs no workaround', async (_, source, output) => {
  expect(await render(source, data)).toBe(output);
});
