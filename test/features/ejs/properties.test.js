import ejs from 'ejs';
import ejs7 from 'ejs7';
import fc from 'fast-check';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { both, parsed } from '../../support/ejs.js';
import { seeded } from '../../support/engine.js';
import { hostile } from '../../support/hostile.js';

const pick = fc.constantFrom;
const joined = (part, maxLength) => fc.array(part, { maxLength }).map((list) => list.join(''));
const NAMES = ['a', 'b', 'c', 'own', 'url'];
const name = pick(...NAMES);
const safely = (one) => `(typeof ${one} === 'undefined' ? 'none' : ${one})`;
const read = fc.oneof(
  pick('a', 'b', 'c', 'list', 'list.length', 'locals.a', 'locals.own', 'null', '1', "'<q>'", '"it\'s"', "''"),
  name.map((one) => `typeof ${one}`),
  name.map(safely),
);
const expression = fc.letrec((tie) => ({
  any: fc.oneof(
    { maxDepth: 3 },
    read,
    fc.tuple(tie('any'), pick('+', '||', '&&', '??', '==='), tie('any')).map((parts) => `(${parts.join(' ')})`),
    fc.tuple(tie('any'), tie('any'), tie('any')).map(([test, yes, no]) => `(${test} ? ${yes} : ${no})`),
    tie('any').map((inner) => `\`~\${${inner}}\``),
  ),
})).any;
const statement = fc.oneof(
  fc.tuple(name, expression).map(([one, value]) => `var ${one} = ${value}`),
  fc
    .tuple(pick('a', 'b', 'locals.c', 'locals.own'), pick('=', '+=', '||='), expression)
    .map((parts) => parts.join(' ')),
  pick('// note', '/* note */', 'var own', ''),
);
const BLOCKS = [
  ['if (a) {', '}'],
  ['list.forEach(function (b, own) {', '})'],
  ['list.forEach((c) => {', '});'],
  ['for (var own = 0; own < 1; own = 1) { (function () {', '})() }'],
  ['for (var a in list) {', '}'],
  ['for (const b of list) { { let a = b; (() => {', '})() } }'],
  ['if (!b) {', '} else { __append(c) }'],
];
const ending = pick('%>', '%>', '-%>', '_%>');
const tag = (open, code) => fc.tuple(open, code, ending).map(([a, b, c]) => `${a} ${b} ${c}`);
const codeTag = (code) => tag(pick('<%', '<%_'), code);

function template(text, output, partials, depth = 2) {
  const parts = [text, text, output, output, codeTag(statement), tag(pick('<%#'), pick('note', "it's"))];
  if (partials) parts.push(tag(pick('<%-', '<%='), pick("include('row')", "include('row', { a: b, own: 1 }).trim()")));
  const block = ([open, close]) =>
    fc
      .tuple(codeTag(pick(open)), template(text, output, partials, depth - 1), codeTag(pick(close)))
      .map((all) => all.join(''));
  if (depth > 0) parts.push(fc.oneof(...BLOCKS.map(block)));
  return joined(fc.oneof(...parts), 5);
}

const outcome = (rendering) => rendering.catch(() => undefined);
const dataOf = (value) => fc.record({ a: value, b: value, c: value, list: fc.array(value, { maxLength: 2 }) });

async function compare(text, output, value, option, same) {
  let rendered = 0;
  const files = fc.record({ 'page.ejs': template(text, output, true), 'row.ejs': template(text, output, false, 1) });
  const property = fc.asyncProperty(files, dataOf(value), async (given, data) => {
    const { ours, theirs } = both({ 'page.ejs': given['page.ejs'], ...given }, option);
    // In EJS 7, unlike the 3 that Koa's packages use, a partial does not see what its includer assigned.
    for (const real of given['page.ejs'].includes('include(') ? [ejs] : [ejs, ejs7]) {
      const expected = await outcome(theirs(data, real));
      if (expected === undefined) return;
      same(await ours(data), expected);
    }
    rendered++;
  });
  await fc.assert(property, seeded(200));
  expect(rendered).toBeGreaterThan(150);
}

test('with exact, generated templates give the bytes of EJS 3 and 7', () => {
  const text = joined(
    pick(...' \t\n\r\\"\'`a<>-_é', '\r\n', '<%%', '%%>', '%>', '-%>', '<script>', '<a href=', '<!--'),
    6,
  );
  const value = fc.oneof(hostile, pick(null, undefined, true, false, 0, 1.5, [1, 2], {}));
  return compare(text, tag(pick('<%=', '<%-'), expression), value, { exact: true }, (ours, expected) =>
    expect(ours).toBe(expected),
  );
});

test('by default, harmless data gives the same document in generated templates', () => {
  const text = joined(pick(' ', '\n', 'a', '<b>', '</b>', '<br>', '&amp;', '<%% x %>'), 4);
  const around = pick(
    ['', ''],
    ['<p title="', '">'],
    ["<p class='a ", "'>"],
    ['<a href="/x/', '">'],
    ['<a href="/?q=1&r=', '">'],
    ['<textarea>', '</textarea>'],
    ['<!-- ', ' -->'],
    ['<script>f("', '.")</script>'],
  );
  const output = fc
    .tuple(around, tag(pick('<%='), expression))
    .map(([[before, after], inner]) => before + inner + after);
  const value = pick('Tea', 'two words', "O'Brien", '<b>', 'é', '', null, true, false, 0, -1.5, [1, 2]);
  return compare(text, output, value, true, (ours, expected) => expect(parsed(ours)).toBe(parsed(expected)));
});

test('any text around tags is split as EJS splits it', async () => {
  const source = joined(
    pick(...' \n%<>-_', '<%', '<%%', '<%= 1', '<%- 2', '<%_ 3', '<%# 4', ' %>', '-%>', '_%>', '%%>'),
    8,
  );
  const engine = new Engine({ ejs: { exact: true } });
  let rendered = 0;
  const property = fc.asyncProperty(source, async (text) => {
    const expected = await outcome((async () => ejs.render(text, {}, {}))());
    // EJS overlooks a tag that is left open right before another delimiter.
    if (
      expected === undefined ||
      /<%[-=_#]?(?:<%|%%>|[-_]?%>)/.test(text.replaceAll('<%%', '.')) ||
      /<%[-_]?<%%/.test(text)
    )
      return;
    engine.define('a.ejs', text);
    expect(await engine.render('a')).toBe(expected);
    rendered++;
  });
  await fc.assert(property, seeded(1500));
  expect(rendered).toBeGreaterThan(300);
});
