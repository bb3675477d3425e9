import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { Engine, raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { after, engineWith, failure, seeded } from '../../support/engine.js';
import { folder } from '../../support/files.js';

const BYTES = { bytes: true };
const quiet = { onLog() {} };
const pick = fc.constantFrom;

/** Often enough that texts are written from their kept bytes too. */
async function expectSame(engine, name, data) {
  const expected = Buffer.from(await engine.render(name, data));
  for (let round = 0; round < 3; round++) {
    const page = await engine.render(name, data, BYTES);
    // `toEqual` walks a Buffer byte by byte.
    if (!page.equals(expected)) expect(page.toString('latin1')).toBe(expected.toString('latin1'));
  }
  return expected;
}

test('render, renderSync and renderString give a Buffer when asked', async () => {
  const engine = engineWith({ 'a.tpl': '<p><%= it.v %> — é</p>' });
  const expected = Buffer.from('<p>&lt;ж😀 — é</p>');
  expect(await engine.render('a', { v: '<ж😀' }, BYTES)).toEqual(expected);
  expect(engine.renderSync('a', { v: '<ж😀' }, BYTES)).toEqual(expected);
  expect(await engine.renderString('', undefined, BYTES)).toEqual(Buffer.alloc(0));
  expect(engine.renderSync('a', {}, { bytes: false })).toBe('<p> — é</p>');
});

test.each([
  [{ byte: true }, /Did you mean "bytes"/],
  [{ bytes: 'yes' }, /true or false/],
])('the options %j are an error', async (options, message) => {
  expect((await failure(new Engine().renderString('', {}, options))).message).toMatch(message);
});

test('every character is written as Buffer.from writes it, in short and long values and in text', async () => {
  const engine = engineWith({ 'a.tpl': '<% for (const v of it.list) { %><%= v %>|<%= it.raw(v) %>|<% } %>' });
  const all = Array.from({ length: 0x10400 }, (_, point) => String.fromCodePoint(point)).join('');
  for (const size of [3, 63, 67, 20_000]) {
    const list = Array.from({ length: Math.ceil(all.length / size) }, (_, n) => all.slice(n * size, (n + 1) * size));
    expect((await expectSame(engine, 'a', { list, raw })).length).toBeGreaterThan(all.length * 5);
  }
});

const unit = pick(...'ab <>&"\'\n\0\x7f\x80ÿж—\u07ff\u0800\uffff😀');
const textOf = (maxLength) => fc.string({ unit, maxLength, size: 'max' });
const value = fc.oneof(
  textOf(8),
  textOf(200),
  fc.integer(),
  pick(null, true, 1.5, '/a?b', 'javascript:x', 'java', 'amp;', ['x', raw('<i>')], raw('<b>é</b>')),
);
const TAGS = [
  '<%= it.a %>',
  '<%~ it.b %>',
  '<%= it.c ? "yes" : "нет" %>',
  '<a href="<%= it.a %><%= it.b %>" title=<%= it.c %>>',
  '&<%= it.a %> ',
  '<title><%= slot("s") %></title>',
  '<script>f(<%= it.b %>)</script>',
  '<%= slot("s", it.a) %>',
  '<% fill("s", it.b) %>',
  '<%= it.later(it.c) %>',
  '<%= await it.later(it.a) %>',
  '<%= load.body %>',
  '<%= String(load.body).length %>',
  '<%= it.nested() %>',
];
const BLOCKS = [
  ['<% if (it.a) { %>', '<% } %>'],
  ['<% for (let n = 0; n < 3; n++) { %>', '<% } %>'],
  ['<% fill("t", async () => { %>', '<% }) %>'],
  ['<% { const kept = await capture(async () => { %>', '<% }) %><%= kept %><i title="<%= kept %>"><%= kept %><% } %>'],
  ['<% try { %>', '<b title="<%= it.fail() %>"><% } catch { %>caught<% } %>'],
  ['<% [1, 2].forEach(async () => { %>', '<% }) %>'],
];

function template(partials, depth = 2) {
  const own = textOf(150).map((text) => text.replace(/[<&\0]/g, '.'));
  const options = [own, pick(...TAGS), pick(...TAGS)];
  if (partials.length > 0) options.push(pick(...partials).map((name) => `<%= include("${name}", { c: it.a }) %>`));
  if (depth > 0)
    options.push(fc.tuple(pick(...BLOCKS), template(partials, depth - 1)).map(([[a, b], inner]) => a + inner + b));
  return fc.array(fc.oneof(...options), { maxLength: 5 }).map((list) => list.join(''));
}

test('bytes equal the string, for renders that overlap, nest and throw', async () => {
  const other = engineWith({ 'other.tpl': '<p><%= it.v %></p>', 'broken.tpl': 'lost <%= it.v.w.x %>' });
  const helpers = {
    later: (given) => after(String(given).length % 3, given),
    fail: () => other.renderSync('broken', { v: 'secret' }, BYTES),
    nested: () => String(other.renderSync('other', { v: 'ü' }, BYTES)),
  };
  const outcome = (rendering) => rendering.then((page) => Buffer.from(page).toString('latin1'), String);
  let pages = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.record({ page: template(['row']), row: template([]), layout: template(['row']) }),
      fc.array(fc.record({ a: value, b: value, c: value }), { minLength: 3, maxLength: 3 }),
      async ({ page, row, layout }, visitors) => {
        const engine = engineWith(
          {
            'page.tpl': `<% load.layout = 'layout' %>${page}<% if (it.c === 1.5) it.fail() %>`,
            'row.tpl': row,
            'layout.tpl': `${layout}<%= load.body %><%= slot('t') %>`,
          },
          quiet,
        );
        const renderAll = (options) =>
          Promise.all(visitors.map((data) => outcome(engine.render('page', { ...helpers, ...data }, options))));
        const expected = await renderAll();
        expect(await renderAll(BYTES)).toEqual(expected);
        pages += expected.filter((text) => !text.startsWith('MatryoshkaError')).length;
      },
    ),
    seeded(150),
  );
  expect(pages).toBeGreaterThan(300);
});

test('a Buffer has memory of its own, which no later page changes', () => {
  const engine = engineWith({ 'a.tpl': '<%= it.v %>' });
  const values = ['secret '.repeat(100_000), 'secret '.repeat(100), 'short', ''];
  const pages = values.map((v) => engine.renderSync('a', { v }, BYTES));
  expect(pages.map((page) => Buffer.from(page.buffer).toString())).toEqual(values);
});

test("changing a Buffer does not change the template's text", () => {
  const text = 'text '.repeat(100_000);
  const engine = engineWith({ 'a.tpl': text });
  for (let round = 0; round < 3; round++) engine.renderSync('a', {}, BYTES).fill(0);
  expect(String(engine.renderSync('a', {}, BYTES))).toBe(text);
});

test('output that a template keeps stays what it was, in later pages of either kind', async () => {
  const kept = [];
  const engine = engineWith(
    {
      'keep.tpl': "<% kept.push(capture(() => { %><%= it.v %><% }), include('row')) %>",
      'row.tpl': '<b><%= it.v %></b>',
      'show.tpl': '<%= kept %>',
    },
    { helpers: { kept } },
  );
  engine.renderSync('keep', { v: 'один' }, BYTES);
  engine.renderSync('keep', { v: '<two' });
  engine.renderSync('row', { v: 'another page' }, BYTES);
  expect(String(await expectSame(engine, 'show'))).toBe('один<b>один</b>&lt;two<b>&lt;two</b>');
});

test('what a callback prints after its template has ended is in neither kind of page', async () => {
  const engine = engineWith({
    'page.tpl': "<% const box = {} %><%= include('row', { box }) %><% await it.outside(box) %>",
    'row.tpl': 'row<% it.box.print = () => { %>late<% } %>',
  });
  const outside = (box) => after(1).then(box.print);
  expect(String(await expectSame(engine, 'page', { outside }))).toBe('row');
});

test('output that is wrapped 20,000 times needs no stack', async () => {
  const engine = engineWith({
    'a.tpl': "<% let all = ''; for (let n = 0; n < 20000; n++) all = capture(() => { %>(<%= all %>)<% }) %><%= all %>",
  });
  expect(String(await expectSame(engine, 'a'))).toBe('('.repeat(20_000) + ')'.repeat(20_000));
});

test('a value that was cut inside an emoji ends there, also once the code is optimised', () => {
  const templates = folder({ 'a.tpl': '<% for (const v of it.list) { %><%= v %><% } %>' });
  const script = `
    import { Engine } from 'koa-matryoshka/engine';
    const engine = new Engine({ templates: ${JSON.stringify(templates)} });
    const list = Array.from({ length: 80 }, (_, n) => '😀'.repeat(50).slice(n % 2, n + 20 + (n % 3))).flatMap((cut) => [cut, "|"]);
    const expected = Buffer.from(engine.renderSync('a', { list }));
    let wrong = 0;
    for (let round = 0; round < 500; round++) wrong += !engine.renderSync('a', { list }, { bytes: true }).equals(expected);
    console.log(wrong, 'wrong of', expected.length);`;
  // Without its last compiler V8 stays in the one before, which is otherwise met only for a moment.
  const flags = ['--no-turbofan', '--input-type=module', '--eval', script];
  expect(execFileSync(process.execPath, flags, { encoding: 'utf8' })).toMatch(/^0 wrong of \d{4}/);
});
