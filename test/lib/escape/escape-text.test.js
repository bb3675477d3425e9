import { raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

test.each([
  ['text gets five entities', '<p><%= it.v %>', `&<>"'`, '<p>&amp;&lt;&gt;&quot;&#39;'],
  ['an object is escaped after it becomes text', '<%= it.v %>', { toString: () => '<' }, '&lt;'],
  ['a list of plain values prints as JavaScript joins it', '<%= it.v %>', ['<', 1], '&lt;,1'],
  ['a raw tag escapes nothing', '<%~ it.v %>', '<b>', '<b>'],
  ['a lone "<" opens no tag', '1 < <%= it.v %>', '<', '1 < &lt;'],
  ['a title cannot be ended', '<title><%= it.v %></title>', '</title>', '<title>&lt;/title&gt;</title>'],
  ['a title keeps the entities of Html, not its tags', '<title><%= it.v %>', raw('<b>&amp;'), '<title>&lt;b&gt;&amp;'],
  ['a textarea keeps a first newline', '<textarea><%= it.v %></textarea>', '\na', '<textarea>\n\na</textarea>'],
  ['a second value gains no newline', '<textarea><%= 1 %><%= it.v %></textarea>', '\na', '<textarea>1\na</textarea>'],
  ['a comment cannot be ended', '<!-- <%= it.v %> -->', '-->', '<!-- --&gt; -->'],
  ['dashes cannot join the ">" after them', '<!-- <%= it.v %>> -->', '--', '<!-- -&#45;> -->'],
  ['a tag inside a comment is no tag', '<!-- <script> --><%= it.v %>', '"', '<!-- <script> -->&quot;'],
])('%s', async (_, source, v, output) => {
  expect(await render(source, { v })).toBe(output);
});
