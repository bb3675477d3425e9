import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { server } from '../../support/modules.js';
import { typedProject, typeFaults } from '../../support/types.js';

const SITE = {
  'www/index.server.ts': server(
    'query: z.object({ page: z.string() }), body: z.object({ title: z.string() }), post() {}',
  ),
  'www/invite.server.ts':
    server(`post() {}, body: z.object({ email: z.email(), who: z.object({ age: z.coerce.number() }).optional(),
    tags: z.array(z.string()), rows: z.array(z.object({ name: z.string() })), sums: z.record(z.string(), z.string()) })`),
  'www/either.server.ts': server(
    'post() {}, body: z.union([z.object({ a: z.string() }), z.object({ b: z.string() })])',
  ),
  'www/open.server.ts': server('post() {}'),
  'tpl/input.tpl':
    "<%# it: { form: import('koa-matryoshka').Form; name: string } %><input <%= it.form.field(it.name) %>>",
};
const HEAD = "<% const invite = form('invite', { query: { id: 1 }, values: { email: 'a' } }), name = String(1) %>";
const RIGHT = [
  ...['email', 'who[age]', 'who.age', 'tags', 'tags[]', 'rows[0][name]', 'rows[][name]', 'rows.1.name', 'sums[x]'].map(
    (name) => `invite.field('${name}')`,
  ),
  ['invite.field(`rows[$', '{1 + 1}][name]`)'].join(''),
  'invite.field(name)',
  "[invite.attrs, invite.errors.email, invite.errors['rows.0.name'], invite.errors.form, invite.values.rows?.[0]]",
  "[field('title'), field(name), form().field('title'), form({ query: { a: 1 } }).errors.title]",
  "[form('either').field('a'), form('either').field('b'), form('open').field('any'), form(name).errors.any]",
  "include('input', { form: invite, name: 'email' })",
];
const WRONG = [
  "invite.field('emial')",
  "invite.field('title')",
  "invite.field('who[aeg]')",
  "invite.field('rows[0][nmae]')",
  'invite.errors.emial',
  'invite.values.emial',
  "field('titel')",
  "form().field('email')",
  "form(undefined, { query: {} }).field('email')",
  "form('either').field('c')",
  "form('invite', { qeury: {} })",
  'form({ query: { pgae: 1 } })',
];

test("tsc and check find each name that the action's schema lacks, and no other", async () => {
  const root = typedProject({
    ...SITE,
    'www/index.tpl': [...WRONG, ...RIGHT].map((code, index) => `${index ? '' : HEAD}<%= ${code} %>`).join('\n'),
    'tpl/footer.tpl': "<%= form('/invite').field('emial') %><%= field('any') %>",
  });
  const places = ['tpl/footer.tpl:1', ...WRONG.map((_, index) => `www/index.tpl:${index + 1}`)];
  const faults = await typeFaults(root);
  expect(
    faults.map((fault) => fault.replace(/\((\d+),.*/, ':$1')),
    faults.join('\n'),
  ).toEqual(places);
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  const found = findings.filter(({ code }) => code === 'TYPE').map(({ file, line }) => `${file}:${line}`);
  expect(found.sort()).toEqual(places.sort());
});
