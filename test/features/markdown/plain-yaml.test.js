import fc from 'fast-check';
import { expect, test } from 'vitest';
import { post, serveMarkdown } from '../../support/content.js';

const PIECES = [
  'tea',
  'é',
  ' ',
  '  ',
  ',',
  ':',
  ': ',
  '#',
  ' #',
  '"',
  "'",
  '[',
  ']',
  '{',
  '-',
  '1',
  '\\n',
  '&',
  '\u00a0',
];
const WHOLE = ['true', 'False', 'null', '~', '1.10', '2024-01-31', '2024-01-31 14:30', '2024-01-31T14:30:00+02:00'];
const text = fc.array(fc.constantFrom('tea', 'jam', ' ', ...PIECES), { maxLength: 3 }).map((pieces) => pieces.join(''));
const scalar = fc.oneof(
  fc.constantFrom(...WHOLE),
  text,
  text.map((rest) => `a${rest}`),
  text.map((inner) => `"${inner}"`),
  text.map((inner) => `'${inner}'`),
);
const list = fc.array(scalar, { maxLength: 2 });
const value = fc.oneof(
  scalar.map((one) => ` ${one}`),
  list.map((items) => ` [${items.join(', ')}]`),
  fc
    .tuple(list, fc.constantFrom('', '  '))
    .map(([items, indent]) => items.map((one) => `\n${indent}- ${one}`).join('')),
  scalar.map((one) => ` a\n  ${one}`),
);
const field = fc.tuple(fc.constantFrom('a', 'b', 'summary', 'title', 'tags', 'constructor', 'True'), value);

test('front matter means the same with a comment, which only the full YAML parser reads', async () => {
  const samples = fc
    .sample(fc.array(field, { minLength: 1, maxLength: 2 }), { seed: 1, numRuns: 150 * Number(process.env.RUNS ?? 1) })
    .map((fields) => fields.map(([key, rest]) => `${key}:${rest}`).join('\n'));
  const files = samples.flatMap((fields, index) => [
    [`www/plain/${index}.md`, post(fields)],
    [`www/full/${index}.md`, post(`${fields}\n# A comment`)],
  ]);
  const layout = { 'www/_layout.tpl': '<%~ JSON.stringify(it) %>' };
  const site = await serveMarkdown({ ...Object.fromEntries(files), ...layout });
  for (const [index, fields] of samples.entries())
    expect([fields, await site.text(`/plain/${index}`)]).toEqual([fields, await site.text(`/full/${index}`)]);
});
