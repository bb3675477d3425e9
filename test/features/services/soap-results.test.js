import soap from 'soap';
import { expect, test } from 'vitest';
import { server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const ROW =
  'z.object({ id: z.number().int(), done: z.boolean(), price: z.number().nullable(), tags: z.array(z.string()) })';
const ROWS =
  "[1, 2].slice(0, query.n).map((id) => ({ secret: 'x', tags: ['a'], price: id > 1 ? null : 1.5, done: id > 1, id }))";
const ONE = { id: 1, done: false, price: 1.5, tags: ['a'] };

async function service(result, get) {
  const keys = `formats: ['soap', 'json'], query: z.object({ n: z.coerce.number() }), result: ${result}, get: ({ query }) => (${get})`;
  const site = await serve({ 'www/shop/list.server.js': server(keys) });
  const client = await soap.createClientAsync(`${site.origin}/shop/?wsdl`, { handleNilAsNull: true });
  return { site, call: (n) => client.listAsync({ n }) };
}

test('a result schema gives a client numbers, booleans, null, and a list of any length', async () => {
  const { call } = await service(
    `z.object({ total: z.number(), rows: z.array(${ROW}) })`,
    `{ rows: ${ROWS}, total: query.n }`,
  );
  expect((await call(0))[0]).toEqual({ total: 0 });
  expect((await call(1))[0]).toEqual({ total: 1, rows: [ONE] });
  expect((await call(2))[0]).toEqual({ total: 2, rows: [ONE, { id: 2, done: true, price: null, tags: ['a'] }] });
  // In the order of the WSDL's sequence, and without what the schema leaves out.
  expect((await call(1))[1]).toContain(
    '<total>1</total><rows><id>1</id><done>false</done><price>1.5</price><tags>a</tags></rows>',
  );
});

test('a result that is a list is a repeated item, and JSON stays as the handler gave it', async () => {
  const { call, site } = await service(`z.array(${ROW})`, ROWS);
  expect((await call(1))[0]).toEqual({ item: [ONE] });
  expect(JSON.parse(await site.text('/shop/list.json?n=1'))).toEqual([{ ...ONE, secret: 'x' }]);
});

test("a result that does not fit is the server's fault, and names the field", async () => {
  const { call, site } = await service('z.object({ total: z.number() })', "{ total: 'many' }");
  await expect(call(1)).rejects.toThrow('soap:Server');
  expect(site.errors[0].message).toMatch(/list\.server\.js: the result does not fit its schema: total:/);
});
