import { expect, test } from 'vitest';
import { serve } from '../../support/site.js';

test.each([
  ['three times', 'for (const n of [1, 2, 3]) list.addContent(item.setContent(n))', '<i>1</i><i>2</i><i>3</i>'],
  ['before', 'for (const n of [1, 2]) list.addContent(item.setContent(n), true)', '<i>2</i><i>1</i>'],
  ['in lists', "for (const n of [1, 2]) list.addContent([[item.setContent(n)], ','])", '<i>1</i>,<i>2</i>,'],
  ['once, and changed later', "list.addContent(item); item.setContent('late')", '<i>late</i>'],
  [
    'twice, and changed later',
    "list.addContent(item.setContent(1)).addContent(item).addContent('.'); item.setTag('b')",
    '<i>1</i><b>1</b>.',
  ],
  [
    'with attributes',
    "for (const id of 'ab') list.addContent(item.setAttribute('id', id))",
    '<i id="a"></i><i id="b"></i>',
  ],
  [
    'with a builder inside',
    "const inner = bem('x').setTag('b'); item.setContent(inner); for (const n of [1, 2]) { inner.setContent(n); list.addContent(item) }",
    '<i><b>1</b></i><i><b>2</b></i>',
  ],
  ['to another builder', "list.addContent(item.setContent(1)); bem('x').setContent(item.setContent(2))", '<i>1</i>'],
])('a builder that is added %s', async (_, code, expected) => {
  const site = await serve({
    'blocks/b-x/b-x.js': '',
    'www/index.tpl': `<% const list = bem('x'), item = bem('x').setTag('i'); ${code} %><%= list %>`,
  });
  expect((await site.text('/')).replaceAll(' class="b-x"', '')).toBe(`<div>${expected}</div>`);
});

test('a value that a builder refuses is reported at its bem()', async () => {
  const site = await serve({
    'blocks/b-link/block.js': "export default { tag: 'a' }",
    'www/index.tpl': "\n<%= bem('link').setAttribute('href', load.query.to) %>",
  });
  expect(await site.text('/?to=javascript:secret()')).toContain('href="about:invalid"');
  expect(site.logs).toEqual([expect.stringMatching(/index\.tpl:2:\d+ a URL with a scheme/)]);
  expect(site.logs[0]).not.toContain('secret');
});
