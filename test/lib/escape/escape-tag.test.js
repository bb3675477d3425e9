import { raw } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { render } from '../../support/engine.js';

test.each([
  ['plain names pass', '<input <%= it.v %>>', 'checked disabled', '<input checked disabled>'],
  ['false prints nothing', '<input <%= it.v %>>', false, '<input >'],
  ['a handler is dropped', '<p <%= it.v %>>', 'onclick=f()', '<p >'],
  ['Html is dropped too', '<p <%= it.v %>>', raw('onclick=f()'), '<p >'],
  ["the author's own string passes whole", `<p <%= it.v ? 'class="on"' : '' %>>`, true, '<p class="on">'],
  ['so does a template literal', '<p <%= it.v ? `class="on"` : undefined %>>', true, '<p class="on">'],
  ['a heading takes its level', '<h<%= it.v %>>a</h<%= it.v %>>', 2, '<h2>a</h2>'],
  ['a value names an ordinary element', '<<%= it.v %>>', 'section', '<section>'],
  ['a value cannot name a script', '<<%= it.v %>>', 'SCRIPT', '<invalid>'],
  ['a value cannot complete a script', '<s<%= it.v %>>', 'cript', '<sinvalid>'],
  ['a value completes a data attribute', '<p data-<%= it.v %>="1">', 'id', '<p data-id="1">'],
  ['a value cannot name a handler', '<p <%= it.v %>="f()">', 'onclick', '<p invalid="f()">'],
  ['a value cannot name a URL', '<a <%= it.v %>="x">', 'href', '<a invalid="x">'],
])('%s', async (_, source, v, output) => {
  expect(await render(source, { v })).toBe(output);
});
