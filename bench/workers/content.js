// node content.js <part> <size>: prints the milliseconds of each step as JSON.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Koa from 'koa';
import { markdown, matryoshka } from '../../dist/index.js';
import { COSTLY, PIECES } from '../../test/support/costly-markdown.js';
import { makeSite } from '../lib/site.js';

const size = Number(process.argv[3]);
const numbers = Array.from({ length: size }, (_, n) => n);
const times = {};

async function time(name, work) {
  const start = performance.now();
  await work();
  times[name] = performance.now() - start;
}

/** Serves a site on loopback, and gives a function that reads a response and gives its last chunk. */
async function serve(root, options) {
  const server = new Koa()
    .use(matryoshka({ root, ...options }))
    .listen(0, '127.0.0.1')
    .unref();
  await once(server, 'listening');
  return async (path, status = 200) => {
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, { redirect: 'manual' });
    assert.equal(response.status, status);
    let last = [];
    for await (const chunk of response.body) last = chunk;
    return Buffer.from(last).toString();
  };
}

const PARTS = {
  async text() {
    markdown('*warm* www.a.example');
    for (const [name, make] of Object.entries(COSTLY)) {
      const text = make(size);
      await time(name, () => assert.ok(String(markdown(text)).length <= 20 * (text.length + 200)));
    }
    let seed = 1;
    const pick = () => {
      seed = (seed * 48_271) % 2_147_483_647;
      return PIECES[seed % PIECES.length];
    };
    const mixes = Array.from({ length: 40 }, (_, n) => [pick(), Array.from({ length: 1 + (n % 4) }, pick).join('')]);
    const samples = mixes.map(([first, piece]) => {
      const start = performance.now();
      markdown(first + piece.repeat(size / piece.length));
      return performance.now() - start;
    });
    times['the slowest of 40 seeded mixes of syntax'] = Math.max(...samples);
  },

  async permalinks() {
    const page = (n) => [`www/blog/p${n}.md`, `---\npermalink: /2024/${n}/\naliases: [/old/${n}]\n---\n`];
    const links = `<% for (let n = 0; n < ${size}; n++) { %><%= url('blog/p' + n) %> <% } %>`;
    const root = makeSite({ ...Object.fromEntries(numbers.map(page)), 'www/index.tpl': links });
    let get;
    await time('start-up and the first page', async () => {
      get = await serve(root, { markdown: { permalinks: true } });
      await get('/2024/0/');
    });
    await time('a page with a url() to each', async () => assert.match(await get('/'), /\/ $/));
    await time('100 redirects', async () => {
      for (let n = 0; n < 100; n++) await get(`/old/${size - 1}`, 301);
    });
  },

  async posts() {
    const post = (n) => `---\ntitle: Post ${n}\ndate: 2024-01-01\n---\nText.\n`;
    const files = numbers.flatMap((n) => ['', '.de', '.fr'].map((code) => [`www/blog/p${n}${code}.md`, post(n)]));
    const root = makeSite({
      ...Object.fromEntries(files),
      'www/index.tpl': "<%= (await collection('blog')).length %>",
    });
    const lang = { default: 'en', available: ['de', 'fr'], urls: true };
    const get = await serve(root, { markdown: true, sitemap: true, lang });
    const eight = (path) => Promise.all(Array.from({ length: 8 }, () => get(path)));
    await time('a 404 for /sitemap-99.xml', () => get('/sitemap-99.xml', 404));
    await time('the first eight sitemaps at once', () => eight('/sitemap.xml'));
    await time('eight more, of its largest file', () => eight(size * 3 > 50_000 ? '/sitemap-1.xml' : '/sitemap.xml'));
    await time('the first list', () => get('/'));
    writeFileSync(join(root, 'www/blog/new.md'), post(0));
    await get('/blog/new');
    await time('eight lists after a new post', async () => assert.equal((await eight('/'))[7], String(size + 1)));
    await time('the next eight lists', () => eight('/'));
  },
};

await PARTS[process.argv[2]]();
console.log(JSON.stringify(times));
process.exit();
