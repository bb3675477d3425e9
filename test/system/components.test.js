import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { PROJECT } from '../support/files.js';
import { server } from '../support/modules.js';
import { serve } from '../support/site.js';

const VALUE = `"'); hit(); ('</button>\\&amp;`;
const script = (path) => readFileSync(join(PROJECT, 'node_modules', path), 'utf8');

async function open(library, body) {
  const site = await serve(
    {
      'tpl/components/button.tpl': '<button type="submit" class="button" <%= rest() %>><%= load.body %></button>',
      'tpl/components/danger.tpl': '<x-button class="danger" <%= rest() %>><%= load.body %></x-button>',
      'tpl/components/panel.tpl': '<div style="color: red" <%= rest() %>><%= load.body %></div>',
      'www/library.js': script(library),
      'www/index.tpl': `<!doctype html><script>var hits = 0; var hit = () => hits++</script>
        <script defer src="/library.js"></script><body>${body}`,
      'www/index.server.js': server(`get: () => ({ v: ${JSON.stringify(VALUE)} })`),
      'www/echo.tpl': '<%= JSON.stringify(load.query) %>',
    },
    { components: true },
  );
  const page = await openPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error));
  await page.goto(site.origin);
  return { page, errors };
}

test("Alpine's attributes work through rest(), and a value in one stays data", async () => {
  const { page, errors } = await open(
    'alpinejs/dist/cdn.min.js',
    `<x-panel x-data="{ count: 0, text: <%= it.v %> }" style="font-weight: 700">
      <x-danger type="button" class="wide" :class="{ on: count > 0 && true }" @click.prevent="count++; text += '<%= it.v %>'">Go</x-danger>
      <x-panel id="text" x-show="count > 0" x-text="text" />
    </x-panel>`,
  );
  await page.waitForSelector('#text', { state: 'hidden' });
  await page.click('button[type=button]');
  await page.waitForSelector('#text');
  expect(await page.textContent('#text')).toBe(VALUE + VALUE);
  expect(await page.getAttribute('button', 'class')).toBe('button danger wide on');
  const style = await page.$eval('div', ({ style }) => [style.color, style.fontWeight]);
  expect([style, errors, await page.evaluate('hits')]).toEqual([['red', '700'], [], 0]);
});

test.each(['htmx.org', 'htmx4'])("%s's attributes work through rest(), and a value in one stays data", async (name) => {
  const { page, errors } = await open(
    `${name}/dist/htmx.min.js`,
    `<x-danger hx-get="/echo?a=<%= it.v %>" hx-vals='{"b":"<%= it.v %>"}' hx-target="output"
      hx-on:click="window.seen = <%= it.v %>">Go</x-danger><output></output>`,
  );
  await page.click('button');
  await page.waitForSelector('output:not(:empty)');
  expect(JSON.parse(await page.textContent('output'))).toEqual({ a: VALUE, b: VALUE });
  expect([errors, await page.evaluate('[hits, seen]')]).toEqual([[], [0, VALUE]]);
});
