import { expect, onTestFinished, test, vi } from 'vitest';
import { run } from '../../support/cli.js';
import { develop, SLOWLY, versions } from '../../support/dev.js';
import { folder, project, write } from '../../support/files.js';
import { CLI, serve, start } from '../../support/site.js';

const HTML = { accept: 'text/html' };
const decode = (html) =>
  html.replace(/&(lt|gt|quot|amp|#39);/g, (_, name) => ({ lt: '<', gt: '>', quot: '"', amp: '&', '#39': "'" })[name]);
const codeIn = (page) =>
  [.../<p class="hint">(.*?)<\/p>/s.exec(page)[1].matchAll(/<code>(.*?)<\/code>/g)].map(([, code]) => decode(code));

test.each([
  ['/about', 'tpl/about.tpl', '/about'],
  ['/about/', 'tpl/about.tpl', '/about/'],
  ['/about.html', 'tpl/about.tpl', '/about'],
  ['/about.tpl', 'tpl/about.tpl', '/about'],
  ['/shop/cart?a=1', 'tpl/shop/cart.eta', '/shop/cart'],
  ['/shop/', 'tpl/shop/index.tpl', '/shop/'],
  ['/', 'tpl/index.tpl', '/'],
  ['/caf%C3%A9', 'tpl/café.tpl', '/caf%C3%A9'],
])('a 404 at %s names %s, and both ways to give it a URL work', async (path, file, url) => {
  for (const way of ['link', 'file']) {
    const { get, page, root, logs } = await develop({ [file]: 'found', 'www/other.tpl': '' });
    const { status, text } = await get(path, HTML);
    await get(path);
    expect([status, logs]).toEqual([404, [expect.stringContaining(`${file}: this template has no URL`)]]);
    const [link, stub, name] = codeIn(text);
    write(root, way === 'link' ? { 'www/other.tpl': link } : { [name.slice(root.length)]: stub });
    await get('/other');
    expect(await page((await get(url)).headers.location ?? url)).toBe('found');
  }
});

test("the site's own 404 page has the advice in its bar, and other 404s get none", async () => {
  const files = {
    'tpl/404.tpl': 'Lost',
    'tpl/about.tpl': '',
    'tpl/item.tpl': '',
    'tpl/logo.png': '',
    'www/item.server.js': 'export default (ctx) => ctx.throw(404)',
  };
  const { text, logs } = await develop(files);
  for (const path of ['/none', '/404', '/item', '/logo.png', '/'])
    expect(await text(path, HTML)).not.toContain('to fix');
  expect(logs).toEqual([]);
  expect(await text('/about', HTML)).toMatch(/^Lost.*1 to fix.*create\.file/s);
  const production = await serve(files);
  expect([await production.text('/about', HTML), production.logs]).toEqual(['Lost', []]);
});

test.each([
  ['a syntax error', 'matryoshka.config.ts', 'export default {', 'matryoshka.config.ts:1:'],
  ['a syntax error in JavaScript', 'matryoshka.config.js', 'export default {\n  a b }', '<mark>2 |   a b }'],
  ['a throw', 'matryoshka.config.js', "\nthrow new Error('boom')", '<mark>2 | throw'],
  ['a missing import', 'matryoshka.config.js', "import './gone.js'", 'gone.js'],
  ['no default export', 'matryoshka.config.js', 'export const a = 1', 'default export'],
  ['an unknown option', 'matryoshka.config.js', "export default { layuot: 'a' }", 'layuot'],
  ['a root that is no folder', 'matryoshka.config.js', "export default { root: 'gone' }", 'is not a folder'],
  ['a setup that fails', 'matryoshka.config.js', 'export default {\nasync setup() { null.size } }', '<mark>2 | async'],
])('dev started with %s in the config shows it, and recovers', async (_, name, config, shown) => {
  const root = project({ [name]: config, 'www/index.tpl': '<%= word %>.', 'www/a.txt': 'secret' });
  const { get, text, origin, output } = await start([CLI, 'dev', root]);
  expect(await get('/', HTML)).toMatchObject({ status: 500, text: expect.stringContaining(shown) });
  expect((await get('/a.txt')).status).toBe(500);
  expect(output()).not.toMatch(/^Serving/);
  const seen = await versions(origin);
  write(root, { [name]: "export default { helpers: { word: 'fixed' } }" });
  await expect.poll(() => seen.length, SLOWLY).toBe(2);
  expect(await text('/')).toMatch(/^fixed\./);
});

test('dev still ends where there is no site', async () => {
  expect(await run(folder(), 'dev')).toMatchObject({ code: 1, stderr: expect.stringContaining('there is no site') });
});

test.each([
  ['Write <%= include(...) %>.', ['<%= include(...) %>']],
  ['Did you mean "default.tpl"?', ['"default.tpl"']],
  ["Tell the site a visitor's roles: auth: { roles: (ctx) => [] }.", ['auth: { roles: (ctx) => [] }']],
  ["Name it in the `encoding` option, as in encoding: 'koi8-r'.", ['encoding', "encoding: 'koi8-r'"]],
  ["Put it in the module's _assets/ folder, or pass --ignore.", ['_assets/', '--ignore']],
  ['Close it, as in <% } %> or <% }) %>.', ['<% } %>', '<% }) %>']],
  ['Read it with ?. if it may be missing (see cache(a, b)).', ['?.', 'cache(a, b)']],
  ["The site's layouts (all of them) must end: it's a rule.", []],
])('the hint %s shows its code as code', async (hint, code) => {
  const { text } = await develop({
    'www/index.server.js': `import { MatryoshkaError } from 'koa-matryoshka';
      export default () => { throw new MatryoshkaError('RUNTIME', 'no', { hint: ${JSON.stringify(hint)} }) }`,
  });
  const page = await text('/', HTML);
  expect(codeIn(page)).toEqual(code);
  expect(decode(/<p class="hint">(.*?)<\/p>/s.exec(page)[1].replace(/<\/?code>/g, ''))).toBe(hint.replaceAll('`', ''));
});

test.each([
  ['', 'vscode://file{root}/www/a%20b.tpl:2:'],
  ['cursor', 'cursor://file{root}/www/a%20b.tpl:2:'],
  ['idea://open?file={file}&line={line}', 'idea://open?file={root}/www/a%20b.tpl&amp;line=2"'],
])('with MATRYOSHKA_EDITOR=%s, the file links to %s', async (editor, link) => {
  vi.stubEnv('MATRYOSHKA_EDITOR', editor);
  onTestFinished(() => vi.unstubAllEnvs());
  const { text, root } = await develop({ 'www/a b.tpl': '\n<%= it.a.b %>' });
  expect(await text('/a%20b', HTML)).toContain(`<a href="${link.replace('{root}', root)}`);
});

test('a policy is widened for the tools alone, and only in dev', async () => {
  const sent = async (policy, dev) => {
    const prepend = (_, ctx) => ctx.set('Content-Security-Policy', policy);
    return (await (await serve({ 'www/index.tpl': '' }, { dev, prepend })).get('/')).headers['content-security-policy'];
  };
  expect(await sent("default-src 'self';img-src *", true)).toBe("default-src 'self';img-src *");
  expect(await sent("default-src 'none'", false)).toBe("default-src 'none'");
  expect(await sent("default-src 'none'", true)).toBe(
    "default-src 'none'; script-src *:*/_matryoshka/client.js; style-src *:*/_matryoshka/bar.css; connect-src *:*/_matryoshka/events",
  );
});
