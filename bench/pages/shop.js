// A page in a 50 KB layout, with an icon sprite, a menu of 40 links, a footer of 15, slots, assets and translated texts.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const DEPARTMENTS = ['dolls', 'tools', 'paints', 'timber', 'books'];
const SHELVES = ['new', 'popular', 'sale', 'gifts', 'for-children', 'for-schools', 'rare', 'all'];
const HELP = times(15, (index) => `topic-${index}`);

const TEXTS = {
  basket: '{count} in your basket',
  hello: 'Hello, {name}',
  buy: 'Add to basket',
  filters: 'Narrow the list',
  ...Object.fromEntries(DEPARTMENTS.map((name) => [name, `All about ${name}`])),
  ...Object.fromEntries(SHELVES.map((name) => [name, `What’s ${name.replace('-', ' ')}`])),
  ...Object.fromEntries(HELP.map((name, index) => [name, `Questions & answers, part ${index + 1}`])),
};

const path = (seed) => times(48, (step) => `L${(seed * 7 + step * 5) % 24}.${step % 10} ${(seed + step * 11) % 24}.5`);
const SPRITE = `<svg hidden>${times(76, (n) => `<symbol id="icon-${n}" viewBox="0 0 24 24"><path d="M0 0${path(n).join('')}z"/></symbol>`).join('')}</svg>`;
const STYLE = `<style>${times(60, (n) => `.u-${n}{margin:${n}px auto;padding:0 ${n % 8}px;color:#33${n + 10}55}`).join('')}</style>`;
const LEGAL = `<p class="legal">${'© The Workshop — prices include tax, and may change without notice. '.repeat(12)}</p>`;
const BANNER = '<p class="banner">Free delivery this week</p>';
const icon = (index) => `<svg class="icon"><use href="#icon-${index}"></use></svg>`;

const LAYOUT = `<!DOCTYPE html>
<html lang="<%= it.lang %>">
<head>
<meta charset="utf-8">
<title><%= load.title %> — Workshop</title>
${STYLE}
<%= assets() %>
<%= slot('head') %>
</head>
<body>
${SPRITE}
<%= include('../www/_banner.tpl') %>
<header><span><%= t('hello', { name: it.user.name }) %></span> <a href="<%= url('/basket') %>"><%= t('basket', { count: it.basket }) %></a></header>
<nav>
${DEPARTMENTS.map(
  (name) => `<section><h2><%= t('${name}') %></h2><ul>
${SHELVES.map((shelf, index) => `<li><a class="shelf" href="<%= url('/${name}/${shelf}') %>">${icon(index)}<%= t('${shelf}') %></a></li>`).join('\n')}
</ul></section>`,
).join('\n')}
</nav>
<aside><%= slot('side') %></aside>
<main><%= load.body %></main>
<footer>
${HELP.map((name) => `<a href="<%= url('/help/${name}') %>"><%= t('${name}') %></a>`).join('\n')}
${LEGAL}
</footer>
</body>
</html>
`;

const PAGE = `<% load.layout = 'shop-layout.tpl'; load.title = it.title %>
<% fill('head', () => { %><meta name="description" content="<%= it.title %>"><% }) %>
<% fill('side', () => { %><h2><%= t('filters') %></h2><% for (const link of it.menu) { %><a href="<%= link.href %>"><%= link.label %></a><% } %><% }) %>
<% for (const product of it.products) { %>
<div class="card"><h3><%= product.name %></h3><b><%= product.price %></b><a href="<%= url('/basket', { add: product.slug }) %>"><%= t('buy') %></a></div>
<% } %>
`;

const PUG_LAYOUT = `doctype html
- const { it, helpers: { assets, t, url } } = self
html(lang=it.lang)
  head
    meta(charset='utf-8')
    title #{it.title} — Workshop
    ${STYLE}
    != assets()
    block head
  body
    ${SPRITE}
    ${BANNER}
    header
      span= t('hello', { name: it.user.name })
      a(href=url('/basket'))= t('basket', { count: it.basket })
    nav
${DEPARTMENTS.map(
  (name) => `      section
        h2= t('${name}')
        ul
${SHELVES.map((shelf, index) => `          li: a.shelf(href=url('/${name}/${shelf}')) ${icon(index)}#{t('${shelf}')}`).join('\n')}`,
).join('\n')}
    aside
      block side
    main
      block content
    footer
${HELP.map((name) => `      a(href=url('/help/${name}'))= t('${name}')`).join('\n')}
      ${LEGAL}
`;

const PUG_PAGE = `extends layout

block head
  meta(name='description' content=it.title)

block side
  h2= t('filters')
  each link in it.menu
    a(href=link.href)= link.label

block content
  each product in it.products
    .card
      h3= product.name
      b= product.price
      a(href=url('/basket', { add: product.slug }))= t('buy')
`;

/** Writes the site, with Pug's templates in it. Workers learn its place from the environment. */
export async function makeShop() {
  const [{ makeFolder }, { matryoshka }] = [await import('../lib/site.js'), await import('../../dist/index.js')];
  const pages = [
    'basket',
    ...HELP.map((name) => `help/${name}`),
    ...DEPARTMENTS.flatMap((name) => SHELVES.map((shelf) => `${name}/${shelf}`)),
  ];
  const root = makeFolder({
    ...Object.fromEntries(pages.map((page) => [`www/${page}.tpl`, ''])),
    'www/_banner.tpl': BANNER,
    'www/_assets/site.css': 'body { margin: 0 }',
    'www/_assets/site.js': 'console.log(1)',
    'lang/en.json': JSON.stringify(TEXTS),
    'tpl/shop.tpl': PAGE,
    'tpl/shop-layout.tpl': LAYOUT,
    'tpl/tags.tpl': '<%= assets() %>',
    'pug/shop.pug': PUG_PAGE,
    'pug/layout.pug': PUG_LAYOUT,
  });
  writeFileSync(join(root, 'pug/tags.html'), await matryoshka({ root }).render('tags.tpl'));
  process.env.BENCH_SHOP = root;
}

export const shopFolder = () => process.env.BENCH_SHOP;

/** The least that a site on another engine could do in their place. They check nothing. */
export function plainHelpers() {
  const tags = readFileSync(join(shopFolder(), 'pug/tags.html'), 'utf8');
  return {
    assets: () => tags,
    url: (page, query) => (query ? `${page}?${new URLSearchParams(query)}` : page),
    t: (key, values) => (values ? TEXTS[key].replace(/\{(\w+)\}/g, (_, name) => values[name]) : TEXTS[key]),
  };
}
