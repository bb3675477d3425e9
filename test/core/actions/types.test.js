import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT, project } from '../../support/files.js';

const SOURCE = `import { action, defineModule, invalid } from 'koa-matryoshka';
import { z } from 'zod';

action({
  query: z.object({ id: z.coerce.number() }),
  body: z.object({ title: z.string(), file: z.file().optional() }),
  get: ({ query, ctx }) => ({ id: query.id.toFixed(), path: ctx.path }),
  post: async ({ body }) => ({ slug: body.title.trim(), size: body.file?.size }),
  forward: (result) => ({ action: 'view', query: { slug: result.slug.trim() } }),
});

action({
  query: z.object({ id: z.coerce.number() }),
  body: z.object({ title: z.string() }),
  // @ts-expect-error The id is a number.
  get: ({ query }) => query.id.trim(),
  // @ts-expect-error The body has no such field.
  post: ({ body }) => ({ id: String(body.name) }),
  // @ts-expect-error The result has no such field.
  forward: (result) => result.slug,
});

action({ post: () => ({ id: 1 }), delete() {}, put: async () => 'done', forward: 'index' });
action({ delete: () => ({ id: 1 }), forward: ({ id }) => id.toFixed() });
action({ post: ({ body }) => (body.a ? { id: 1 } : invalid({ a: 'bad' })), forward: ({ id }) => id.toFixed() });
action({ post: () => JSON.parse('{}'), forward: (result) => result.next });

// @ts-expect-error There is no such format.
action({ formats: ['yaml'] });

defineModule({ before: (load, ctx) => (ctx.query.print ? { layout: load.module } : undefined) });
`;

test('carries types from the schemas to the handlers, and from their result to forward', () => {
  const compilerOptions = { strict: true, noEmit: true, skipLibCheck: true, module: 'nodenext', types: [] };
  const root = project({ 'a.ts': SOURCE, 'tsconfig.json': JSON.stringify({ compilerOptions, files: ['a.ts'] }) });
  const compiler = join(PROJECT, 'node_modules/typescript/bin/tsc');
  expect(spawnSync(process.execPath, [compiler, '-p', root], { encoding: 'utf8' })).toMatchObject({
    stdout: '',
    status: 0,
  });
});
