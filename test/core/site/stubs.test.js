import { rmSync, statSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { read, stub, tree } from '../../support/disk.js';
import { project, write } from '../../support/files.js';
import { serve } from '../../support/site.js';

const FILES = { 'tpl/old.tpl': 'old', 'tpl/new.tpl': 'new', 'www/index.tpl': "<%= create.file('/a/', 'new.tpl') %>" };
const STUB = 'www/a/index.tpl';

// Users commit stubs, so this text must be written and recognised for good.
test('writes this very line', async () => {
  const { get, root } = await serve(FILES);
  await get('/');
  expect(read(root, STUB)).toBe("<% load.integration('new.tpl') /* made by create.file */ %>\n");
});

test.each([
  "<% load.integration('old.tpl') /* made by create.file */ %>\n",
  "<% load.integration('old.tpl') /* made by create.file */ %>\r\n",
  "<% load.integration('old.tpl') /* made by create.file */ %>",
])('serves the committed stub %j, which then follows its link', async (line) => {
  const { text, root } = await serve({ ...FILES, [STUB]: line });
  expect([await text('/a/'), await text('/'), await text('/a/')]).toEqual(['old', '/a/', 'new']);
  expect(read(root, STUB)).toBe(stub('new.tpl'));
});

test.each(['new.tpl', 'new', '/new', '../../tpl/new.tpl'])(
  'leaves a stub that names the same template as %s',
  async (name) => {
    const { get, root } = await serve({ ...FILES, [STUB]: stub(name) });
    const { ino } = statSync(join(root, STUB));
    await get('/');
    expect([read(root, STUB), statSync(join(root, STUB)).ino]).toEqual([stub(name), ino]);
  },
);

test.each([
  ['an edited stub', 'index.tpl', `${stub('old.tpl')}<% load.title = 'Mine' %>`, 'old'],
  ['a stub without its mark', 'index.tpl', "<% load.integration('old.tpl') %>\n", 'old'],
  ['an empty page', 'index.tpl', '', ''],
  ['an Eta page', 'index.eta', 'mine', 'mine'],
  ['a page named index.html', 'index.html.tpl', 'mine', 'mine'],
  ['a static page', 'index.html', 'mine', 'mine'],
  ['a handler in .mjs', 'index.server.mjs', "export default (ctx) => { ctx.body = 'mine'; };", 'mine'],
  ['a handler', 'index.server.js', "export default (ctx) => { ctx.body = 'mine'; };", 'mine'],
])('neither overwrites nor shadows %s, old or just added', async (_, name, content, page) => {
  for (const isNew of [false, true]) {
    const own = { [`www/a/${name}`]: content };
    const { text, root } = await serve({ ...FILES, 'www/a/other.txt': '', ...(isNew ? {} : own) });
    if (isNew) write(root, own);
    expect(await text(await text('/'))).toBe(page);
    expect(tree(join(root, 'www/a'))).toEqual([name, 'other.txt']);
    expect(read(root, `www/a/${name}`)).toBe(content);
  }
});

test('does not shadow a static file of the same name', async () => {
  const { text } = await serve({
    ...FILES,
    'www/index.tpl': "<%= create.file('/a.txt', 'new') %>",
    'www/a.txt': 'mine',
  });
  expect(await text(await text('/'))).toBe('mine');
});

test.each(['disk', 'memory'])('gives a folder and its index.html a page each, in %s', async (stubs) => {
  const links = "<% create.file('/a/index.html', 'old'); create.file('/a/', 'new') %>";
  const { get, text } = await serve({ ...FILES, 'www/index.tpl': links }, { stubs });
  await get('/');
  expect([await text('/a/index.html'), await text('/a/')]).toEqual(['old', 'new']);
});

test('of two links that disagree the first wins, with one warning', async () => {
  const links =
    "<% create.file('/a/', 'old'); create.file('a', 'old.tpl'); create.file('/a/', 'new'); create.file('/a', 'new') %>";
  const { get, text, logs } = await serve({ ...FILES, 'www/index.tpl': links });
  await get('/');
  await get('/');
  expect(await text('/a/')).toBe('old');
  expect(logs).toEqual(['two links disagree about /a/: "old" came first and stays, not "new"']);
});

test('in dev, a stub follows a link that is edited', async () => {
  const { get, text, root, logs } = await serve({ ...FILES, 'tpl/old.txt.tpl': 'text' }, { dev: true });
  await get('/');
  write(root, { 'www/index.tpl': "<%= create.file('/a/', 'old.txt') %>" });
  await get('/');
  expect(await text('/a/')).toBe('text');
  expect(logs).toEqual([]);
});

test.each([STUB, 'www/a', 'www'])('writes the stub again when %s is deleted while the site runs', async (name) => {
  const { get, text, root } = await serve(FILES);
  await get('/');
  rmSync(join(root, name), { recursive: true });
  expect(await text('/a/')).toBe('new');
  expect(read(root, STUB)).toBe(stub('new.tpl'));
});

test('serves at once a stub that another site wrote', async () => {
  const root = project(FILES);
  const [one, other] = [await serve({}, { root }), await serve({}, { root })];
  expect((await other.get('/a/')).status).toBe(404);
  await one.get('/');
  expect(await other.text('/a/')).toBe('new');
});

test('finds it on a file system whose times are whole seconds too', async () => {
  const { get, text, root } = await serve(FILES);
  const second = Math.floor(Date.now() / 1000);
  vi.setSystemTime(second * 1000 + 500);
  onTestFinished(() => vi.useRealTimers());
  utimesSync(join(root, 'www'), second, second);
  expect((await get('/a/')).status).toBe(404);
  write(root, { [STUB]: stub('new.tpl') });
  utimesSync(join(root, 'www'), second, second);
  expect(await text('/a/')).toBe('new');
});

test("with stubs: 'memory' it writes nothing and does not warn", async () => {
  const links = "<% create.file('/a/', 'new'); create.file('/b/c/', 'new'); create.dir('d') %>";
  const { get, text, root, logs } = await serve(
    { ...FILES, 'www/index.tpl': links, [STUB]: stub('old') },
    { stubs: 'memory' },
  );
  const before = tree(root);
  await get('/');
  expect((await get('/b/none')).status).toBe(404);
  expect([await text('/a/'), await text('/b/c/'), (await get('/b/c')).status]).toEqual(['new', 'new', 301]);
  expect([tree(root), read(root, STUB), logs]).toEqual([before, stub('old'), []]);
});

test('a stub in memory gives way to a page that is written later', async () => {
  const { get, text, root } = await serve({ ...FILES, 'tpl/new.tpl': 'linked' }, { stubs: 'memory', dev: true });
  await get('/');
  expect(await text('/a/')).toContain('linked');
  write(root, { [STUB]: 'handwritten' });
  expect(await text('/a/')).toContain('handwritten');
});

test('keeps stubs in memory, with one warning, when www/ cannot be written', async () => {
  // Permissions do not bind root, but nobody can make a folder inside a file.
  const files = {
    www: '',
    'tpl/new.tpl': 'new',
    'tpl/links.tpl': "<% create.file('/a/', 'new'); create.file('/b/', 'new') %>",
  };
  const { site, text, logs } = await serve(files);
  await site.render('links');
  expect([await text('/a/'), await text('/b/')]).toEqual(['new', 'new']);
  expect(logs).toEqual([expect.stringContaining('stubs are kept in memory')]);
});
