import { describe, expect, test } from 'vitest';
import { as, auth, NOTES, server, under } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const step = (name, more = '', work = '') =>
  server(`${more} post({ body, ctx }) {
    if (body.fail === '${name}') throw invalid({ why: '!' });
    ctx.append('X-Ran', '${name}'); ${work}
  }`);
const FILES = {
  'www/_layout.tpl': 'site(<%= load.body %>)',
  'www/index.tpl': 'home',
  'www/links.tpl': "<%~ url('news/archive/view', { id: 90 }) %>",
  'www/news/_layout.tpl': 'news(<%= load.body %>)',
  'www/news/index.tpl': '[news]',
  'www/news/archive/view.server.js': server('get: ({ query }) => ({ query })'),
  'www/news/archive/view.tpl': '<%~ JSON.stringify(it.query) %>',
  'www/register.server.js': step('register', "forward: 'links',", "ctx.state.roles = ['member']"),
  'www/register.tpl': '[register<%= it.errors.why %>]',
  'www/welcome.server.js': step('welcome', "roles: ['member'], forward: 'news',"),
  'www/welcome.tpl': '[welcome<%= it.errors.why %>]',
  'www/note.server.js': step('note'),
};
const start = (commands = {}, files = {}, options = {}) =>
  serve({ ...FILES, ...files }, { auth, commands: { param: 'do', ...commands }, ...options });
const ran = ({ status, headers }) => [status, headers['x-ran'], headers.location];

test('are off unless asked for', async () => {
  expect(await (await serve(FILES, { auth })).text('/?do=news')).toBe('site(home)');
});

test("run an action instead of the URL's page, from the query or from a form", async () => {
  const site = await start();
  expect(await site.text('/?do=news.archive.view&id=1')).toBe('site(news({"id":"1"}))');
  expect(ran(await site.post('/', { do: 'register' }))).toEqual([303, 'register', '/links']);
  expect(
    ran(
      await site.post('/?do=note', [
        ['do', 'news'],
        ['do', 'register'],
      ]),
    ),
  ).toEqual([303, 'register', '/links']);
});

test('reach nothing private, nothing outside and no modules folder', async () => {
  const files = { 'www/_a/index.tpl': '', 'www/news/_row.tpl': '', 'shared/b/index.tpl': '', 'tpl/c.tpl': '' };
  const site = await start({}, files, { modules: ['shared'] });
  for (const name of [
    '_a',
    'news._row',
    'b',
    '../tpl/c',
    'news/index',
    'news..index',
    '.news',
    'news,',
    'news.archive',
    'news,none',
  ])
    expect((await site.get(`/?do=${name}`)).status, name).toBe(404);
  expect((await site.post('/', { 'do[a]': 'news' })).status).toBe(404);
});

test('are checked for access', async () => {
  const site = await start();
  expect((await site.get('/?do=welcome')).status).toBe(403);
  expect((await site.get('/?do=welcome,welcome')).status).toBe(403);
  expect(ran(await site.post('/', { do: 'register,welcome' }, { 'sec-fetch-site': 'cross-site' }))).toEqual([
    403,
    undefined,
    undefined,
  ]);
});

describe('a chain', () => {
  test('on GET joins the outputs in the layouts that they share, and skips a denied one', async () => {
    const site = await start();
    expect(await site.text('/?do=register,welcome,news')).toBe('site([register][news])');
    expect(await site.text('/?do=welcome,news', as('member'))).toBe('site([welcome][news])');
    expect(await site.text('/?do=news,news.archive.view')).toBe('site(news([news]{}))');
  });

  test('takes the last layout that its templates name', async () => {
    const site = await start(
      {},
      {
        'tpl/wide.tpl': 'wide(<%= load.body %>)',
        'www/news/_box.tpl': 'box(<%= load.body %>)',
        'www/register.tpl': "<% load.layout = 'wide' %>[register<%= it.errors.why %>]",
        'www/news/index.tpl': "<% load.layout = './_box' %>[news]",
      },
    );
    expect(await site.text('/?do=register,news,index')).toBe('box([register][news]home)');
    expect((await site.post('/', { do: 'register,welcome', fail: 'register' })).text).toBe('wide([register!])');
  });

  test('on POST checks each when its turn comes, and follows the last forward', async () => {
    const site = await start();
    expect(ran(await site.post('/', { do: 'register,welcome,note' }))).toEqual([
      303,
      'register, welcome, note',
      '/news/',
    ]);
  });

  test('on POST stops at the first denial or failure', async () => {
    const site = await start();
    expect(ran(await site.post('/', { do: 'welcome,register' }))).toEqual([403, undefined, undefined]);
    const failed = await site.post('/', { do: 'register,welcome,note', fail: 'welcome' });
    expect([...ran(failed), failed.text]).toEqual([422, 'register', undefined, 'site([welcome!])']);
  });

  test('may end in an action that only shows a page', async () => {
    const site = await start();
    expect((await site.post('/', { do: 'note,news' })).text).toBe('site(news([news]))');
    expect((await site.post('/', { do: 'index,news' })).status).toBe(405);
  });

  test('past the limit runs nothing and names the limit', async () => {
    const site = await start();
    const chain = (length) => site.post('/', { do: Array(length).fill('note').join() });
    expect((await chain(16)).status).toBe(200);
    const { status, text, headers } = await chain(17);
    expect([status, headers['x-ran']]).toEqual([400, undefined]);
    expect(text).toMatch(/chain of commands.*16/);
  });
});

describe('beside a widget', () => {
  const files = { ...under('www/_notes', NOTES), 'www/index.tpl': "<%= widget('_notes') %>" };

  test("a chain in the address does not take the widget's form", async () => {
    const site = await start({}, files);
    expect(ran(await site.post('/?do=register,index&_widget=notes', { text: 'a' }))).toEqual([
      303,
      undefined,
      '/?do=register%2Cindex&notes[act]=index',
    ]);
  });

  test("a widget's form that names a command runs it", async () => {
    const site = await start({}, files);
    expect(ran(await site.post('/?_widget=notes', { do: 'register' }))).toEqual([303, 'register', '/links']);
  });
});

test('root is a leading word that every command needs', async () => {
  const site = await start({ root: 'app' });
  expect(await site.text('/?do=app.news')).toBe('site(news([news]))');
  expect((await site.get('/?do=news')).status).toBe(404);
});

test.each([
  [undefined, '/news/archive/view?id=90'],
  ['query', '/?do=app.news.archive.view&id=90'],
  ['slash', '/app.news.archive.view/id/90'],
])('the style %s prints and serves %s', async (style, href) => {
  const site = await start({ root: 'app', style });
  expect(await site.text('/links')).toBe(`site(${href})`);
  expect(await site.text(href)).toBe('site(news({"id":"90"}))');
});

test('slash URLs carry any value, leave files alone, and are served only in that style', async () => {
  const query = { a: 'x/y z', b: '..', c: '', d: 'я' };
  const files = {
    'www/robots.txt': 'robots',
    'www/links.tpl': `<%~ url('news/archive/view', ${JSON.stringify(query)}) %>`,
  };
  const site = await start({ style: 'slash' }, files);
  const href = (await site.text('/links')).slice('site('.length, -1);
  expect(JSON.parse(/{.*}/.exec(await site.text(href))[0])).toEqual(query);
  expect(await site.text('/robots.txt')).toBe('robots');
  expect((await (await start()).get('/news.archive.view/id/90')).status).toBe(404);
});
