// The kernel that makes bytes must agree with the string on every input, at every place in its vectors and its memory.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { Engine, raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { after, engineWith, seeded } from '../../support/engine.js';

const BYTES = { bytes: true };
const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
const escaped = (value) => String(value).replace(/[&<>"']/g, (char) => ENTITIES[char]);

const engine = new Engine();
engine.define('list', '<% for (const v of it.list) { %><%= v %>|<% } %>');
engine.define('touching', '<% for (const v of it.list) { %><%= v %><% } %>');
engine.define('raw', '<% for (const v of it.list) { %><%~ v %>|<% } %>');

function expectBytes(page, text) {
  const expected = Buffer.from(text);
  // `toEqual` walks a Buffer byte by byte.
  expect(page.equals(expected) || page.toString('latin1')).toBe(page.equals(expected) || expected.toString('latin1'));
}

function expectList(list) {
  expectBytes(engine.renderSync('list', { list }, BYTES), list.map((value) => `${escaped(value)}|`).join(''));
  expectBytes(engine.renderSync('touching', { list }, BYTES), list.map(escaped).join(''));
  expectBytes(engine.renderSync('raw', { list }, BYTES), list.map((value) => `${value}|`).join(''));
}

function inNode(flags, script) {
  const code = `import { Engine } from 'koa-matryoshka/engine'; const engine = new Engine(); ${script}`;
  const options = { encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] };
  return execFileSync(process.execPath, [...flags, '--input-type=module', '--eval', code], options).trim();
}

test('every UTF-16 unit is right by itself, after ASCII and among Cyrillic letters', () => {
  const units = Array.from({ length: 0x10000 }, (_, unit) => String.fromCharCode(unit));
  // Half of a pair sends a page to the string, so those get pages of their own.
  const whole = units.filter((unit) => unit.isWellFormed());
  for (const place of [(unit) => unit, (unit) => `ab${unit}c`, (unit) => `жж${unit}ж`]) {
    expectList(whole.map(place));
    for (const half of ['\ud800', '\udbff', '\udc00', '\udfff']) expectList([place(half)]);
  }
});

test.each(['a', 'ж', '—', '😀'])('a special character is right at each offset of a vector of %s', (filler) => {
  const list = [];
  for (const special of ['&', '<', '>', '"', "'", '\0', '\x7f', '\x80', 'é', '\u013c', '\u07ff', '\u0800', '😀', '&&'])
    for (let before = 0; before <= 34; before++)
      for (const rest of [0, 1, 7, 8, 15, 16, 17]) list.push(filler.repeat(before) + special + filler.repeat(rest));
  expectList(list);
});

test('a surrogate pair that two values share is one character, as in the string', () => {
  for (let before = 0; before <= 17; before++) expectList([`${'a'.repeat(before)}\ud83d`, '\ude00b']);
});

test('every kind of number prints as JavaScript prints it', () => {
  const edges = [0, 1, 9, 10, 99, 100, 0.1, 0.01, 0.07, 0.29, 1.005, 1.1, 0.1 + 0.2, 1e-7, 1e21, 5e-324, Infinity, NaN];
  const powers = [29, 30, 31, 32, 53].flatMap((power) => [-1, 0, 1].map((step) => 2 ** power + step));
  const all = [...edges, ...powers, ...powers.map((number) => number / 100), Number.MAX_VALUE, 10n ** 20n];
  expectList([...all, ...all.map((number) => -number)]);
  expectList(Array.from({ length: 20_001 }, (_, index) => (index - 10_000) / 100));
  const number = fc.oneof(
    fc.double(),
    fc.integer(),
    fc.integer().map((whole) => whole / 100),
    fc.integer().map((whole) => whole / 1000),
  );
  fc.assert(fc.property(fc.array(number, { minLength: 50 }), expectList), seeded(100));
});

test('empty values print nothing, wherever they stand', () => {
  fc.assert(fc.property(fc.array(fc.constantFrom('', '', 'a', 'ж<', 0)), expectList), seeded(200));
  expect(engine.renderSync('touching', { list: ['', null, undefined, raw('')] }, BYTES)).toHaveLength(0);
});

test("a page that is larger than the kernel's memory is whole, with pairs across the ends of its slices", () => {
  expectList(Array.from({ length: 200_000 }, (_, index) => (index % 3 ? `«${index}» & "😀"` : index)));
  for (const start of ['', 'a']) expectList([start + '😀'.repeat(400_000), '"'.repeat(400_000)]);
});

test('no byte of a page is in the next one', () => {
  const secret = 'SECRET"ж😀'.repeat(50);
  for (let length = 0; length < 40; length++) {
    engine.renderSync('list', { list: [secret, secret] }, BYTES);
    const page = engine.renderSync('touching', { list: ['я'.repeat(length), 'a'.repeat(length)] }, BYTES);
    expect(Buffer.from(page.buffer).toString()).toBe('я'.repeat(length) + 'a'.repeat(length));
  }
});

test("templates that come and go do not fill the kernel's memory, and one that stays is still right", () => {
  for (let version = 0; version < 3000; version++) {
    const text = `version ${version} ж `.repeat(400);
    engine.define('edited', `${text}<%= it.v %>${version}`);
    expectBytes(engine.renderSync('edited', { v: '<' }, BYTES), `${text}&lt;${version}`);
    if (version % 100 === 0) expectList(['still', 'right']);
  }
});

test("a page whose own texts are larger than the kernel's memory is whole", () => {
  const texts = Array.from({ length: 120 }, (_, index) => `${index}ж`.repeat(15_000));
  engine.define('huge', texts.join('<%= it.v %>'));
  for (let round = 0; round < 2; round++)
    expectBytes(engine.renderSync('huge', { v: '&' }, BYTES), texts.join('&amp;'));
});

test('pages go through WebAssembly where there is any, and are the same under --jitless', () => {
  const script = `
    let calls = 0;
    const Instance = globalThis.WebAssembly?.Instance;
    if (Instance) WebAssembly.Instance = function (...given) {
      const { write } = new Instance(...given).exports;
      return { exports: { write: (...args) => (calls++, write(...args)) } };
    };
    const page = await engine.renderString('<p><%= it.a %> <%= it.b %>', { a: 'ж<😀', b: 1.5 }, { bytes: true });
    console.log(calls, Buffer.isBuffer(page), String(page));`;
  expect(inNode([], script)).toBe('1 true <p>ж&lt;😀 1.5');
  expect(inNode(['--jitless'], script)).toBe('0 true <p>ж&lt;😀 1.5');
});

test.each([
  ['names a layout', "<% load.layout = 'frame' %>row <%= it.n %>", (n) => `[row ${n}]`],
  [
    'names a layout in one row',
    "<% if (it.n === 2) load.layout = 'frame' %>row <%= it.n %>",
    (n) => (n === 2 ? '[row 2]' : `row ${n}`),
  ],
  ['prints a promise', 'row <%= it.later(it.n) %>.', (n) => `row ${n}.`],
  ['waits for a fill', "row<% fill('unused', it.later(1)) %> <%= it.n %>", (n) => `row ${n}`],
  ['prints a slot', "row <%= slot('none', it.n) %>.", (n) => `row ${n}.`],
  ['throws', 'half <%= it.n === 2 ? it.no.such : it.n %>', (n) => (n === 2 ? 'caught' : `half ${n}`)],
  ['takes back a tag', 'a<% try { %><b title="<%= it.no.such %>"><% } catch { %>c<% } %>', () => 'ac'],
  [
    'takes back a slot',
    'a<% try { %><%= slot(\'s\') %><b title="<%= it.no.such %>"><% } catch { %>c<% } %>',
    () => 'ac',
  ],
  ['sets load.body', "<%= load.body %><% load.body = raw('x') %>row", () => 'row'],
  [
    'includes itself',
    "<%= it.n %><% if (it.n > 1) { %><%= include('row', { n: it.n - 1 }) %><% } %>.",
    (n) => '321'.slice(-n) + '.'.repeat(n),
  ],
])('a partial in a list that %s prints in its place', async (_, row, expected) => {
  const rows = engineWith({
    'page.tpl':
      "<% for (const n of [1, 2, 3]) { %>(<% try { %><%= include('row', { n }) %><% } catch { %>caught<% } %>)<% } %>",
    'row.tpl': row,
    'frame.tpl': '[<%= load.body %>]',
  });
  for (const options of [undefined, BYTES, BYTES])
    expect(String(await rows.render('page', { later: (value) => after(1, value) }, options))).toBe(
      [1, 2, 3].map((n) => `(${expected(n)})`).join(''),
    );
});

test('a callback that a failed partial left behind prints nothing', async () => {
  const rows = engineWith({
    'page.tpl':
      "<% const box = {}; try { %><%= include('row', { box }) %><% } catch {} %>page <%= 1 %><% await it.outside(box) %>",
    'row.tpl': 'row<% it.box.print = () => { %>late<% }; throw new Error() %>',
  });
  const outside = (box) => after(1).then(box.print);
  expect(String(await rows.render('page', { outside }, BYTES))).toBe('page 1');
});

test("a template's own function named include gets only its own arguments", async () => {
  const source =
    "<% const include = (...given) => given.filter(Boolean).join('<') %><%= include('a', 'b') %> <%= include('c',) %>";
  expect(String(await engine.renderString(source, {}, BYTES))).toBe('a&lt;b c');
});
