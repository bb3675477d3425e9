import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { blocksOf } from '../../support/docs.js';
import { PROJECT, project, write } from '../../support/files.js';
import { typedProject, typeFaults } from '../../support/types.js';

const SITE = {
  'www/index.tpl': '<%= it.titel %>',
  'www/index.server.js': "export default { get: () => ({ title: 'Tea' }) }",
};
const INSTALLED = ['typescript', '@types'];

test.each([
  ['no tsconfig.json', {}],
  [
    'a tsconfig.json that names no mapper',
    { 'tsconfig.json': '{ "compilerOptions": { "strict": true, "skipLibCheck": true } }' },
  ],
])('with %s, only --types checks types, and it writes nothing', async (_, files) => {
  const root = project({ ...SITE, ...files }, INSTALLED);
  const before = filesIn(root);
  expect(await run(root, 'check')).toEqual({
    code: 0,
    stdout: 'Checked 1 template and 1 URL: 0 errors, 0 warnings\n',
    stderr: '',
  });
  const { code, stdout } = await run(root, 'check', '--types');
  expect([code, stdout]).toEqual([
    1,
    expect.stringMatching(/^www\/index.tpl:1:8 error: Property 'titel'.*: 1 error,/s),
  ]);
  expect(filesIn(root)).toEqual(before);
});

test.each([
  ['TypeScript', {}, [], 'npm install --save-dev typescript'],
  ['a new TypeScript', { 'node_modules/typescript/package.json': '{ "version": "5.9.0" }' }, [], 'typescript@^7.1'],
  [
    'a package',
    { 'package.json': '{ "type": "module", "dependencies": { "absent": "1" } }' },
    INSTALLED,
    'absent is not installed',
  ],
])('without %s, check skips types with a note, and --types fails', async (_, files, installed, advice) => {
  const tsconfig = {
    'tsconfig.json': '{ "extends": "./base.json" }',
    'base.json': '{ "contentMappers": [{ "package": "koa-matryoshka" }], }',
  };
  const root = project({ ...SITE, ...tsconfig, ...files }, installed);
  expect(await run(root, 'check')).toEqual({ code: 0, stdout: expect.stringContaining(advice), stderr: '' });
  expect(JSON.parse((await run(root, 'check', '--json')).stdout).note).toContain(advice);
  expect(await run(root, 'check', '--types')).toMatchObject({ code: 1, stdout: expect.stringContaining(advice) });
});

test('a misspelt option of the mapper is an error', async () => {
  const tsconfig = { contentMappers: [{ package: 'koa-matryoshka', options: { template: 'views' } }] };
  const root = project({ ...SITE, 'tsconfig.json': JSON.stringify(tsconfig) }, INSTALLED);
  expect((await run(root, 'check')).stdout).toMatch(
    /tsconfig.json:1:\d+ error: .*unknown option "template".*"templates"/,
  );
});

test.each([[[]], [['--example', 'blog']], [['--example', 'tracker']]])(
  'what init %j writes passes in strict mode',
  async (flags) => {
    const root = project({}, [...INSTALLED, 'shiki', 'node-sqlite3-wasm']);
    await run(root, 'init', 'site', ...flags);
    const site = join(root, 'site');
    expect(JSON.parse(readFileSync(join(site, 'tsconfig.json'))).compilerOptions.strict).toBe(true);
    write(site, { 'tpl/wrong.tpl': '<%= load.titel %>' });
    expect(await typeFaults(site)).toEqual([expect.stringMatching(/^tpl\/wrong.tpl\(1,10\)/)]);
  },
);

test('the templates of the other examples and of the docs get no error', async () => {
  const files = {
    'own.ts': "import 'koa-matryoshka'; declare module 'koa-matryoshka' { interface Load { db: any; nonce: string } }",
  };
  const add = (folder, more) => {
    for (const [name, text] of Object.entries(more)) if (name !== 'tsconfig.json') files[`${folder}/${name}`] = text;
  };
  for (const name of ['blocks', 'cluster', 'custom-handlers', 'docs', 'manual'])
    add(name, filesIn(join(PROJECT, 'examples', name)));
  // The page on types shows faults.
  const docs = readdirSync(join(PROJECT, 'docs')).filter((name) => name.endsWith('.md') && name !== 'types.md');
  for (const doc of ['../README.md', ...docs]) {
    const site = {};
    const keep = (line) => add(`${doc.replace('../', '')}-${line}`, site);
    for (const { words, text, line } of blocksOf(readFileSync(join(PROJECT, 'docs', doc), 'utf8'))) {
      if (words.file in site) keep(line);
      if (words.file) site[words.file] = text;
      if (words.options?.includes('useWith')) site['matryoshka.config.js'] = `export default ${words.options}`;
    }
    keep('end');
  }
  const root = typedProject({ ...files, 'tpl/wrong.tpl': '<%= load.titel %>' });
  expect(existsSync(join(root, 'tutorial.md-end/www/guests/index.tpl'))).toBe(true);
  expect((await typeFaults(root)).filter((fault) => !/^\S+\.ts\(/.test(fault))).toEqual([
    expect.stringMatching(/^tpl\/wrong/),
  ]);
});

test('--types finds declarations in any file, and goes on past a template in another encoding', async () => {
  const root = project(
    {
      'types.ts': "import 'koa-matryoshka'; declare module 'koa-matryoshka' { interface Load { blurb: string } }",
      'scripts/other.ts': 'export const wrong: string = 1;',
      'www/a.tpl': Buffer.from('caf\xe9 <%= load.titel %>', 'latin1'),
      'www/index.tpl': '<%= load.blurb + load.titel %>',
    },
    INSTALLED,
  );
  const { findings } = JSON.parse((await run(root, 'check', '--types', '--json')).stdout);
  expect(findings.map(({ code, file, column }) => `${code} ${file}:${column}`)).toEqual([
    'ENCODING www/a.tpl:1',
    'TYPE www/a.tpl:15',
    'TYPE www/index.tpl:23',
  ]);
});

test('annotations and wrappers of action() that name no type for get still compile', async () => {
  const source = `import { type ActionDefinition, action } from 'koa-matryoshka';
    import { z } from 'zod';
    const guard = <Query, Body>(given: ActionDefinition<Query, Body>): ActionDefinition<Query, Body> => action({ ...given, roles: ['a'] });
    guard({ query: z.object({ id: z.number() }), get: ({ query }) => query.id.toFixed() });
    const list: ActionDefinition[] = [action({ get: () => 1 }), action({})];
    for (const one of list) action(one);
    action<{ id: number }, { a: string }, number, { b: 1 }>({ body: z.object({ a: z.string() }), get: ({ props }) => props.b, post: () => 1 });
    action({ async get({ query }) { if (query.a) return 'text'; if (query.b) return { b: 1 }; } });
    action({ get: ({ query }) => (query.a ? Promise.resolve({ a: 1 }) : { b: 2 }) });
    action({ get: ({ query }) => { if (query.a) return Promise.resolve('a'); return 5; } });
    // @ts-expect-error There is no such key.
    action({ get() {}, gett() {} });`;
  expect(await typeFaults(typedProject({ 'a.ts': source }))).toEqual([]);
});
