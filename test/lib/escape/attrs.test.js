import { expect, test } from 'vitest';
import { failure, render } from '../../support/engine.js';

test.each([
  ['escapes values', { title: '"<', tabindex: 0 }, 'title="&quot;&lt;" tabindex="0"'],
  ['prints true as a name, and drops false and null', { a: true, b: false, c: null, d: undefined, e: '' }, 'a e=""'],
  [
    'spells out booleans where HTML wants words',
    { 'aria-hidden': false, draggable: true },
    'aria-hidden="false" draggable="true"',
  ],
  ['joins a class list', { class: ['a', false, ['b'], { c: true, d: false }] }, 'class="a b c"'],
  ['drops an empty class list', { class: [null] }, ''],
  ['checks a URL', { href: 'javascript:x', src: '/a?b&c' }, 'href="about:invalid" src="/a?b&amp;c"'],
  ['never makes code of a handler', { onclick: 'f()' }, 'onclick="&quot;f()&quot;"'],
  ['checks each declaration of a style', { style: 'top: 0; a: url(b)' }, 'style="top: 0;invalid"'],
  [
    'takes a style as an object',
    { style: { fontSize: '1px', '--myGap': 0, top: null, a: ';' } },
    'style="font-size: 1px; --myGap: 0; a: invalid"',
  ],
  ['prints an object as JSON', { 'data-a': { b: [1] } }, 'data-a="{&quot;b&quot;:[1]}"'],
  ['escapes srcdoc twice', { srcdoc: '<' }, 'srcdoc="&amp;lt;"'],
  ['takes nothing', undefined, ''],
])('%s', async (_, v, output) => {
  expect(await render('<a <%= attrs(it.v) %>>', { v })).toBe(`<a ${output}>`);
});

test('adds its own space after a name', async () => {
  expect(await render('<a<%= attrs({ b: 1 }) %>><a c<%= attrs({ b: 1 }) %>>')).toBe('<a b="1"><a c b="1">');
});

test('knows an image from a frame', async () => {
  const source = '<img <%= attrs(it) %>><iframe <%= attrs(it) %>>';
  expect(await render(source, { src: 'data:image/png,x' })).toBe(
    '<img src="data:image/png,x"><iframe src="about:invalid">',
  );
});

test.each(['a b', 'a"', 'a>', 'a=b', ''])('refuses the name %j', async (name) => {
  const error = await failure(render('<a <%= attrs(it) %>>', { [name]: 1 }));
  expect(error.reason).toBe(`${JSON.stringify(name)} is not an attribute name`);
});
