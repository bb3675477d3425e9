import { matryoshka } from 'koa-matryoshka';
import { expect, test } from 'vitest';
import { write } from '../../support/files.js';
import { failure, server, valuesOf } from '../../support/parts.js';
import { serve } from '../../support/site.js';

const lang = { default: 'en', available: ['ru', 'pt-BR'] };
const speaking = (code) => ({ 'accept-language': code });
const table = (text, keys) => JSON.stringify(Object.fromEntries([...keys].map((key) => [key, text])));
const fromQuery = (load, ctx) => {
  load.lang = ctx.query.lang;
};

test('looks in the module, the folders above, the site, the default language, and last prints the key', async () => {
  const files = {
    'www/a/b/_lang/ru.json': table('module', 'a'),
    'www/a/_lang/ru.json': table('above', 'ab'),
    'lang/ru.json': table('site', 'abc'),
    'www/a/b/_lang/en.json': table('default', 'abcd'),
    'www/other/_lang/ru.json': table('other', 'abcde'),
    'www/a/b/index.tpl': "<%= [...'abcde', 'constructor'].map((key) => t(key)).join(' ') %>",
  };
  expect(await (await serve(files, { lang })).text('/a/b/', speaking('ru'))).toBe(
    'module above site default e constructor',
  );
});

test("each template speaks for its own module, and one in tpl/ for the page's", async () => {
  const site = await serve({
    'www/_lang/en.json': table('root', 'a'),
    'www/news/_lang/en.json': table('news', 'a'),
    'www/_w/_lang/en.json': table('widget', 'a'),
    'tpl/row.tpl': "<%= t('a') %>",
    'www/_w/index.tpl': "<%= t('a') %>",
    'www/_layout.tpl': "<%= t('a') %> <%= load.body %>",
    'www/news/index.tpl': "<%= include('row') %> <%= widget('_w') %> <%= load.lang %>",
  });
  const { text, headers } = await site.get('/news/', speaking('ru'));
  expect([text, headers.vary]).toEqual(['root news widget en', undefined]);
});

test.each([
  [undefined, 'en'],
  ['ru-RU', 'ru'],
  ['de, ru;q=0.8, en;q=0.5', 'ru'],
  ['pt', 'pt-BR'],
  ['de', 'en'],
  ['*', 'en'],
  [';;,q=', 'en'],
])('Accept-Language %s gives %s', async (header, code) => {
  const { text, headers } = await (await serve({ 'www/index.tpl': '<%= load.lang %>' }, { lang })).get(
    '/',
    header && speaking(header),
  );
  expect([text, headers.vary]).toEqual([code, 'Accept-Language']);
});

test('a hook may set the language, and a region falls back on its language', async () => {
  const files = {
    'lang/en.json': table('en', 'a'),
    'lang/ru.json': table('ru', 'a'),
    'x.json': table('x', 'a'),
    'www/index.tpl': "<%= t('a') %>",
  };
  const site = await serve(files, { lang: { default: 'en-GB' }, prepend: fromQuery });
  const texts = ['ru', 'ru-RU', 'de', '../x', 'ru&lang=ru', ''].map((code) => site.text(`/?lang=${code}`));
  expect(await Promise.all(texts)).toEqual(['ru', 'ru', 'en', 'en', 'en', 'en']);
});

test('fills in values, and escapes all but Html and blocks', async () => {
  const site = await serve({
    'blocks/b-x/b-x.css': '.b-x {}',
    'lang/en.json': '{ "hi": "<{имя}> {b} {c}" }',
    'www/index.tpl': "<%= t('hi', { имя: '<{b}', b: 0 }) %>|<%= t('hi', { имя: raw('<i>'), b: '<', c: bem('x') }) %>",
  });
  expect(await site.text('/')).toBe('&lt;&lt;{b}&gt; 0 {c}|&lt;<i>&gt; &lt; <div class="b-x"></div>');
});

test('chooses plural forms by the rules of the language that has the text', async () => {
  const files = {
    'lang/ru.json':
      '{ "n": { "one": "{count} файл", "few": "{count} файла", "many": "{count} файлов", "other": "{count} файла" } }',
    'lang/en.json': '{ "m": { "one": "a dog", "other": "{count} dogs" } }',
    'www/index.tpl':
      "<%= [0, 1, '2', 5, 21, 1.5].map((count) => t('n', { count })).join() %> <%= t('m', { count: 21 }) %>",
  };
  expect(await (await serve(files, { lang })).text('/', speaking('ru'))).toBe(
    '0 файлов,1 файл,2 файла,5 файлов,21 файл,1.5 файла 21 dogs',
  );
});

test('groups give keys with dots, also one that looks like plural forms', async () => {
  const site = await serve({
    'lang/en.json': '{ "form": { "send": "Send", "kind": { "other": "Other" } } }',
    'www/index.tpl': "<%= t('form.send') %> <%= t('form.kind.other') %>",
  });
  expect(await site.text('/')).toBe('Send Other');
});

test("server code has its module's texts", async () => {
  const files = {
    'www/user/_lang/ru.json': '{ "taken": "{name} занято" }',
    'www/user/index.server.js': server("post({ body }) { throw invalid({ name: t('taken', body) }) }"),
    'www/user/index.tpl': '<%= it.errors.name %>',
  };
  expect((await (await serve(files, { lang })).post('/user/', { name: 'Ann' }, speaking('ru'))).text).toBe(
    'Ann занято',
  );
});

test.each([
  [false, 1],
  [true, 2],
])('messages() supplies or changes a table (dev: %s), and is not asked for each text', async (dev, times) => {
  const calls = [];
  const messages = async (code, found) => calls.push(code) && { a: found.a.toUpperCase(), c: code };
  const files = { 'lang/ru.json': table('file', 'ab'), 'www/index.tpl': "[<%= t('a') %> <%= t('b') %> <%= t('c') %>]" };
  const site = await serve(files, { dev, lang: { ...lang, messages } });
  for (const _ of [1, 2]) expect(await site.text('/', speaking('ru'))).toContain('[FILE file ru]');
  expect(calls).toHaveLength(times);
});

test('messages() is asked again after it failed', async () => {
  const answers = [() => Promise.reject(new Error('database is down')), () => ({ a: 'back' })];
  const site = await serve(
    { 'www/index.tpl': "<%= t('a') %>" },
    { lang: { ...lang, messages: () => answers.shift()() } },
  );
  expect(await failure(site, '/')).toContain('database is down');
  expect(await site.text('/')).toBe('back');
});

test('in dev an edited text shows at once', async () => {
  const site = await serve({ 'lang/en.json': table('old', 'a'), 'www/index.tpl': "[<%= t('a') %>]" }, { dev: true });
  expect(await site.text('/')).toContain('[old]');
  write(site.root, { 'lang/en.json': table('new', 'a') });
  expect(await site.text('/')).toContain('[new]');
});

test.each([
  ['{\n  "a": "b",\n}', /en\.json:3:1 the language file is not valid JSON/],
  ['{\n  "a": \'b\'\n}', /en\.json:2:8 the language file is not valid JSON/],
  ['{\n  "a": "b"\n  "c": "d"\n}', /en\.json:3:3 /],
  ['{\n  "a": "b"\n', /en\.json:2:11 /],
  ['', /en\.json:1:1 /],
  ['[]', /en\.json.* must be an object/],
  ['{ "a": { "b": 1 } }', /en\.json.* "a\.b" must be a text/],
  [Buffer.from([0x22, 0xff]), /en\.json.*not UTF-8.*encoding/s],
])('a broken file %j names its place and the cause', async (text, message) => {
  const site = await serve({ 'www/_lang/en.json': text, 'www/index.tpl': "<%= t('a') %>" });
  expect(await failure(site, '/')).toMatch(message);
});

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');
test.each([
  ['a BOM and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['UTF-16LE', utf16],
  ['UTF-16BE', (text) => utf16(text).swap16()],
  ['windows-1251', (text) => Buffer.from(text.replace('я', '\xff'), 'latin1'), 'windows-1251'],
])('language and block files read the same in %s', async (_, save, encoding) => {
  const files = {
    'lang/en.json': save('{\n"a": "я"\n}'),
    'blocks/b-x/b-x.css': save('.b-x::after {\ncontent: "я" }'),
    'blocks/b-x/b-x.js': save('x = "я"\n'),
    'www/index.tpl': "<%= assets() %><%= bem('x').setContent(t('a')) %>",
  };
  const site = await serve(files, { encoding });
  const page = await site.text('/');
  expect(page).toContain('<div class="b-x">я</div>');
  expect(await site.text(valuesOf(page, 'href')[0])).toBe('.b-x:after{content:"\\44f"}');
  expect(await site.text(valuesOf(page, 'src')[0])).toBe('x = "я"\n');
  expect(site.logs).toEqual([]);
});

test.each([
  [{}, '"lang.default" must be a language code'],
  [{ default: 'en', available: 'ru' }, '"lang.available" must be a list'],
  [{ default: 'en', messages: {} }, '"lang.messages" must be a function'],
  [{ default: 'en', availabel: [] }, 'Did you mean "available"?'],
])('refuses the option %j', (option, message) => {
  expect(() => matryoshka({ lang: option })).toThrow(message);
});
