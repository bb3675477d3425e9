import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../support/cli.js';
import { post } from '../support/content.js';
import { folder, write } from '../support/files.js';

async function exported(example, files, ...flags) {
  const root = folder();
  await run(root, 'init', '--example', example);
  write(root, files);
  expect(await run(root, 'build', ...flags)).toMatchObject({ code: 0, stderr: '' });
  return filesIn(join(root, 'dist'));
}

const linkIn = (page, rel) => new RegExp(`rel="${rel}" href="(.*?)"`).exec(page)?.[1];

test('the blog has summaries, a resized picture, neighbours, and tags for search engines and sharing', async () => {
  const dist = await exported('blog', {}, '--base', '/notes');
  const page = dist['posts/three-coats/index.html'];
  const canonical = 'https://example.com/notes/posts/three-coats/';
  expect(dist['index.html']).toMatch(/<p>Thin coats, a warm room, and a day between them\.<\/p>\s*<\/article>/);
  expect(dist).toHaveProperty([/srcset="\/notes\/(\S+\.webp) 480w/.exec(page)[1]]);
  expect(['prev', 'next', 'canonical'].map((rel) => linkIn(page, rel))).toEqual([
    '/notes/posts/choosing-wood',
    '/notes/posts/how-many-dolls',
    canonical,
  ]);
  expect(page).toContain(`<meta property="og:url" content="${canonical}">`);
  expect(page).toContain('og:image" content="https://example.com/notes/posts/pictures/three-coats.jpg"');
  expect(dist['404.html']).not.toContain('canonical');

  const untranslated = dist['de/posts/three-coats/index.html'];
  expect(untranslated).toMatch(/<html lang="de">.*noch nicht ins Deutsche übersetzt.*<main lang="en">/s);
  expect(linkIn(untranslated, 'canonical')).toBe(canonical);
  expect(dist['de/posts/choosing-wood/index.html']).toContain('<main lang="de">');
  expect(page + dist['de/posts/choosing-wood/index.html'] + dist['de/index.html']).not.toContain('class="notice"');
});

test("the manual's sidebar and its next links follow the folders", async () => {
  const more = { 'www/writing/step-10.md': '# Ten', 'www/writing/step-9.md': '# Nine', 'www/how-to/tea.md': '# Tea' };
  const dist = await exported('manual', more, '--base', '/m');
  const pageAt = (url) => dist[join(url.slice('/m/'.length), 'index.html')];
  const read = [];
  for (let url = '/m/'; url; url = linkIn(pageAt(url), 'next')) {
    expect(linkIn(pageAt(url), 'prev')).toBe(read.at(-1));
    read.push(url);
  }
  expect(read.join(' ').replaceAll('/m/', '/')).toBe(
    '/ /start/ /start/running /start/publishing /writing/ /writing/pages /writing/sidebar /writing/step-9 /writing/step-10 /writing/syntax/alerts /writing/syntax/code /how-to/tea',
  );
  const [, sidebar] = pageAt('/m/how-to/tea').split('id="all-pages"');
  expect([...sidebar.matchAll(/href="(.*?)"/g)].map(([, url]) => url)).toEqual(read.slice(1));
  expect(sidebar).toMatch(/<span>How to<\/span>\s*<ul>\s*<li>\s*<a href="\/m\/how-to\/tea" aria-current="page">/);
});

test('the blog has no dead or empty link when its languages have other tags and other numbers of posts', async () => {
  const dist = await exported('blog', {
    'www/posts/nur.de.md': post('title: Nur deutsch\nlang: de\ndate: 2026-05-02\ntags: [Holz]'),
    'www/posts/three-coats.de.md': post('title: Drei\nlang: de\ndate: 2026-02-06\ntags: [Farbe]'),
  });
  expect(dist['de/page/3/index.html']).toContain('href="/page/3/" hreflang="en"');
  expect(dist['page/3/index.html']).toContain('url=/"');
  expect(dist['tags/Holz/index.html']).toContain('url=/tags"');
  expect(dist['de/tags/paint/index.html']).toContain('url=/de/tags"');
  // Only real translations are named as such.
  expect(
    Object.values(dist)
      .join()
      .match(/rel="alternate" hreflang="de" href="[^"]*(?:nur|a-sharp-hook)/),
  ).toBe(null);
  expect(dist['sitemap.xml']).toContain('hreflang="de" href="https://example.com/de/posts/three-coats/"');
});

test('a page with no title or date still has a name in each example', async () => {
  const blog = await exported('blog', { 'www/posts/bare.md': 'Text' });
  expect(blog['page/3/index.html']).toContain('<a href="/posts/bare">/posts/bare</a>');
  expect(blog['posts/bare/index.html']).not.toContain('<time');
  const manual = await exported('manual', { 'www/writing/no-title.md': 'Text' });
  expect(manual['writing/no-title/index.html']).toContain('<h1>No title</h1>');
});
