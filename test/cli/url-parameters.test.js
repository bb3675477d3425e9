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
