import { createClientAsync } from 'soap';
import { expect, test } from 'vitest';
import { postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const envelope = (content, header = '') =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><s:Header>${header}</s:Header><s:Body><op>${content}</op></s:Body></s:Envelope>`;
const service = (keys) => serve({ 'www/op.server.js': server(`formats: ['soap'], ${keys}`) });
const echo = (schema) => service(`body: ${schema}, post: ({ body }) => encodeURIComponent(JSON.stringify(body))`);
const field = (schema) => `z.object({ a: ${schema} })`;
async function bodyFrom(site, sent, type = 'text/xml') {
  const { text } = await postAs(site, '/', type, sent);
  const [, body] = />([^<]*)<\/opResponse>/.exec(text) ?? [];
  return body ? JSON.parse(decodeURIComponent(body)) : text;
}

const KINDS = `z.discriminatedUnion('kind', [z.strictObject({ kind: z.literal('a'), v: z.int(), tag: z.array(z.string()) }),
  z.strictObject({ kind: z.literal('b'), v: z.string() })])`;

test.each([
  [field('z.tuple([z.number(), z.string()], z.boolean())'), '<a>1</a><a>2</a><a>1</a>', { a: [1, '2', true] }],
  [KINDS, '<kind>a</kind><v>1</v>', { kind: 'a', v: 1, tag: [] }],
  [KINDS, '<kind>b</kind><v>1</v>', { kind: 'b', v: '1' }],
  [field(KINDS), '<a><kind>a</kind><v>1</v><tag>x</tag></a>', { a: { kind: 'a', v: 1, tag: ['x'] } }],
  [
    `${field('z.int()')}.and(${KINDS.replaceAll('strictO', 'o')})`,
    '<a>1</a><kind>b</kind><v/>',
    { a: 1, kind: 'b', v: '' },
  ],
  [field('z.record(z.string(), z.int())'), '<a><x>1</x><entry key="y z">2</entry></a>', { a: { x: 1, 'y z': 2 } }],
  ['z.record(z.string(), z.boolean())', '<a>true</a>', { a: true }],
  [field('z.array(z.array(z.int()))'), '<a><item>1</item></a><a/>', { a: [[1], []] }],
  [field("z.union([z.int(), z.literal('all')]).array()"), '<a>1</a><a>all</a>', { a: [1, 'all'] }],
  [field('z.literal([1, true, null])'), '<a>true</a>', { a: true }],
  [field('z.array(z.int()).nullable()'), '<a i:nil="true"/>', { a: null }],
  [field('z.array(z.int().nullable())'), '<a i:nil="1"/>', { a: [null] }],
  [field('z.coerce.number().default(3)'), '<a i:nil="true"/>', { a: 3 }],
  [field('z.coerce.number().default(3)'), '<a/>', { a: 3 }],
  [field('z.coerce.date().optional()'), '<a i:nil="true"/>', {}],
  [field('z.any()'), '<a i:nil="true"/>', { a: null }],
  [field('z.int().optional()'), '<a> </a>', {}],
])('%s reads %s', async (schema, content, body) => {
  expect(await bodyFrom(await echo(schema), envelope(content))).toEqual(body);
});

test('a real client sends and gets xmlData, nulls, tuples and unions', async () => {
  const schema = `z.object({ xmlData: z.string(), XMLCount: z.int().nullable(), at: z.tuple([z.number(), z.int()]),
    one: z.discriminatedUnion('kind', [z.object({ kind: z.literal('a'), n: z.int() }), z.object({ kind: z.literal('b'), on: z.boolean() })]).nullable() })`;
  const site = await service(`body: ${schema}, result: ${schema}, post: ({ body }) => body`);
  const client = await createClientAsync(`${site.origin}/?wsdl`, { handleNilAsNull: true });
  for (const one of [{ kind: 'a', n: 1 }, { kind: 'b', on: true }, null]) {
    const sent = { xmlData: '<a/>', XMLCount: null, at: [1.5, 2], one };
    expect((await client.opAsync(sent))[0]).toEqual(sent);
  }
});

test.each([
  'z.int().nullable()',
  'z.string().nullish()',
  'z.array(z.int()).nullable()',
  'z.array(z.int().nullable())',
  "z.literal(['x', null])",
  'z.xor([z.int(), z.null()])',
  "z.object({ b: z.int() }).meta({ id: 'B' }).nullable()",
])('the WSDL marks %s nillable', async (schema) => {
  expect(await (await echo(field(schema))).text('/?wsdl')).toMatch(/<xsd:element name="a"[^>]* nillable="true"/);
});

test('a result that is null is marked in the WSDL and in the reply', async () => {
  const site = await service('result: z.object({ a: z.int() }).nullable(), post: () => null');
  expect(await site.text('/?wsdl')).toContain('name="opResponse" nillable="true"');
  expect((await postAs(site, '/', 'text/xml', envelope(''))).text).toMatch(/<opResponse [^>]*xsi:nil="true"/);
});

test('describes and reads a union that contains itself', async () => {
  const site = await echo(`(() => { const sum = z.discriminatedUnion('k', [z.object({ k: z.literal('n'), n: z.int() }),
    z.object({ k: z.literal('neg'), get of() { return sum } }), z.object({ k: z.literal('all'), get of() { return z.array(sum) } })]);
    return sum })()`);
  expect(await site.text('/?wsdl')).toContain('<xsd:element name="n" type="xsd:long" minOccurs="0"/>');
  expect(await bodyFrom(site, envelope('<k>all</k><of><k>neg</k><of><k>n</k><n>1</n></of></of>'))).toEqual({
    k: 'all',
    of: [{ k: 'neg', of: { k: 'n', n: 1 } }],
  });
});

test('reports a field that the WSDL cannot name', async () => {
  const site = await service("body: z.object({\n'first name': z.string() }), post() {}");
  await site.get('/?wsdl');
  expect(site.logs).toEqual([expect.stringMatching(/op\.server\.js:4:2.*"first name"/)]);
});

test.each([
  ['s:mustUnderstand="1" s:actor="urn:gateway"', 200],
  ['s:mustUnderstand="0"', 200],
  ['mustUnderstand="1"', 200],
  ['s:mustUnderstand="1" s:actor="http://schemas.xmlsoap.org/soap/actor/next"', 500],
  ['s:mustUnderstand="true"', 500],
])('a header with %s gets %i', async (attributes, status) => {
  const sent = postAs(await echo('z.any()'), '/', 'text/xml', envelope('', `<token ${attributes}/>`));
  expect((await sent).status).toBe(status);
});

const declared = (name, letter = 'я') => `<?xml version="1.0" encoding='${name}'?>${envelope(`<a>${letter}</a>`)}`;

test.each([
  ['a UTF-16LE mark', '', Buffer.from(`\ufeff${declared('UTF-16')}`, 'utf16le')],
  ['a UTF-16BE mark', '; charset=utf-16', Buffer.from(`\ufeff${declared('UTF-16')}`, 'utf16le').swap16()],
  ['a mark before the header', '; charset=iso-8859-1', Buffer.from(`\ufeff${declared('koi8-r')}`)],
  ['the header before the declaration', '; charset=utf-8', Buffer.from(declared('windows-1251'))],
  ['the declaration', '', Buffer.from(declared('windows-1251', '\xff'), 'latin1')],
  ['the declaration in UTF-16BE', '', Buffer.from(declared('UTF-16BE'), 'utf16le').swap16()],
  ['its bytes, when it wrongly declares UTF-16', '', Buffer.from(declared('utf-16'))],
])('an envelope is decoded by %s', async (_, charset, sent) => {
  expect(await bodyFrom(await echo(field('z.string()')), sent, `text/xml${charset}`)).toEqual({ a: 'я' });
});

test('an element that holds others is one level of bodyDepth', async () => {
  const files = { 'www/op.server.js': server("formats: ['soap'], post() {}") };
  const site = await serve(files, { limits: { bodyDepth: 1 } });
  expect((await postAs(site, '/', 'text/xml', envelope('<a><b>1</b></a>'))).status).toBe(200);
  expect((await postAs(site, '/', 'text/xml', envelope('<a><b><c>1</c></b></a>'))).status).toBe(400);
});
