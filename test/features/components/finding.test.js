import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Engine } from 'koa-matryoshka';
import { describe, expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { engineOf, show } from '../../support/components.js';
import { develop } from '../../support/dev.js';
import { folder, project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const ON = { components: true };

test('a hyphen may stand for a folder, and a file of the whole name comes first', async () => {
  const components = { 'a-b': '1', 'a/b': '2', 'a/c': '3', 'a/d-e': '4', 'f-g/h': '5', 'a/i/j': '6', чай: '7' };
  expect(await show('<x-a-b/><x-a-c/><x-a-d-e/><x-f-g-h/><x-a-i-j/><x-чай/><x-a/>', components)).toBe('134567<x-a/>');
});

test('the nearest _components wins, then the folders of templates in their order', async () => {
  const page = '<x-a/> <x-b/> <x-c/> <x-d/> <x-e/>';
  const site = await serve(
    {
      'theme/components/c.tpl': 'theme',
      'tpl/components/a.tpl': 'tpl',
      'tpl/components/c.tpl': 'tpl',
      'tpl/components/d.tpl': 'tpl(<x-a/>)',
      'www/_components/a.tpl': 'www',
      'www/_components/b.tpl': 'www(<x-a/>)',
      'www/shop/_components/a.tpl': 'shop',
      'www/shop/_components/e.tpl': 'shop(<x-a/>)',
      '_components/e.tpl': 'outside',
      'www/shop/tea/index.tpl': page,
      'www/index.tpl': page,
    },
    { ...ON, templates: ['theme', 'tpl'] },
  );
  expect(await site.text('/shop/tea/')).toBe('shop www(www) theme tpl(tpl) shop(shop)');
  expect(await site.text('/')).toBe('www www(www) theme tpl(tpl) <x-e/>');
  expect((await site.get('/_components/a')).status).toBe(404);
});

test("a shared module and a site in a module's place bring their own components", async () => {
  const site = await serve(
    {
      'tpl/components/a.tpl': 'host',
      'tpl/components/b.tpl': 'host',
      'shared/_components/a.tpl': 'shared',
      'shared/poll/index.tpl': '<x-a/> <x-b/>',
      'www/_components/a.tpl': 'www',
      'www/index.tpl': "<%= embed('poll/index') %>",
      'www/forum/tpl/components/a.tpl': 'forum',
      'www/forum/www/index.tpl': '<x-a/> <x-b/>',
      'www/talk.tpl': "<%= widget('forum') %>",
    },
    { ...ON, modules: ['shared'] },
  );
  expect(await site.text('/')).toBe('shared host');
  expect(await site.text('/talk')).toContain('forum host');
});

test('define() adds and replaces a component, also for templates that are compiled already', async () => {
  const engine = engineOf({}, {}, { 'file.tpl': '<x-a-b n="1" />' });
  engine.define('defined', '<x-a-b n="1" />');
  const all = () =>
    Promise.all([engine.render('file'), engine.render('defined'), engine.renderString('<x-a-b n="1" />')]);
  expect(await all()).toEqual(Array(3).fill('<x-a-b n="1" />'));
  engine.define('components/a/b.tpl', '<%= it.n %><% if (it.n < 2) { %><x-a-b n="<%= it.n * 2 %>" /><% } %>');
  expect(await all()).toEqual(['12', '12', '12']);
  engine.define('components/a/b', 'new');
  expect(await all()).toEqual(['new', 'new', 'new']);
});

test('in dev, a component that is added, edited, shadowed or deleted shows at once', async () => {
  const { page, root } = await develop(
    { 'www/a/index.tpl': "<%= include('row') %><x-a/>", 'tpl/row.tpl': '<x-a/>' },
    ON,
  );
  expect(await page('/a/')).toBe('<x-a/><x-a/>');
  write(root, { 'tpl/components/a.tpl': '1' });
  expect(await page('/a/')).toBe('11');
  write(root, { 'tpl/components/a.tpl': '2' });
  expect(await page('/a/')).toBe('22');
  write(root, { 'www/_components/a.tpl': '3' });
  expect(await page('/a/')).toBe('23');
  rmSync(join(root, 'tpl/components'), { recursive: true });
  expect(await page('/a/')).toBe('<x-a/>3');
});

test("in dev, an engine's templates without a file notice a new component too", async () => {
  const templates = folder();
  const engine = new Engine({ templates, dev: true, ...ON });
  engine.define('page', '<x-a/>');
  const both = async () => (await engine.render('page')) + (await engine.renderString('<x-a/>'));
  expect(await both()).toBe('<x-a/><x-a/>');
  write(templates, { 'components/a.tpl': '1' });
  expect(await both()).toBe('11');
});

describe('reports', () => {
  const COMPONENTS = {
    card: '<%= it.title %><%= it.footer %>',
    button: '<button <%= rest("label") %>><%= it.label %><%= load.body %></button>',
    whole: '<% const { a } = it %>',
    outer: '<%= include("components/card") %>',
    'form/input': '',
    Badge: '',
  };
  const logsOf = async (source, dev = true) => {
    const engine = engineOf(COMPONENTS, { dev });
    await engine.renderString(source);
    return engine.logs;
  };

  test.each([
    ['\n<x-crad></x-crad>', /^<string>:2:1 <x-crad> is no component.*Did you mean "x-card"\?/s],
    ['<x-form.input />', /Did you mean "x-form-input"/],
    ['<x-badge />', /Name its file badge\.tpl/],
    ['<x-slot name="a"></x-slot>', /is in no component/],
    ['<x-button><x-slot:icon>a</x-slot:icon></x-button>', /write <x-slot name="icon">/],
    ['<x-card titel="a" />', /:1:9 <x-card> has no prop "titel".*Did you mean "title"/s],
    ['<x-button lable="a" />', /has no prop "lable"/],
    ['<x-card class="a" />', /does not use "class".*rest\(\)/s],
    ['<x-button><x-slot name="icon" /></x-button>', /does not use "icon"/],
    ['<x-card>text</x-card>', /does not print its children/],
  ])('%j is reported in dev', async (source, message) => {
    expect(await logsOf(source)).toEqual([expect.stringMatching(message)]);
    expect(await logsOf(source, false)).toEqual([]);
  });

  test('what is right gets no report', async () => {
    const source = `<x-date-picker></x-date-picker><x-bar></x-bar><x-card title="a">\n<x-slot name="footer">b</x-slot>\n</x-card>
      <x-button label="a" id="b" <% if (it.a) { %>c<% } %>>d</x-button><x-whole a b /><x-outer a>b</x-outer>`;
    expect(await logsOf(source)).toEqual([]);
  });

  test("a component that is out of a template's reach is reported, also in Markdown", async () => {
    const files = {
      'www/shop/_components/card.tpl': '',
      'www/index.tpl': '<x-card />',
      'www/shop/a.md': '\n<x-card a />',
    };
    const { page, logs } = await develop(files, { ...ON, markdown: true });
    expect(await page('/')).toBe('<x-card />');
    await page('/shop/a');
    expect(logs).toEqual([
      expect.stringMatching(/index\.tpl:1:1 <x-card> is no component.*www\/shop\/_components\/card\.tpl/s),
      expect.stringMatching(/a\.md:2:9 <x-card> does not use "a"/),
    ]);
  });

  test('check finds a near miss and an unclosed tag in templates that no page shows', async () => {
    const root = project({
      'matryoshka.config.js': 'export default { components: true };',
      'tpl/components/card.tpl': '<%= it.title %><%= load.body %>',
      'tpl/a.tpl': '\n<x-crad />',
      'tpl/b.tpl': '\n\n<x-card>',
      'www/index.tpl': '<x-card title="<%= load.ctx.query.a %>">a</x-card>',
    });
    const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
    expect(findings.map(({ code, file, line }) => `${code} ${file}:${line}`).sort()).toEqual([
      'COMPONENT tpl/a.tpl:2',
      'SYNTAX tpl/b.tpl:3',
    ]);
  });
});
