import fc from 'fast-check';
import { parse } from 'parse5';
import { expect, test } from 'vitest';
import { render, seeded } from '../../support/engine.js';
import { walk } from '../../support/nodes.js';

/** Markup after which the reading depends on scripting, on open elements, or on being inside SVG or MathML. */
const SHAPES = [
  ...'noscript svg math title desc foreignObject mi select style script textarea xmp div p a'
    .split(' ')
    .flatMap((name) => [`<${name}>`, `</${name}>`]),
  ...[
    '<td>',
    '<li>',
    '<!--',
    '-->',
    '<![CDATA[',
    ']]>',
    '<p title="',
    '">',
    '<font color=a>',
    '<mglyph>',
    '<img>',
    '<style/>',
  ],
  ...[
    '<annotation-xml encoding="text/html">',
    '<noscript><!--</noscript>',
    '<div><svg></div>',
    '<svg><style>',
    '<svg><desc>',
    '<math><mi>',
    '<g>',
    '</g>',
  ],
];
const PLACES = ['<a href="<%= it.v %>">', '<i title=<%= it.v %>>', '<script>f(<%= it.v %>)</script>', '<%= it.v %>'];
const VALUES = [
  'javascript:hit()',
  'a onclick=hit()',
  '<img onerror=hit()>',
  '" onclick="hit()',
  '/noscript ',
  '--',
  ']]',
];

function look(html, scriptingEnabled) {
  const nodes = [...walk(parse(`<body>${html}`, { scriptingEnabled }))].filter((node) => node.nodeName !== '#text');
  return {
    structure: nodes.map((node) => [node.nodeName, node.attrs?.map(({ name }) => name)]),
    hasLiveLink: nodes.some((node) =>
      node.attrs?.some(({ name, value }) => name === 'href' && /^javascript:/.test(value)),
    ),
    hasBareCode: nodes.some(
      (node) => node.nodeName === 'script' && node.childNodes.some(({ value }) => /(?<!")javascript:hit/.test(value)),
    ),
  };
}

test('whatever markup comes before it, a value is safe with scripts on and off, or the template is refused', async () => {
  const markup = fc.array(fc.constantFrom(...SHAPES), { maxLength: 7 }).map((shapes) => shapes.join(''));
  let rendered = 0;
  const property = fc.asyncProperty(markup, fc.constantFrom(...PLACES), async (before, place) => {
    const source = `${before}${place}-->">`;
    const harmless = await render(source, { v: 'a' }).catch((error) => expect(error.code).toBe('CONTEXT'));
    if (typeof harmless !== 'string') return;
    rendered++;
    for (const v of VALUES) {
      const html = await render(source, { v });
      // In CDATA that may be a comment, a value stands between two sections.
      const ignored = (found) => ({ ...found, structure: found.structure.filter(([name]) => name !== '#comment') });
      for (const scripting of [true, false]) {
        const found = ignored(look(html, scripting));
        expect(found.structure).toEqual(ignored(look(harmless, scripting)).structure);
        expect(found.hasLiveLink).toBe(false);
        if (!/<script>/.test(before)) expect(found.hasBareCode).toBe(false);
      }
    }
  });
  await fc.assert(property, seeded(400));
  expect(rendered).toBeGreaterThan(200);
});

test.each([
  '<math><mi><desc></b></mi></g><![CDATA[ >',
  '<svg><g><foreignObject><td></g><g><xmp>',
  '<svg><desc><li></p></desc></mi><![CDATA[ >',
  '<svg><g><foreignObject><b><g><math></svg><style>',
  '<math><mi><g><svg></span></b></math><textarea>',
])('end tags that match nothing in the HTML of an SVG hide no link: %s', async (before) => {
  const html = await render(`${before}<a href="<%= it.v %>">`, { v: 'javascript:hit()' }).catch(({ code }) => code);
  expect(html).toMatch(/^CONTEXT$|about:invalid/);
});

test.each([
  '<ul><li>a<li>b</ul>',
  '<table><tr><td>a<td>b<tr><td>c</table>',
  `${'<div>'.repeat(12)}${'</div>'.repeat(12)}`,
  '<div><svg><title>a</title><g><path/></g></svg></div>',
])('well-nested HTML in an SVG leaves no doubt about the script after it: %s', async (inner) => {
  const source = `<svg><foreignObject>${inner}</foreignObject></svg><script>if (a<b) f(<%= it.v %>)</script>`;
  expect(await render(source, { v: 1 })).toContain('f(1)');
});
