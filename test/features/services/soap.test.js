import mount from 'koa-mount';
import { createClientAsync } from 'soap';
import { expect, test } from 'vitest';
import { as, auth, bodyParser, module, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const FILES = {
  'www/news/view.server.js': server(`formats: ['soap'], query: z.object({ id: z.coerce.number() }),
    get: ({ query }) => ({ next: query.id + 1, tags: ['a', 'b'] })`),
  'www/news/add.server.js': server(`formats: ['soap'], query: z.strictObject({ section: z.string() }),
    body: z.strictObject({ title: z.string().min(1, 'empty'), draft: z.boolean(), scores: z.array(z.int()),
      author: z.object({ age: z.int() }).meta({ id: 'Author' }).optional(),
      rank: z.union([z.literal(1), z.literal(2)]).nullish() }),
    get: () => ({ json: 'get ran' }), forward: 'view',
    post: ({ query, body }) => {
      if (body.title === 'taken') throw invalid({ title: 'taken' });
      return { json: JSON.stringify({ query, body }) };
    }`),
  'www/news/echo.server.js': server("formats: ['soap'], post: ({ body }) => encodeURIComponent(body.text)"),
  'www/news/count.server.js': server(`formats: ['soap'], body: z.object({ ids: z.array(z.int()) }),
    post: ({ body }) => body.ids.length`),
  'www/news/purge.server.js': server("formats: ['soap'], roles: ['admin'], post: () => ({ done: 'yes' })"),
  'www/news/crash.server.js': server("formats: ['soap'], get() { throw new Error('the password is 1') }"),
  'www/news/hidden.server.js': server("formats: ['json'], get: () => 'hidden'"),
};
const OPTIONS = { auth: { ...auth, login: '/login' } };

const envelope = (body, header = '') =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/">${header}<s:Body>${body}</s:Body></s:Envelope>`;
const call = (site, body, headers) => postAs(site, '/news/', 'text/xml; charset=utf-8', envelope(body), headers);
const faultOf = async (sent) => (await sent.catch((error) => error)).root.Envelope.Body.Fault;

async function connect(files = FILES, mounting = undefined, prefix = '') {
  const site = await serve(files, OPTIONS, mounting);
  const direct = { proxy: false };
  const client = await createClientAsync(`${site.origin}${prefix}/news/?wsdl`, {
    wsdl_options: direct,
    disableCache: true,
  });
  const run = async (name, input, headers) => (await client[`${name}Async`](input, direct, headers))[0];
  return { run, operations: client.describe().newsService.newsPort };
}

test("describes the folder's SOAP actions, typed from their schemas", async () => {
  const { operations } = await connect();
  expect(Object.keys(operations)).toEqual(['add', 'count', 'crash', 'echo', 'purge', 'view']);
  expect(operations.add.input).toMatchObject({
    section: 'xsd:string',
    draft: 'xsd:boolean',
    'scores[]': 'xsd:long',
    author: { age: 'xsd:long' },
    rank: 'xsd:double',
  });
});

test.each([
  ['alone', undefined, ''],
  ['under a mount and behind a body parser', (app, site) => app.use(bodyParser).use(mount('/api', site)), '/api'],
])('calls post if there is one and else get, %s', async (_, mounting, prefix) => {
  const { run } = await connect(FILES, mounting, prefix);
  expect(await run('view', { id: 41 })).toEqual({ next: '42', tags: { item: ['a', 'b'] } });
  const body = { title: 'Привет <&>', draft: false, scores: [7], author: { age: 30 }, rank: 2 };
  expect(JSON.parse((await run('add', { section: '007', ...body })).json)).toEqual({ query: { section: '007' }, body });
});

test('gives the client a fault for bad input, a denial and a crash', async () => {
  const { run } = await connect();
  for (const [title, why] of Object.entries({ '': 'empty', taken: 'taken' })) {
    expect(await faultOf(run('add', { section: 'a', title, draft: true }))).toEqual({
      faultcode: 'soap:Client',
      faultstring: `title: ${why}`,
      detail: { status: '422', errors: { title: why } },
    });
  }
  expect(await faultOf(run('view', { id: 'x' }))).toMatchObject({ detail: { status: '400' } });
  expect(await faultOf(run('purge', {}))).toMatchObject({ faultcode: 'soap:Client', detail: { status: '403' } });
  expect(await run('purge', {}, as('admin'))).toEqual({ done: 'yes' });
  expect(await faultOf(run('crash', {}))).toMatchObject({
    faultcode: 'soap:Server',
    faultstring: 'Internal Server Error',
  });
});

test('describes and reads a recursive schema', async () => {
  const { run } = await connect({
    'www/news/sum.server.js': `const tree = z.object({ n: z.int(), get below() { return z.array(tree) } });
      const sum = ({ n, below }) => below.reduce((all, node) => all + sum(node), n);
      ${server("formats: ['soap'], body: tree, post: ({ body }) => ({ sum: sum(body) })")}`,
  });
  expect(await run('sum', { n: 1, below: [{ n: 2, below: [{ n: 3 }] }] })).toEqual({ sum: '6' });
});

test('reads a call without arguments as one with empty lists', async () => {
  expect((await call(await serve(FILES, OPTIONS), '<count/>')).text).toContain('>0</countResponse>');
});

test('passes every character of a value through', async () => {
  const text = '\ufffd\u2028\u0085<!DOCTYPE html>';
  const response = await call(await serve(FILES, OPTIONS), `<echo><text><![CDATA[${text}]]></text></echo>`);
  expect(response.text).toContain(`>${encodeURIComponent(text)}<`);
});

test.each([
  ['a doctype', `<!DOCTYPE a [<!ENTITY b "c">]>${envelope('<echo/>')}`, 400, 'doctype'],
  ['broken XML', envelope('<echo>'), 400, 'not well-formed'],
  ['an unknown entity', envelope('<echo>&b;</echo>'), 400, 'not well-formed'],
  ['other XML', '<a/>', 400, 'not a SOAP envelope'],
  ['an empty body', envelope(''), 400, 'names no operation'],
  ['too many bytes', envelope(' '.repeat(60_000)), 413, 'bodyBytes limit'],
  ['too many elements', envelope(`<echo>${'<a/>'.repeat(2001)}</echo>`), 413, 'fields limit'],
  ['too many headers', envelope('<echo/>', `<s:Header>${'<a/>'.repeat(2001)}</s:Header>`), 413, 'fields limit'],
  ['too much nesting', envelope(`<echo>${'<a>'.repeat(34)}${'</a>'.repeat(34)}</echo>`), 400, 'bodyDepth limit'],
  ['an action that lists no soap', envelope('<hidden/>'), 500, 'no operation &quot;hidden&quot;'],
])('answers %s with a fault that names the cause', async (_, body, status, cause) => {
  const site = await serve(FILES, { ...OPTIONS, limits: { bodyBytes: 50_000 } });
  const response = await postAs(site, '/news/', 'text/xml', body);
  expect(response.status).toBe(status);
  expect(response.text).toMatch(new RegExp(`<faultcode>soap:Client</faultcode><faultstring>[^<]*${cause}`));
});

test.each([
  ['VersionMismatch', '<Envelope xmlns="http://www.w3.org/2003/05/soap-envelope"/>'],
  ['MustUnderstand', envelope('<echo/>', '<s:Header><token s:mustUnderstand="1"/></s:Header>')],
])('gives the fault %s, which has no detail', async (code, body) => {
  const response = await postAs(await serve(FILES, OPTIONS), '/news/', 'text/xml', body);
  expect(response).toMatchObject({ status: 500, text: expect.stringContaining(`<faultcode>soap:${code}<`) });
  expect(response.text).not.toContain('<detail>');
});

test("keeps even the names of a protected folder's operations from a visitor without the role", async () => {
  const site = await serve({ ...FILES, 'www/news/_module.js': module("roles: ['admin']") }, { auth });
  expect((await site.get('/news/?wsdl')).status).toBe(403);
  expect((await site.get('/news/?wsdl', as('admin'))).status).toBe(200);
  expect((await call(site, '<missing/>')).text).toBe((await call(site, '<view/>')).text);
});

test('works beside a broken page, and gives a fault for a broken operation', async () => {
  const beside = await serve({ ...FILES, 'www/news/page.server.js': 'export default {' }, OPTIONS);
  expect((await call(beside, '<count/>')).status).toBe(200);
  const broken = await serve({ 'www/news/count.server.js': "export default { formats: ['soap']" });
  expect(await call(broken, '<count/>')).toMatchObject({ status: 500, text: expect.stringContaining('soap:Server') });
});

test('leaves ?wsdl to the page of a folder that has no SOAP action', async () => {
  expect(await (await serve({ 'www/index.tpl': 'home' })).text('/?wsdl')).toBe('home');
});

test('a folder below brackets is a service, whose address gives its parameters', async () => {
  const site = await serve(
    {
      'www/[org]/_module.js': module("before(load, ctx) { if (ctx.params.org !== 'acme') ctx.throw(403) }"),
      'www/[org]/projects/view.server.js': server(`formats: ['soap'],
        query: z.object({ org: z.string(), id: z.coerce.number() }), get: ({ query }) => query`),
    },
    OPTIONS,
  );
  expect(await site.text('/acme/projects/?wsdl')).not.toContain('name="org"');
  const client = await createClientAsync(`${site.origin}/acme/projects/?wsdl`);
  expect((await client.viewAsync({ id: 7 }))[0]).toEqual({ org: 'acme', id: '7' });
  const forged = (org, inBody) =>
    postAs(site, `/${org}/projects/`, 'text/xml', envelope(`<view><org>${inBody}</org><id>1</id></view>`));
  expect((await forged('acme', 'other')).text).toContain('<org>acme</org>');
  expect((await forged('other', 'acme')).text).toContain('<status>403</status>');
  expect((await site.get('/acme/other/?wsdl')).status).toBe(404);
});
