import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { matryoshka } from 'koa-matryoshka';
import mount from 'koa-mount';
import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../support/cli.js';
import { blocksOf } from '../../support/docs.js';
import { folder, PROJECT, project, write } from '../../support/files.js';
import { as, auth, failure, moduleFile, under, valuesOf } from '../../support/parts.js';
import { serve, start } from '../../support/site.js';

const sharp = createRequire(import.meta.url)('sharp');
const ON = { images: { widths: [40, 80, 160, 320] }, markdown: true, auth };
const CONFIG = { 'matryoshka.config.js': 'export default { images: { widths: [40, 80] }, markdown: true }' };
const CACHE = 'node_modules/.cache/matryoshka/images';
const canvas = (width, height, background = 'red') => sharp({ create: { width, height, channels: 4, background } });
const PHOTO = await canvas(120, 60).jpeg().toBuffer();
const NOISE = await sharp({
  create: { width: 120, height: 120, channels: 3, noise: { type: 'gaussian', mean: 128, sigma: 40 } },
})
  .jpeg()
  .toBuffer();
const PAGE = { 'www/index.tpl': "<%= image('./a.jpg', { alt: 'A' }) %>", 'www/a.jpg': PHOTO };

const copiesIn = (html) => valuesOf(html, 'srcset').flatMap((set) => set.split(', ').map((one) => one.split(' ')[0]));
const sizeIn = (html) => [...valuesOf(html, 'width'), ...valuesOf(html, 'height')].join('x');

/** The format and size of each copy that a page lists. */
async function copiesOf(site, path, headers) {
  const copies = copiesIn(await site.text(path, headers)).map(async (url) => {
    const { format, width, height } = await sharp((await site.get(url, headers)).bytes).metadata();
    return `${format} ${width}x${height}`;
  });
  return Promise.all(copies);
}
const THREE = ['webp 40x20', 'webp 80x40', 'webp 120x60'];

/** Counts the resizes from now on, and the most that were under way at once. */
function watchResizing() {
  const seen = { count: 0, most: 0 };
  const { toBuffer } = sharp.prototype;
  let now = 0;
  const spy = vi.spyOn(sharp.prototype, 'toBuffer').mockImplementation(function () {
    seen.count++;
    seen.most = Math.max(seen.most, ++now);
    return toBuffer.call(this).finally(() => now--);
  });
  onTestFinished(() => spy.mockRestore());
  return seen;
}

test('the example in the docs prints what they show', async () => {
  const blocks = blocksOf(readFileSync(join(PROJECT, 'docs/images.md'), 'utf8'));
  const textOf = (isIt) => blocks.find(({ words }) => isIt(words)).text;
  const files = {
    'www/index.tpl': textOf(({ file }) => file === 'www/index.tpl'),
    'www/tea.jpg': await canvas(1200, 800).jpeg().toBuffer(),
  };
  const page = await (await serve(files, { images: true })).text('/');
  expect(page.replace(/\b[\da-f]{12}\b/g, '...')).toBe(textOf(({ printed }) => printed).replaceAll('\n  ', ' '));
});

test('copies have the configured widths up to the original, at immutable URLs', async () => {
  const site = await serve(PAGE, ON);
  const page = await site.text('/');
  expect(await copiesOf(site, '/')).toEqual(THREE);
  expect([sizeIn(page), valuesOf(page, 'srcset')[0].match(/\d+w\b/g)]).toEqual(['120x60', ['40w', '80w', '120w']]);
  const [url] = copiesIn(page);
  const { headers } = await site.get(url);
  expect(headers).toMatchObject({
    'content-type': 'image/webp',
    'cache-control': 'public, max-age=31536000, immutable',
  });
  expect((await site.get(url, { 'if-none-match': headers.etag })).status).toBe(304);
  expect((await site.post(url, {})).status).toBe(405);
  const others = ['.41.webp', '.040.webp', '.120.webp', '.320.webp', '.40.avif', '.40.WEBP', ''].map((ending) =>
    url.replace('.40.webp', ending),
  );
  for (const other of [...others, url.replace(/\w{12}/, '0'.repeat(12)), '/_images/', '/_images/a/b'])
    expect([other, (await site.get(other)).status]).toEqual([other, 404]);
  expect(site.logs).toEqual([]);
});

test.each([
  ['avif', 'heif'],
  ['jpeg', 'jpeg'],
  ['png', 'png'],
])('the format may be %s', async (format, known) => {
  const clear = await canvas(120, 60, '#0000').png().toBuffer();
  const site = await serve({ ...PAGE, 'www/a.jpg': clear }, { images: { widths: [40, 20, 40], format } });
  expect(await copiesOf(site, '/')).toEqual([`${known} 20x10`, `${known} 40x20`]);
  const { bytes, headers } = await site.get(copiesIn(await site.text('/'))[0]);
  const [red, , , alpha] = await sharp(bytes).ensureAlpha().raw().toBuffer();
  expect([headers['content-type'], format === 'jpeg' ? 255 - red : alpha]).toEqual([`image/${format}`, 0]);
});

test('a copy stands upright and has no camera data', async () => {
  const blue = { input: await canvas(60, 60, 'blue').png().toBuffer(), left: 0, top: 0 };
  const turned = canvas(120, 60).composite([blue]).withMetadata({ orientation: 6 });
  const photo = await turned
    .withExifMerge({ IFD0: { Make: 'CameraName' } })
    .jpeg()
    .toBuffer();
  const site = await serve({ ...PAGE, 'www/a.jpg': photo }, ON);
  const page = await site.text('/');
  expect([sizeIn(page), await copiesOf(site, '/')]).toEqual(['60x120', ['webp 40x80', 'webp 60x120']]);
  const { bytes } = await site.get(valuesOf(page, 'src')[0]);
  expect([photo.includes('CameraName'), bytes.includes('CameraName')]).toEqual([true, false]);
  const pixels = await sharp(bytes).raw().toBuffer();
  // The top right corner was on the left, in the blue half.
  expect(pixels[59 * 3 + 2]).toBeGreaterThan(200);
});

test.each([
  [{ width: 60 }, 'sizes="(max-width: 60px) 100vw, 60px" width="60" height="30"'],
  [{ height: '10' }, 'width="20" height="10"'],
  [{ width: 9, height: 9, sizes: '9px' }, 'sizes="9px" width="9" height="9"'],
  [{ width: '50%', loading: null }, '120px" width="50%">'],
  [{ alt: '"><b>', class: ['a', 'b'] }, 'alt="&quot;&gt;&lt;b&gt;" class="a b">'],
])('the attributes %j give %s', async (attributes, text) => {
  const site = await serve({ ...PAGE, 'www/index.tpl': `<%= image('a.jpg', ${JSON.stringify(attributes)}) %>` }, ON);
  expect(await site.text('/')).toContain(text);
});

test.each([
  ["'./a.jpg'", 'www/news/a.jpg'],
  ["'../a.jpg'", 'www/a.jpg'],
  ["'/pics/A 50%, #1 чай.JPG'", 'www/pics/A 50%, #1 чай.JPG'],
  ["'/a%20b.jpg'", 'www/a b.jpg'],
  ["'img/a.jpg'", 'www/news/_assets/img/a.jpg'],
  ["'./_assets/a.jpg'", 'www/news/_assets/a.jpg'],
  ["'./a.jpg'", 'www/_assets/a.jpg'],
  ["'/_poll/a.jpg'", 'www/_poll/_assets/a.jpg'],
  ["asset('a.jpg')", 'www/_assets/a.jpg'],
])('image(%s) finds %s, mounted and in a language', async (src, file) => {
  const files = { 'www/news/index.tpl': `<%= image(${src}) %>`, [file]: PHOTO };
  const lang = { default: 'en', available: ['de'], urls: true };
  const site = await serve(files, { ...ON, lang }, (app, inner) => app.use(mount('/shop', inner)));
  expect(await copiesOf(site, '/shop/de/news/')).toEqual(THREE);
});

test('works in a layout, a widget, a whole site, a cached part and a mail', async () => {
  const tag = "<%= image('./a.jpg') %>";
  const site = await serve(
    {
      'www/index.tpl': `<%= widget('_poll') %><%= widget('_shop') %><%= cache('a', { ttl: 60 }, () => { %><%= image('/blog/a.jpg') %><% }) %>`,
      ...under('www/_poll', { 'index.tpl': tag, '_assets/a.jpg': PHOTO }),
      ...under('www/_shop', { 'www/index.tpl': "<%= image('/a.jpg') %>", 'www/a.jpg': PHOTO, 'tpl/x.tpl': '' }),
      'www/_layout.tpl': '<%= it.cover && image(it.cover) %><%= load.body %>',
      ...under('www/blog', { 'post.md': '---\ncover: a.jpg\n---', 'a.jpg': PHOTO }),
      'tpl/mail.tpl': "<%= String(image('/blog/a.jpg')).length > 0 %>",
    },
    ON,
  );
  for (const _ of [1, 2]) expect(await copiesOf(site, '/')).toEqual([...THREE, ...THREE, ...THREE]);
  expect(await copiesOf(site, '/blog/post')).toEqual(THREE);
  expect(await site.site.render('mail')).toBe('true');
});

test.each([
  ["'./b.jpg'", /index\.tpl:1:\d+ cannot find the picture "\.\/b\.jpg".*\.\/a\.jpg/s],
  ["'./_private/a.jpg'", /cannot find the picture/],
  ["'../outside.jpg'", /cannot find the picture/],
  ["'./link.jpg'", /cannot find the picture/],
  ["'./notes.txt'", /cannot find the picture/],
  ['undefined', /takes a picture's name/],
  ["'./a.jpg', 'A'", /an object of attributes/],
])('image(%s) is an error', async (args, message) => {
  const root = project({
    ...PAGE,
    'www/index.tpl': `<%= image(${args}) %>`,
    'www/_private/a.jpg': PHOTO,
    'www/notes.txt': '',
    'outside.jpg': PHOTO,
  });
  symlinkSync('../outside.jpg', join(root, 'www/link.jpg'));
  expect(await failure(await serve({}, { ...ON, root }), '/')).toMatch(message);
});

test("another site's picture gets a plain tag, and a script's URL is refused", async () => {
  const page = "<%= image('https://example.com/a.jpg', { alt: '' }) %><%= image('javascript:alert(1)') %>";
  const text = await (await serve({ 'www/index.tpl': page }, ON)).text('/');
  expect(text).toContain('<img src="https://example.com/a.jpg" alt="">');
  expect(text).not.toContain('alert');
});

test('a copy has the roles of its original, and a private file has no copy', async () => {
  const root = project({
    ...PAGE,
    ...under('www/admin', {
      '_module.js': moduleFile("roles: ['admin']"),
      'index.tpl': "<%= image('a.jpg') %><%= image('b.jpg') %><%= image('/link.jpg') %>",
      'a.jpg': PHOTO,
      '_assets/b.jpg': PHOTO,
    }),
    'www/_private/a.jpg': PHOTO,
  });
  symlinkSync('admin/a.jpg', join(root, 'www/link.jpg'));
  const site = await serve({}, { ...ON, root });
  const urls = copiesIn(await site.text('/admin/', as('admin')));
  expect(urls).toHaveLength(9);
  for (const url of urls) {
    expect((await site.get(url, as('admin'))).headers['cache-control']).toMatch(/^private/);
    expect([url, (await site.get(url)).status]).toEqual([url, 403]);
  }
  expect((await site.get(urls[0].replace('/admin/', '/_private/'))).status).toBe(404);
});

test('each copy is made once, two at a time, also across a restart', async () => {
  const site = await serve({ 'www/index.md': '![](a.jpg) ![](b.jpg)', 'www/a.jpg': PHOTO, 'www/b.jpg': NOISE }, ON);
  const seen = watchResizing();
  const urls = copiesIn(await site.text('/'));
  expect(seen.count).toBe(0);
  await Promise.all([...urls, ...urls, ...urls].map((url) => site.get(url)));
  const restarted = await serve({}, { ...ON, root: site.root });
  for (const url of urls) expect((await restarted.get(url)).bytes).toEqual((await site.get(url)).bytes);
  expect(seen.count).toBe(6);
  expect(seen.most).toBeLessThanOrEqual(2);
});

test('where nothing can be written, copies are kept in memory', async () => {
  const site = await serve({ ...PAGE, 'node_modules/.cache': 'a file' }, ON);
  const seen = watchResizing();
  for (const _ of [1, 2]) expect(await copiesOf(site, '/')).toEqual(THREE);
  expect(seen.count).toBe(3);
});

test.each([false, true])('an edited picture gets new URLs, and its old copies go (dev: %s)', async (dev) => {
  const site = await serve(PAGE, { ...ON, dev });
  const [old] = copiesIn(await site.text('/'));
  await site.get(old);
  write(site.root, { 'www/a.jpg': await canvas(40, 40).jpeg().toBuffer() });
  expect([await copiesOf(site, '/'), (await site.get(old)).status]).toEqual([['webp 40x40'], 404]);
  expect(readdirSync(join(site.root, CACHE), { recursive: true }).filter((name) => /webp/.test(name))).toHaveLength(1);
});

const frames = await Promise.all(['red', 'blue'].map((colour) => canvas(120, 60, colour).png().toBuffer()));
const animation = () => sharp(frames, { join: { animated: true } });
/** The chunk that makes a PNG an animation of one frame, with its checksum. */
const ANIMATION_CONTROL = Buffer.from('000000086163544c0000000100000000b42de9a0', 'hex');

test.each([
  ['a.svg', '<svg xmlns="http://www.w3.org/2000/svg" width="120" height="60"/>', '120x60'],
  ['a.svg', '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 1"/>', ''],
  ['a.gif', await animation().gif().toBuffer(), '120x60'],
  ['a.webp', await animation().webp().toBuffer(), '120x60'],
  ['a.png', Buffer.concat([frames[0].subarray(0, 33), ANIMATION_CONTROL, frames[0].subarray(33)]), '120x60'],
  ['tall.png', await canvas(10, 17_000).png().toBuffer(), '10x17000'],
  ['a.ico', 'icon', ''],
])('%s is passed on as it is', async (name, content, size) => {
  const site = await serve({ 'www/index.tpl': `<%= image('${name}') %>`, [`www/${name}`]: content }, ON);
  const page = await site.text('/');
  expect([valuesOf(page, 'src'), copiesIn(page), sizeIn(page), site.logs]).toEqual([[`/${name}`], [], size, []]);
});

test.each([
  ['empty', Buffer.alloc(0)],
  ['no picture', Buffer.from('text')],
  ['cut short', NOISE.subarray(0, NOISE.length / 2)],
])('a file that is %s is passed on with a report, in the export too', async (_, content) => {
  const site = await serve({ ...PAGE, ...CONFIG, 'www/a.jpg': content }, ON);
  const { status, bytes } = await site.get(valuesOf(await site.text('/'), 'src')[0]);
  expect([status, bytes, valuesOf(await site.text('/'), 'src')]).toEqual([200, content, ['/a.jpg']]);
  expect(site.logs).toEqual([expect.stringMatching(/a\.jpg: this picture cannot be read/)]);
  for (const command of ['build', 'build', 'check']) {
    const { code, stdout, stderr } = await run(site.root, command);
    expect([code, stdout + stderr]).toEqual([0, expect.stringContaining('cannot be read')]);
  }
});

test('a picture with too many pixels is an error that names the file and the limit', async () => {
  const [url] = copiesIn(await (await serve(PAGE, ON)).text('/'));
  const site = await serve({ ...PAGE, 'www/post.md': '![](a.jpg)' }, { ...ON, limits: { imagePixels: 7199 } });
  for (const path of ['/', '/post', url])
    expect(await failure(site, path)).toMatch(/a\.jpg.* 120 by 60 pixels .*imagePixels limit of 7199/s);
});

test('pictures in Markdown files get copies, also in a list and a feed', async () => {
  const untouched = [
    '<img src="/blog/a.jpg" srcset="/blog/a.jpg 2x">',
    '<picture><source media="print"><img src="/blog/a.jpg"></picture>',
    '<img src="https://example.com/blog/a.jpg">',
    '<img src="/blog/gone.jpg">',
  ];
  const files = under('www/blog', {
    'post.md': '![A "cup"](a.jpg "Tea")\n\n![](../_assets/b.jpg)\n\n<img src="a.jpg" width="60">',
    'other.md': `${untouched.join('\n')}\n\n\`<img src="a.jpg">\``,
    'a.jpg': PHOTO,
  });
  const list = "<% const post = (await collection('/blog')).find(({ url }) => url.endsWith('post')) %>";
  const site = await serve(
    {
      ...files,
      'www/_assets/b.jpg': PHOTO,
      'www/index.tpl': `${list}<%= post.body %>`,
      'www/feed.tpl': `${list}<%= url.absolute(post.body) %>`,
      'www/comment.tpl': "<%= markdown('![](/blog/a.jpg)') %>",
    },
    { ...ON, origin: 'https://example.com' },
  );
  for (const path of ['/blog/post', '/']) expect(await copiesOf(site, path)).toEqual([...THREE, ...THREE, ...THREE]);
  expect(await site.text('/blog/post')).toMatch(/alt="A &quot;cup&quot;" title="Tea".*width="60".*height="30"/s);
  expect(copiesIn(await site.text('/feed'))).toEqual(Array(9).fill(expect.stringMatching(/^https:\/\/example/)));
  for (const tag of untouched) expect(await site.text('/blog/other')).toContain(tag);
  expect(await site.text('/comment')).not.toContain('_images');
});

test('build exports the copies under a base, and reuses those of the last build', async () => {
  const root = project({ ...PAGE, ...CONFIG });
  expect(await run(root, 'check')).toMatchObject({ code: 0, stdout: expect.stringContaining('0 errors, 0 warnings') });
  const build = async () => {
    expect(await run(root, 'build', '--base', '/sub')).toMatchObject({ code: 0, stderr: '' });
    return copiesIn(readFileSync(join(root, 'dist/index.html'), 'utf8')).map((url) => join(root, 'dist', url.slice(4)));
  };
  const [small, large] = await build();
  expect((await sharp(readFileSync(large)).metadata()).width).toBe(80);
  writeFileSync(small, 'from the last build');
  rmSync(join(root, CACHE), { recursive: true });
  await build();
  expect(readFileSync(small, 'utf8')).toBe('from the last build');
  write(root, { 'www/a.jpg': NOISE });
  expect((await sharp(readFileSync((await build())[0])).metadata()).height).toBe(40);
  expect(readdirSync(join(root, 'dist/_images'))).toHaveLength(1);
});

test.each([
  [{ widths: [] }, /"images\.widths" must be a list of widths/],
  [{ widths: [100.5] }, /"images\.widths" must be a list of widths/],
  [{ format: 'jpg' }, /"images\.format" must be "webp", "avif", "jpeg" or "png"/],
  [{ width: [100] }, /widths/],
])('images: %j is refused', (images, message) => {
  expect(() => matryoshka({ root: project(PAGE), images })).toThrow(message);
});

test('without the option, image is a free name, and a call says which option it needs', async () => {
  const site = await serve({ ...PAGE, 'www/free.tpl': '<%= typeof image %>' });
  expect(await site.text('/free')).toBe('undefined');
  expect(await failure(site, '/')).toContain('images: true');
});

test.each([
  ['sharp', '{ images: true }'],
  ['postcss', '{ bundle: { postcss: [() => {}] } }'],
])('without %s, the option says what to install', async (name, options) => {
  const root = folder({ 'package.json': '{ "type": "module" }', 'www/index.tpl': '' });
  write(root, { 'matryoshka.config.js': `export default ${options}` });
  const own = join(root, 'node_modules/koa-matryoshka');
  mkdirSync(own, { recursive: true });
  for (const entry of ['dist', 'package.json']) cpSync(join(PROJECT, entry), join(own, entry), { recursive: true });
  for (const other of readdirSync(join(PROJECT, 'node_modules')))
    if (other !== name && other[0] !== '.')
      symlinkSync(join(PROJECT, 'node_modules', other), join(root, 'node_modules', other), 'junction');
  const serving = start([join(own, 'dist/cli/main.js'), 'serve'], { cwd: root, env: { NODE_PATH: '' } });
  await expect(serving).rejects.toThrow(`Run: npm install ${name}`);
});

test.each(['body', 'summary'])("a post's %s in a list shows a picture that was replaced", async (part) => {
  const list = `<%= (await collection('.'))[0].${part} %>`;
  const site = await serve({ 'www/index.tpl': list, 'www/a.md': 'A ![](a.jpg)', 'www/a.jpg': PHOTO }, ON);
  expect(sizeIn(await site.text('/'))).toBe('120x60');
  write(site.root, { 'www/a.jpg': NOISE });
  const html = await site.text('/');
  expect([sizeIn(html), (await site.get(copiesIn(html)[0])).status]).toEqual(['120x120', 200]);
});
