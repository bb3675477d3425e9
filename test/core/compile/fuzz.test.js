import fc from 'fast-check';
import { Engine, MatryoshkaError } from 'koa-matryoshka';
import { parse } from 'parse5';
import { expect, test } from 'vitest';
import { seeded } from '../../support/engine.js';
import { folder, write } from '../../support/files.js';

const words = (list) => list.split(' ');
const MARKUP = [
  ...words('< > </ /> = " \' ` / \\ & : ? # - ! ( ) { } [ ] ; , * $ <!-- --> <![CDATA[ ]]> <! <? /* */ // ${ url( a x'),
  ...words(
    '<p <a <svg> </svg> <math> <script> </script> <style> </style> <title> </title> <textarea> </textarea> <desc>',
  ),
  ...[
    ' ',
    ' ',
    '\n',
    '<p>',
    '<a href=',
    '<a href="',
    ' title="',
    ' onclick="',
    " style='",
    ' srcset="',
    '">',
    'javascript:',
  ],
];
const VALUES = ['<%= it.v %>', '<%= it.v %>', '<%= it.v -%>', '<%= Promise.resolve(it.v) %>', "<%= slot('s', it.v) %>"];
const BLOCKS = [
  ['<% if (it.yes) { %>', '<% } %>'],
  ['<% if (it.no) { %>', '<% } %>'],
  ['<% for (const n of [1, 2]) { %>', '<% } %>'],
  ['<% [1, 2].forEach(async () => { await 0 %>', '<% }) %>'],
  ['<% Promise.resolve().then(() => { %>', '<% }) %>'],
  ['<% try { %>', '<% } catch { %>!<% } %>'],
  ['<% switch (1) { case 1: %>', '<% break; default: %>x<% } %>'],
];
const CODE = [
  ...words('<% %> <%= <%~ <%# <%- _%> -%> => ... ?. ++ async await function class return break yield let it $$0 $$o'),
  ...[
    '<% } %>',
    '<% } else { %>',
    '<% }) %>',
    "<% fill('s', () => { %>",
    '<%~ capture(() => { %>',
    '\u2028',
    '\r',
    '\ud800',
  ],
];

const { markup } = fc.letrec((tie) => ({
  markup: fc.array(tie('piece'), { maxLength: 10 }).map((pieces) => pieces.join('')),
  piece: fc.oneof(
    { maxDepth: 2 },
    { weight: 8, arbitrary: fc.constantFrom(...MARKUP) },
    { weight: 3, arbitrary: fc.constantFrom(...VALUES) },
    { weight: 1, arbitrary: fc.tuple(fc.constantFrom(...BLOCKS), tie('markup')).map(([[a, b], body]) => a + body + b) },
  ),
}));
const anyPiece = fc.constantFrom(...MARKUP, ...VALUES, ...BLOCKS.flat(), ...CODE);
const soup = fc.array(anyPiece, { maxLength: 14 }).map((pieces) => pieces.join(''));
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(4), fc.oneof(anyPiece, fc.constant(''))), {
  minLength: 1,
  maxLength: 3,
});
const mutated = fc.tuple(markup, edits).map(([source, list]) =>
  list.reduce((text, [position, length, piece]) => {
    const at = position % (text.length + 1);
    return text.slice(0, at) + piece + text.slice(at + length);
  }, source),
);

function expectPageOrError(outcome) {
  if (typeof outcome === 'string') return;
  expect(outcome).toBeInstanceOf(MatryoshkaError);
  expect(outcome.line).toBeGreaterThan(0);
  // This reason means that the template parsed but the code made from it did not.
  expect(outcome.reason).not.toContain('cannot compile');
}

test.each([
  ['generated', markup],
  ['mutated', mutated],
  ['random', soup],
])('a %s template gives a page or an error with a line', async (_, sources) => {
  const engines = [new Engine(), new Engine({ eta: true })];
  const property = fc.asyncProperty(sources, async (source) => {
    for (const engine of engines) {
      expectPageOrError(await engine.renderString(source, { v: '<"', yes: true }).catch((error) => error));
    }
  });
  await fc.assert(property, seeded(400));
});

test('a template in any other language gives a page or an error with a line', async () => {
  const templates = folder();
  const formats = fc.constantFrom('xml', 'svg', 'js', 'json', 'css', 'txt');
  const property = fc.asyncProperty(fc.oneof(markup, mutated), formats, async (source, format) => {
    write(templates, { [`a.${format}.tpl`]: source });
    expectPageOrError(await new Engine({ templates }).render(`a.${format}`, { v: '<"' }).catch((error) => error));
  });
  await fc.assert(property, seeded(200));
});

/** The elements, handlers and script URLs in a page that carry the word `evil`. */
function planted(node) {
  const found = (node.attrs ?? []).filter(
    ({ name, value }) => name === 'onevil' || (name === 'href' && /^\s*javascript:evil/.test(value)),
  );
  return [...(node.nodeName === 'evil' ? [node.nodeName] : []), ...found, ...(node.childNodes ?? []).flatMap(planted)];
}

test('no generated template lets a value plant an element, a handler or a script URL', async () => {
  const engine = new Engine();
  const attacks = [
    ...['x onevil=1 ', '" onevil="1', "' onevil='1", ' onevil ', 'onevil', 'javascript:evil'],
    '--></script></style></title></textarea>]]><evil>',
  ];
  const property = fc.asyncProperty(markup, async (source) => {
    for (const v of attacks) {
      const outcome = await engine.renderString(`${source}">`, { v, yes: true }).catch((error) => error);
      if (typeof outcome === 'string') expect(planted(parse(outcome)), outcome).toEqual([]);
      else expect(outcome.code).toBe('CONTEXT');
    }
  });
  await fc.assert(property, seeded(400));
});
