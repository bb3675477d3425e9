import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import tailwind from '@tailwindcss/postcss';
import { matryoshka } from 'koa-matryoshka';
import { describe, expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { blocksOf } from '../../support/docs.js';
import { PROJECT, project, write } from '../../support/files.js';
import { auth, failure, moduleFile, valuesOf } from '../../support/parts.js';
import { CLI, serve, start } from '../../support/site.js';

const FILES = {
  'www/_layout.tpl': '<%= assets() %><%= load.body %>',
  'www/index.tpl': '<p class="underline">',
  'www/_assets/site.css': '@import "tailwindcss";',
};
const CONFIG = `import tailwind from '@tailwindcss/postcss';
export default { bundle: { postcss: [tailwind()] } };`;
const withTailwind = (files) => project({ ...FILES, ...files }, ['tailwindcss', '@tailwindcss']);
const serveTailwind = (files, options) => {
  const root = withTailwind(files);
  return serve({}, { root, auth, bundle: { postcss: [tailwind({ base: root })] }, ...options });
};

async function stylesOf(site, path = '/') {
  const urls = valuesOf(await site.text(path), 'href').filter((url) => url.endsWith('.css'));
  return (await Promise.all(urls.map((url) => site.text(url)))).join('');
}

test('in dev, a class shows as soon as a template has it, also in a new file or folder', async () => {
  const site = await serveTailwind({ 'tpl/old.tpl': '' }, { dev: true });
  expect(await stylesOf(site)).toContain('.underline');
  for (const [file, name] of [
    ['www/index.tpl', 'mt-7'],
    ['tpl/new.tpl', 'mb-9'],
    ['www/deep/er/page.md', 'pl-11'],
    ['lib/names.js', 'pr-13'],
  ]) {
    expect(await stylesOf(site)).not.toContain(`.${name}`);
    write(site.root, { [file]: `<p class="${name}">` });
    expect(await stylesOf(site)).toContain(`.${name}`);
  }
  expect(site.logs).toEqual([]);
});

test('serve and build have the classes of the templates, at a URL that changes with them', async () => {
  const root = withTailwind({ 'matryoshka.config.js': CONFIG });
  const site = await start([CLI, 'serve'], { cwd: root });
  expect(await stylesOf(site)).toContain('.underline{');
  write(root, { 'www/index.tpl': '<p class="mt-7">' });
  expect(await run(root, 'build')).toMatchObject({ code: 0, stderr: '' });
  const files = filesIn(join(root, 'dist'));
  const [url] = valuesOf(files['index.html'], 'href');
  expect(files[url.slice(1)]).toContain('.mt-7{');
  expect(await site.text('/')).not.toContain(url);
});

test("a module's styles, those that a script imports, and their images go through the plugins", async () => {
  const reference = '@reference "tailwindcss";';
  const site = await serveTailwind({
    'www/_assets/site.css': '@import "tailwindcss";\n@import "./parts/a.css";',
    'www/_assets/parts/a.css': '.a { @apply italic; background: url(./dot.png) }',
    'www/_assets/parts/dot.png': 'DOT',
    'www/news/index.tpl': '',
    'www/news/_assets/news.css': `${reference} .b { @apply italic }`,
    'www/news/_assets/news.ts': 'import "./lib/c.css"',
    'www/news/_assets/lib/c.css': `${reference} .c { @apply italic }`,
  });
  const css = await stylesOf(site, '/news/');
  for (const name of 'abc') expect(css).toContain(`.${name}{font-style:italic`);
  expect(await site.text(`/_assets/${/_shared\/dot[^"]*/.exec(css)[0]}`)).toBe('DOT');
  expect(site.logs).toEqual([]);
});

test.each([false, true])("a block's styles go through the plugins (dev: %s)", async (dev) => {
  const card = (name) => ({ 'blocks/b-card/b-card.css': `@reference "tailwindcss";\n.b-card { @apply ${name} }` });
  const site = await serveTailwind({ ...card('italic'), 'www/index.tpl': "<%= bem('b-card') %>" }, { dev });
  expect(await stylesOf(site)).toMatch(/\.b-card\s*\{\s*font-style: ?italic/);
  expect(site.logs).toEqual([]);
  write(site.root, card('no-such'));
  if (dev)
    expect(await site.get('/')).toMatchObject({ status: 500, text: expect.stringMatching(/b-card\.css.*no-such/s) });
});

describe.each([false, true])("a template's stylesheet (dev: %s)", (dev) => {
  const sheet = (name) => `@reference "tailwindcss";\n.a { @apply <%= '${name}' %> }`;
  const ITALIC = /\.a\s*\{\s*font-style: ?italic/;

  test('goes through the plugins, also in a module that is copied in', async () => {
    const site = await serveTailwind({ 'www/_assets/site.css': '', 'www/_assets/a.css.tpl': sheet('italic') }, { dev });
    expect(await stylesOf(site)).toMatch(ITALIC);
    write(site.root, { 'www/new/_assets/b.css.tpl': sheet('flex'), 'www/new/index.tpl': '' });
    for (const css of await Promise.all([1, 2, 3].map(() => stylesOf(site, '/new/'))))
      expect(css).toMatch(/display: ?flex/);
    write(site.root, { 'www/_assets/a.css.tpl': sheet('uppercase') });
    expect(await stylesOf(site)).toMatch(dev ? /text-transform: uppercase/ : ITALIC);
    expect(site.logs).toEqual([]);
  });

  test("may import Tailwind, and may name a later module's template", async () => {
    const files = {
      'www/_assets/site.css': '',
      'www/_assets/all.css.tpl': '@import "tailwindcss";',
      'www/_assets/z.js.tpl': "<%= asset('/z/a.css') %>",
      'www/z/_assets/a.css.tpl': sheet('italic'),
    };
    const site = await serveTailwind(files, { dev });
    expect(await stylesOf(site)).toContain('.underline');
    const script = await site.text(valuesOf(await site.text('/'), 'src')[0]);
    expect(await site.text(JSON.parse(script))).toMatch(ITALIC);
    write(site.root, { 'www/index.tpl': '<p class="mt-7">' });
    expect([(await stylesOf(site)).includes('.mt-7'), site.logs]).toEqual([dev, []]);
  });

  test.each([
    [sheet('no-such'), /a\.css\.tpl.* left out .*no-such/],
    ['@import "tailwindcss";\n@import "../admin/_assets/a.css";', /a\.css\.tpl.* left out .*a\.css is guarded/],
  ])('%s is left out and reported', async (css, message) => {
    const admin = {
      'www/admin/_module.js': moduleFile("roles: ['admin']"),
      'www/admin/_assets/a.css': '.a { top: 0 }',
    };
    const site = await serveTailwind({ ...admin, 'www/_assets/a.css.tpl': css }, { dev });
    expect(await site.get('/')).toMatchObject({ status: 200, text: expect.not.stringContaining('/-/a.css') });
    expect(site.logs).toEqual([expect.stringMatching(message)]);
  });
});

test.each([
  ['@import "tailwindcss";\n.a { @apply no-such }', /site\.css:\d+:\d+ .*no-such/],
  ['\n.a { color: red', /site\.css:2:1 .*Unclosed block/],
  ['@import "tailwindcss";\n@import "../admin/_assets/a.css";', /site\.css:2:\d+ .*a\.css is guarded/],
])('%s fails with its place', async (css, message) => {
  const admin = { 'www/admin/_module.js': moduleFile("roles: ['admin']"), 'www/admin/_assets/a.css': '.a { top: 0 }' };
  expect(await failure(await serveTailwind({ ...admin, 'www/_assets/site.css': css }), '/')).toMatch(message);
});

test.each([
  ['', 200],
  ['@import "./parts/a.css";', 200],
  ['@import "./parts/through.css";', 500],
  ['@import "../admin/_assets/a";', 500],
  ['@reference "../admin/_assets/a.css";', 500],
])('a guarded stylesheet that Tailwind has only searched fails nothing: %s gives %i', async (more, status) => {
  const site = await serveTailwind({
    'www/admin/_module.js': moduleFile("roles: ['admin']"),
    'www/admin/_assets/a.css': '.secret { top: 0 }',
    'www/_assets/parts/a.css': '.open { top: 0 }',
    'www/_assets/parts/through.css': '@import "../../admin/_assets/a.css";',
    'www/_assets/site.css': `@import "tailwindcss";\n${more}`,
  });
  expect((await site.get('/')).status).toBe(status);
  if (status === 200) expect(await stylesOf(site)).not.toContain('secret');
  else expect(site.errors[0].message).toContain('is guarded');
});

test('a class whose url() names no file is reported, while such a URL in a stylesheet is an error', async () => {
  const site = await serveTailwind({
    'README.md': 'Write `bg-[url(...)]`.',
    'www/index.tpl': '<p class="bg-[url(dot.png)] bg-[url(/top.png)] bg-[url(https://example.com/a.png)]">',
    'www/_assets/dot.png': 'DOT',
  });
  expect(await stylesOf(site)).toMatch(/_shared\/dot-/);
  expect(site.logs).toEqual([expect.stringMatching(/site\.css.*printed url\(\.\.\.\)/)]);
  for (const file of ['site.css', 'parts/a.css']) {
    const files = {
      'www/_assets/site.css': '@import "tailwindcss"; @import "./parts/a.css";',
      'www/_assets/parts/a.css': '',
    };
    files[`www/_assets/${file}`] += '.a { background: url(gone.png) }';
    expect(await failure(await serveTailwind(files), '/')).toMatch(/Could not resolve ".*gone\.png"/);
  }
});

test("the recipe's files work from any working folder", async () => {
  const blocks = blocksOf(readFileSync(join(PROJECT, 'docs/recipes.md'), 'utf8')).filter(({ words }) => words.tailwind);
  const root = withTailwind(Object.fromEntries(blocks.map(({ words, text }) => [words.tailwind, text])));
  expect(await stylesOf(await start([CLI, 'serve', root], { cwd: join(root, 'www/_assets') }))).toContain('.text-3xl{');
});

const ADVICE = /npm install tailwindcss @tailwindcss\/postcss postcss.*bundle: \{ postcss: \[tailwind\(/s;

test('without a plugin, Tailwind gets a message that says what to install and what to write', async () => {
  for (const root of [withTailwind(), project(FILES)])
    expect(await failure(await serve({}, { root, bundle: true }), '/')).toMatch(ADVICE);
  for (const css of ['@import "tailwindcss";', '@tailwind base;', '/* @theme */ .a { @apply flex }']) {
    const site = await serve({ ...FILES, 'www/_assets/site.css': css });
    await site.text('/');
    expect(site.logs).toEqual([expect.stringMatching(ADVICE)]);
  }
});

test("a plugin's warning is a report", async () => {
  const plugin = { postcssPlugin: 'no-top', Declaration: (node, { result }) => node.warn(result, 'Avoid top') };
  const site = await serve({ ...FILES, 'www/_assets/site.css': '\na { top: 0 }' }, { bundle: { postcss: [plugin] } });
  await site.text('/');
  expect(site.logs).toEqual([expect.stringMatching(/site\.css:2:5 Avoid top/)]);
});

test.each([
  [{ postcss: ['tailwindcss'] }, /"bundle\.postcss" must be a list of plugins/],
  [{ postcss: { plugins: [] } }, /"bundle\.postcss" must be a list of plugins/],
  [{ postCss: [] }, /postcss/],
  ['yes', /"bundle" must be true, false or an object/],
])('bundle: %j is refused', (bundle, message) => {
  expect(() => matryoshka({ root: project(FILES), bundle })).toThrow(message);
});
