import { raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

test.each([
  ['double quotes hold', '<p title="<%= it.v %>">', '"', '<p title="&quot;">'],
  ['single quotes hold', "<p title='<%= it.v %>'>", "'", "<p title='&#39;'>"],
  ['an unquoted value gets quotes', '<p title=<%= it.v %>>', 'a b', '<p title="a b">'],
  ['an empty unquoted value takes nothing from its neighbour', '<p a=<%= it.v %> b>', '', '<p a="" b>'],
  ['two empty unquoted values take nothing either', '<p a=<%= it.v %><%= it.v %> b>', '', '<p a="" b>'],
  ['part of an unquoted value has no spaces', '<p a=x<%= it.v %>>', ' b=c', '<p a=x&#32;b&#61;c>'],
  ['Html counts as text', '<p title="<%= it.v %>">', raw('"><b>'), '<p title="&quot;&gt;&lt;b&gt;">'],
  ['a class that is false is left out', '<p class="a <%= it.v && \'b\' %>">', false, '<p class="a ">'],
  ['a class may be a list', '<p class="<%= it.v %>">', ['"a', false, { b: true, c: false }], '<p class="&quot;a b">'],
  ['false prints in other attributes', '<p aria-busy="<%= it.v %>">', false, '<p aria-busy="false">'],
  ['srcdoc is escaped twice', '<iframe srcdoc="<%= it.v %>">', '<', '<iframe srcdoc="&amp;lt;">'],
  ['a ">" in an earlier value ends no tag', '<p a=">" b=<%= it.v %>>', 'c d', '<p a=">" b="c d">'],
  ['an icon name is no URL', '<x-icon icon="<%= it.v %>">', 'mdi:home', '<x-icon icon="mdi:home">'],
])('%s', async (_, source, v, output) => {
  expect(await render(source, { v })).toBe(output);
});
