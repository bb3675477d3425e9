// Uses the recipe for maths in docs/recipes.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { blocksOf } from '../../support/docs.js';
import { PROJECT, project } from '../../support/files.js';

function withMaths(more) {
  const blocks = blocksOf(readFileSync(join(PROJECT, 'docs/recipes.md'), 'utf8').replaceAll('\r\n', '\n'));
  const textOf = (file) => blocks.find(({ words }) => words.file === file).text;
  const files = {
    'lib/maths.js': textOf('lib/maths.js'),
    'www/_assets/site.css': blocks.find(({ words }) => words.maths === 'styles').text,
    'www/_layout.tpl': '<%= assets() %><%= load.body %>',
    'www/index.md': textOf('www/strength.md'),
    'matryoshka.config.js':
      "import { maths } from './lib/maths.js'; export default { bundle: true, markdown: { setup: maths } }",
  };
  return project({ ...files, ...more }, ['markdown-it-math', 'temml']);
}

test('the recipe turns formulas into MathML, and check has nothing to say of them', async () => {
  const root = withMaths({ 'www/sets.md': '$\\mathbb{R}$ costs $5 and $6.' });
  expect((await run(root, 'check')).stdout).toMatch(/: 0 errors, 0 warnings/);
  await run(root, 'build');
  expect(filesIn(join(root, 'dist'))['index.html']).toMatch(/<mi>v<\/mi>.*display="block".*<mfrac>/s);
  expect(Object.values(filesIn(join(root, 'dist/_assets'))).join()).toContain('.tml-right');
  // Chromium ignores `mathvariant`, so the letter has to be the double-struck one.
  expect(filesIn(join(root, 'dist'))['sets/index.html']).toMatch(/ℝ.* costs \$5 and \$6\./);
});

test.each(['A $\\frac{a$ b', '$$\n\\nothing\n$$'])(
  'a faulty formula is an error at its file and line: %s',
  async (text) => {
    const root = withMaths({ 'www/bad.md': `---\ntitle: Bad\n---\n$a$\n\n${text}\n` });
    expect((await run(root, 'check')).stdout).toMatch(
      /^www\/bad\.md:6:1 error: a Markdown plugin failed: .*: 1 error,/s,
    );
    expect(await run(root, 'build')).toMatchObject({ code: 1, stderr: expect.stringContaining('www/bad.md:6:1') });
  },
);
