import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { render } from '../support/engine.js';
import { PROJECT } from '../support/files.js';
import { serve } from '../support/site.js';

const V = '<%= it.v %>';
const VALUES = [
  'plain',
  'x","b":"y',
  "x', b: hit(), c: '",
  'x\\',
  'js:hit()',
  'js:{b: hit()}',
  '1, b: hit()',
  "']||hit()||['",
  ', click[hit()]',
];
const one = (v) => ({ a: v });
const none = () => ({});
/** An attribute, and the fields that its request has. */
const BOTH = [
  [`hx-vals='{"a":"${V}"}'`, one],
  [`data-hx-vals='{"a":${V}}'`, one],
  [`hx-vals="js:{a: '${V}'}"`, one],
  [`hx-vals="js:a: ${V}"`, one],
  [`hx-vals='<%= JSON.stringify({ a: it.v }) %>'`, one],
  [`<%= attrs({ 'hx-vals': { a: it.v } }) %>`, one],
  [`hx-vals="<%= 'js:' + it.v %>"`, none],
  [`<%= attrs({ 'hx-vals': 'js:' + it.v }) %>`, none],
  [`hx-headers="js:{'x-a': '${V}'}"`, none],
  [`hx-confirm="${V}"`, none],
  [`hx-trigger="click['${V}'!='']"`, none],
];

/** Runs in the browser: clicks a button, and gives the query of the request that it makes. */
async function click(html) {
  document.querySelector('main').innerHTML = html;
  htmx.process(document.querySelector('main'));
  const answer = document.querySelector('output');
  const answered = new Promise((resolve) => new MutationObserver(resolve).observe(answer, { childList: true }));
  document.querySelector('button').click();
  await answered;
  return { fields: JSON.parse(answer.textContent), hits };
}

test.each([
  [
    'htmx 2',
    'htmx.org',
    [
      [`hx-vars="a: '${V}'"`, one],
      [`hx-vars="a: ${V}"`, one],
      [`hx-vals='"a": "${V}"'`, one],
    ],
  ],
  [
    'htmx 4',
    'htmx4',
    [
      [`hx-vals:inherited='{"a":"${V}"}'`, one],
      [`data-hx-vals:append="js:{a: ${V}}"`, one],
      [`hx-vals='a:${V}'`, () => ({ a: expect.any(String) })],
      [`hx-vals='a:"${V}"'`, () => ({ a: expect.any(String) })],
      [`hx-confirm="js:'${V}' !== ''"`, none],
    ],
  ],
])('in %s, a value stays one value and never runs', async (_, library, own) => {
  const site = await serve({
    'www/htmx.js': readFileSync(join(PROJECT, 'node_modules', library, 'dist/htmx.min.js')),
    'www/index.tpl': `<script>let hits = 0; const hit = () => ++hits; confirm = () => true</script>
      <script src="/htmx.js"></script><main></main><output></output>`,
    'www/echo.tpl': '<%= JSON.stringify(load.ctx.query) %>',
  });
  const page = await openPage();
  await page.goto(site.origin);
  for (const [attribute, fields] of [...BOTH, ...own]) {
    for (const v of VALUES) {
      const html = await render(`<button hx-get="/echo" hx-target="output" ${attribute}></button>`, { v });
      expect(await page.evaluate(click, html), html).toEqual({ fields: fields(v), hits: 0 });
    }
  }
});
