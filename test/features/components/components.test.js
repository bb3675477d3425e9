import { Engine, Html } from 'koa-matryoshka';
import { describe, expect, test } from 'vitest';
import { engineOf, show } from '../../support/components.js';
import { after, failure } from '../../support/engine.js';

const PARTS = {
  box: '[<%= load.body %>]',
  card: '<h2><%= it.title %></h2><%= load.body %><footer><%= it.footer %></footer>',
  dump: '<%~ JSON.stringify(it) %>',
  slow: '<% await it.wait %>{<%= load.body %>}',
};
const props = async (attributes, data) => JSON.parse(await show(`<x-dump ${attributes} />`, PARTS, data));

describe.each([{}, { dev: true }])('with %o', (options) => {
  test.each([
    ['<x-box />', '[]'],
    ['<x-box/>a<x-box></x-box>b<X-Box\n>c</X-BOX >', '[]a[]b[c]'],
    ['<x-box><x-box><%= it.name %></x-box><x-box /></x-box>', '[[A&amp;B][]]'],
    ['<% for (const n of [1, 2]) { %><x-box><%= n %></x-box><% } %>', '[1][2]'],
    ['<% [1, 2].forEach((n) => { %><x-box><% if (n > 1) { %>b<% } else { %>a<% } %></x-box><% }) %>', '[a][b]'],
    ['<% if (false) %>a<x-box />b<%= 1 %>', '1'],
    ['<x-box><% for (const n of [1, 2]) { if (n > 1) break %><%= n %><% } %></x-box>', '[1]'],
    [
      '<x-card title="T">a<x-slot name="footer"><b><%= it.name %></b></x-slot>b</x-card>',
      '<h2>T</h2>ab<footer><b>A&amp;B</b></footer>',
    ],
    ['<x-card><% if (false) { %><x-slot name="footer">a</x-slot><% } %></x-card>', '<h2></h2><footer></footer>'],
    [
      '<x-card><% for (const n of [1, 2]) { %><x-slot name=footer><%= n %></x-slot><% } %></x-card>',
      '<h2></h2><footer>12</footer>',
    ],
    [
      '<x-card><x-slot name="title"><x-card><x-slot name="title">a</x-slot></x-card></x-slot></x-card>',
      '<h2><h2>a</h2><footer></footer></h2><footer></footer>',
    ],
    ['<x-card><% const n = 1 %><x-slot name="footer"><%= n %></x-slot></x-card>', '<h2></h2><footer>1</footer>'],
    [
      '<x-card>a<x-slot name="footer">b</x-slot><x-slot name="title"><%= it.later %></x-slot><x-slot name="footer"><%= it.later %></x-slot></x-card>',
      '<h2>L</h2>a<footer>bL</footer>',
    ],
    [
      `<x-card><x-slot name="footer"><% fill('s', 1) %></x-slot><%= fill('s', 2) %></x-card><%= slot('s') %>`,
      '<h2></h2><footer></footer>12',
    ],
    ['<x-box><%= await it.later %></x-box>!', '[L]!'],
    ['<x-box><%= it.later %></x-box>!', '[L]!'],
    ['<% let n = 1 %><x-box><x-box><% await it.later %><%= n++ %></x-box></x-box><%= n %>', '[[1]]2'],
    [
      '<x-card title="<%= await it.later %>"><x-slot name="footer"><%= await it.later %></x-slot></x-card>',
      '<h2>L</h2><footer>L</footer>',
    ],
    [
      '<x-card title="a<%= it.later %>"><x-slot name="footer"><%= it.later %></x-slot></x-card>',
      '<h2>aL</h2><footer>L</footer>',
    ],
    [
      '<% [1].forEach(() => { %><x-box><%= capture(async () => { %><%= await it.later %><% }) %></x-box><% }) %>',
      '[L]',
    ],
    ['<x-box><x-slow wait="<%= it.later %>">a</x-slow></x-box><x-slow>b</x-slow>', '[{a}]{b}'],
    ["<x-box><%= slot('s') %></x-box><x-box><% fill('s', 'a') %></x-box>", '[a][]'],
    ["<% fill('s', () => { %><x-box>a</x-box><% }) %><%= slot('s') %>", '[a]'],
    ['<svg><x-box><g/></x-box></svg>', '<svg>[<g/>]</svg>'],
    ['<% if (it.name) { %><a title="a<% } else { %><a title="b<% } %>"><x-box /></a>', '<a title="a">[]</a>'],
    ['<x-box><x-other a>b</x-box>', '[<x-other a>b]'],
  ])('%s', async (source, expected) => {
    expect(await show(source, PARTS, { name: 'A&B', later: after(2, 'L') }, options)).toBe(expected);
  });
});

test.each([
  '<script>const a = "<x-box>";</script>',
  '<!-- <x-box> -->',
  '<a title="<x-box>" b=\'</x-box>\'>a</a>',
  '<textarea><x-box></textarea><title><x-box /></title><style>/* <x-box> */</style>',
  '<x-boxes>a</x-boxes><x-unknown><x-../box><x->',
])('%s stays as written', async (source) => {
  expect(await show(`${source}<x-box />`, PARTS)).toBe(`${source}[]`);
});

test('a tag in code, in a comment tag, in a value or in a text file is no component', async () => {
  expect(await show('<%# <x-box> %><%~ "<x-box />" %><%~ it.a %>', PARTS, { a: '<x-box>' })).toBe('<x-box /><x-box>');
  expect(await engineOf(PARTS, {}, { 'a.txt.tpl': '<x-box />' }).render('a.txt.tpl')).toBe('<x-box />');
});

test('without the option nothing changes', async () => {
  expect(await show('<x-box>a<%= typeof rest %>', PARTS, {}, { components: false })).toBe('<x-box>aundefined');
  expect(() => new Engine({ components: 'yes' })).toThrow(/components/);
});

describe('props', () => {
  test.each([
    ['', {}],
    ['a="b" c=\'d"\' e=f g h=""', { a: 'b', c: 'd"', e: 'f', g: true, h: '' }],
    [
      'user-name="a" userId="b" data-a-b="c" @click="a > b"',
      { userName: 'a', userId: 'b', dataAB: 'c', '@click': 'a > b' },
    ],
    ['a="<%= it.n %>" b=<%= [it.n] %> c="<%= null %>" d="<%~ false; %>"', { a: 5, b: [5], c: null, d: false }],
    ['a=" <%= it.n %>" b="<%= it.n %><%= it.n // five %>" c="<%= null %>!"', { a: ' 5', b: '55', c: '!' }],
    ['a="Tom &amp; Jerry &copy; <%= "&amp;" %>"', { a: 'Tom & Jerry © &amp;' }],
    ['class="a <%= { b: true, c: false } %>"', { class: 'a b' }],
    [
      '<% if (it.n) { %>a<% } else { %>b<% } %> c="<% for (const n of [1, 2]) { %><%= n %>,<% } %>"',
      { a: true, c: '1,2,' },
    ],
    ['<% if (it.n) { %>\na<% } %>\nb="<%= it.n %>"', { a: true, b: 5 }],
    ['a<%# note %>\nb', { a: true, b: true }],
    ['a="1" <%= attrs({ a: 2, "b-c": [3] }) %>', { a: 2, bC: [3] }],
    ['<%= it.n ? \'a="b"\' : "" %> <%= "c d".trim() %> <%= false %>', { a: 'b', c: true, d: true }],
    ['class="a"<%= attrs({ class: ["b"] }) %>', { class: 'a b' }],
  ])('%s', async (attributes, expected) => {
    expect(await props(attributes, { n: 5 })).toEqual(expected);
  });

  test('a whole value is passed as it is, once, and a slot is Html', async () => {
    const [seen, user] = [[], new Date()];
    let count = 0;
    const engine = engineOf({ a: '<% see(it) %><p <%= rest() %>>' }, { helpers: { see: (it) => seen.push(it) } });
    const source =
      '<x-a user="<%= it.user %>" n="#<%= it.next() %>" __proto__="<%= {} %>"><x-slot name="top-bar" /></x-a>';
    await engine.renderString(source, { user, next: () => ++count });
    expect(seen[0].user).toBe(user);
    expect(seen[0].topBar).toBeInstanceOf(Html);
    expect(Object.keys(seen[0])).toEqual(['user', 'n', '__proto__', 'topBar']);
    expect(count).toBe(1);
  });
});

describe('what works in a partial', () => {
  test('a component calls itself, and an endless one meets the limit', async () => {
    const tree =
      '<%= it.node.name %><% for (const node of it.node.below ?? []) { %>(<x-tree node="<%= node %>" />)<% } %>';
    const node = { name: 'a', below: [{ name: 'b', below: [{ name: 'c' }] }, { name: 'd' }] };
    for (const start of ['', '<% await 0 %>'])
      expect(await show('<x-tree node="<%= it.node %>" />', { tree: start + tree }, { node })).toBe('a(b(c))(d)');
    for (const loop of [
      '<x-loop />',
      '<% await 0 %><x-loop /><x-loop />',
      '<x-loop><%= Promise.resolve() %></x-loop>'.repeat(2),
    ])
      expect(await failure(show('<x-loop />', { loop }))).toMatchObject({ code: 'LIMIT', line: 1 });
  });

  test('it has partials and a layout, and passes its children on', async () => {
    const engine = engineOf(
      { ...PARTS, panel: "<% load.layout = 'frame' %><x-box><%= include('row') %></x-box>" },
      { layout: 'page' },
      {
        'frame.tpl': '<%= it.n %>|<%= load.body %>|',
        'row.tpl': '<%= it.n %><%= load.body %>',
        'page.tpl': '<x-box><%= load.body %></x-box><x-box />',
      },
    );
    expect(await engine.renderString('<x-panel n="1">a</x-panel>b')).toBe('[1|[1a]|b][]');
  });

  test('fills keep the order of the page, whatever waits', async () => {
    const note = "<% fill('s', it.n) %>";
    const source = '<x-note n="1"><%= it.later %></x-note><x-note n="2" /><%= slot("s") %>';
    expect(await show(source, { note }, { later: after(3) })).toBe('12');
  });

  test('renderSync runs components, and refuses to wait', () => {
    const engine = engineOf(
      PARTS,
      {},
      { 'a.tpl': '<x-box><%= it.a %></x-box>', 'b.tpl': '<x-card title="a<%= it.a %>" />' },
    );
    expect(engine.renderSync('a', { a: 1 })).toBe('[1]');
    for (const name of ['a', 'b'])
      expect(() => engine.renderSync(name, { a: Promise.resolve(1) })).toThrow(/cannot wait/);
  });

  test.each([
    [{ eta: true }, 'a.eta', '<x-link href="<%= it.a %>" class="b"><%= it.a %></x-link>'],
    [{ eta: { useWith: true } }, 'a.eta', '<x-link href="<%= a %>" class="b"><%= a %></x-link>'],
    [{ ejs: true }, 'a.ejs', '<x-link href="<%= a %>" class="b"><%= a %></x-link>'],
    [{ ejs: { exact: true } }, 'a.ejs', '<x-link href="<%= a %>" <% if (a) { %>class="b"<% } %>><%= a %></x-link>'],
  ])('it works under %o', async (options, name, source) => {
    const engine = engineOf({ link: '<a class="a" <%= rest() %>><%= load.body %></a>' }, options, { [name]: source });
    expect(await engine.render(name, { a: '/<' })).toBe('<a class="a b" href="/&lt;">/&lt;</a>');
  });
});

describe('errors', () => {
  test.each([
    ['a\n<x-box>\nb', 2, '<x-box> is not closed'],
    ['<x-box>\n<x-card>\n</x-box></x-card>', 2, '<x-card> is not closed before the </x-box> on line 3'],
    ['<% 1 %>\n\n</x-box>', 3, '</x-box> has no start tag'],
    ['<x-box />\n</x-box>', 2, 'has no start tag'],
    ['\n<x-box a="b>c</x-box>', 2, 'never ends'],
    ['<x-box>\n</x-box a>', 2, 'holds more than its name'],
    ['<% if (it.a) { %>\n<x-box><% } %></x-box>', 2, 'does not end in the block'],
    ['\n<x-box><% if (it.a) { %></x-box><% } %>', 2, 'does not end in the block'],
    ['<% for (;;) { %><x-box>\n<% break %></x-box><% } %>', 2, '"break" cannot leave <x-box>'],
    ['<x-box>\n<% return %></x-box>', 2, '"return" cannot leave <x-box>'],
    ['<x-box>\n<x-slot name="a"></x-box>', 2, '<x-slot> is not closed'],
    ['<x-box>\n<x-slot>a</x-slot></x-box>', 2, 'has one attribute'],
    ['<x-box>\n<x-slot name="<%= it.a %>" /></x-box>', 2, 'has one attribute'],
    ['<x-box><x-slot name="a">\n<x-slot name="b" /></x-slot></x-box>', 2, 'inside another'],
    ['<x-box a>\n<x-slot name="a" /></x-box>', 2, 'both as an attribute and as a slot'],
    ['<x-box\ndata-<%= it.a %>="b" />', 2, "a part of a prop's name"],
    ['<x-box\n<%= it.a %>="b" />', 2, "a part of a prop's name"],
    ['<x-box\na="<%= capture(() => { %>b<% }) %>" />', 2, 'one whole expression'],
    ['<x-box\n\na="<%= it.a.b %>" />', 3, 'TypeError'],
    ['<x-box>\n\n<%= it.a.b %></x-box>', 3, 'TypeError'],
    ['<x-box><x-slot name="a"><% await 0 %>\n<%= it.a.b %></x-slot></x-box>', 2, 'TypeError'],
    ['\n<x-box a="b<%= Promise.reject(new Error("no")) %>" />', 2, 'no'],
    ['<x-card><x-slot name="a">\n<%= Promise.reject(new Error("no")) %></x-slot></x-card>', 2, 'no'],
    ['<x-box>\n<%= Promise.reject(new Error("no")) %></x-box>', 2, 'no'],
  ])('%j fails on line %i', async (source, line, reason) => {
    const error = await failure(show(source, PARTS));
    expect(error).toMatchObject({ line, reason: expect.stringContaining(reason), file: '<string>' });
  });

  test("an error in a component names the component's line and its caller", async () => {
    const error = await failure(show('<x-bad />', { bad: '\n<%= it.a.b %>' }));
    expect(error).toMatchObject({ line: 2, chain: ['<string>', expect.stringMatching(/bad\.tpl$/)] });
  });
});
