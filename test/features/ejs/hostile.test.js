// biome-ignore-all lint/suspicious/noTemplateCurlyInString: these are templates' own code.
import { createContext, runInContext } from 'node:vm';
import fc from 'fast-check';
import { parse } from 'parse5';
import { describe, expect, test } from 'vitest';
import { both } from '../../support/ejs.js';
import { seeded } from '../../support/engine.js';
import { asParsed, hostile } from '../../support/hostile.js';
import { attributeOf, structure, textOf, walk } from '../../support/nodes.js';

const [V, W] = ['<%= v %>', '<%= w %>'];
const values = fc.oneof(
  { weight: 6, arbitrary: hostile },
  {
    weight: 1,
    arbitrary: fc.constantFrom(
      '',
      '1',
      '1,2',
      '[1]',
      '1],[hit()',
      '"a"',
      '"a"+hit()',
      '"%22+hit()+%22"',
      'hit',
      '-1',
      '{}',
    ),
  },
);

/** The page has the structure that harmless values give. `check` gets the element marked with `@`. */
async function holds(template, check = () => {}) {
  const { ours } = both(`<body>${template.replace('@', 'id="target"')}<hr id=end>`);
  const expected = structure(parse(await ours({ v: 'a', w: 'b' })));
  const property = fc.asyncProperty(values, values, async (v, w) => {
    const document = parse(await ours({ v, w }));
    expect(structure(document)).toEqual(expected);
    check(
      [...walk(document)].find((node) => node.attrs?.[0]?.value === 'target'),
      v,
      w,
    );
  });
  await fc.assert(property, seeded(100));
}

test.each([
  `<p>${V}</p><title><${V}${W}</title><textarea>${V}${W}</textarea>`,
  `<!--${V}--><!-- ${V}${W}> --><!-- -${V}-${W}!> --><?x ${V}>`,
  `<noscript><p title="${V}">${W}</p></noscript><iframe>${V}</iframe><xmp>${W}</xmp>`,
  `<script type="text/template"><b>${V}<${W}</b><script></script>`,
  `<svg><title>${V}</title><text x=${W}>${V}</text><![CDATA[${V}${W}]]></svg>`,
  `<svg><style>a{fill:${V}}</style><script>f(${V},"${W}")</script></svg>`,
  `<svg><foreignObject><textarea>${V}</textarea></foreignObject></svg><math><mi>${V}</mi></math>`,
  `<select><option value=${V}>${W}</select>`,
  `<script>f('<${V}', "<!${W}")</script><style>a{content:"<${V}"}</style>`,
  `<% if (true) { %><p title=x<% } else { %><p><% } %>${V} lang=x>`,
])('the markup keeps its shape: %s', (template) => holds(template));

test.each([
  [`<p @ title="${V}" lang=x>`, (v) => v],
  [`<p @ title='${V}${W}' lang=x>`, (v, w) => v + w],
  [`<p @ title=${V} lang=x>`, (v) => v],
  [`<p @ title=${V}${W} lang=x>`, (v, w) => v + w],
  [`<p @ title=a${V}-${W}>`, (v, w) => `a${v}-${w}`],
  [`<p @ <%= 'title=' + v %> lang=x>`, (v) => v],
  ['<p @ <%= true ? `title=${v}${w} lang=x` : "" %>>', (v, w) => v + w],
  [`<p @ <%= attrs({ title: v }) %>>`, (v) => v],
  [`<% function title() { %>title=${V} <% } %><p @ <% title() %> lang=x>`, (v) => v],
])('an attribute reads back: %s', (template, value) =>
  holds(template, (node, v, w) => expect(asParsed(attributeOf(node, 'title'))).toBe(asParsed(value(v, w)))),
);

test('srcdoc holds the value as text', () =>
  holds(`<iframe @ srcdoc="<p>[${V}]"></iframe>`, (node, v) =>
    expect(textOf(parse(attributeOf(node, 'srcdoc')))).toBe(asParsed(`[${v}]`)),
  ));

test.each([
  `<a @ href="${V}">`,
  `<a @ href=${V} lang=x>`,
  `<a @ href=" ${V}${W}">`,
  `<a @ href=${V}${W} lang=x>`,
  `<a @ href='${V}:${W}'>`,
  `<a @ href="java${V}${W}">`,
  `<a @ href="${V}script&colon;${W}">`,
  `<a @ <%= 'href=' + v + w %>>`,
  `<a @ href="<%= v || '#' %>">`,
  `<a @ href="<% for (const x of [v, w]) { %><%= x %><% } %>">`,
  `<svg><a @ href="${V}"/></svg>`,
])('a URL has a safe scheme: %s', (template) =>
  holds(template, (node) =>
    expect(URL.parse(attributeOf(node, 'href'), 'https://site.test/')?.protocol ?? 'https:').toMatch(
      /^(?:https?|about):$/,
    ),
  ),
);

test.each([
  `<a @ href="/find?q=${V}&amp;n=1#${W}">`,
  `<a @ href=/find?q=${V}&n=1>`,
  `<a @ href="<%= '/find?q=' + v + w + '&n=1' %>">`,
])('a query keeps its parameters: %s', (template) =>
  holds(template, (node) => {
    expect([...new URL(attributeOf(node, 'href'), 'https://site.test/').searchParams.keys()]).toEqual(['q', 'n']);
  }),
);

describe('a script gets its values, and runs nothing else', () => {
  const sandbox = createContext({});
  const run = (script) =>
    JSON.parse(
      runInContext(
        `{ const seen = []; const got = (...x) => seen.push(x); ${script}\n; JSON.stringify(seen) }`,
        sandbox,
      ),
    );
  const withEntities = (text) =>
    text.replace(
      /[&<>"']/g,
      (char) => ({ '&': '&amp;', '<': '&lt;', '>': '&gt;' })[char] ?? `&#${char.charCodeAt(0)};`,
    );
  const strings = [
    [`got("${V}${W}")`, (v, w) => v + w],
    [`got('.${V}' + '${W}-')`, (v, w) => `.${v}${w}-`],
    [`got(\`${V}{${W}\`)`, (v, w) => `${v}{${w}`],
    [`got(\`$${V}\`)`, (v) => `$${v}`],
    [`/* ${V}${W}/ */ got('') // ${V}\n`, () => ''],
  ];

  test.each(strings)("with EJS's entities in <script>%s</script>", (script, value) =>
    holds(`<script @>${script}</script>`, (node, v, w) =>
      expect(run(textOf(node))).toEqual([[withEntities(value(v, w))]]),
    ),
  );

  test.each(strings)('onclick="%s"', (script, value) =>
    holds(`<p @ onclick="${script.replaceAll('"', '&quot;')}">`, (node, v, w) =>
      expect(run(attributeOf(node, 'onclick'))).toEqual([[value(v, w)]]),
    ),
  );

  test.each(strings)('in an SVG: %s', (script, value) =>
    holds(`<svg><script @>${script}</script></svg>`, (node, v, w) =>
      expect(run(textOf(node))).toEqual([[value(v, w)]]),
    ),
  );

  test.each([
    [`<script @>got(${V}); got([${W}])</script>`, textOf],
    [`<p @ onclick="got(${V}); got([${W}])">`, (node) => attributeOf(node, 'onclick')],
    [`<p @ onclick=got(${V});got([${W}])>`, (node) => attributeOf(node, 'onclick')],
    [
      `<a @ href="javascript:got(${V});got(['${W}'])">`,
      (node) => decodeURIComponent(attributeOf(node, 'href').slice(11)),
    ],
  ])('%s', (template, read) =>
    holds(template, (node, v) => {
      const [first, ...others] = run(read(node));
      expect(others).toHaveLength(1);
      // It is the text itself, or what the text spells as JSON.
      if (first[0] !== v) expect(first).toEqual(JSON.parse(`[${v}]`));
    }),
  );

  test('a regular expression matches only the value', () =>
    holds(`<script @>got(/^${V}$/.source.length > 0, /[${W}a]/.test('a'))</script>`, (node) =>
      expect(run(textOf(node))).toEqual([[true, true]]),
    ));
});

test.each([
  [`<style @>a{color:${V}}</style>`, (node) => textOf(node).slice(8, -1)],
  [`<p @ style="color:${V}">`, (node) => attributeOf(node, 'style')],
  [`<p @ style="${V}">`, (node) => attributeOf(node, 'style').replaceAll(';', '')],
])('a style gets no URL, rule or comment: %s', (template, read) =>
  holds(template, (node) =>
    expect(read(node).replace(/"[^"\\\n]*"|'[^'\\\n]*'/g, '')).not.toMatch(/[;{}"'\\<@]|\/\*|url\(/i),
  ),
);

test.each([`"${V}"`, `'${V}'`, `url(${V})`])("a style's string does not end: %s", (value) =>
  holds(`<style @>a{content:${value}}</style>`, (node) =>
    expect(textOf(node)).toMatch(/^a\{content:(?:url\(|["'])(?:[^"'()\\\n\r\f]|\\[\da-f]+ )*["')]\}$/),
  ),
);

test.each([
  `<p ${V}>`,
  `<p ${V}${W} lang=x>`,
  `<p ${V} ${W}="hit()">`,
  `<p o${V}="hit()">`,
  `<p ${V}click="hit()">`,
  `<p ${V}n="hit()">`,
  `<p ${V}title="hit()">`,
  `<p${V}>`,
  `<${V}>hit()</${V}>`,
  `<s${V} lang=x>hit()`,
])('a value inside a tag adds no handler, URL or script: %s', (template) => {
  const { ours } = both(`<body>${template}<hr>`);
  const given = fc.oneof(
    values,
    fc.constantFrom(...'o n on nclick onclick click cript script href style svg'.split(' '), 'a on', 'a=b'),
  );
  const property = fc.asyncProperty(given, given, async (v, w) => {
    const elements = [...walk(parse(await ours({ v, w })))].filter((node) => node.tagName).slice(3);
    expect(elements.map((node) => node.tagName)).toEqual([expect.not.stringMatching(/^(script|style|svg)$/), 'hr']);
    for (const { name } of elements[0].attrs) expect(name).not.toMatch(/^on|^(href|src|style|srcdoc)$/);
  });
  return fc.assert(property, seeded(100));
});

test.each([
  [`<a href="${V}">`, 'javascript:hit()', '<a href="about:invalid">', /start of a URL/],
  [`<a href="<%= v %><%= v %>">`, 'a:', '<a href="about:invalida:">', /start of a URL/],
  [`<a href="/?q=${V}">`, 'a&b', '<a href="/?q=a%26b">', /encodeURIComponent/],
  [`<a <%= 'title=' + v + ' id=' + v %>>`, 'a b', '<a title="a b" id="a b">', /Put quotes around/],
  [`<a ${V}>`, 'href=x', '<a >', /attrs\(/],
  [`<script>f(${V})</script>`, 'hit()', '<script>f("hit()")</script>', /in a script/],
  [`<script>window.${V}('1')</script>`, 'eval', `<script>window."eval"('1')</script>`, /write a name as/],
  [`<script>var ${V} = '1'</script>`, 'location', `<script>var "location" = '1'</script>`, /write a name as/],
  [`<a ${V}>`, 'class=a onclick=hit', '<a >', /attrs\(/],
  [`<a ${V} ="1">`, 'class=a', '<a invalid ="1">', /in a name/],
  [`<script>f(${V})</script>`, { a: 1 }, '<script>f({"a":1})</script>', /in a script/],
  [`<script>a = ${V};</script>`, null, '<script>a = null;</script>', /in a script/],
  [`<script>f('${V}')</script>`, '\\', "<script>f('\\u005c')</script>", /script's string/],
  [`<p onclick="f('${V}')">`, "'", `<p onclick="f('\\u0027')">`, /script's string/],
  [`<p style="top:${V}">`, '0;left:0', '<p style="top:invalid">', /in a style/],
  [`<p hx-vals='${V}'>`, 'js:hit()', `<p hx-vals='{}'>`, /htmx/],
  [`<p hx-vals='{"a":"${V}"}'>`, '"', `<p hx-vals='{"a":"\\u0022"}'>`, /htmx/],
  [
    `<meta http-equiv="refresh" content="0;url=${V}">`,
    'javascript:x',
    '<meta http-equiv="refresh" content="0;url=about:invalid">',
    /URL/,
  ],
  [`<iframe srcdoc="${V}"></iframe>`, '<b>', '<iframe srcdoc="&amp;lt;b&amp;gt;"></iframe>', /escapeFn/],
  [`<% if (!v) { %><script><% } %>${V}`, 'a, b', '&#97;&#44;&#32;b', /cannot be told/],
  [`<% if (v) { %><a onclick="<% } %>${V}`, 'hit()', '<a onclick="invalid', /cannot be told/],
])('%s with %j logs one warning with the fix, and not the value', async (source, v, expected, fix) => {
  const { ours, warnings } = both(source);
  expect([await ours({ v }), await ours({ v })]).toEqual([expected, expected]);
  expect(warnings).toEqual([expect.stringMatching(/page.ejs:1:\d+ this value prints otherwise than in EJS[^:]*\n/)]);
  expect(warnings[0]).toMatch(fix);
  const exact = both(source, { exact: true });
  expect(await exact.ours({ v })).toBe(await exact.theirs({ v }));
});

test('a partial that ends inside a script renders as in EJS, with a warning', async () => {
  const { ours, theirs, warnings } = both({
    'page.ejs': `<%- include('head') %>1</script>`,
    'head.ejs': '<script>a = ',
  });
  expect(await ours()).toBe(await theirs());
  expect(warnings).toEqual([expect.stringContaining('head.ejs:1:12 the template ends inside <script>')]);
});

test.each([
  [`<script><%- include('part') %></script>`, 'part.ejs', 'f(<%= v %>)', '<script>'],
  [`<script><% include part %></script>`, 'part.ejs', 'f(<%= v %>)', '<script>'],
  [`<a <%- include('part', { v }) %>>`, 'part.ejs', 'href="<%= v %>"', 'a tag'],
  [`<style><%- include('part') %></style>`, 'part.ejs', 'a { top: 0 }', undefined],
  [`<p title="<%- include('part') %>"><!-- <%- include('part') %> -->`, 'part.ejs', '<%= v %>', undefined],
])('%s with %s as %j gets a warning only if entities are not enough', async (page, name, part, where) => {
  const { ours, warnings } = both({ 'page.ejs': page, [name]: part });
  for (const _ of [1, 2]) await ours({ v: 1 });
  expect(warnings).toEqual(where ? [expect.stringContaining(`"part" is printed inside ${where}`)] : []);
});

test('a partial that is named as a script is escaped as one', async () => {
  const { ours, warnings } = both({ 'page.ejs': `<script><%- include('a.js.ejs') %></script>`, 'a.js.ejs': `f(${V})` });
  expect(await ours({ v: 'hit("</script>")' })).toBe('<script>f("hit(\\"\\u003c/script\\u003e\\")")</script>');
  expect(warnings).toEqual([expect.stringContaining('in a script')]);
});
