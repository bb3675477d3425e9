import { expect, test } from 'vitest';
import { multipart, postAs, server } from '../../support/modules.js';
import { serve } from '../../support/site.js';

const BROWSER = { accept: 'text/html' };
const files = (...sizes) => sizes.map((size) => ['a', new File(['x'.repeat(size)], 'x')]);
const limits = { uploadBytes: 4096, bodyBytes: 1024, files: 3 };
const action = (schema) => server(`body: z.object({ a: ${schema} }), post() {}`);

test.each([
  ['z.file().max(2048)', files(5000), 'This file is too large. Choose one of up to 2 KB.'],
  ['z.array(z.file().max(2048)).optional()', files(1, 5000), 'This file is too large. Choose one of up to 2 KB.'],
  [
    'z.array(z.file().max(2048))',
    files(2000, 2000, 2000),
    'This upload is too large. Choose files of up to 4 KB in all.',
  ],
  ['z.file().max(8000)', files(9000), 'This upload is too large. Choose files of up to 4 KB in all.'],
  ['z.array(z.file()).max(2)', files(1, 1, 1, 1), 'These are too many files. Choose up to 2.'],
  ['z.string().max(50)', [['a', 'x'.repeat(2000)]], 'This text is too long. Use up to 50 characters.'],
])('past a limit, %s names the smaller one', async (schema, entries, message) => {
  const site = await serve({ 'www/a.server.js': action(schema), 'www/a.tpl': '<%= it.errors.a %>' }, { limits });
  expect(await postAs(site, '/a', ...(await multipart(entries)), BROWSER)).toMatchObject({
    status: 413,
    text: message,
  });
});

test('the site translates the message, also for a form that a second action refuses', async () => {
  const site = await serve(
    {
      'lang/ru.json': '{ "This file is too large. Choose one of up to {size}.": "Выберите файл до {size}." }',
      'www/save.server.js': action('z.file().max(1_500_000)'),
      'www/index.tpl': '<form method="post" action="/save"><%= it.errors?.a %></form>',
    },
    { limits: { uploadBytes: 2_000_000 }, lang: { default: 'ru' } },
  );
  const form = await multipart(files(2_100_000));
  const back = await postAs(site, '/save', ...form, { ...BROWSER, referer: `${site.origin}/` });
  const { text } = await postAs(site, back.headers.location, ...form, BROWSER);
  expect(text).toMatch(/^<form[^>]*>Выберите файл до 1,5\sМБ\.<\/form>$/);
});
