const languages = { en: 'English', de: 'Deutsch' };

/**
 * The language that the page is written in. A template translates itself, and a Markdown file says so in its name.
 *
 * @param {import('koa-matryoshka').Load} load
 */
function languageOf({ template = '', lang }) {
  return template.endsWith('.md')
    ? (Object.keys(languages).find((code) => template.endsWith(`.${code}.md`)) ?? 'en')
    : lang;
}

/** @satisfies {import('koa-matryoshka').Config} */
export default {
  // Where the site will be. The feed, the sitemap and the tags for sharing need full addresses.
  origin: 'https://example.com',
  bytes: true,
  bundle: true,
  components: true,
  images: true,
  markdown: { highlight: true, permalinks: true },
  // The sitemap also tells search engines which pages are translations of each other.
  sitemap: true,
  lang: { default: 'en', available: ['de'], urls: true },
  helpers: { languages, languageOf },
  // A file server ignores queries, so each page of a list gets a path.
  aliases: { 'page/:page': 'index', 'tags{/:tag}': 'tags', 'tags/:tag/page/:page': 'tags' },
};
