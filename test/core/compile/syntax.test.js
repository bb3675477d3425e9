import { expect, test } from 'vitest';
import { engineWith, render } from '../../support/engine.js';

test.each([
  ['a newline after a code tag is dropped', '<% if (1) { %>\na\n<% } %>\nb', 'a\nb'],
  ['a comment prints nothing, whatever it holds', "a<%# it's ` /* %>\nb", 'ab'],
  ['"-" trims one newline', 'a\n\n<%-= 1 -%>\n\nb', 'a\n1\nb'],
  ['"_" trims all white space', 'a \n <%_= 1 _%> \n b', 'a1b'],
  ['text keeps its quotes and backslashes', '\\n \' " ` \\\\ \u2028 %>', '\\n \' " ` \\\\ \u2028 %>'],
  ['a delimiter in a literal ends no tag', '<%~ "%>" + `%>` + /%>/.source /* %> */ %>', '%>%>%>'],
  ['a value may end with a semicolon', '<%= 1; %>', '1'],
  ['an empty tag prints nothing', 'a<%= %><% %>b', 'ab'],
  ['else may stand in a tag of its own', '<% if (0) { %>a<% } %>\n  <% else { %>b<% } %>', 'b'],
  ['a first case may be indented', '<% switch (2) { %>\n  <% case 1: %>a<% break; case 2: %>b<% } %>', 'b'],
  [
    'a tag that starts with a bracket starts a statement',
    '<% const a = 1 %><% [a].forEach((n) => { %><%= n %><% }) %>',
    '1',
  ],
  ['return ends the template', 'a<% return %>b', 'a'],
  ['a class may be declared', '<% class A { #a = 1; async b() { return this.#a } } %><%= new A().b() %>', '1'],
  ['a generator may print', '<% function* g() { %>a<% yield 1 %>b<% } for (const n of g()) { %><%= n %><% } %>', 'a1b'],
  [
    'a variable may shadow a helper',
    '<% const include = 1; let load = 2; var raw = 3; function slot() {} %><%= include + load + raw %>',
    '6',
  ],
])('%s', async (_, source, output) => {
  expect(await render(source)).toBe(output);
});

test('an undeclared variable is local to the render', () => {
  const engine = engineWith({ 'a.tpl': '<% if (it.set) leaked = 1 %>[<%= leaked %>]' });
  expect([engine.renderSync('a', { set: true }), engine.renderSync('a')]).toEqual(['[1]', '[]']);
  expect('leaked' in globalThis).toBe(false);
});

test('so is one that has the name of a global', async () => {
  expect(await render('<%= typeof escape %> <% for (escape of [1]) { %><%= escape %><% } %>')).toBe('function 1');
  expect(globalThis.escape).toBeTypeOf('function');
});
