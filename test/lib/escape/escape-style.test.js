import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

const rule = (v) => render('<style>a { b: <%= it.v %> }</style>', { v });

test.each([
  '#fff',
  '12px',
  -1.5,
  'rgb(0, 0, 0)',
  'calc(100% - 2 * var(--gap))',
  '"Helvetica Neue", serif',
  '16 / 9',
  'red !important',
])('passes %j', async (value) => expect(await rule(value)).toBe(`<style>a { b: ${value} }</style>`));

test.each([
  'red; c: d',
  '} b {',
  '</style>',
  'url(/a)',
  'expression(x)',
  'u\\72l(a)',
  '/* a',
  '"a',
  'rgb(0',
  ')',
  '@import',
])('refuses %j', async (value) => expect(await rule(value)).toBe('<style>a { b: invalid }</style>'));

test('guards the style attribute the same way', async () => {
  const source = '<p style="a: <%= it.good %>; b: <%= it.bad %>">';
  expect(await render(source, { good: '"x"', bad: 'x;y' })).toBe('<p style="a: &quot;x&quot;; b: invalid">');
});

test('escapes the content of a string or a url()', async () => {
  const source = '<style>a { b: "<%= it.v %>" url(<%= it.v %>) }</style>';
  expect(await render(source, { v: '/a")' })).toBe('<style>a { b: "/a\\22 \\29 " url(/a\\22 \\29 ) }</style>');
});
