import { contentsOf } from './lib/contents.js';

/** @satisfies {import('koa-matryoshka').Config} */
export default {
  // Where the site will be. The sitemap and the canonical links need full addresses.
  origin: 'https://example.com',
  bytes: true,
  bundle: true,
  components: true,
  markdown: { highlight: true, permalinks: true },
  sitemap: true,
  helpers: { siteName: 'The manual', contentsOf },
};
