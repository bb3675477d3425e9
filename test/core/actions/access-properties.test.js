import fc from 'fast-check';
import { expect, test } from 'vitest';
import { as, auth, FORM, module, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

/** Every handler, hook and template that needs the role says so in a header too, so that a silent run shows. */
const RAN = "load.ctx.set('X-Ran', 'SECRET')";
const guarded = (keys = '') =>
  server(`${keys} formats: ['json', 'xml', 'soap'],
    ...Object.fromEntries(['get', 'post', 'put', 'delete'].map((name) => [name, () => (${RAN}, { text: 'SECRET' })]))`);
const PAGE = `<% ${RAN} %><%= fragment('part', () => { %>SECRET<% }) %>`;

const FILES = {
  'www/_layout.tpl': '<%= assets() %><%= load.body %>',
  'www/index.tpl': 'home',
  'www/admin/_module.js': module(`roles: ['admin'], aliases: { 'user/:id': 'users' }, before() { ${RAN} }`),
  'www/admin/_layout.tpl': 'SECRET <%= load.body %>',
  'www/admin/_assets/admin.css': '.SECRET { color: red }',
  'www/admin/_assets/chart.svg': '<svg>SECRET</svg>',
  'www/admin/index.tpl': `${PAGE}<img src="<%= asset('./chart.svg') %>">`,
  'www/admin/users.server.js': guarded(),
  'www/admin/users.tpl': PAGE,
  'www/admin/handler.server.js': "export default (ctx) => { ctx.body = 'SECRET' }",
  'www/admin/report.txt': 'SECRET',
  'www/admin/docs/index.html': 'SECRET',
  'www/admin/deep/café.tpl': PAGE,
  'www/open/_module.js': module("aliases: { 'peek/*rest': '../admin/users' }"),
  'www/open/index.tpl': 'open',
  'www/open/note.server.js': server('post() {}'),
  'www/open/note.tpl': 'note',
  'www/open/own.server.js': guarded("roles: ['admin'],"),
  'www/open/own.tpl': PAGE,
  'www/open/inner/_module.js': module("roles: ['admin']"),
  'www/open/inner/index.tpl': PAGE,
  'www/swap/_module.js': module("before: () => ({ action: '/admin/users' })"),
  'www/swap/index.tpl': '',
  'www/embeds.tpl': "<%= fragment('part', () => { %><%= embed('admin/users') %><%= embed('open/own') %><% }) %>",
  'www/host.tpl': "<%= widget('open') %>",
  'www/panel.tpl': "<%= widget('admin') %>",
};
const OPTIONS = {
  auth: { ...auth, login: '/open/note' },
  aliases: { people: 'admin/users' },
  commands: { param: 'do', style: 'slash' },
  fragments: true,
  pages: { '/me/': { actions: ['open/note', 'admin/users', { action: 'open/own', slot: 'side' }] } },
};

const ENVELOPE = (name) =>
  `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><${name}/></Body></Envelope>`;
const post = (path, body = '', type = FORM) => ({ path, method: 'POST', body, headers: { 'content-type': type } });

/** Each of these shows the secret to an admin. */
const WAYS = [
  ...['/admin/', '/admin/index', '/admin/users', '/admin/handler', '/admin/deep/caf%C3%A9', '/open/own', '/swap/'],
  ...['/admin/report.txt', '/admin/docs/', '/admin/docs/index.html'],
  ...['/admin/users.json', '/admin/users.xml', '/open/own.json'],
  ...['/people', '/people.json', '/admin/user/1', '/open/peek/a/b'],
  ...['/embeds', '/me/', '/panel', '/panel?admin[act]=users', '/host?open[act]=own', '/host?open[act]=inner/'],
  ...['/?do=admin.users', '/?do=open.note,admin.users', '/?do=open.own,open.note', '/me/?do=admin.index'],
  ...['/admin.users/id/1', '/open.note,open.own'],
]
  .map((path) => ({ path }))
  .concat([
    post('/admin/users'),
    post('/', 'do=admin.users'),
    post('/me/', 'do=open.note,open.own'),
    post('/host?open[act]=own&_widget=open'),
    post('/panel?admin[act]=users'),
    post('/admin/', ENVELOPE('users'), 'text/xml'),
    post('/open/', ENVELOPE('own'), 'text/xml'),
    { path: '/admin/users', headers: { accept: 'application/json' } },
    ...['/admin/users', '/embeds', '/me/'].flatMap((path) => [
      { path, headers: { 'hx-request': 'true', 'hx-target': 'part' } },
      { path, headers: { 'turbo-frame': 'part' } },
    ]),
    { path: '/panel', headers: { 'hx-request': 'true', 'hx-target': 'admin' } },
  ]);

/** Changes the text at the nth place that the pattern finds. */
const at = (pattern, change) => (text, n) => {
  const places = [...text.matchAll(pattern)];
  const place = places[n % places.length];
  return place ? text.slice(0, place.index) + change(place[0]) + text.slice(place.index + place[0].length) : text;
};
const percent = (char) => `%${char.charCodeAt(0).toString(16)}`;
const SLASHES = ['//', '/./', '/x/../', '/open/../', '/%2e%2e/', '/..%2f', '%2F', '\\', '%5C', '/;/', './', '%20/'];
const ENDINGS = ['/', '.', '/.', '%00', '%20', '.json', '.xml', '.tpl', '.server.js', '/index', '::$DATA', '~'];
const PARAMETERS = ['wsdl', 'do=admin.users', 'do=open...admin.users', 'open[act]=../admin/users', '_widget=admin'];
const RESPELLINGS = [
  at(/[a-z]/g, (char) => char.toUpperCase()),
  at(/[a-z.]/g, percent),
  at(/[a-z./]/g, (char) => `%25${percent(char).slice(1)}`),
  (text) => text.replace('%C3%A9', 'e%CC%81'),
  ...SLASHES.map((slash) => at(/\//g, () => slash)),
  ...ENDINGS.map((ending) => (text) => text.replace(/(?=\?)|$/, ending)),
  ...PARAMETERS.map((pair) => (text) => `${text}${text.includes('?') ? '&' : '?'}${pair}`),
  ...['/', '../', '../admin/', './'].map((start) => at(/=/g, () => `=${start}`)),
];
const HEADERS = [
  { accept: 'application/json' },
  { accept: 'application/xml' },
  { 'hx-request': 'true', 'hx-target': 'part' },
  { 'hx-request-type': 'partial', 'hx-target': 'div#admin' },
  { 'turbo-frame': 'open' },
  { range: 'bytes=0-' },
  { 'if-none-match': '*' },
];

const leaks = ({ text, headers }) => `${text} ${JSON.stringify(headers)}`.includes('SECRET');

async function start() {
  const site = await serve(FILES, OPTIONS);
  const assets = (await site.text('/admin/', as('admin'))).match(/\/_assets\/[^"]+/g);
  const send = ({ path, headers, ...rest }, roles) => {
    const length = { 'content-length': rest.body?.length ?? 0 };
    return site.send(path, { ...rest, headers: { ...length, ...headers, ...as(...roles) } });
  };
  return { site, send, assets, ways: [...WAYS, ...assets.map((path) => ({ path }))] };
}

test('lets the visitor with the role through by every way, and nobody else', async () => {
  const { send, ways } = await start();
  for (const way of ways) {
    const name = JSON.stringify(way);
    expect(await send(way, ['admin']), name).toMatchObject({ status: 200, text: expect.stringContaining('SECRET') });
    for (const roles of [[], ['member']]) expect(leaks(await send(way, roles)), name).toBe(false);
  }
});

test("keeps a protected folder's assets private, and off the pages of those without the role", async () => {
  const { site, assets } = await start();
  expect(assets).toHaveLength(2);
  for (const path of assets) expect((await site.get(path, as('admin'))).headers['cache-control']).toMatch(/^private/);
  for (const path of ['/panel', '/embeds', '/me/']) expect(await site.text(path)).not.toContain('_assets');
});

test('shows nothing protected to a visitor without the role, however the request is spelt', async () => {
  const { site, send, ways } = await start();
  const optional = (values) => fc.option(fc.constantFrom(...values), { freq: 2, nil: undefined });
  let admitted = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...ways),
      fc.array(fc.tuple(fc.constantFrom(...RESPELLINGS), fc.nat(30)), { maxLength: 2 }),
      optional(['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS']),
      optional(HEADERS),
      fc.constantFrom([], ['member'], ['Admin', 'guest']),
      async (way, changes, method, headers, roles) => {
        const path = changes.reduce((text, [change, n]) => change(text, n), way.path).replace(/^(?!\/)/, '/');
        const request = { ...way, path, method: method ?? way.method, headers: { ...way.headers, ...headers } };
        if (leaks(await send(request, ['admin']))) admitted++;
        const response = await send(request, roles);
        expect(leaks(response), JSON.stringify(request)).toBe(false);
        expect([206, 304], JSON.stringify(request)).not.toContain(response.status);
      },
    ),
    { seed: 20261221, numRuns: 600 },
  );
  // Otherwise the spellings would only have shown that nonsense gets a 404.
  expect(admitted).toBeGreaterThan(150);
  expect(site.errors.filter(({ status = 500 }) => status >= 500)).toEqual([]);
});
