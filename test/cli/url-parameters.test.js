import { expect, test } from 'vitest';
import { run } from '../support/cli.js';
import { project } from '../support/files.js';
import { typedProject } from '../support/types.js';

const LINKS = [
  "'view', { idd: 1 }",
  "'view', { id: 1, pgae: 2 }",
  "'/[org]/team', { ...load.query, Org: 'a' }",
  "'person', { nmae: 'a' }",
  "'view', { id: 1, ids: [1], utm_source: 'a', x: 1 }",
  "'person', { name: 'a', next: '/' }",
];
const FILES = {
  'matryoshka.config.js': "export default { aliases: { 'people/:name': 'person' } }",
  'www/index.tpl': '',
  'www/_links.tpl': LINKS.map((link) => `<%= url(${link}) %>`).join('\n'),
  'www/view.server.js': `import { z } from 'zod';
    export default { query: z.object({ id: z.string(), page: z.string().optional(), q: z.string().optional() }), get() {} }`,
  'www/person.tpl': '',
  'www/[org]/team.tpl': '',
};

async function findingsIn(root) {
  const { findings } = JSON.parse((await run(root, 'check', '--json')).stdout);
  return findings.map(({ code, line, column, hint }) => [code, `${line}:${column}`, hint].join(' ').trim());
}

test('without types, check warns of a misspelt parameter of a schema, of brackets and of an alias', async () =>
  expect(await findingsIn(project(FILES))).toEqual([
    'URL_PARAMETER 1:19 Did you mean "id"?',
    'URL_PARAMETER 2:26 Did you mean "page"?',
    'URL_PARAMETER 3:41 Did you mean "org"?',
    'URL_PARAMETER 4:21 Did you mean "name"?',
  ]));

test('with types, each is told once', async () =>
  expect(await findingsIn(typedProject(FILES))).toEqual([
    'TYPE 1:19',
    'TYPE 2:26',
    'TYPE 3:41',
    'URL_PARAMETER 4:21 Did you mean "name"?',
  ]));

test('the query of form() is checked in the same way', async () => {
  const files = {
    ...FILES,
    'www/_links.tpl': LINKS.map((link) => `<%= form(${link.replace(', ', ', { query: ')} }).attrs %>`).join('\n'),
  };
  const places = ['1:29', '2:36', '3:51', '4:31'];
  const codes = async (root) => (await findingsIn(root)).map((line) => line.split(' ', 2).join(' '));
  expect(await codes(project(files))).toEqual(places.map((place) => `URL_PARAMETER ${place}`));
  expect(await codes(typedProject(files))).toEqual(
    places.map((place, at) => `${at < 2 ? 'TYPE' : 'URL_PARAMETER'} ${place}`),
  );
});

test.each(['www/go.server.ts', 'www/_layout.server.ts', 'www/_module.ts'])('so is url() in %s', async (file) => {
  const code = [
    "import { load, url as to } from 'koa-matryoshka'; export default {}; const url = (...all: unknown[]) => all;",
    ...LINKS.map((link) => `() => to(${link});`),
    "() => [url('view', { idd: 1 }), load.to('nowhere'), to('view' + 1), to('view?id=1#top'), { idd: 1 }]; // to('nowhere')",
    "(): string => to('veiw');",
  ];
  const root = project({ ...FILES, 'www/_links.tpl': '', 'www/_layout.tpl': '', [file]: code.join('\n') });
  expect(await findingsIn(root)).toEqual([
    'URL_PARAMETER 2:20 Did you mean "id"?',
    'URL_PARAMETER 3:27 Did you mean "page"?',
    'URL_PARAMETER 4:42 Did you mean "org"?',
    'URL_PARAMETER 5:22 Did you mean "name"?',
    expect.stringMatching(/^ACTION_NOT_FOUND 9:18 .*view/),
  ]);
});

test('so is the query of a forward', async () => {
  const go = "export default { post() {}, forward: { action: 'view', query: { idd: 1 } } }";
  expect(await findingsIn(project({ ...FILES, 'www/_links.tpl': '', 'www/go.server.js': go }))).toEqual([
    'URL_PARAMETER 1:65 Did you mean "id"?',
  ]);
});
