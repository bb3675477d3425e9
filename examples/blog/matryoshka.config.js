/** @satisfies {import('koa-matryoshka').Config} */
export default {
  // Where the site will be. The feed, the sitemap and `hreflang` need full addresses.
  origin: 'https://example.com',
  bytes: true,
  markdown: { highlight: true },
  sitemap: true,
  lang: { default: 'en', available: ['de'], urls: true },
  helpers: { languages: { en: 'English', de: 'Deutsch' } },
  // A file server ignores queries, so each page of a list gets a path.
  aliases: { 'page/:page': 'index', 'tags{/:tag}': 'tags', 'tags/:tag/page/:page': 'tags' },
};
