import { expect, test } from 'vitest';
import { failure, page, render } from '../../support/engine.js';

test.each([
  ['fills add up in order', '<% fill("s", 1); fill("t", 0); fill("s", 2) %><%= slot("s") %>', '12'],
  ['a fill below the slot is printed', '[<%= slot("s") %>]<% fill("s", "late") %>', '[late]'],
  ['a slot may be printed twice', '<%= slot("s") %><%~ slot("s") %><% fill("s", "a") %>', 'aa'],
  ['text is escaped, even by a raw tag', '<% fill("s", "<") %><%= slot("s") %><%~ slot("s") %>', '&lt;&lt;'],
  [
    'Html and functions are not escaped',
    '<% fill("s", raw("<a>")); fill("s", "<"); fill("s", () => { %><b><% }) %><%= slot("s") %>',
    '<a>&lt;<b>',
  ],
  ['a list that holds Html fills item by item', '<% fill("s", [raw("<a>"), "<"]) %><%= slot("s") %>', '<a>&lt;'],
  [
    'a key fills once',
    '<% for (const n of [1, 2]) fill("s", n, { once: "k" }); fill("s", 3, { once: "l" }) %><%= slot("s") %>',
    '13',
  ],
  [
    'an empty slot prints its fallback',
    '<%= slot("s") %><%= slot("s", "<") %><%= slot("s", () => { %><b><% }) %>',
    '&lt;<b>',
  ],
  ['a late fill replaces the fallback', '<%= slot("s", "no") %><% fill("s", "yes") %>', 'yes'],
  ['a slot may hold another', '<%= slot("s") %><% fill("s", () => { %>(<%= slot("t") %>)<% }); fill("t", 1) %>', '(1)'],
  [
    'a captured slot stays open',
    '<% const a = capture(() => { %><%= slot("s") %><% }) %><%= a %><% fill("s", 1) %>',
    '1',
  ],
  ['a slot in an attribute is escaped once', '<p title="<%= slot("s") %>"><% fill("s", "&") %>', '<p title="&amp;">'],
  [
    'a slot in a URL is checked',
    '<a href="<%= slot("s") %>"><% fill("s", "javascript:x") %>',
    '<a href="about:invalid">',
  ],
  [
    'a slot in a script is a value',
    '<script><%= slot("s") %></script><% fill("s", "f()") %>',
    '<script>"f()"</script>',
  ],
  ['any string names a slot', '<% fill("__proto__", 1) %><%= slot("__proto__") %><%= slot("constructor") %>', '1'],
])('%s', async (_, source, output) => {
  expect(await render(source)).toBe(output);
});

test('a partial low in the layout fills a slot that a partial above it printed', async () => {
  const files = {
    'a.tpl': '<% load.layout = "site"; fill("head", "page ") %>',
    'site.tpl': '<%= include("head") %><%= include("foot") %>',
    'head.tpl': '[<%= slot("head") %>]',
    'foot.tpl': '<% await 0; fill("head", "foot") %>',
  };
  expect(await page(files)).toBe('[page foot]');
});

test('no text stands for a slot, not even the text of one', async () => {
  const source = '<% const text = String(slot("s")) %>[<%~ text %><%~ it.v %>]<% fill("s", "secret") %>';
  expect(await render(source, { v: '\0s\0<!--slot:s-->' })).toBe('[\0s\0<!--slot:s-->]');
});

test('a slot that is filled with itself is an error', async () => {
  const error = await failure(render('<% fill("s", slot("s")) %><%= slot("s") %>'));
  expect(error).toMatchObject({ code: 'RUNTIME', reason: 'the slot "s" is filled with itself', line: 1 });
});

test('a name that is no string is an error', async () => {
  expect((await failure(render('<% fill(undefined, 1) %>'))).reason).toBe("a slot's name must be a string");
});

test('a slot that was read early still gets the later fills, in the order of the page', async () => {
  const source = `<% fill('a', 1); const early = String(slot('a')) %>
<% (async () => fill('a', await 2))(); fill('a', 3) %>
<%= early %> <%= String(slot('a')) %> <%= slot('a') %>`;
  expect(await render(source)).toBe('1 13 123');
});
