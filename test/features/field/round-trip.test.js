import fc from 'fast-check';
import { expect, test } from 'vitest';
import { json, multipart, postAs, server } from '../../support/modules.js';
import { records, serveEditor, ZONES } from '../../support/round-trip.js';
import { serve } from '../../support/site.js';
import { elements, texts } from '../../support/visitor.js';

const attributesOf = (node) => Object.fromEntries(node.attrs.map(({ name, value }) => [name, value]));

/** What a browser sends for a form that nobody touched. It refuses to send one whose required field is blank. */
function entriesOf(html) {
  const inputs = elements(html, 'input').map(attributesOf);
  const isSent = (input) => !/checkbox|radio/.test(input.type) || 'checked' in input;
  const [chosen = { value: '' }] = elements(html, 'option')
    .map(attributesOf)
    .filter((one) => 'selected' in one);
  expect(inputs.filter((input) => 'required' in input && !input.value)).toEqual([]);
  return [
    ...inputs.filter(isSent).map(({ name, type, value }) => [name, value ?? (type === 'checkbox' ? 'on' : '')]),
    ['note', texts(html, 'textarea')[0].replaceAll('\n', '\r\n')],
    ['size', chosen.value],
  ];
}

test.each(ZONES)('a form that is sent unchanged gives the saved values, on a server in %s', async (zone) => {
  const { site, state } = await serveEditor(zone);
  expect(new Date(2024, 0).getTimezoneOffset() === 0).toBe(zone === 'UTC');
  const property = fc.asyncProperty(records, async (saved) => {
    state.saved = saved;
    const answer = await site.post('/', entriesOf(await site.text('/')), { origin: site.origin });
    expect(texts(answer.text, 'output')).toEqual(['{}']);
    expect(state.body).toEqual(saved);
  });
  await fc.assert(property, { seed: 21, numRuns: 30 });
});

const echo = (schema) =>
  serve({
    'www/a.server.js': server(`body: z.object({ a: ${schema} }), post: ({ body }) => ({ body })`),
    'www/a.tpl': '<%~ JSON.stringify(it) %>',
  });

test.each([
  ['z.coerce.date().transform(Number)', Date.parse('2024-05-06T10:00Z')],
  ['z.iso.datetime({ precision: 0 })', '2024-05-06T10:00:00Z'],
  ['z.string()', '2024-05-06T10:00'],
  ["z.preprocess((text) => text + '+02:00', z.coerce.date())", '2024-05-06T08:00:00.000Z'],
  ["z.coerce.date().min(new Date('2024-05-06T09:00Z'))", '2024-05-06T10:00:00.000Z'],
  ["z.coerce.date().max(new Date('2024-05-06T09:00Z'))", undefined],
])('in Berlin, %s reads 10:00 as %j', async (schema, result) => {
  await serveEditor('Europe/Berlin');
  const [, { body }] = await json((await echo(schema)).post('/a', { a: '2024-05-06T10:00' }));
  expect(body?.a).toEqual(result);
});

const ROWS = 'z.array(z.object({ n: z.string().min(1), tag: z.array(z.string()).optional() }))';

test.each([
  [ROWS, 'a[0][n]=x&a[2][n]=y', [{ n: 'x' }, { n: 'y' }]],
  [ROWS, 'a[7][n]=x&a[7][tag]=t', [{ n: 'x', tag: ['t'] }]],
  [ROWS, 'a[1][n]=x&a[1735000000000][n]=y', [{ n: 'x' }, { n: 'y' }]],
  [ROWS, 'a[][n]=x&a[][tag][]=t&a[][tag][]=u&a[][n]=y', [{ n: 'x', tag: ['t', 'u'] }, { n: 'y' }]],
  [`${ROWS}.catch([])`, 'a[1][n]=x', [{ n: 'x' }]],
  [`z.array(z.object({ b: ${ROWS} }))`, 'a[3][b][5][n]=x', [{ b: [{ n: 'x' }] }]],
  [`z.array(z.object({ b: ${ROWS} }))`, 'a[][b][][n]=x&a[][b][][n]=y', [{ b: [{ n: 'x' }, { n: 'y' }] }]],
  ['z.array(z.coerce.number())', 'a[1]=5&a[4]=&a[9]=6', [5, 6]],
  ['z.record(z.string(), z.string())', 'a[3]=x', { 3: 'x' }],
])('%s reads the rows %s', async (schema, sent, rows) => {
  expect(await json((await echo(schema)).post('/a', sent))).toMatchObject([200, { body: { a: rows } }]);
});

test.each(['a[0][n]=x&a[2][n]=', 'a[][n]=x&a[][n]='])('an error in %s stands at the row that has it', async (sent) => {
  const [status, { errors, values }] = await json((await echo(ROWS)).post('/a', sent));
  expect([status, Object.keys(errors), values]).toEqual([422, ['a.1.n'], { a: [{ n: 'x' }, { n: '' }] }]);
});

test.each([
  ["z.file().max(1, 'Bad')", [new File(['xx'], 'a')]],
  ["z.file().max(1, 'Bad')", [new File(['x'], 'a'), new File(['xx'], 'b')]],
  ["z.enum(['x'], 'Bad')", ['x', 'y']],
])("the message for an item of %s is also under its list's name", async (item, sent) => {
  const site = await serve({
    'www/a.server.js': server(`body: z.object({ a: z.array(${item}) }), post() {}`),
    'www/a.tpl': `<input type="file" <%= field('a') %>><%= it.errors.a %>`,
  });
  const { text } = await postAs(site, '/a', ...(await multipart(sent.map((one) => ['a', one]))));
  expect(text).toBe('<input type="file" name="a" aria-invalid="true">Bad');
});

test.each([
  ["z.array(z.string()).default(['x'])", '<input type="checkbox" value="x"', 'their default is saved'],
  ['z.boolean()', '<input type="radio" value="nein"', 'reads the value "nein" as true'],
  ['z.boolean()', '<option value="perhaps"', 'reads the value "perhaps" as true'],
])('a choice for %s that could never be saved is reported: %s', async (schema, tag, reason) => {
  const site = await serve({
    'www/a.server.js': server(`body: z.object({ a: ${schema} })`),
    'www/a.tpl': `${tag} <%= field('a') %>>`,
  });
  await site.get('/a');
  expect(site.logs.join()).toContain(reason);
});

test.each([
  ['z.string()', 'tea\r\njam\r\nbun'],
  ['z.string().max(11)', 'tea\njam\nbun'],
])("a program's line breaks change only if the schema refuses them: %s", async (schema, a) => {
  expect(await json((await echo(schema)).post('/a', { a: 'tea\r\njam\r\nbun' }))).toMatchObject([200, { body: { a } }]);
});
