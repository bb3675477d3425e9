// Real templates, read from the installed theme. Hexo's helpers are stood in for alike on both sides.
import { readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ejs from 'ejs';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { read } from '../../support/disk.js';
import { PROJECT } from '../../support/files.js';

const THEME = join(PROJECT, 'node_modules/hexo-theme-landscape/layout');
const FILES = readdirSync(THEME, { recursive: true }).filter((name) => name.endsWith('.ejs'));
const PAGES = ['index', 'archive', 'category', 'tag', 'page', 'post'];
const PLAIN_HELPERS =
  'open_graph feed_tag favicon_tag css js paginator search_form list_categories list_tags list_archives tagcloud link_to date date_xml render';

function list(items) {
  const chained = () => list(items);
  return Object.assign([...items], { each: (visit) => items.forEach(visit), sort: chained, limit: chained });
}

function dataFor(on, text) {
  const some = (value) => (on ? value : undefined);
  const post = (n) => ({
    _id: `id${n}`,
    layout: 'post',
    slug: `post-${n}`,
    title: on || n > 1 ? text : '',
    path: `${2020 + n}/post-${n}/`,
    permalink: `https://example.com/${n}/`,
    link: n === 2 && 'https://example.org/?a=1&b=2',
    date: { year: () => 2020 + n },
    excerpt: some('<p>Short</p>'),
    content: '<p>Long</p>',
    comments: on,
    photos: on ? ['a.png', 'b c.png'] : [],
    tags: list(on ? ['tea'] : []),
    categories: list(on ? ['news'] : []),
  });
  const posts = list([1, 2, 3].map(post));
  const valine = {
    enable: on,
    appId: 'id',
    appKey: 'key',
    placeholder: text,
    notify: false,
    verify: true,
    pageSize: 10,
    guest_info: 'nick,mail',
    avatar: 'mm',
    lang: 'en',
  };
  return {
    ...Object.fromEntries(PLAIN_HELPERS.split(' ').map((name) => [name, (...given) => `[${name} ${given.length}]`])),
    ...Object.fromEntries(
      ['archive', 'month', 'year', 'category', 'tag'].map((name, n) => [`is_${name}`, () => on === n < 2]),
    ),
    __: (key) => `${key} & co`,
    url_for: (path = '') => `/blog/${path}`,
    config: {
      title: text,
      author: some(text),
      subtitle: text,
      url: 'https://example.com',
      feed: some({ path: 'atom.xml' }),
      highlight: { enable: on },
      archive_dir: 'archives',
    },
    site: { posts, tags: list(['tea']), categories: list(['news']) },
    page: {
      ...post(1),
      posts,
      total: on ? 3 : 1,
      year: 2021,
      month: 5,
      category: text,
      tag: text,
      prev: some(post(2)),
      next: some(post(3)),
    },
    theme: {
      menu: { Home: '/', [text]: '/about' },
      links: some({ github: 'https://example.com/code' }),
      rss: 'atom.xml',
      favicon: some('/icon.png'),
      fancybox: on,
      sidebar: on ? 'right' : 'bottom',
      widgets: ['category', 'tag', 'tagcloud', 'archive', 'recent_posts'],
      excerpt_link: text,
      copyright: some('© Tea'),
      google_analytics: some('G-123'),
      gauges_analytics: some('4f2'),
      disqus_shortname: some('tea'),
      valine,
    },
  };
}

/** A page in its layout, as Hexo renders it: `partial` looks beside the file, and passes the data on. */
function renderWith(renderFile, page, data) {
  function view(name, locals) {
    const partial = (wanted, more) => {
      const found = [join(dirname(name), wanted), wanted].map((one) => `${one}.ejs`).find((one) => FILES.includes(one));
      return view(found, { ...locals, ...more });
    };
    return renderFile(name, { ...locals, partial });
  }
  return view('layout.ejs', { ...data, body: view(`${page}.ejs`, data) });
}

test.each([true, { exact: true }])('hexo-theme-landscape gives the bytes of EJS with ejs: %j', (option) => {
  const warnings = [];
  const engine = new Engine({ templates: THEME, ejs: option, onLog: (message) => warnings.push(message) });
  const used = new Set();
  const real = (name, data) => used.add(name) && ejs.render(read(THEME, name), data, {});
  for (const page of PAGES) {
    for (const on of [true, false]) {
      const data = dataFor(on, `Tom & Jerry's "Café" <3`);
      expect(renderWith((name, locals) => engine.renderSync(name, locals), page, data)).toBe(
        renderWith(real, page, data),
      );
    }
  }
  expect([...used].sort()).toEqual(FILES.toSorted());
  expect(warnings).toEqual([]);
});
