import { describe, expect, test } from 'vitest';
import { FORM, json, module, multipart, postAs, server } from '../../support/modules.js';
import { formAddress, places, serveIn } from '../../support/places.js';
import { serve } from '../../support/site.js';

const N = 'z.coerce.number()';
const echo = (schema, head = '') =>
  serve({
    'www/a.server.js': head + server(`body: ${schema}, post: ({ body }) => ({ body })`),
    'www/a.tpl': '<%~ JSON.stringify(it) %>',
    'www/q.server.js': head + server(`formats: ['json'], query: ${schema}, get: ({ query }) => query`),
  });
const field = (schema) => `z.object({ a: ${schema} })`;
const KINDS = `z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('a'), tag: z.array(z.string()), n: ${N}.optional() }),
  z.object({ kind: z.literal('b'), tag: z.string(), n: z.string() })])`;
const NULL_IF_BLANK = `z.preprocess((text) => (text === '' ? null : text), ${N}.nullable())`;

test.each([
  [field(`${N}.default(1)`), 'a=', { a: 1 }],
  [field(`${N}.min(1).default(1)`), 'a=', { a: 1 }],
  [field(`${N}.optional()`), 'a=+', {}],
  [field(`${N}.optional()`), 'a=0', { a: 0 }],
  [field(`${N}.catch(5)`), 'a=', { a: 5 }],
  [field('z.coerce.bigint().optional()'), 'a=', {}],
  [field('z.coerce.date().optional()'), 'a=', {}],
  [field('z.file().optional()'), 'a=', {}],
  [field("z.enum(['x', 'y']).default('x')"), 'a=', { a: 'x' }],
  [field(`${N}.transform((n) => n.toFixed(2)).optional()`), 'a=', {}],
  [`${field(`${N}.default(2)`)}.transform(({ a }) => ({ cents: a * 100 }))`, 'a=', { cents: 200 }],
  [`z.object({ min: ${N}, max: ${N}.optional() }).refine((o) => !(o.max < o.min))`, 'min=3&max=', { min: 3 }],
  [field(`z.object({ b: ${N}.optional() })`), 'a[b]=', { a: {} }],
  [field(`z.array(${N})`), 'a=1&a=&a=3', { a: [1, 3] }],
  [field(`z.array(${N}).default([])`), 'a=', { a: [] }],
  [field(`z.union([${N}, z.array(${N})]).optional()`), 'a=', {}],
  [field(`z.tuple([${N}.default(7), ${N}])`), 'a=&a=2', { a: [7, 2] }],
  [field(`z.record(z.string(), ${N})`), 'a[x]=&a[y]=2', { a: { y: 2 } }],
  [field('z.string()'), 'a=', { a: '' }],
  [field('z.string().transform((text) => text.length)'), 'a=', { a: 0 }],
  [field('z.coerce.boolean()'), 'a=', { a: false }],
  [field(NULL_IF_BLANK), 'a=', { a: null }],
  [field(`z.preprocess((text) => text.trim() || -1, ${N})`), 'a=', { a: -1 }],
  [field(`z.union([z.literal(''), ${N}])`), 'a=', { a: '' }],

  [KINDS, 'kind=a&tag=x&n=', { kind: 'a', tag: ['x'] }],
  [KINDS, 'kind=b&tag=x&n=', { kind: 'b', tag: 'x', n: '' }],
  [field(`z.array(${KINDS})`), 'a[0][kind]=a&a[0][tag]=x', { a: [{ kind: 'a', tag: ['x'] }] }],
  [`z.union([${field('z.array(z.string())')}, z.object({ b: z.string() })])`, 'a=x', { a: ['x'] }],
  [`z.xor([${field(`z.array(${N})`)}, z.object({ b: z.string() })])`, 'a=1', { a: [1] }],
  [`${field('z.array(z.string())')}.and(${KINDS})`, 'a=x&kind=a&tag=y', { a: ['x'], kind: 'a', tag: ['y'] }],
  ['z.record(z.string(), z.array(z.string()))', 'a=x&b=y&b=z', { a: ['x'], b: ['y', 'z'] }],
  ['z.looseRecord(z.string().regex(/^t/), z.array(z.string()))', 'tag=x&b=y', { tag: ['x'], b: 'y' }],
  ['z.object({}).catchall(z.array(z.string()))', 'a=x', { a: ['x'] }],
  [field(`z.record(z.string(), ${N})`), 'a[0]=5&a[1]=6', { a: { 0: 5, 1: 6 } }],
  [field('z.tuple([z.string(), z.array(z.string())])'), 'a[0]=x&a[1]=y', { a: ['x', ['y']] }],
  [field('z.tuple([z.string()], z.string())'), 'a=x', { a: ['x'] }],
  [field("z.array(z.string()).meta({ id: 'a/b ~%' }).nullable()"), 'a=x', { a: ['x'] }],
  [field('z.array(z.string()).catch([])'), 'a=x', { a: ['x'] }],
  [field('z.union([z.string(), z.array(z.string())])'), 'a=x', { a: 'x' }],
])('%s reads %s from a form, from multipart and from a query', async (schema, sent, body) => {
  const site = await echo(schema);
  for (const [type, bytes] of [[FORM, sent], await multipart(new URLSearchParams(sent))])
    expect(await json(postAs(site, '/a', type, bytes))).toEqual([200, { errors: {}, values: {}, body }]);
  expect(await json(site.get(`/q?${sent}`))).toEqual([200, body]);
});

test.each([
  [field(N), 'a=', ['a'], { a: '' }],
  [field(`${N}.nullable()`), 'a=', ['a'], { a: '' }],
  [field(`${N}.transform(String)`), 'a=', ['a'], { a: '' }],
  [field('z.email().optional()'), 'a=', ['a'], { a: '' }],
  [`z.object({ a: ${N}, b: z.string().min(1) })`, 'a=&b=', ['a', 'b'], { a: '', b: '' }],
  [`z.object({ a: ${NULL_IF_BLANK}, b: z.string().min(1) })`, 'a=&b=', ['b'], { a: '', b: '' }],
  [`z.object({ a: ${NULL_IF_BLANK} }).refine(() => false)`, 'a=', ['form'], { a: '' }],
  [`z.object({ a: ${N}.nullable(), b: z.string().min(1) })`, 'a=&b=', ['a', 'b'], { a: '', b: '' }],
  [`z.object({ a: z.preprocess((v) => (v === '' ? -1 : v), ${N}), b: z.email() })`, 'a=&b=', ['b'], { a: '', b: '' }],
  [
    field(`z.array(z.object({ n: ${N}, b: z.email() }))`),
    'a[0][n]=&a[0][b]=',
    ['a.0.n', 'a.0.b'],
    { a: [{ n: '', b: '' }] },
  ],
  [field(`z.array(${N})`), 'a=&a=x', ['a.1'], { a: ['', 'x'] }],
  [KINDS, 'kind=a&tag=x&n=y', ['n'], { kind: 'a', tag: ['x'], n: 'y' }],
  [field('z.preprocess((text) => text.split(","), z.array(z.string()).min(2))'), 'a=x', ['a'], { a: 'x' }],
  [
    `(() => { const list = z.lazy(() => z.array(list)); return ${field('list')} })()`,
    'a=x',
    [expect.stringMatching(/^a\.0/)],
    { a: expect.any(Array) },
  ],
])('%s refuses %s', async (schema, sent, errors, values) => {
  const [status, it] = await json(postAs(await echo(schema), '/a', FORM, sent));
  expect([status, Object.keys(it.errors), it.values]).toEqual([422, errors, values]);
});

test('leaves a blank in JSON to the schema', async () => {
  const sent = postAs(await echo(field(N)), '/a', 'application/json', '{"a":""}');
  expect(await json(sent)).toMatchObject([200, { body: { a: 0 } }]);
});

test('keeps a blank from becoming 0 in a library that gives no JSON Schema', async () => {
  const schema = 'v3.object({ a: v3.coerce.number().default(1), b: v3.string().min(1).optional() })';
  const site = await echo(schema, "import { z as v3 } from 'zod/v3';");
  expect(await json(site.get('/q?a='))).toEqual([200, { a: 1 }]);
  expect((await site.get('/q?b=')).status).toBe(400);
});

test.each([
  [{ allOf: [{ properties: { b: {} } }, { properties: { a: { type: 'array' } } }] }],
  [
    {
      $ref: '#/definitions/x',
      definitions: { x: { $ref: '#/definitions/y' }, y: { properties: { a: { items: {} } } } },
    },
  ],
  [{ properties: { a: { $ref: '#/properties/b' }, b: { type: 'array' } } }],
  [{ properties: { a: { $ref: '#list' } }, $defs: { x: { $anchor: 'list', type: ['array', 'null'] } } }],
  [JSON.parse('{ "if": {}, "then": { "properties": { "a": { "type": "array" } } } }')],
  [{ anyOf: [{ $ref: '#' }, { unevaluatedProperties: { type: 'array' } }] }],
])('finds the list in %j', async (shape) => {
  const site = await echo(`{ '~standard': { jsonSchema: { input: () => (${JSON.stringify(shape)}) },
    validate: (value) => (Array.isArray(value.a) ? { value } : { issues: [{ path: ['a'], message: 'no list' }] }) } }`);
  expect(await json(site.get('/q?a=x'))).toEqual([200, { a: ['x'] }]);
});

test('checks a usual form once, and many blanks only a few times', async () => {
  const site = await serve({
    'www/a.server.js': `let runs = 0; ${server(`formats: ['json'], post: () => [runs, (runs = 0)][0],
      body: z.object({ note: z.string().refine(() => ++runs), n: z.array(${N}.transform(String)).optional() })`)}`,
  });
  expect(await json(postAs(site, '/a', FORM, 'note=&n=1&n=2'))).toEqual([200, 1]);
  expect(await json(postAs(site, '/a', FORM, `note=${'&n='.repeat(1000)}`))).toEqual([200, 3]);
});

describe.each(places)('%s', (place) => {
  const shop = (keys, verb = 'method="post"') =>
    serveIn(place, {
      'www/shop/index.server.js': server(keys),
      'www/shop/index.tpl': `<form ${verb}><%~ JSON.stringify({ ...it, props: undefined }) %></form>`,
    });
  const shown = ({ status, text }) => [status, JSON.parse(/>(\{.*\})</.exec(text)[1])];

  test('a blank price is refused, and one ticked box is a list', async () => {
    const site = await shop(`body: z.object({ price: z.coerce.number('Give a price') }).and(${KINDS}),
      post: ({ body }) => ({ body })`);
    const post = async (price) => shown(await site.post(await formAddress(site), { price, kind: 'a', tag: 'x' }));
    expect(await post('')).toEqual([
      422,
      { errors: { price: expect.any(String) }, values: { price: '', kind: 'a', tag: ['x'] } },
    ]);
    expect(await post('0')).toMatchObject([200, { body: { price: 0, tag: ['x'] } }]);
  });

  test('a handler may return invalid()', async () => {
    const site = await shop("post: async () => invalid({ a: 'bad' }), forward: 'index'");
    const answer = await site.post(await formAddress(site), { a: '1' });
    expect(shown(answer)).toEqual([422, { errors: { a: 'bad' }, values: { a: '1' } }]);
  });

  test('the fields of a DELETE reach the body from the query', async () => {
    const site = await shop(
      `query: z.strictObject({}), body: z.strictObject({ id: ${N}, tag: z.array(z.string()) }), delete: ({ body }) => ({ body })`,
      'hx-delete=""',
    );
    const address = await formAddress(site, 'hx-delete');
    const send = async (fields) =>
      shown(await site.send(`${address}${address.includes('?') ? '&' : '?'}${fields}`, { method: 'DELETE' }));
    expect(await send('id=7&tag=x')).toMatchObject([200, { body: { id: 7, tag: ['x'] } }]);
    expect(await send('id=7&id=7&tag=x&tag=x')).toMatchObject([200, { body: { id: 7, tag: ['x', 'x'] } }]);
    expect(await send('id=7&id=8&tag=x')).toMatchObject([422, { errors: { id: expect.any(String) } }]);
    expect(await send('id=&tag=x')).toMatchObject([422, { errors: { id: expect.any(String) }, values: { id: '' } }]);
  });

  test('a string from get beside a template is reported once, with its line', async () => {
    const site = await shop("\nget: () => 'secret'");
    await site.get(site.path);
    await site.get(site.path);
    expect(site.logs).toEqual([expect.stringMatching(/index\.server\.js:4:1.*returned a string.*it\.text/s)]);
    expect(site.logs[0].split('\n')[0]).not.toContain('secret');
  });
});

test('a DELETE that has a body takes nothing from the query', async () => {
  const site = await serve({ 'www/a.server.js': server("formats: ['json'], delete: ({ body }) => body") });
  const headers = { 'content-type': 'application/json', 'content-length': 7 };
  expect(await json(site.send('/a?id=1', { method: 'DELETE', headers, body: '{"b":2}' }))).toEqual([200, { b: 2 }]);
});

test('a DELETE form in a widget may name a command', async () => {
  const files = {
    'www/host.tpl': "<%= widget('shop') %>",
    'www/shop/index.tpl': '',
    'www/drop.server.js': server("formats: ['json'], delete: ({ body }) => body"),
  };
  const site = await serve(files, { commands: { param: 'do' } });
  expect(await json(site.send('/host?_widget=shop&do=drop&id=7', { method: 'DELETE' }))).toEqual([200, { id: '7' }]);
});

test.each([
  ['put', { 'www/a.server.js': server("put: () => invalid({ a: 'bad' })") }],
  ['a JSON action', { 'www/a.server.js': server("formats: ['json'], put: () => invalid({ a: 'bad' })") }],
  [
    'a Koa handler',
    { 'www/a.server.js': "import { invalid } from 'koa-matryoshka'; export default () => invalid({ a: 'bad' })" },
  ],
  [
    'a hook',
    { 'www/a.server.js': server('put() {}'), 'www/_module.js': module("before: () => invalid({ a: 'bad' })") },
  ],
])('invalid() that %s returns is 422', async (_, files) => {
  const answer = await (await serve(files)).send('/a', { method: 'PUT' });
  expect(answer).toMatchObject({ status: 422, text: expect.stringContaining('a: bad') });
});

test.each([
  ['get: () => 42', '', 1],
  ["get: () => raw('<b>')", '<%= it.x %>', 1],
  ["get: () => raw('<b>')", '<%= it %>', 0],
  ["get: () => ({ text: 'a' })", '', 0],
  ["get: ({ ctx }) => (ctx.body = 'a')", '', 0],
  ['get() {}', '', 0],
  ["formats: ['json'], get: () => 'a'", undefined, 0],
])('%s beside the template %j gets %i reports', async (keys, template, count) => {
  const code = `import { raw } from 'koa-matryoshka'; ${server(keys)}`;
  const site = await serve({ 'www/a.server.js': code, ...(template !== undefined && { 'www/a.tpl': template }) });
  expect([(await site.get('/a')).status, site.logs.length]).toEqual([200, count]);
});
