import { expect, test } from 'vitest';
import { FORM, json, multipart, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const PAGE = '<%~ JSON.stringify(it) %>';
const form = (keys) => serve({ 'www/a.server.js': server(keys), 'www/a.tpl': PAGE });

test('gives a form empty errors and values on GET', async () => {
  expect(await json((await form('post() {}')).get('/a'))).toEqual([200, { errors: {}, values: {} }]);
});

test('shows the GET page again with 422, the first message of each field, and what was sent', async () => {
  const site = await form(`get: () => ({ heading: 'New' }), post() { throw new Error('it ran') }, forward: 'a',
    body: z.object({ title: z.string().min(2, 'short').regex(/x/, 'no x'), who: z.object({ age: z.coerce.number('NaN') }) })`);
  expect(await json(site.post('/a', { title: 'a', 'who[age]': 'old' }))).toEqual([
    422,
    { heading: 'New', errors: { title: 'short', 'who.age': 'NaN' }, values: { title: 'a', who: { age: 'old' } } },
  ]);
});

test('does the same for a handler that throws invalid()', async () => {
  const site = await form("body: z.object({ name: z.string().trim() }), post() { throw invalid({ name: 'taken' }) }");
  expect(await json(site.post('/a', { name: ' ann' }))).toEqual([
    422,
    { errors: { name: 'taken' }, values: { name: ' ann' } },
  ]);
});

test('puts a fault of the whole body under errors.form', async () => {
  const site = await form("body: z.object({}).refine(() => false, 'all wrong'), post() {}");
  expect(await json(site.post('/a', {}))).toMatchObject([422, { errors: { form: 'all wrong' } }]);
});

test('keeps the input in the layouts, escaped', async () => {
  const site = await serve({
    'www/_layout.tpl': '<main><%= load.body %></main>',
    'www/a.server.js': server("post() { throw invalid({ a: 'no' }) }"),
    'www/a.tpl': '<input value="<%= it.values.a %>">',
  });
  expect((await site.post('/a', { a: '"><b>' })).text).toBe('<main><input value="&quot;&gt;&lt;b&gt;"></main>');
});

test('takes one ticked box, one file or one parameter as the list that the schema asks for', async () => {
  const site = await form(`query: z.object({ id: z.array(z.coerce.number()) }),
    body: z.object({ tag: z.array(z.string()).default([]), docs: z.array(z.file()).optional(),
      rows: z.array(z.object({ on: z.array(z.string()) })).optional(), title: z.string().min(1).optional() }),
    post: ({ query, body }) => ({ ...query, ...body, docs: body.docs?.map((file) => file.name) })`);
  const post = (body) => json(postAs(site, '/a?id=1', FORM, body));
  expect(await post('tag=a&rows[0][on]=b')).toMatchObject([200, { id: [1], tag: ['a'], rows: [{ on: ['b'] }] }]);
  expect(await post('')).toMatchObject([200, { tag: [] }]);
  expect(await post('tag=a&title=')).toEqual([
    422,
    { errors: { title: expect.any(String) }, values: { tag: ['a'], title: '' } },
  ]);
  const upload = await multipart([['docs', new File(['x'], 'x.txt')]]);
  expect(await json(postAs(site, '/a?id=1', ...upload))).toMatchObject([200, { docs: ['x.txt'] }]);
  expect((await postAs(site, '/a?id=1', 'application/json', '{"tag":"a"}')).status).toBe(422);
});

test('leaves a single value to a schema that makes its own list of it', async () => {
  const site = await form(`post: ({ body }) => body, body: z.object({ tag: z.array(z.string()),
    csv: z.preprocess((text) => text.split(','), z.array(z.string())) })`);
  expect(await json(site.post('/a', { csv: 'a,b', tag: 'c' }))).toMatchObject([200, { csv: ['a', 'b'], tag: ['c'] }]);
});
