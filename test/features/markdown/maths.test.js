// Uses the recipe for maths in docs/recipes.md.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, run } from '../../support/cli.js';
import { blocksOf } from '../../support/docs.js';
import { PROJECT, project } from '../../support/files.js';

test('the recipe turns formulas into MathML, and check has nothing to say of them', async () => {
  const blocks = blocksOf(readFileSync(join(PROJECT, 'docs/recipes.md'), 'utf8').replaceAll('\r\n', '\n'));
  const textOf = (file) => blocks.find(({ words }) => words.file === file).text;
  const files = {
    'lib/maths.js': textOf('lib/maths.js'),
    'www/index.md': textOf('www/strength.md'),
    'matryoshka.config.js': "import { maths } from './lib/maths.js'; export default { markdown: { setup: maths } }",
  };
  const root = project(files, ['@vscode']);
  expect((await run(root, 'check')).stdout).toMatch(/: 0 errors, 0 warnings/);
  await run(root, 'build');
  expect(filesIn(join(root, 'dist'))['index.html']).toMatch(/<mi>v<\/mi>.*display="block".*<mfrac>/s);
});
