import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT, project } from '../../support/files.js';
import { serve } from '../../support/site.js';

const VALIBOT =
  'v.object({ a: v.pipe(v.string(), v.trim(), v.maxLength(5)), tag: v.array(v.string()), on: v.boolean() })';
const zod = (from, text = 'z.string().max(5)') =>
  `import { z } from '${from}'; const body = z.object({ a: ${text}, tag: z.array(z.string()), on: z.boolean() });`;
const filesOf = (code) => ({
  'www/a.server.js': `${code}\nexport default { body, post: ({ body }) => ({ body }) };`,
  'www/a.tpl': "<input <%= field('a') %>><%~ JSON.stringify(it.body) %>",
});

test.each([
  ['zod 4.1', zod('zod41')],
  ['zod/mini', zod('zod/mini', 'z.string().check(z.maxLength(5))')],
  ['valibot', `import * as v from 'valibot'; const body = ${VALIBOT};`],
  [
    'valibot with its converter',
    `import * as v from 'valibot'; import { toStandardJsonSchema } from '@valibot/to-json-schema';
     const body = toStandardJsonSchema(${VALIBOT});`,
  ],
])('lists, boxes and field() follow a schema of %s', async (_, code) => {
  const site = await serve({}, { root: project(filesOf(code), ['zod41', 'valibot', '@valibot']) });
  const { text } = await site.post('/a', 'a=x&tag=y&on=on');
  expect([text, site.logs]).toEqual(['<input name="a" maxlength="5">{"a":"x","tag":["y"],"on":true}', []]);
});

test('a schema that cannot be described is reported once, with its line', async () => {
  const site = await serve(filesOf(zod('zod/v3')));
  await site.get('/a');
  await site.get('/a');
  expect(site.logs).toEqual([expect.stringMatching(/a\.server\.js:2:.*the body schema gives no JSON Schema.*zod 4/s)]);
});

test('valibot without its converter gets the name of the package to install', async () => {
  const root = project(filesOf(`import * as v from 'valibot'; const body = ${VALIBOT};`));
  cpSync(join(PROJECT, 'node_modules/valibot'), join(root, 'node_modules/valibot'), { recursive: true });
  const site = await serve({}, { root });
  await site.get('/a');
  expect(site.logs.join()).toContain('Install @valibot/to-json-schema');
});
