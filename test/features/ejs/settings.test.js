import { join } from 'node:path';
import ejs from 'ejs';
import { Engine, matryoshka } from 'koa-matryoshka';
import { views } from 'koa-matryoshka/views';
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { both } from '../../support/ejs.js';
import { folder, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const PARTIALS = { 'views/row.ejs': 'row <%= this.word %>', 'more/extra.ejs': 'extra', 'top/logo.ejs': 'logo' };

test.each([
  ['[? if (a) { ?][?= a ?][? } ?]', () => ({ delimiter: '?', openDelimiter: '[', closeDelimiter: ']' })],
  ['  <%= a %>  \n\n  b', () => ({ rmWhitespace: true })],
  ['<%= it.a %><% echo(1) %>', () => ({ localsName: 'it', outputFunctionName: 'echo', _with: false, strict: true })],
  ["<%- include('/logo') %> <%- include('extra') %>", (at) => ({ root: at('top'), views: [at('more')] })],
  ["<%- include('/logo') %>", (at) => ({ root: [at('more'), at('top')] })],
  ["<%= this.word %> <%= [1].map(() => this.word) %> <%- include('row') %>", () => ({ context: { word: 'tea' } })],
  ['<%= this.word %>', () => ({ scope: { word: 'tea' } })],
  ["<%- await include('row').then((text) => text.toUpperCase()) %>!", () => ({ async: true })],
  ["<% const all = await Promise.all([include('row'), include('row')]) %><%- all.join() %>", () => ({ async: true })],
  ["<%= include('row') instanceof Promise %> <%- await include('row') %>", () => ({ async: true })],
])('an engine, a site and views() print %j as EJS does with %s', async (source, settingsAt) => {
  const root = folder({ ...PARTIALS, 'views/page.ejs': source, 'www/index.tpl': "<%~ include('page', { a: 1 }) %>" });
  const settings = settingsAt((name) => join(root, name));
  const templates = join(root, 'views');
  const expected = await ejs.renderFile(join(templates, 'page.ejs'), { a: 1 }, { ...settings });
  expect(await new Engine({ templates, ejs: settings }).render('page', { a: 1 })).toBe(expected);
  expect(await (await serve({}, { root, templates, ejs: settings })).text('/')).toBe(expected);
  const render = views(templates, { extension: 'ejs', options: settings })();
  const ctx = { state: {} };
  expect(await render.call(Object.assign(ctx, { ctx }), 'page', { a: 1 })).toBe(expected);
});

test('with async, a partial that is printed without await is awaited, and a missing one rejects', async () => {
  const source = "<%- include('row') %> <%= await include('none').catch(() => 'caught') %>";
  expect(await both({ 'page.ejs': source, 'row.ejs': '<b>' }, { async: true }).ours()).toBe('<b> caught');
});

test('cache decides whether an engine picks up edits, and a site points to dev', async () => {
  for (const cache of [true, false]) {
    const templates = folder({ 'page.ejs': 'one' });
    const engine = new Engine({ templates, ejs: { cache } });
    await engine.render('page');
    write(templates, { 'page.ejs': 'two' });
    expect(await engine.render('page')).toBe(cache ? 'one' : 'two');
  }
  expect(() => matryoshka({ ejs: { cache: false } })).toThrow('only in dev');
});

test.each([
  [{ includer() {} }, '"ejs.includer" is not supported'],
  [{ localsName: 'a b' }, '"ejs.localsName" must be'],
  [{ root: 1 }, '"ejs.root" must be'],
  [{ rmWhiteSpace: true }, 'Did you mean "rmWhitespace"'],
])('ejs: %o is an error', (settings, message) => {
  expect(() => new Engine({ ejs: settings })).toThrow(message);
});

test('a string is EJS with strings, and otherwise its <%- %> is reported in production too', async () => {
  const logs = [];
  const options = { templates: folder({ 'row.ejs': '<%= a %>' }), dev: false, onLog: (line) => logs.push(line) };
  const asEjs = new Engine({ ...options, ejs: { strings: true } });
  asEjs.define('new.tpl', '<%= it.a %>');
  const source = "<%- a %> <%- include('row') %> <%- include('new') %>";
  expect(await asEjs.renderString(source, { a: '<b>' })).toBe('<b> &lt;b&gt; &lt;b&gt;');
  const asTpl = new Engine({ ...options, ejs: true });
  expect(await asTpl.renderString('<%- if (it.a) { %><%= it.a %><% } %>', { a: 1 })).toBe('1');
  expect(logs).toEqual([]);
  expect(await asTpl.renderString('a<%- it.a %>', { a: 1 })).toBe('a');
  expect(logs).toEqual([expect.stringMatching(/<string>:1:2 .*strings: true/s)]);
});

test.each([
  ['Ann <<%= v %>>', ['ann@example.com', "o'neil+tea@example.com", '1st@example.com', 'аня@пример.рф', 'ann']],
  ['<td><<%= v %> ms</td>', [5, 0.25, '1,000', '.5']],
  ['<p>Under <<%= v %>%</p><b><%= v %></b>', [1]],
  ['a <<%= v %>', [5, -1.5, '$5', '5 & 6', 'пять']],
  ['x <<%= v %> y\n', [5, '', '€ 3']],
  ['x <<%= v %>ms, for <%= "Ann" + v %> & "<%= v %> = 1" at https://a.test/?q=<%= v %>', [5, "1 o'clock"]],
  ['<% for (const n of [1, 2]) { %>- <<%= v %> of <%= n %> teas\n<% } %>', [5]],
  ['x <<%= v %> y\n> quoted', [5]],
  ['<p><<%= v %> ms <b>late</b> <script>go()</script>', [5]],
  ['<<%= v %> class="<%= v %>" title="a<b">x</<%= v %>>', ['div']],
  [
    'See <<%= v %>>.',
    ['https://example.com/a/b', '42', 'https://example.com/reset?token=a/b&c=d', 'http://a.test?b=1'],
  ],
  ['<<%= v %>@example.com>', ['ann', 'ann+tea', '1st', 'link']],
  ['<no-reply@<%= v %>>', ['example.com', 'localhost:3000']],
  [`<a href="javascript:go('<%= v %>')">`, ['a%20b', '%C3%A9%2F', '%2520', 'a%22b']],
])('%s prints as in EJS', async (source, values) => {
  const { ours, theirs, warnings } = both(source);
  for (const v of values) expect(await ours({ v })).toBe(await theirs({ v }));
  expect(warnings).toEqual([]);
});

test.each([
  ...[
    'script',
    'a@b onclick=x()',
    'img/src=x@y',
    'https://a/onclick=x()',
    'https://a/?/onclick=x()',
    'https://a/x-init.?=x()',
    'https://a/@click.?=x()',
    'https://a/?b=1 onclick=x()',
    '!--@b',
    '/p@b',
  ].map((v) => ['<<%= v %>>', v]),
  ['<td><<%= v %> ms</td>', 'script'],
  ...['img src=x', '/p', '!--', '?', ''].map((v) => ['<<%= v %><%= v %>b <%= v %>', v]),
  ['a <<%= v %>', 'script'],
  ['a <<%= v %> y', 'a onclick=x'],
  ['<<%= v %> title="<b>"><%= v %>', 5],
  ['<<%= v %>@example.com>', 'script '],
  ...['%27);x(%27', '%5C', 'a%0Ab', "it's%20"].map((v) => [`<a href="javascript:go('<%= v %>')">`, v]),
])('%s keeps %j data, and says so', async (source, v) => {
  const { ours, theirs, warnings } = both(source);
  expect(await ours({ v })).not.toBe(await theirs({ v }));
  expect(warnings).toEqual([expect.stringContaining('otherwise than in EJS')]);
});

test.each(['<<%= v %> hidden', '<<%= v %> <%- "id=a>" %>x'])(
  '%s still opens its element, with a warning',
  async (source) => {
    const { ours, theirs, warnings } = both(source);
    expect(await ours({ v: 'div' })).toBe(await theirs({ v: 'div' }));
    expect(warnings).toEqual([expect.stringContaining('Close it in this file')]);
  },
);

test('after a less-than sign, a value opens no element', async () =>
  expect(await both('x <<%= v %> y <%= v %>').ours({ v: 'img src=x' })).toBe('x < img src=x y img src=x'));

test('check lists the likely breaks, and counts the tags that differ only for hostile data', async () => {
  const root = folder({
    'likely.ejs': '<script><%= code %></script>\n<style><%= css %></style>\n<a onclick="<%= call %>">\n<a <%= more %>>',
    'usual.ejs': `<img src="<%= url %>">\n<a href="/?q=<%= q %>">\n<p style="color: <%= c %>">\n<script>f('<%= s %>')</script>`,
  });
  const { stdout } = await run(root, 'check');
  expect(stdout.match(/\w+\.ejs:\d/g)).toEqual([1, 2, 3, 4].map((line) => `likely.ejs:${line}`));
  expect(stdout).toMatch(/^4 tags would differ from EJS only for hostile data.*0 errors, 4 warnings$/ms);
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  expect(findings.map(({ file, unlikely }) => `${file} ${unlikely}`)).toEqual([
    ...Array(4).fill('likely.ejs undefined'),
    ...Array(4).fill('usual.ejs true'),
  ]);
});
