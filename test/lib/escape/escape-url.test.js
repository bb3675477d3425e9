import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

const link = (v) => render('<a href="<%= it.v %>">', { v });

test.each([
  '',
  '/a',
  'a/b:c',
  '../a',
  '?a=b:c',
  '#a',
  '//a.test',
  'http://a.test',
  'HTTPS://a.test',
  'mailto:a@b',
  'tel:+1',
  'sms:1',
  'ftp://a',
])('passes %j', async (url) => expect(await link(url)).toBe(`<a href="${url}">`));

test.each([
  'javascript:x',
  'JaVaScRiPt:x',
  ' \x01javascript:x',
  'java\tscr\nipt:x',
  'vbscript:x',
  'data:text/html,x',
  'data:image/png,x',
  'file:///a',
])('refuses %j', async (url) => expect(await link(url)).toBe('<a href="about:invalid">'));

test.each([
  'form action',
  'button formaction',
  'img src',
  'img srcset',
  'object data',
  'use xlink:href',
  'set to',
  'p hx-get',
  'A HREF',
])('guards <%s>', async (place) =>
  expect(await render(`<${place}="<%= it.v %>">`, { v: 'javascript:x' })).toBe(`<${place}="about:invalid">`),
);

test('refuses a scheme that is split over two tags, or shared with the template', async () => {
  const data = { a: 'java', b: 'script:x' };
  expect(await render('<a href="<%= it.a %><%= it.b %>">', data)).toBe('<a href="about:invalid">');
  expect(await render('<a href="java<%= it.b %>">', data)).toBe('<a href="about:invalid">');
  expect(await render('<a href="<%= it.a %>script:x">', data)).toBe('<a href="about:invalid">');
});

test('passes a data URL only as an image', async () => {
  const source = '<img src="<%= it.v %>"><iframe src="<%= it.v %>">';
  expect(await render(source, { v: 'data:image/png,x' })).toBe(
    '<img src="data:image/png,x"><iframe src="about:invalid">',
  );
});

test.each([
  ['a scheme that the template wrote stands', 'app://<%= it.v %>', 'a:b', 'app://a:b'],
  ['a path is not percent-encoded', '/a/<%= it.v %>', 'b/c&d', '/a/b/c&amp;d'],
  ['a query is percent-encoded', '?q=<%= it.v %>', 'a&b é', '?q=a%26b%20%C3%A9'],
  ['a fragment is percent-encoded', '#<%= it.v %>', 'a b', '#a%20b'],
  ['half a surrogate pair is replaced', '?q=<%= it.v %>', '\ud800', '?q=%EF%BF%BD'],
  ['URLSearchParams is encoded once', '?<%= it.v %>', new URLSearchParams({ a: '&', b: 1 }), '?a=%26&amp;b=1'],
  ['encodeURIComponent() is encoded once', '?q=<%= encodeURIComponent(it.v) %>', 'a b', '?q=a%20b'],
])('%s', async (_, url, v, output) => {
  expect(await render(`<a href="${url}">`, { v })).toBe(`<a href="${output}">`);
});
