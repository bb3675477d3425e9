import { Html, raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

test('raw() makes Html, which prints as it is', async () => {
  expect(raw('<b>')).toBeInstanceOf(Html);
  expect(await render('<%= it.v %><%= raw("<i>") %><%= raw(null) %>', { v: raw('<b>') })).toBe('<b><i>');
});

test('String() and JSON give its text', () => {
  expect([String(raw('<b>')), JSON.stringify(raw('<b>'))]).toEqual(['<b>', '"<b>"']);
});

test('parsed JSON cannot pass for it', async () => {
  const copies = [JSON.parse(JSON.stringify(raw('<b>'))), JSON.parse('{"content":"<b>","html":"<b>","then":1}')];
  expect(await render('<%= it.v[0] %> <%= it.v[1] %>', { v: copies })).toBe('&lt;b&gt; [object Object]');
});

test('joined to a string, it is text again', async () => {
  expect(await render('<%= raw("<b>") + it.v %>', { v: '<' })).toBe('&lt;b&gt;&lt;');
});

test('a list that holds Html prints item by item', async () => {
  expect(await render('<%= [raw("<b>"), "<", null, 1] %>')).toBe('<b>&lt;1');
});
