// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are templates' own code.
import { describe, expect, test } from 'vitest';
import { both } from '../../support/ejs.js';
import { engineWith, failure } from '../../support/engine.js';

const DATA = {
  name: 'Ann <"A&B\'s">',
  on: true,
  off: false,
  none: null,
  n: 3,
  ids: [1, 2, 3],
  u: '/shop/tea',
  user: {
    name: 'Bo',
    greet() {
      return `Hi ${this.name}`;
    },
  },
  self() {
    return this.n;
  },
  money: { valueOf: () => 5, toString: () => '$5' },
};

describe.each([
  ['by default', true],
  ['with exact', { exact: true }],
])('%s, the bytes are those of EJS', (_, option) => {
  async function expectSame(files, data = DATA) {
    const { ours, theirs, warnings, engine } = both(files, option);
    const expected = await theirs(data);
    expect(await ours(data)).toBe(expected);
    const name = typeof files === 'string' ? 'page' : Object.keys(files)[0];
    expect(String(await engine.render(name, { ...data }, { bytes: true }))).toBe(expected);
    expect(warnings).toEqual([]);
  }

  test.each([
    '<%= name %>|<%- name %>|<%= none %>|<%- none %>|<%= undefined %>|<%= off %>|<%= 0 %>|<%= ids %>|<%= user %>',
    '<%= money %> <%- money %> <%= "" + money %> <%= `${money}` %> <%= "a" + none %> <%= n + n + "x" + n + n %>',
    '<%= name; %><%- n; %><%= %><%= // nothing\n %><%= n // three %><%= n, on %><%# "it\'s %><% // a comment %>.',
    '<%% raw %> <%%= x -%>\nnext %%> %> stray <%% a %%> b %>',
    'a\n  <% if (on) { %>\nb\n  <% } -%>\nc\n \t<%_ if (on) { _%> \t\nd\n<%_ } _%>\n\n<%= n -%>\n\n<%- n _%> e',
    'a\r\n<% if (on) { -%>\r\nb\r\n<%_ } _%>\r\nc\rd<% -%>\re',
    '<% if (off) %>always<% for (var i = 0; i < 3; i++) %>once',
    '<% var a = 1 %><% -1 %><% [1].forEach(function (x) { %><%= a + x %><% }) %>',
    '<% switch (n) { case 1: %>one<% break; case 3: %>three<% default: %>more<% } %>',
    'gone<% if (on) return "instead" %>never',
    'back\\slash `tick` ${not} \u2028 "quotes" é😀',
    '<%- escapeFn(name) %><% __append("<b>") %>',
    '<% try { %>a<% missing } catch (error) { %><%= error.name %><% } %>',
  ])('tags: %j', (source) => expectSame(source));

  test.each([
    '<%= locals.missing %>|<%= locals.n %>|<%= typeof missing %>|<%= typeof(n) %>|<%= typeof (missing) %>|<%= "n" in locals %>',
    '<%= [typeof url, typeof layout, typeof raw, typeof load, typeof slot, typeof it, typeof include, typeof Math] %>',
    '<% var n = n || 9, m = m || 9 %><%= n %><%= m %><%= locals.m %>',
    '<% if (typeof title === "undefined") { var title = "none" } %><%= title %>',
    '<% var n = 7 %><%= locals.n %><% n++; n += 2 %><%= locals.n %>',
    '<% locals.late = 1 %><%= late %><% delete late %><%= typeof late %>',
    '<% let n = 8; const on = 0 %><%= n %><%= on %><%= locals.n %>',
    '<% { let n = 8 } %><%= n %><% for (const n of ids) { %><%= n %><% } %><%= n %>',
    '<% for (var n in user) { %><%= n %><% } %><%= locals.n %><% for (var [k, v] of [[1, 2]]) %><%= k + v %>',
    '<% var { name, z = n, ...rest } = user, [first] = ids %><%= name + z + first + locals.name %>',
    '<% ({ n, on = 1 } = { n: 5 }); [u] = ["x"] %><%= JSON.stringify({ n, on, u, k: { ids } }) %>',
    '<% function n() { return 1 } %><%= n() %><% if (on) { function inner() { return 2 } } %><%= inner() %>',
    '<% ids.forEach(function (n, i) { var on = i %><%= n %><%= on %><%= arguments.length %><% }) %><%= on %>',
    '<% try { throw 1 } catch (n) { %><%= n %><% } %><%= n %>',
    '<% class A { n = n; static on = on; u() { return u } get [name]() { return this.n } } %><%= new A().u() + new A()[name] + A.on %>',
    '<% n: for (const a of ids) { for (;;) continue n } %><%= n %>',
    '<%= self() %> <%= user.greet() %> <%= self?.() %> <%= new Date(n).getTime() %> <%= parseInt("7") %> <%= String.raw`a${n}` %>',
    '<% var locals = locals || {} %><%= locals.n %>',
    '<% var package = 010, static = 1; with (user) { %><%= name + package + n %><% } %>',
    '<% var key = "n" %><%= eval(key) + eval("user.name") %>',
    '<%= this.missing %><%= ((n = on) => n)() %><%= (function n() { return typeof n })() %>',
  ])('names: %s', (source) => expectSame(source));

  test.each([
    `<p style="<%= on ? 'display:none;' : '' %>">`,
    `<p style="<%= 'width:' + n + 'px;color:red' %>"><p style="<%= 'a:b;c:d'.trim() %>">`,
    `<script>var on = <%= on ? 'true' : 'false' %>, ids = [<%= ids %>], none = [<%= [] %>], n = <%= String(n) %></script>`,
    `<script>f(<%= JSON.stringify([[1.5, -2], []]) %>, <%= ids.join(', ') %>, <%= off %>); var chart_<%= user.name %> = 1</script>`,
    `<script>el.innerHTML = '<%= name %>'; go("<%= u %>", \`<%= u %>\`) // <%= name %></script>`,
    `<a <%= 'href=' + u %>><a <%= on ? \`href=\${u}\` : '' %>><a <%= on && 'id=a' + n + ' title=' + user.name %>>`,
    `<input <%= on ? 'checked' : '' %> <%= off && 'disabled' %> <%= on && 'a=b' || 'c' %> <%= on ? 'class="on"' : '' %>>`,
    `<a class="<%= off && 'a' %> <%= ids %> <%= none ?? 'b' %>" href=<%= u %> title='<%= name %>'>`,
    `<a href="/s?q=<%= 'a b'.trim() %>&r=<%= encodeURIComponent(name) %>#<%= name %>"><a href="/s?<%= 'a=1&b=2'.trim() %>">`,
    `<a href="<%= on ? 'javascript:void(0)' : u %>" onclick="<%= 'go(' + n + ')' %>;f(<%= JSON.stringify({ name }) %>, '<%= u %>')">`,
    `<title><%= name %></title><textarea><%= '\\n'.concat(name) %></textarea><!-- <%= name %> --><h<%= n %>></h<%= n %>>`,
    `<style>a { color: <%= '#fff'.trim() %>; background: url(<%= u %>); content: "\\<%= n %>" }</style>`,
    `<% if (on) { %><!--<% } %><%= name %><% if (on) { %>--><% } %>`,
    `<% if (on) { %><textarea><% } else { %><input value="<% } %><%= user.name %><% if (on) { %></textarea><% } else { %>"><% } %>`,
    `<% function value(v) { %>value="<%= v %>"<% } %><option <% value(name) %>><option <%= 'selected '.trim() + ' ' %>id="a">`,
    `<script>f([<%= [1, null, 3] %>], [<%= [null, -1.5] %>], <%= user.name %>_chart, 1.<%= n %>)</script>`,
    `<option <%= 'selected="selected"'.trim() %>><li <%= 'class=on aria-current=page'.trim() %> id="a"><img src="<%= 'cid:logo@x'.trim() %>">`,
    `<p style="<%= 'top:0;'.trim() %> <%= "font-family:'Open Sans';color:red".trim() %>">`,
    `<!<%= 'DOCTYPE html'.trim() %>><p <%= user.name %>id="a">`,
  ])('places: %s', (source) => expectSame(source));

  test.each([
    {
      'page.ejs': `[<%- include('a').trim() %>][<%= include('a') %>][<%= typeof include('a', null) %>]`,
      'a.ejs': ' <b><%= n %></b>\n',
    },
    {
      'shop/page.ejs': `<%- include('row') %><%- include('../row') %><%- include ('sub/x.ejs') %><%- include('top') %>`,
      'shop/row.ejs': 'near',
      'row.ejs': 'far',
      'shop/sub/x.ejs': `<%- include('row') %>`,
      'shop/sub/row.ejs': 'deep',
      'top.ejs': 'top',
    },
    {
      'page.ejs': `<% var own = 1; n = 4 %><%- include('a', { x: 1 }) %><%= n %><%= typeof x %>`,
      'a.ejs': `<%= typeof own %><%= n++ %><%- include('b') %>`,
      'b.ejs': '<%= x %><%= n %>',
    },
    {
      'page.ejs': `<%- include('icon.svg') %><style><%- include('a.css') %></style><%- include('a.html') %>`,
      'icon.svg': '<svg><%- n %></svg>\n',
      'a.css': 'a{top:<%- n %>px}',
      'a.html': '<%- name %>',
    },
    { 'page.ejs': `a<%- include('a') %>b`, 'a.ejs': '\ufefflost<% if (on) return; %>never' },
    { 'page.ejs': `<%- ids.map((n) => include('a', { n })) %>`, 'a.ejs': '<i><%= n %></i>' },
    { 'mail.txt.ejs': '<%= name %>' },
    { 'feed.xml.ejs': '<a b="<%= name %>"><![CDATA[<%= name %>]]><%= name %></a>' },
  ])('includes: %j', (files) => expectSame(files));

  test('another delimiter', async () => {
    const { ours, theirs } = both('<?= n ?> <%= n %> <?? a ?> <? if (on) { -?>\n<?- name ?><? } ?>', {
      ...Object(option),
      delimiter: '?',
    });
    expect(await ours(DATA)).toBe(await theirs(DATA));
  });

  test('an undeclared variable lasts for one render, through its partials and its layout', async () => {
    const { ours } = both(
      {
        'page.ejs': `<%= typeof visitor %> <% visitor = name; event = 1; for (key in { a: 1 }); this.mine = 2 %><%- include('tools') %><%= shout(mine) %> <% await wait %><%- include('row') %>`,
        'tools.ejs': '<% shout = (text) => text + "!" %>',
        'row.ejs': '<%= visitor %>',
        'frame.ejs': '<%- body %> <%= visitor %>',
      },
      option,
      { layout: 'frame' },
    );
    const wait = new Promise(setImmediate);
    expect(await Promise.all(['Ann', 'Bo'].map((name) => ours({ name, wait })))).toEqual([
      'undefined 2! Ann Ann',
      'undefined 2! Bo Bo',
    ]);
    expect(['visitor', 'shout', 'event', 'key', 'mine'].filter((name) => name in globalThis)).toEqual([]);
  });

  test.each([
    'eval("1"); leaked = 1',
    '[leaked] = [1]',
    '({ leaked } = { leaked: 1 })',
    'for (leaked of [1]);',
    '(() => { leaked = 1 })()',
    '(leaked) = 1',
    '%><%= 1, leaked = 1 %><%',
  ])('%s makes no global', async (code) => {
    expect(await both(`<% ${code} %>[<%= leaked %>]`, option).ours()).toContain('[1]');
    expect('leaked' in globalThis).toBe(false);
  });
});

test('the old include shares the variables around it', async () => {
  const { ours } = both({
    'page.ejs': `<% var mark = '*'; const sign = '+' %><% ids.forEach(function (id) { %><% include rows/row %><% }) %><%- include 'end.ejs' -%>\n<% let later %>`,
    'rows/row.ejs': '<%= mark + sign + id %><% include cell %>',
    'rows/cell.ejs': '(<%= id %><%= n %>)',
    'end.ejs': '.',
  });
  expect(await ours(DATA)).toBe('*+1(13)*+2(23)*+3(33).');
});

describe('beside .tpl files', () => {
  test('they nest both ways, with load and slots', async () => {
    const engine = engineWith(
      {
        'page.ejs': `<% load.layout = 'inner'; load.title = name %><% fill('head', () => { %><meta name="<%= name %>"><% }) %><%- include('row', { n: 1 }) %>`,
        'row.tpl': `<i><%= it.n %><%= include('cell') %></i><%- 'trims' %>\n`,
        'cell.ejs': '<b><%= n + 1 %></b>',
        'inner.tpl': `<% load.layout = 'outer' %><main><%= load.body %></main>`,
        'outer.ejs': `<title><%= load.title %></title><%- slot('head') %><%- body.trim() %><%= load.body %>`,
      },
      { ejs: true },
    );
    const main = '<main><i>1<b>2</b></i></main>';
    expect(await engine.render('page', { name: '<A>' })).toBe(
      `<title>&lt;A&gt;</title><meta name="&lt;A&gt;">${main}${main}`,
    );
  });

  test('`layout` in the data counts for an EJS page only', async () => {
    const files = {
      'a/page.ejs': 'ejs',
      'a/own.tpl': 'tpl',
      'main.ejs': '(<%- body %>)',
      'a/wide.ejs': 'no',
      'wide.tpl': '[<%= load.body %>]',
      'secret.txt': 'secret',
    };
    const engine = engineWith(files, { ejs: true, layout: 'main' });
    expect(await engine.render('a/page')).toBe('(ejs)');
    expect(await engine.render('a/page', { layout: false })).toBe('ejs');
    expect(await engine.render('a/page', { layout: 'wide' })).toBe('[ejs]');
    expect(await engine.render('a/own', { layout: false })).toBe('(tpl)');
    expect((await failure(engine.render('a/page', { layout: 'secret.txt' }))).code).toBe('TEMPLATE_NOT_FOUND');
    expect(await engineWith(files, { ejs: true }).render('a/page', { layout: 'grid' })).toBe('ejs');
  });

  test("a file with another ending is read in its includer's syntax", async () => {
    const engine = engineWith(
      { 'a.ejs': `<%- include('x.html') %>`, 'b.tpl': `<%= include('x.html') %>`, 'x.html': '<%- "ejs" %>.' },
      { ejs: true },
    );
    expect([await engine.render('a'), await engine.render('b'), await engine.render('a')]).toEqual([
      'ejs.',
      '.',
      'ejs.',
    ]);
  });

  test("the user's helpers are there for typeof, and the data stands before them", async () => {
    const engine = engineWith(
      { 'a.html': '<%= typeof price %> <%= price(1) %> <%= raw %>' },
      { ejs: { extension: 'html' }, helpers: { price: (n) => `$${n}` } },
    );
    expect(await engine.render('a', { raw: 'data' })).toBe('function $1 data');
  });

  test('without the option, a hint names the file', async () => {
    expect((await failure(engineWith({ 'page.ejs': '' }).render('page'))).hint).toContain('There is "page.ejs"');
  });
});

describe('an error has its line and column', () => {
  test.each([
    ['a\r\n\r\n <%= on ? "x" + user.a.b : "" %>', /page.ejs:3:24 TypeError/],
    [
      '<% var a = 1,\n  b = usr.name %>',
      /page.ejs:2:7 ReferenceError: usr is not defined.*\n.*\n.*\n.*Did you mean "user"/,
    ],
    ['\n<%= flavour %>', /page.ejs:2:5 .*\n.*\n.*\n.*write locals.flavour if it may be missing/],
    ['<% total += 1 %>', /page.ejs:1:4 ReferenceError/],
    ['<%= user.name() %>', /page.ejs:1:10 .*name is not a function/],
    ['a\n<% if (on) { %>', /page.ejs:2:12 this "\{" is never closed/],
    ['<%= "<%" %>', /page.ejs:1:1 this tag is never closed/],
    ['\n\n<%= n', /page.ejs:3:1 this tag is never closed/],
    ['<%= "a" + %>', /page.ejs:1:\d+ syntax error/],
    [`\n<%- include('pages') %>`, /page.ejs:2:13 cannot find the template "pages".*\n.*\n.*\n.*Did you mean "page"/],
    [`<%- include('../../etc/passwd') %>`, /cannot find the template/],
    [`<%- include('/etc/passwd') %>`, /cannot find the template/],
  ])('%j', async (source, message) => {
    const error = await failure(both(source).ours(DATA));
    expect(error.message).toMatch(message);
    expect(error.message).not.toMatch(/\$\$|\r/);
  });
});

test.each([
  ['yes', /true, false or an object/],
  [{ exakt: true }, /Did you mean "exact"/],
  [{ extension: 'a/b' }, /ejs.extension/],
  [{ delimiter: '' }, /ejs.delimiter/],
])('the option %j is an error', (ejs, message) => {
  expect(() => engineWith({}, { ejs })).toThrow(message);
});
