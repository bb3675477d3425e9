import { createContext, runInContext } from 'node:vm';
import { DOMParser, onWarningStopParsing } from '@xmldom/xmldom';
import fc from 'fast-check';
import { parse } from 'parse5';
import { beforeEach, describe, expect, test } from 'vitest';
import { engineWith, render, seeded } from '../../support/engine.js';
import { asParsed, hostile } from '../../support/hostile.js';
import { attributeOf, structure, textOf, walk } from '../../support/nodes.js';

const V = '<%= it.v %>';
const W = '<%= it.w %>';
const SAFE_PROTOCOLS = ['http:', 'https:', 'mailto:', 'tel:', 'sms:', 'ftp:'];

async function parsed(source, data) {
  const document = parse(await render(`<body>${source}<hr id=end>`, data));
  const nodes = [...walk(document)];
  return { document, nodes, target: nodes.find((node) => node.attrs?.some(({ value }) => value === 'the-target')) };
}

/** Checks that the page has the structure that harmless values give, and hands the marked element to `readBack`. */
async function holds(template, readBack, values = hostile) {
  const source = template.replace('@ ', 'id="the-target" ').replace('@>', 'id="the-target">');
  const expected = structure((await parsed(source, { v: 'a', w: 'b' })).document);
  const property = fc.asyncProperty(values, values, async (v, w) => {
    const { document, target } = await parsed(source, { v, w });
    expect(structure(document)).toEqual(expected);
    readBack(target, v, w);
  });
  await fc.assert(property, seeded(100));
}

const sandbox = createContext({});

/** What a script passes to `got`, as JSON. Calling anything else, such as `hit`, throws. */
function run(script) {
  return runInContext(
    `{ const seen = []; const got = (x) => seen.push(x); ${script}\n; JSON.stringify(seen) }`,
    sandbox,
  );
}

describe('text reads back', () => {
  test.each([`<p @>[${V}|${W}]</p>`, `<table><tr><td @>[${V}|${W}]</table>`, `<template @>[${V}|${W}]</template>`])(
    '%s',
    (template) => holds(template, (node, v, w) => expect(textOf(node)).toBe(asParsed(`[${v}|${w}]`, ''))),
  );

  test.each([`<title @>${V}|${W}</title>`, `<textarea @>${V}|${W}</textarea>`])('%s', (template) =>
    holds(template, (node, v, w) => expect(textOf(node)).toBe(asParsed(`${v}|${w}`))),
  );

  test('two values side by side in a textarea', () =>
    holds(`<textarea @>${V}${W}</textarea>`, (node, v, w) => expect(textOf(node)).toBe(asParsed(v + w))));
});

describe('the element or comment does not end', () => {
  test.each([
    `<!--${V}-->`,
    `<!-- ${V}${W}> -->`,
    `<!-- -${V}-${W}!> -->`,
    `<!--[if IE]>${V}<![endif]-->`,
    `<?x ${V}>`,
    `<title><${V}${W}</title>`,
    `<noscript><p title="${V}">${W}</p></noscript>`,
    `<iframe>${V}</iframe><xmp>${W}</xmp>`,
    `<script type="text/template"><b>${V}<${W}</b><script></script>`,
    `<svg><title>${V}</title><text x=${W}>${V}</text><![CDATA[${V}${W}]]></svg>`,
    `<svg><style>a{fill:${V}}</style><script>f(${V},"${W}")</script></svg>`,
    `<svg><foreignObject><textarea>${V}</textarea></foreignObject></svg>`,
    `<math><mi>${V}</mi></math>`,
    `<select><option value=${V}>${W}</select>`,
  ])('%s', (template) => holds(`${template}<p @>after</p>`, (node) => expect(textOf(node)).toBe('after')));
});

describe('an attribute reads back', () => {
  test.each([
    [`<p @ title="${V}" lang=x>`, (v) => v],
    [`<p @ title='${V}${W}' lang=x>`, (v, w) => v + w],
    [`<p @ title=${V} lang=x>`, (v) => v],
    [`<input @ title = ${V}/>`, (v) => v],
    [`<p @ title=${V}${W} lang=x>`, (v, w) => v + w],
    [`<p @ title=${V}${W}>`, (v, w) => v + w],
    [`<p @ title=${V}-${W} lang=x>`, (v, w) => `${v}-${w}`],
    [`<p @ title=a${V} lang=x>`, (v) => `a${v}`],
    [`<p @ title="<%= Promise.resolve(it.v) %>">`, (v) => v],
    [`<p @ title="<%= raw(it.v) %>">`, (v) => v],
    [`<p @ title=<%= slot('s') %> lang=x><% fill('s', it.v) %>`, (v) => v],
    [`<p @ <%= attrs({ title: it.v }) %>>`, (v) => v],
  ])('%s', (template, value) =>
    holds(template, (node, v, w) => expect(asParsed(attributeOf(node, 'title'))).toBe(asParsed(value(v, w)))),
  );

  test('srcdoc holds the value as text', () =>
    holds(`<iframe @ srcdoc="<p>[${V}]"></iframe>`, (node, v) => {
      const inner = parse(attributeOf(node, 'srcdoc'));
      expect(structure(inner)).toEqual(structure(parse('<p>')));
      expect(textOf(inner)).toBe(asParsed(`[${v}]`));
    }));
});

describe('a URL has a safe scheme, or is refused', () => {
  test.each([
    [`<a @ href="${V}">`, (v) => v],
    [`<a @ href=${V} lang=x>`, (v) => v],
    [`<a @ href=" ${V}">`, (v) => ` ${v}`],
    [`<a @ href="${V}${W}">`, (v, w) => v + w],
    [`<a @ href=${V}${W} lang=x>`, (v, w) => v + w],
    [`<a @ href='${V}:${W}'>`, (v, w) => `${v}:${w}`],
    [`<a @ href="java${V}${W}">`, (v, w) => `java${v}${w}`],
    [`<a @ href="${V}script&colon;${W}">`, (v, w) => `${v}script:${w}`],
    [`<a @ href="${V}/${W}">`, (v, w) => `${v}/${w}`],
    [`<a @ href="<% for (const x of [it.v, it.w]) { %><%= x %><% } %>">`, (v, w) => v + w],
    [`<a @ href="<% if (it.v.length % 2) { %>${V}<% } %>${W}">`, (v, w) => (v.length % 2 ? v : '') + w],
    [`<a @ href="<%= Promise.resolve(it.v) %><%= slot('s') %>"><% fill('s', it.w) %>`, (v, w) => v + w],
    [`<a @ <%= attrs({ href: it.v }) %>>`, (v) => v],
    [`<svg><a @ xlink:href="${V}"/></svg>`, (v) => v],
  ])('%s', (template, value) =>
    holds(template, (node, v, w) => {
      const href = attributeOf(node, 'href');
      if (href.includes('about:invalid')) return expect(value(v, w)).toContain(':');
      expect(asParsed(href)).toBe(asParsed(value(v, w)));
      expect(SAFE_PROTOCOLS).toContain(URL.parse(href, 'https://site.test/')?.protocol ?? 'https:');
    }),
  );

  test.each([`<a @ href="/find?q=${V}&amp;n=1#${W}">`, `<a @ href=/find?q=${V}&n=1#${W}>`])('%s', (template) =>
    holds(template, (node, v, w) => {
      const url = new URL(attributeOf(node, 'href'), 'https://site.test/');
      expect(Object.fromEntries(url.searchParams)).toEqual({ q: v, n: '1' });
      expect(decodeURIComponent(url.hash.slice(1))).toBe(w);
    }),
  );
});

describe('a script reads its values back', () => {
  const scripts = [
    [`got(${V}); got(${W})`, (v, w) => [v, w]],
    [`got("${V}${W}")`, (v, w) => [v + w]],
    [`got('<${V}', '${W}>')`, (v) => [`<${v}`]],
    [`got(\`${V}{${W}\${${V}}\`)`, (v, w) => [`${v}{${w}${v}`]],
    [`got(\`$${V}\`)`, (v) => [`$${v}`]],
    [`/* ${V}${W}/ */ got(1) // ${V}\ngot(${W})`, (_, w) => [1, w]],
    [`got(/^${V}$/.test(${V}))`, () => [true]],
    [`if (1) /'/.test(1); got(4 / 2 + '/' + ${V})`, (v) => [`2/${v}`]],
    [`<% for (const x of [it.v, it.w]) { %>got({ ${V}: <%= x %> }[${V}] ?? 0);<% } %>`, (v, w) => [v, w]],
  ];

  test.each(scripts)('<script>%s</script>', (script, values) =>
    holds(`<script @>${script}</script>`, (node, v, w) => expect(run(textOf(node))).toBe(JSON.stringify(values(v, w)))),
  );

  test.each(scripts)('onclick="%s"', (script, values) =>
    holds(`<p @ onclick="${script.replaceAll('"', '&quot;')}">`, (node, v, w) =>
      expect(run(attributeOf(node, 'onclick'))).toBe(JSON.stringify(values(v, w))),
    ),
  );

  test.each([`<p @ onclick=got(${V})>`, `<p @ onclick='got("${V}")'>`])('%s', (template) =>
    holds(template, (node, v) => expect(run(attributeOf(node, 'onclick'))).toBe(JSON.stringify([v]))),
  );

  test('a javascript: URL that the template wrote', () =>
    holds(`<a @ href="javascript:got('${V}');got(${W})">`, (node, v, w) => {
      const script = decodeURIComponent(new URL(attributeOf(node, 'href')).href.slice('javascript:'.length));
      expect(run(script)).toBe(JSON.stringify([v, w]));
    }));

  const json = fc.oneof(fc.jsonValue(), fc.dictionary(fc.oneof(hostile, fc.constant('__proto__')), hostile));

  test('any JSON value, in a script', () =>
    holds(`<script @>got(${V})</script>`, (node, v) => expect(run(textOf(node))).toBe(JSON.stringify([v])), json));

  test('any JSON value, in a data block', () =>
    holds(
      `<script @ type="application/ld+json">${V}</script>`,
      (node, v) => expect(JSON.stringify(JSON.parse(textOf(node)))).toBe(JSON.stringify(v)),
      json,
    ));
});

describe('a style keeps its declarations', () => {
  const STRING = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/gs;
  const decode = (css) => css.replace(/\\([\da-f]+) /g, (_, hex) => String.fromCodePoint(Number.parseInt(hex, 16)));

  test.each([
    [`<style @>${V}</style>`, textOf],
    [`<p @ style="${V}">`, (node) => attributeOf(node, 'style')],
  ])('%s', (template, read) =>
    holds(template, (node, v) => {
      expect(['invalid', asParsed(v)]).toContain(read(node));
      expect(read(node).replace(STRING, '')).not.toMatch(/[;{}"'\\<@]|\/\*|url\(/i);
    }),
  );

  test.each([`"${V}"`, `'${V}'`, `url(${V})`])('content: %s', (value) =>
    holds(`<style @>a{content:${value}}</style>`, (node, v) => {
      const [, inside] = /^a\{content:(?:url\(|["'])((?:[^"'()\\\n\r\f ]|\\[\da-f]+ )*)["')]\}$/.exec(textOf(node));
      expect(decode(inside)).toBe(v);
    }),
  );
});

describe('a value inside a tag adds no handler, URL or script', () => {
  test.each([
    `<p ${V}>`,
    `<p ${V}${W} lang=x>`,
    `<p ${V} ${W}="hit()">`,
    `<p o${V}="hit()">`,
    `<p ${V}click="hit()">`,
    `<p data-${V}="hit()">`,
    `<p${V}>`,
    `<${V}>hit()</${V}>`,
    `<${V}${W}>hit()`,
    `<s${V} lang=x>hit()`,
    `<h${V} ${W}>`,
  ])('%s', (template) => {
    const names = fc.constantFrom('', ...'o n on nclick click s cript script scr ipt h ref tyle t itle svg'.split(' '));
    const property = fc.asyncProperty(fc.oneof(hostile, names), fc.oneof(hostile, names), async (v, w) => {
      const elements = (await parsed(template, { v, w })).nodes.filter((node) => node.tagName).slice(3);
      expect(elements.map((node) => node.tagName)).toEqual([expect.not.stringMatching(/^(script|style|svg)$/), 'hr']);
      for (const { name } of elements[0].attrs) expect(name).not.toMatch(/^on|^(href|src|style|srcdoc)$/);
    });
    return fc.assert(property, seeded(100));
  });
});

describe("a component's attributes and props", () => {
  let engine;
  beforeEach(() => {
    engine = engineWith(
      {
        'components/plain.tpl': '<a <%= rest() %>>link</a>',
        'components/merged.tpl': '<a class="own" lang="own" <%= rest() %> href="<%= it.href %>" title=own>link</a>',
        'components/outer.tpl': '<x-merged <%= rest() %> />',
        'components/props.tpl':
          '<a title="<%= it.a %>" onclick="got(<%= it.b %>)"><%= it.a %><%= load.body %><%= it.c %></a>',
      },
      { components: true, onLog() {} },
    );
  });
  const read = (page, data) => parse(engine.renderSync(page, data));
  const attrsIn = (document) => linkIn(document).attrs.map(({ name, value }) => ({ name, value: asParsed(value) }));
  const linkIn = (document) => [...walk(document)].find((node) => node.tagName === 'a');

  test.each([
    `title="${V}"`,
    `title='${V}${W}'`,
    `title=${V}-${W}`,
    `title="&${V}"`,
    `title="<% for (const x of [it.v, it.w]) { %><%= x %><% } %>"`,
    `href="${V}"`,
    `href="${V}${W}"`,
    `href="java${V}:${W}"`,
    `href="/find?q=${V}&amp;n=1#${W}"`,
    `href="javascript:got('${V}')"`,
    `ping="${V} ${W}"`,
    `style="color: ${V}; content: '${W}'"`,
    `onclick="got(${V}, '${W}')"`,
    `@click="got(\`${V}\`)"`,
    `x-data="{ a: ${V} }"`,
    `hx-vals='{"a":"${V}","b":${W}}'`,
    `hx-vals="js:{a: '${V}'}"`,
    `hx-get="${V}" hx-confirm="${W}"`,
    `hx-trigger="click['${V}'!=''] ${W}"`,
    `srcdoc="<a href='${V}'>${W}"`,
    '<%= attrs({ title: it.v, href: it.w }) %>',
  ])('rest() prints %s as a browser reads it on a plain element', (attributes) => {
    const [direct, ...others] = ['a', 'x-plain', 'x-merged', 'x-outer'].map((name, index) => {
      engine.define(`page${index}`, `<${name} ${attributes}></${name}><hr>`);
      return `page${index}`;
    });
    const property = fc.property(hostile, hostile, (v, w) => {
      const expected = attrsIn(read(direct, { v, w }));
      for (const page of others) {
        const document = read(page, { v, w });
        const attrs = attrsIn(document);
        expect(attrs).toEqual(expect.arrayContaining(expected));
        const own = page === others[0] ? [] : ['class', 'lang', 'href', 'title'];
        expect(new Set(attrs.map(({ name }) => name))).toEqual(new Set([...own, ...expected.map(({ name }) => name)]));
        expect([...walk(document)].flatMap((node) => node.tagName ?? []).slice(3)).toEqual(['a', 'hr']);
      }
    });
    fc.assert(property, seeded(50));
  });

  test.each(['x-merged', 'x-outer'])('%s joins a class to its own', (name) => {
    engine.define('page', `<${name} class='a ${V}${W} b' />`);
    const property = fc.property(hostile, hostile, (v, w) => {
      const link = linkIn(read('page', { v, w }));
      expect(link.attrs.map((attribute) => attribute.name)).toEqual(['class', 'lang', 'href', 'title']);
      expect(asParsed(attributeOf(link, 'class'))).toBe(asParsed(`own a ${v}${w} b`));
    });
    fc.assert(property, seeded(100));
  });

  test('a prop, the children and a slot read back', () => {
    engine.define('page', `<x-props a="[${V}]" b="${W}">[${V}]<x-slot name="c">[${W}]</x-slot></x-props>`);
    const property = fc.property(hostile, hostile, (v, w) => {
      const link = linkIn(read('page', { v, w }));
      expect(attributeOf(link, 'title')).toBe(asParsed(`[${v}]`));
      expect(run(attributeOf(link, 'onclick'))).toBe(JSON.stringify([w]));
      expect(textOf(link)).toBe(asParsed(`[${v}][${v}][${w}]`, ''));
    });
    fc.assert(property, seeded(100));
  });
});

describe('a template that is not HTML reads back', () => {
  test('JSON', () => {
    const engine = engineWith({ 'a.json.tpl': `[${V}, "${V}${W}"]` });
    const property = fc.property(hostile, hostile, (v, w) => {
      expect(JSON.parse(engine.renderSync('a.json', { v, w }))).toEqual([v, v + w]);
    });
    fc.assert(property, seeded(100));
  });

  test.each(['a.xml.tpl', 'a.svg.tpl'])('%s', (name) => {
    const engine = engineWith({ [name]: `<svg id="${V}"><g>${V}</g><g><![CDATA[${V}${W}>]]></g></svg>` });
    const parser = new DOMParser({ onError: onWarningStopParsing, normalizeLineEndings: (text) => text });
    const legal = hostile.map((text) => text.replace(/[^\t\n\r -\ufffc\u{10000}-\u{10ffff}]/gu, ''));
    const property = fc.property(legal, legal, (v, w) => {
      const root = parser.parseFromString(engine.renderSync(name, { v, w }), 'text/xml').documentElement;
      expect([root.getAttribute('id'), ...Array.from(root.childNodes, (node) => node.textContent)]).toEqual([
        v,
        v,
        `${v}${w}>`,
      ]);
    });
    fc.assert(property, seeded(100));
  });
});
