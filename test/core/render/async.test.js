import { expect, test } from 'vitest';
import { after, engineWith, failure, page, render } from '../../support/engine.js';

test.each([
  [
    'a promise is printed in place, escaped for it',
    '<%= it.after(2, "<") %><script><%= it.after(1, "a") %></script>',
    '&lt;<script>"a"</script>',
  ],
  ['a list of promises prints item by item', '<%= [it.after(2, 1), it.after(1, 2)] %>', '12'],
  ['a promise may be printed in a callback', '<% [2, 1].forEach((n) => { %><%= it.after(n, n) %>,<% }) %>!', '2,1,!'],
  [
    'async callbacks print in the order of their calls',
    '<% [2, 1].forEach(async (n) => { %>(<% await it.after(n) %><%= n %>)<% }) %>!',
    '(2)(1)!',
  ],
  [
    'they do so under Promise.all too',
    '<% await Promise.all([2, 1].map(async (n) => { await it.after(n) %><%= n %><% })) %>!',
    '21!',
  ],
  [
    'a then callback prints where it is written',
    'a<% it.after(1, "b").then((b) => { %><%= it.after(1, b) %><% }) %>c',
    'abc',
  ],
  ['so does a catch callback', 'a<% Promise.reject(1).then(() => { %>no<% }).catch(() => { %>b<% }) %>c', 'abc'],
  ['an optional then may be skipped', 'a<% it.none?.then(() => { %>no<% }).catch(() => { %>no<% }) %>c', 'ac'],
  [
    'for await works',
    '<% async function* g() { yield 1; yield await 2 } for await (const n of g()) { %><%= n %><% } %>',
    '12',
  ],
  ['a rejection may be caught', '<% try { await Promise.reject(1) } catch { %>caught<% } %>', 'caught'],
  [
    'a fill may be a promise',
    '<%= slot("s") %><% fill("s", it.after(2, "<")); fill("s", async () => { %><%= await 1 %><% }) %>',
    '&lt;1',
  ],
  [
    'then callbacks fill in the order of the page',
    '<% await Promise.all([2, 1].map((n) => it.after(n).then(() => fill("s", n)))) %><%= slot("s") %>',
    '21',
  ],
])('%s', async (_, source, output) => {
  expect(await render(source, { after })).toBe(output);
});

test.each([[[0, 1, 2]], [[2, 1, 0]], [[1, 2, 0]]])(
  'partials that end in the order %j give the same page',
  async (turns) => {
    const files = {
      'a.tpl':
        '<% load.layout = "site"; it.turns.forEach((turn, n) => { %><%= include("b", { turn, n }) %><% }); fill("s", "end") %>',
      'b.tpl':
        '<% if (it.n === 1) load.layout = "box"; await it.after(it.turn); fill("s", it.n); fill("t", it.n, { once: "k" }); load.title = it.n %><%= it.n %>',
      'box.tpl': '(<%= load.body %>)',
      'site.tpl': '<%= load.title %>|<%= slot("s") %>|<%= slot("t") %>|<%= load.body %>',
    };
    expect(await page(files, { turns, after })).toBe('2|012end|0|0(1)2');
  },
);

test('partials wait side by side', async () => {
  let open;
  const gate = new Promise((resolve) => {
    open = resolve;
  });
  const files = {
    'a.tpl': '<%= include("b") %><%= include("c") %>',
    'b.tpl': '<%= await it.gate %>',
    'c.tpl': '<% await 0; it.open("b") %>c',
  };
  expect(await page(files, { gate, open })).toBe('bc');
});

test('of two failures, the first in the page is reported', async () => {
  const fail = (turns, message) => after(turns).then(() => Promise.reject(new Error(message)));
  expect((await failure(render('<%= it.fail(2, "first") %><%= it.fail(0, "second") %>', { fail }))).reason).toBe(
    'first',
  );
});

test('the failure of an awaited partial may be caught', async () => {
  const files = {
    'a.tpl': '<% try { %><%= await include("b") %><% } catch { %>caught<% } %>',
    'b.tpl': '<% await 0; throw 1 %>',
  };
  expect(await page(files)).toBe('caught');
});

test('200 overlapping renders each keep their own load', async () => {
  const engine = engineWith({
    'a.tpl': '<% load.title = it.n; await it.after(it.n % 7); load.layout = "b"; fill("s", it.n) %>',
    'b.tpl': '<% await it.after(it.n % 3) %><%= load.title %>=<%= slot("s") %>',
  });
  const numbers = Array.from({ length: 200 }, (_, n) => n);
  expect(await Promise.all(numbers.map((n) => engine.render('a', { n, after })))).toEqual(
    numbers.map((n) => `${n}=${n}`),
  );
});

test.each([
  '<%= await 1 %>',
  '<%= Promise.resolve(1) %>',
  '<%= include("b") %>',
  '<% fill("s", Promise.resolve(1)) %>',
])('renderSync refuses %s, naming the line', (source) => {
  const engine = engineWith({ 'a.tpl': `\n${source}`, 'b.tpl': '\n<% await 0 %>' });
  expect(() => engine.renderSync('a')).toThrow(
    expect.objectContaining({ code: 'ASYNC', line: 2, hint: expect.stringContaining('engine.render()') }),
  );
});

test('renderSync takes late slots, and the word await in text', () => {
  expect(engineWith({ 'a.tpl': '<%= slot("s") %> await<% fill("s", "await") %>' }).renderSync('a')).toBe('await await');
});
