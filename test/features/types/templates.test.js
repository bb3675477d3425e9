// In these templates, ^ marks the place of each fault. One run of tsc checks all of a test's files.
import { expect, test } from 'vitest';
import { run } from '../../support/cli.js';
import { typedProject, typeFaults } from '../../support/types.js';

const ACTION = `import { action, invalid } from 'koa-matryoshka';
import { z } from 'zod';
export default action({
  body: z.object({ name: z.string(), who: z.object({ age: z.number() }) }),
  get: async ({ query }) => ({
    title: 'Tea',
    kind: String(query.kind),
    rows: [{ id: 1, author: undefined as { name: string } | undefined }],
    user: undefined as { name: string } | undefined,
    tags: undefined as string[] | undefined,
    later: Promise.resolve({ count: 1 }),
  }),
  post: ({ body }) => (body.name ? { saved: true } : invalid({ name: 'no' })),
});`;
const SITE = {
  'matryoshka.config.ts': `import type { Config } from 'koa-matryoshka';
    export default { helpers: { price: (cents: number) => cents.toFixed() } } satisfies Config;`,
  'tpl/db.ts': 'export interface Row { id: number }',
  'tpl/row.tpl':
    "<%# it: {\n  title: string // inherited\n  row: import('./db').Row; /* */ note?: '*/'\n} %><%= it.row.id %>",
  'tpl/card.tpl': '<%# it: { user: { name: string } } %><%= it.user.name %>',
  'tpl/plain.tpl': '<%= it.anything %>',
};

const WRONG = [
  '<%= it.^titel %>',
  '<%= ^it.user.name %>',
  '<% const index = 0 %><%= ^it.tags[index] %><%= it.^rowz[index] %>',
  '<%= it.later.^count %><% for (const post of ^collection("/")) { %><% } %>',
  '<%= it.errors.^nmae %><%= it.values.^nmae %>',
  "<%= include(^'row') %><%= include('row', ^{}) %><%= await includeAsync('../tpl/row.tpl', { ^row: 1 }) %>",
  "<%= include('row', { row: { id: 1 }, ^titel: '' }) %><%= include(^'card') %>",
  "<%= ^ulr('a') %><%= ^ulr('b') %><%= ^title %><%= ^name %>",
  '<% load.^layuot = "a"; ^load.title = 1 %>',
  '<%= url(^5) %><%= price(^"5") %><%= t.^dat(1) %><%= assets({ ^inlined: true }) %>',
  '<% it.rows.forEach(({ ^idd }) => { %><% }); it.rows.map((row) => row.^idd) %>',
  '<%= ^it.tags?.length - 1 %><%= 1 - ^it.title %><%= it.^rowz - 1 %>',
  '<% { const inner = 1 } %><%= ^inner %>',
  '<% if (it.user) { %><% } else { %><%= capture(() => { %><%= ^it.user.name %><% }) %><% } %>',
  '<%# it: { rows: ^Missing[] } %>',
  '<%# it: { extra: number } %><%= it.extra + it.title + it.^other %>',
];

const RIGHT = [
  '',
  '<%= it.title %><%= it.saved %><%= it.errors.name %><%= it.errors["who.age"] %><%= it.errors.form %><%= it.values.who?.age %>',
  '<% if (it.user) { %><b><%= it.user.name %></b><% } else if (it.tags) { %><%= it.tags[0] %><% } %>',
  '<% if (it.user) { %>\n<% } %>\n<% else { %><% } %><% switch (it.kind) { %>\n<% case "a": %>a<% break; default: %>b<% } %>',
  '<% if (!it.user) return %><%= it.user.name %><%= capture(() => { %><%= it.user.name %><% }) %>',
  '<% if (!it.user) load.ctx.throw(404) %><%= it.user.name %><%= it.rows.map(() => it.user.name) %>',
  '<% load.ctx.assert(it.rows.length, 404) %><% if (it.title) %>text',
  '<% for (const row of it.rows) if (row.author) { %><%= fragment("a", () => { %><%= row.author.name %><% }) %><% } %>',
  '<%= it.user && it.rows.map(({ id }) => ({ id, by: it.user.name })) %>',
  '<% it.rows.forEach(async (row, index) => { %><%= row.id + index + (await it.later).count %><% }) %><%= it.later %>',
  '<% const url = 5; var t = [1] %><%= url.toFixed() + t.length %>',
  '<% for (const { id: url } of it.rows) { %><%= url.toFixed() %><% } %><%= url("a").trim() %>',
  '<% layout("a", {}); block("b", () => { %>b<% }); output(1) %><%~ await blockAsync("c") %><%~ await captureAsync(() => {}) %>',
  "<%= include('row', { row: { id: 1 } }) %><%= include('plain', { a: 1 }) %><%= include('plain') %><%= include(it.kind) %>",
  "<% if (it.user) { %><%= include('card') %><% } %>",
  '<% function cell(text, { wide }, ...rest) { %><%= text + wide + rest %><% } %><% cell("a", {}) %>',
  '<% let last, seen = [], by = {}, first = null; it.rows.forEach((row) => { seen.push(last); by[row.id] = first = last = row }) %><%= first?.id + by.a %>',
  '<% const labels = { a: "A" } %><%= labels[it.kind] %><%= { a: 1 }[it.kind] %><%= it.errors[it.kind]?.trim() %><%= it.tags?.[it.rows.length] %>',
  '<%\n  const counts = { a: 1 }\n  counts[it.kind] = 2\n  it.rows[counts.a].id++\n%>',
  '<% let isSeen = false; it.rows.forEach(() => { isSeen = true }) %><%= isSeen === true %><%= new Date() - new Date(0) - it.rows.length %>',
  '<% for (i = 0; i < 2; i++) { total = i } %><%= total + process.pid + Math.PI %>',
  '<% try { JSON.parse("") } catch (error) { %><%= error.message %><% } %>',
  '<% for (const [a] of [it.user && ["a"]].filter(Boolean)) { %><%= a %><% } %>',
  '<% outer: for (const key in it) { class A { b = 1; c() { return this.b } } new A().c(); key; continue outer } %>',
  '<%= price(5) + load.lang + url.lang("de") + t("a", it.rows[0]) + t.date(new Date()) // a comment %><%= %><%= `two\nlines` %>',
  '<input <%= field("name") %> <%= attrs({ a: 1 }) %>><%= bem("a").setTag("b") %><%= flashes()[0]?.text %>',
];

function placesIn(name, marked) {
  const parts = marked.replace(/^\ufeff/, '').split('^');
  return parts.slice(1).map((_, index) => {
    const lines = parts
      .slice(0, index + 1)
      .join('')
      .split(/\r\n?|\n/);
    return `${name}:${lines.length}:${lines.at(-1).length + 1}`;
  });
}

function siteOf(templates, more = SITE) {
  const files = Object.entries(templates).map(([name, text]) => [name, text.replaceAll('^', '')]);
  const places = Object.entries(templates).flatMap(([name, text]) => placesIn(name, text));
  return { root: typedProject({ ...more, ...Object.fromEntries(files) }), places: places.sort() };
}

function pagesOf(texts) {
  const pages = Object.fromEntries(texts.map((text, index) => [`www/p${index}.tpl`, text]));
  const actions = Object.fromEntries(texts.map((_, index) => [`www/p${index}.server.ts`, ACTION]));
  return siteOf(pages, { ...SITE, ...actions });
}

async function expectPlaces({ root, places }) {
  const faults = await typeFaults(root);
  const found = faults.map((fault) => fault.replace(/\((\d+),(\d+)\).*/, ':$1:$2'));
  expect(found.sort(), faults.join('\n')).toEqual(places);
}

test('tsc and check find each fault at its place, also after a BOM, CRLF and an emoji', async () => {
  const saved = WRONG.map((text) => `\ufeff😀 <%= "😀" %>\r\n<%\r\n  const a = 1\r\n  a %>😀${text}\r\n`);
  const site = pagesOf([...WRONG, ...saved, '\ufeff😀<%= it.^titel %>']);
  await expectPlaces(site);
  const { findings } = JSON.parse((await run(site.root, 'check', '--json')).stdout);
  const found = findings
    .filter(({ code }) => code === 'TYPE')
    .map(({ file, line, column }) => `${file}:${line}:${column}`);
  expect(found.sort()).toEqual(site.places);
});

test('a right template gets no error, with an action and without', async () => {
  await expectPlaces(pagesOf([...RIGHT, ...RIGHT.map((text) => text.replaceAll('\n', '\r\n'))]));
  await expectPlaces(siteOf(Object.fromEntries(RIGHT.map((text, index) => [`www/p${index}.tpl`, text]))));
});

test("a component's comment types its callers", async () => {
  const site = siteOf(
    {
      'tpl/components/card.tpl':
        "<%# it: { title: string; total?: number; size?: 'big'; isOpen?: boolean; footer?: import('koa-matryoshka').Html } %><p <%= rest('title') %>><%= it.size + it.title + it.isOpen + it.^nope + it.^member %>",
      'tpl/components/form/row.tpl': "<%# it: { label: import('koa-matryoshka').Html; hint?: string } %>",
      'tpl/components/plain.tpl': '<%= it.anything %>',
      'www/shop/_components/card.tpl': '<%# it: { price: number } %>',
      'www/shop/index.tpl': '<x-card price="<%= 1 %>" /><^x-card />',
      'www/wrong.tpl': `<%# it: { n: number; user?: { name: string } } %>😀\r
        <^x-card total="<%= 1 %>" />
        <x-card ^title="<%= it.n %>" ^total="5" ^size="small" ^is-open="a<%= it.^m %>" />
        <x-card <% if (it.user) { %>title="<%= it.user.name %>" ^total="5"<% } else { %>^title="<%= it.n %>" ^szie="big"<% } %> />
        <^x-card <% for (const n of [1]) { %>total="<%= n %>"<% } %> />
        <x-card title="a <% if (it.user) { %><%= it.user.name %><%= it.^m %><% } %>" <% if (it.n) { %>^size="small"<% } %> />
        <x-card title=<% if (it.n) { %>"a"<% } else { %>"b"<% } %> is-<% if (it.n) { %>open<% } else { %>open<% } %> />
        <x-card title="a" ^szie="big"><%= ^it.user.name %><^x-card /></x-card>
        <x-card title="a"><^x-slot name="total" /></x-card>
        <x-card ^total="a" <%= attrs(it.^m) %> />
        <x-card <% if (it.^m) { %>title="<%= it.^m %>"<% } %> />
        <x-form-row ^class="a"><x-slot name="label" /></x-form-row>
        <x-form-row><% if (it.n) { %><^x-slot name="label" /><% } %></x-form-row>`,
      'www/unclosed.tpl': '\n^<x-card title="a">',
      'www/right.tpl': `<%# it: { n: number; user?: { name: string } } %>
        <x-card title="No. <%= it.n %>" total="<%= await it.n %>" size="big" is-open class="a" @click="b" />
        <% if (it.user) { %><x-card title="<%= it.user.name %>"><%= it.user.name %></x-card><% } %>
        <x-card <%= attrs({ title: 'a' }) %>><% for (const n of [1]) { %><x-slot name="footer"><%= n %></x-slot><% } %></x-card>
        <x-form-row><x-slot name="label">a</x-slot></x-form-row><x-plain a="b" /><x-unknown a>`,
    },
    {
      'matryoshka.config.js': 'export default { components: true };',
      'state.ts': "import 'koa'; declare module 'koa' { interface DefaultState { member: string } }",
    },
  );
  await expectPlaces(site);
  const { findings } = JSON.parse((await run(site.root, 'check', '--json')).stdout);
  const found = findings.filter(({ code }) => /^(?:TYPE|SYNTAX)$/.test(code));
  expect(found.map(({ file, line, column }) => `${file}:${line}:${column}`).sort()).toEqual(site.places);
});

test('each kind of action gives its template its types', async () => {
  const imports = "import { type ActionDefinition, action } from 'koa-matryoshka'; import { z } from 'zod';\n";
  const templates = {
    'www/form.tpl': '<%= it.errors.a %><%= it.errors.^b %><%= it.^erors %><%= it.user?.name %>',
    'www/plain.tpl': '<%= it.a %><%= it.^b %><%= it.errors?.email %>',
    'www/plain.de.tpl': '<%= it.^b %>',
    'www/_shown.tpl': '<%= it.a %><%= it.^b %>',
    'www/changed.tpl': '<%= it.errors.a + it.values.a %><%= it.errors.^b %><%= it.note?.trim() %>',
    'www/handler.tpl': '<%= it.anything %>',
    'www/old.tpl': '<%= it.anything %>',
    'www/[id]/either.tpl': '<%= it.a ?? it.b %><%= it.^c %>',
    'www/alone.tpl': '<%# it: { a: 1 } %><%= it.user?.name %><%= it.user?.^nam %>',
  };
  const files = {
    'state.ts': "import 'koa'; declare module 'koa' { interface DefaultState { user?: { name: string } } }",
    'www/form.server.ts': `${imports}export default action({ body: z.object({ a: z.string() }), post() {} });`,
    'www/plain.server.js': 'export default { get: () => ({ a: 1 }) };',
    'www/named.server.ts': `${imports}export default action({ template: './_shown', get: () => ({ a: 1 }) });`,
    'www/changed.server.ts': `${imports}export default action({ body: z.object({ a: z.string() }).transform(({ a }) => ({ b: a })), get: () => ({ note: null }), post: ({ body }) => ({ note: body.b }) });`,
    'www/handler.server.ts': 'export default () => {};',
    'www/old.server.ts': `${imports}const old: ActionDefinition<{ id: number }> = action({ get: ({ query }) => query.id }); export default old;`,
    'www/[id]/either.server.mts': `${imports}export default action({ get({ query, ctx }) { if (query.x) return ctx.redirect('/'); return query.a ? { a: 1 } : { b: 2 }; } });`,
  };
  await expectPlaces(siteOf(templates, files));
});

test('a misspelt parameter of url() is found, and a link may carry others', async () => {
  const taking = (schema) => `import { action } from 'koa-matryoshka'; import { z } from 'zod';
    export default action({ query: ${schema}, get: () => ({}) });`;
  const links = (...calls) => calls.map((call) => `<%= url(${call}) %>`).join('\n');
  const templates = {
    'www/shop/wrong.tpl': links(
      "'view', { ^idd: 1 }",
      "'view#top', { ^slug: 1 }",
      "'./', { ^'PAGE': 2 }",
      "'/shop/', { ^pgae: 2 }",
      "'index', { ...load.query, ^serch: '' }",
      "'../shop', { ^page_size: 1 }",
      "'[org]/team', { ^orgg: 1 }",
      "'renamed', { ^userId: 1 }",
      "'plain', { ^qq: 1 }",
      "'view', { id: load.^titel }",
    ),
    'www/shop/_parts/row.tpl': links("'view', { ^di: 1 }"),
    'tpl/menu.tpl': links("'/shop/view', { ^idd: 1 }", "'view', { idd: 1 }"),
    'www/shop/right.tpl': links(
      "'view', { id: 1, utm_source: 'a', next: '/', '*/': 1, 5: 1 }",
      "'view', { id: null, ids: [] }",
      "'view', {}",
      "'view?id=1', { ref: 'a' }",
      "'view', { ...load.query, ref: 'a' }",
      "'view', { [load.lang]: 1, ref: 'a' }",
      "'view', load.query",
      "'index', { page: 1, pageSize: 2, q: '', x: 1, ref: 'a' }",
      "'[org]/team', { ref: 'a' }",
      "'[org]/edit', { ref: 'a' }",
      "'renamed', { user_id: 1 }",
      "'either', { b: 1, ref: 'a' }",
      "'handler', { a: 1 }",
      "'right', { a: 1 }",
      "'gone', { a: 1 }",
    ),
    'www/shop/shadowed.tpl': "<% const url = (a, b) => [a, b] %><%= url('view', { idd: 1 }).length %>",
  };
  const optional = 'z.coerce.number().optional()';
  await expectPlaces(
    siteOf(templates, {
      'www/shop/view.server.ts': taking('z.object({ id: z.coerce.number() })'),
      'www/shop/index.server.ts': taking(
        `z.object({ page: z.coerce.number().default(1), pageSize: ${optional}, search: ${optional}, q: ${optional} })`,
      ),
      'www/shop/renamed.server.ts': taking(
        'z.object({ user_id: z.string() }).transform((one) => ({ userId: one.user_id }))',
      ),
      'www/shop/either.server.ts': taking('z.union([z.object({ a: z.string() }), z.object({ b: z.string() })])'),
      'www/shop/plain.server.js': "import { z } from 'zod'; export default { query: z.object({ q: z.string() }) };",
      'www/shop/handler.server.ts': 'export default () => {};',
      'www/shop/[org]/team.tpl': '',
      'www/shop/[org]/edit.server.ts': taking('z.object({ org: z.string() })'),
    }),
  );
});

test('the config is read and never run, and may name other folders, tags and helpers', async () => {
  const config = (options) =>
    `throw new Error('run');\n/** @type {import('koa-matryoshka').Config} */\nconst config = ${options};\nexport default config;`;
  const templates = {
    'a/views/row.tpl': '<%# it: { id: number } %>',
    'a/www/index.tpl': "<%= shop.anything %><%= ^shopp %><%= include('row', { ^id: '' }) %>",
    'b/www/index.tpl': "{{= include('row').trim() + data.a + ^it }}",
    'c/www/index.tpl': '<%= madeByCode %>',
  };
  await expectPlaces(
    siteOf(templates, {
      'a/matryoshka.config.js': config("{ templates: ['views'], helpers: { shop: 1 } }"),
      'b/matryoshka.config.js': config("{ eta: { tags: ['{{', '}}'], varName: 'data' } }"),
      'c/matryoshka.config.js': config('{ helpers: Object.fromEntries([]) }'),
    }),
  );
});

test('a template that does not parse gives one error, and the others are still checked', async () => {
  const broken = [
    'a\r\n<% if (it.a) ^{ %><%= it.b %>',
    '^<%= it.a',
    '<%= it.a ^b %><%= c %>',
    '<%= it.^ %><%= c %>',
    '<% ^import a from "a" %>',
  ];
  await expectPlaces(pagesOf([...broken, '<%= it.^titel %>']));
  const { findings } = JSON.parse((await run(siteOf({ 'www/index.tpl': broken[0] }).root, 'check', '--json')).stdout);
  expect(findings.map(({ code }) => code)).toEqual(['SYNTAX']);
});
