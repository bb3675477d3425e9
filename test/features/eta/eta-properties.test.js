import { Eta } from 'eta';
import fc from 'fast-check';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { seeded } from '../../support/engine.js';
import { folder, write } from '../../support/files.js';

const pick = fc.constantFrom;
const list = (item, maxLength) => fc.array(item, { maxLength }).map((items) => items.flat());
const trim = pick('', '', '-', '_');
const gap = pick(' ', ' ', '', '\n', '  \n ');
const text = pick(
  'a',
  ' ',
  '\n',
  '\n\n',
  '\r\n',
  '\t',
  "'",
  '"',
  '\\',
  '\\n',
  '`',
  'é',
  '\u2028',
  '<a href="',
  '<script>',
);
const value = pick(
  ...'it.text it.number it.no it.nothing it.missing it.list it.object it.extra it.body it.set'.split(' '),
  ...['"%>"', "'\\''", '`a\n\n  b`', '1 /* %> */', 'it.text + 1', 'typeof it.body'],
);

/** A tag is kept in pieces until the delimiters and the data's name are known. */
const tag = (prefix, code) =>
  fc
    .tuple(trim, gap, code, gap, trim)
    .map(([left, a, js, b, right]) => [{ inner: left + prefix + a + js + b + right }]);
const around = (prefix, opening, body, closing) =>
  fc.tuple(tag(prefix, opening), body, tag('', fc.constant(closing))).map((parts) => parts.flat());

function pieces(partials, isAsync, depth = 2) {
  const options = [text, text, tag('=', value), tag('~', value), tag('', pick('it.set = 5;', 'output(it.text);', ''))];
  options.push(tag('~', pick('block("a")', 'block("b")')));
  if (partials.length > 0) {
    const call = fc.tuple(pick(...partials), pick('', ', { extra: "<x>" }', ', { text: null }'));
    const include = call.map(([name, data]) => `${isAsync ? 'await includeAsync' : 'include'}("${name}"${data})`);
    options.push(tag('~', include), tag('=', include));
  }
  if (depth > 0) {
    const body = pieces(partials, isAsync, depth - 1);
    const [wait, suffix, arrow] = isAsync ? ['await ', 'Async', 'async () => {'] : ['', '', '() => {'];
    const block = pick('a', 'b').map((name) => `${wait}block${suffix}("${name}", ${arrow}`);
    const captured = around(
      '',
      fc.constant(`{ const kept = ${wait}capture${suffix}(${arrow}`),
      body,
      '}); output(kept.length + kept) }',
    );
    options.push(
      around('', pick('if (it.number) {', 'if (it.no) {', 'for (const item of it.list) {'), body, '}'),
      around('', block, body, '});'),
      around(
        '',
        block.map((call) => `{ const shown = ${call}`),
        body,
        '}); output(shown) }',
      ),
      captured,
    );
  }
  return list(fc.oneof(...options), 5);
}

function template(parents, partials, isAsync) {
  const calls = parents.flatMap((name) => [`layout("${name}");`, `layout("${name}", { extra: 1 });`]);
  const layout = tag('', pick(...calls, ''));
  const body = pieces(partials, isAsync);
  return fc.tuple(list(text, 1), layout, body, tag('~', pick('it.body', '""')), body).map((parts) => parts.flat());
}

const site = (isAsync) =>
  fc.record({
    'page.eta': template(['./parts/inner', 'outer'], ['parts/row', '/parts/cell'], isAsync),
    'parts/inner.eta': template(['../outer', '/outer'], ['./row', 'cell'], isAsync),
    'outer.eta': template([], ['parts/cell'], isAsync),
    'parts/row.eta': template(['frame'], ['cell'], isAsync),
    'parts/frame.eta': template([], [], isAsync),
    'parts/cell.eta': template([], [], isAsync),
  });

const trimming = pick(false, 'nl', 'slurp');
const config = fc.record(
  {
    autoTrim: fc.oneof(trimming, fc.tuple(trimming, trimming)),
    autoEscape: fc.boolean(),
    autoFilter: fc.boolean(),
    rmWhitespace: fc.boolean(),
    useWith: fc.boolean(),
    varName: fc.constant('data'),
    tags: pick(['[[', ']]'], ['<?', '?>']),
  },
  { requiredKeys: [] },
);

function source(parts, { tags = ['<%', '%>'], varName = 'it' }) {
  const spell = (part) => part.inner.replace(/(?<![a-z])it\./g, `${varName}.`).replaceAll('%>', tags[1]);
  return parts.map((part) => (typeof part === 'string' ? part : tags[0] + spell(part) + tags[1])).join('');
}

const data = () => ({
  text: '<a & "b">',
  number: 7,
  no: false,
  nothing: null,
  list: [1, '<'],
  object: { valueOf: () => 3 },
});

test.each([
  ['synchronous', false],
  ['asynchronous', true],
])('%s templates print the same bytes as on Eta', async (_, isAsync) => {
  const views = folder();
  const property = fc.asyncProperty(site(isAsync), config, async (files, options) => {
    write(views, Object.fromEntries(Object.entries(files).map(([name, parts]) => [name, source(parts, options)])));
    const eta = new Eta({ views, ...options });
    const expected = isAsync ? await eta.renderAsync('page', data()) : eta.render('page', data());
    const engine = new Engine({ templates: views, eta: Object.keys(options).length > 0 ? options : true });
    expect(isAsync ? await engine.render('page', data()) : engine.renderSync('page', data())).toBe(expected);
  });
  await fc.assert(property, seeded(60));
});
