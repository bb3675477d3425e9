import { DOMParser, onWarningStopParsing } from '@xmldom/xmldom';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { auth, json, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const BROWSER = 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8';
const xml = (content) => `<?xml version="1.0" encoding="UTF-8"?><response>${content}</response>`;
const FILES = {
  'www/both.server.js': server(`formats: ['json', 'xml'], query: z.object({ n: z.coerce.number('NaN').default(1) }),
    body: z.object({ title: z.string('needed') }), get: ({ query }) => query, forward: 'both',
    post: ({ body, ctx }) => { ctx.status = 201; return body }`),
  'www/both.tpl': 'page',
  'www/plain.server.js': server('get: () => ({ secret: 1 })'),
  'www/plain.tpl': 'page',
  'www/data/index.server.js': server("formats: ['json'], get: () => [1], post: ({ body }) => body"),
  'www/echo.server.js': server("formats: ['xml'], post: ({ body }) => body"),
  'www/shut.server.js': server("roles: ['admin'], formats: ['json', 'xml'], get() {}"),
  'www/broken.server.js': server("formats: ['json'], get() { throw new Error('the password is 1') }"),
};
const start = () => serve(FILES, { auth: { ...auth, login: '/plain' }, prepend: (_, ctx) => (ctx.state.user = 1) });

test.each([
  ['/both', BROWSER, 'text/html', 'page'],
  ['/both', '*/*', 'text/html', 'page'],
  ['/both', 'application/json', 'application/json', '{"n":1}'],
  ['/both', 'application/json;q=0.5, text/xml', 'xml', xml('<n>1</n>')],
  ['/both.json', BROWSER, 'application/json', '{"n":1}'],
  ['/both.xml?n=2', 'application/json', 'xml', xml('<n>2</n>')],
  ['/plain', 'application/json', 'text/html', 'page'],
  ['/data/', BROWSER, 'application/json', '[1]'],
  ['/data.json', '*/*', 'application/json', '[1]'],
  ['/data/index.json', '*/*', 'application/json', '[1]'],
])('answers %s for %s as %s', async (path, accept, type, text) => {
  const headers = { 'content-type': expect.stringContaining(type) };
  expect(await (await start()).get(path, { accept })).toMatchObject({ status: 200, headers, text });
});

test('serves only the formats that an action lists, and varies only then', async () => {
  const site = await start();
  for (const path of ['/plain.json', '/plain.xml', '/data.xml']) expect((await site.get(path)).status).toBe(404);
  expect((await site.get('/both')).headers.vary).toBe('Accept');
  expect((await site.get('/plain')).headers.vary).toBeUndefined();
});

test('answers a write with its result and status, where the page would forward', async () => {
  const site = await start();
  expect(await json(site.post('/both.json', { title: 'a' }))).toEqual([201, { title: 'a' }]);
  expect((await site.post('/both', { title: 'a' })).status).toBe(303);
});

test('gives errors in the format that was asked for, and a denial as 403', async () => {
  const site = await start();
  expect(await json(site.get('/both.json?n=x'))).toEqual([
    400,
    { error: 'Bad query: n: NaN', status: 400, errors: { n: 'NaN' } },
  ]);
  expect(await site.post('/both.xml', {})).toMatchObject({
    status: 422,
    text: xml('<error>title: needed</error><status>422</status><errors><title>needed</title></errors>'),
  });
  expect(await json(site.get('/shut.json'))).toEqual([403, { error: 'Forbidden', status: 403 }]);
  expect((await site.get('/shut', { accept: 'application/xml' })).text).toContain('<status>403</status>');
  expect(await json(site.send('/both.json', { method: 'PUT' }))).toMatchObject([405, { status: 405 }]);
  expect(await json(site.get('/broken'))).toEqual([500, { error: 'Internal Server Error', status: 500 }]);
});

test('writes XML with an element per key, an item per entry, and an entry for any other key', async () => {
  const site = await serve({
    'www/a.server.js': server(`formats: ['xml'],
      get: () => ({ list: [1, [true]], 'a b"': '<&>', 'x:y': null, имя: 1n, at: new Date(0), gone: undefined })`),
  });
  expect(await site.text('/a')).toBe(
    xml(
      '<list><item>1</item><item><item>true</item></item></list><entry key="a b&quot;">&lt;&amp;&gt;</entry>' +
        '<entry key="x:y"></entry><имя>1</имя><at>1970-01-01T00:00:00.000Z</at>',
    ),
  );
});

test('writes XML from which a parser reads back any key and text', async () => {
  const site = await start();
  const text = fc.string({ unit: fc.constantFrom(...'a1-.: <>&"\']\t\r\né×я·🙂', 'xml'), maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(text, text, async (key, value) => {
      const response = await postAs(site, '/echo', 'application/json', JSON.stringify({ [key]: value }));
      const document = new DOMParser({ onError: onWarningStopParsing }).parseFromString(response.text, 'text/xml');
      const element = document.documentElement.firstChild;
      expect([element.getAttribute('key') ?? element.tagName, element.textContent]).toEqual([key, value]);
    }),
    { seed: 4, numRuns: 100 },
  );
});
