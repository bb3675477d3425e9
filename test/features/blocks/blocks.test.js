import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { assetsOf, failure, valuesOf } from '../../support/parts.js';
import { serve, start } from '../../support/site.js';

const block = (body) => `import { defineBlock, raw } from 'koa-matryoshka';\nexport default defineBlock({ ${body} });`;
const BLOCKS = {
  'blocks/b-link/b-link.css': '.b-link { color: blue }',
  'blocks/b-link/b-link.js': 'link()',
  'blocks/b-link/b-link.server.ts': block(
    "tag: 'a' as string, attributes: { href: '/', rel: 'next' }, content: 'Link'",
  ),
  'blocks/b-link/b-link_menu/b-link_menu.css': '.b-link_menu { color: red }',
  'blocks/b-link/b-link_menu/b-link_menu.server.js': block("attributes: { href: '/menu', class: 'x' }"),
  'blocks/b-button/b-button.server.js': block("tag: 'button', content: raw('<b>Go</b>')"),
  'blocks/b-page/b-page.css': '.b-page {}',
  'blocks/b-page/b-page__input/b-page__input.css': '.b-page__input {}',
  'blocks/drafts/b-old/b-old.css': '.b-old {}',
};
const siteOf = (page, files, options) => serve({ ...BLOCKS, ...files, 'www/index.tpl': page }, options);
const usedBy = async (code, files, options) =>
  assetsOf(await (await siteOf(`<%= assets() %><% ${code} %>`, files, options)).text('/')).map((name) =>
    name.replace(/^blocks\/.*\//, ''),
  );

test.each([
  ["bem('page')", '<div class="b-page"></div>'],
  ["bem('b-link b-link_menu')", '<a class="b-link b-link_menu x" href="/menu" rel="next">Link</a>'],
  ["bem('link button')", '<button class="b-link b-button" href="/" rel="next"><b>Go</b></button>'],
  ["bem(['page', false, 'page_wide', 'b-page'])", '<div class="b-page b-page_wide"></div>'],
  ["bem('page').setTag('img').setAttribute('alt', '').setContent('x')", '<img class="b-page" alt="">'],
  [
    "bem('page').setAttribute('class', { on: true, off: false }).setAttribute('hidden', true)",
    '<div class="b-page on" hidden></div>',
  ],
  [
    "bem('link').setAttribute('rel', null).addContent('!').addContent(0, true)",
    '<a class="b-link" href="/">0Link!</a>',
  ],
  [
    "bem('button').setTag('i').setContent('x').setAttribute('id', 'a').lighting().getDefault()",
    '<button class="b-button"><b>Go</b></button>',
  ],
  ["bem('page').lighting()", '<!-- b-page --><div class="b-page"></div><!-- /b-page -->'],
  [
    "bem('page').setContent([bem('page__input'), '<'])",
    '<div class="b-page"><div class="b-page__input"></div>&lt;</div>',
  ],
  [
    "bem('page').setContent(Promise.resolve([bem('page__input'), '<']))",
    '<div class="b-page"><div class="b-page__input"></div>&lt;</div>',
  ],
  ["bem('page').setContent(slot('s', 'late'))", '<div class="b-page">late</div>'],
  [
    `bem('page').setAttribute('title', '"><').setAttribute('href', 'javascript:x')`,
    '<div class="b-page" title="&quot;&gt;&lt;" href="about:invalid"></div>',
  ],
  [`bem('page_"><i>')`, '<div class="b-page_&quot;&gt;&lt;i&gt;"></div>'],
])('prints %s', async (code, html) => {
  expect(await (await siteOf(`<%= ${code} %>`)).text('/')).toBe(html);
});

test.each(['script', 'style', 'textarea'])('content cannot end a %s', async (tag) => {
  const site = await siteOf(`<%= bem('page').setTag('${tag}').setContent(load.ctx.query.x) %>`);
  expect((await site.text(`/?x=</${tag}><b>`)).match(/<\/?[a-z]+/g)).toEqual([`<${tag}`, `</${tag}`]);
});

test('a builder never changes the definition', async () => {
  const site = await siteOf(
    "<% bem('link').setTag('i').setAttribute('class', 'y').setAttribute('rel', 'z').addContent('!') %><%= bem('link') %>",
  );
  expect(await site.text('/')).toBe('<a class="b-link" href="/" rel="next">Link</a>');
});

test.each([
  ["bem('link_menu link')", ['b-link.css', 'b-link_menu.css', 'b-link.js']],
  ["bem('page_wide')", ['b-page.css']],
  ["bem('page__input_wide')", ['b-page.css', 'b-page__input.css']],
  ["bem.use('b-page*')", ['b-page.css', 'b-page__input.css']],
  ["bem.use('*menu, *input*, none*')", ['b-link_menu.css', 'b-page__input.css']],
  ["bem.use('page')", ['b-page.css']],
])('%s uses %j', async (code, names) => {
  expect(await usedBy(code)).toEqual(names);
});

test('a definition gives rules, and more styles and scripts as text or files', async () => {
  const site = await siteOf("<%= assets() %><% bem('x') %>", {
    'blocks/b-x/lib/reset.css': 'i { top: 0 }',
    'blocks/b-x/b-x.server.js': block(`css: ['./lib/reset.css', '/* note */ b { top: 1px }'], js: '// note\\nrun()',
      rules: { '': { fontSize: '2em', '--myGap': 0 }, 'hover, :is(a, b)': 'color: red' }`),
  });
  const page = await site.text('/');
  expect(
    await Promise.all([...valuesOf(page, 'href'), ...valuesOf(page, 'src')].map((href) => site.text(href))),
  ).toEqual([
    'i{top:0}',
    '.b-x{font-size:2em;--myGap: 0}.b-x:hover,.b-x:is(a,b){color:red}',
    'b{top:1px}',
    '// note\nrun()',
  ]);
});

test('a definition may list URLs, whatever they end in, and two blocks share one tag', async () => {
  const definition = block(
    "css: 'https://fonts.example/css2?family=A:wght@400;700', js: ['/vendor/lib', '//cdn.example/a.js']",
  );
  const files = { 'blocks/b-x/b-x.server.js': definition, 'blocks/b-y/b-y.server.js': definition };
  expect(await usedBy("bem('x y')", files, { base: '/shop' })).toEqual([
    'https://fonts.example/css2?family=A:wght@400;700',
    '/shop/vendor/lib',
    '//cdn.example/a.js',
  ]);
});

test("serves a block's images, and never its definition", async () => {
  const site = await siteOf("<%= assets() %><% bem('button page') %>", {
    'blocks/b-button/b-button.css': '.b-button {}',
    'blocks/b-button/img/dot.png': 'dot',
  });
  const [href] = valuesOf(await site.text('/'), 'href');
  expect(await site.text(href.replace('b-button.css', 'img/dot.png'))).toBe('dot');
  expect((await site.get(href.replace('.css', '.server.js'))).status).toBe(404);
});

test('warns once about CSS that lacks its own class', async () => {
  const site = await siteOf("<%= bem('x page') %><%= bem('x') %>", {
    'blocks/b-x/b-x.css': '/* .b-x */ .b-x_big, .b-xy {}',
  });
  await site.get('/');
  expect(site.logs).toEqual([expect.stringMatching(/b-x\.css has no rule for its own class, \.b-x$/)]);
});

test.each([
  ["bem('b-lnik')", {}, /index\.tpl:1:\d+ cannot find the block "b-lnik".*Did you mean "b-link"/s],
  ["bem('old')", {}, /cannot find the block "b-old"/],
  ["bem.use('b-lnik')", {}, /cannot find the block "b-lnik"/],
  ['bem()', {}, /needs the name of a block/],
  ["bem('page').setTag('a onclick=x')", {}, /is not an element's name/],
  ["bem('page').setTag()", {}, /is not an element's name/],
  ["bem('page')", { 'blocks/b-link/b-page/a.css': '' }, /"b-page" is both in/],
  ["bem('x')", { 'blocks/b-x/b-x.server.js': block("tga: 'a'") }, /b-x\.server\.js.*Did you mean "tag"/s],
  ["bem('x')", { 'blocks/b-x/b-x.server.js': block("rules: 'color: red'") }, /"rules" must be an object/],
  ["bem('x')", { 'blocks/b-x/b-x.server.js': block("css: 'gone.css'") }, /"b-x" lists "gone\.css"/],
])('explains %s with %j, and other pages still work', async (code, files, message) => {
  const site = await siteOf(`<%= assets() %><%= ${code} %>`, { ...files, 'www/other.tpl': "<%= bem('button') %>" });
  expect(await failure(site, '/')).toMatch(message);
  expect((await site.get('/other')).status).toBe(200);
});

test('site.render() can use blocks before any request', async () => {
  const { site } = await siteOf('', { 'tpl/mail.tpl': "<%= assets({ inline: true }) %><%= bem('link_menu') %>" });
  expect(await site.render('mail')).toBe(
    '<style>.b-link_menu{color:red}</style><div class="b-link_menu x" href="/menu"></div>',
  );
});

test('the example marks the link of the page that is open', async () => {
  const site = await start([fileURLToPath(new URL('../../../scripts/example.js', import.meta.url)), 'blocks']);
  const links = [...(await site.text('/')).matchAll(/b-link_menu[^>]* href="(.*?)"/g)].map(([, href]) => href);
  expect(links).toEqual(['/', '/news', '/contact']);
  for (const link of links) {
    const page = await site.text(link);
    expect([...page.matchAll(/<a class="[^"]*b-link_active"[^>]* href="(.*?)"/g)].map(([, href]) => href)).toEqual([
      link,
    ]);
    expect(assetsOf(page)).toContain('blocks/b-link_active/b-link_active.css');
  }
});
