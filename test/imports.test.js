import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, PROJECT } from './support/files.js';

const check = (root) =>
  spawnSync(process.execPath, [join(PROJECT, 'scripts/check-imports.js'), root], { encoding: 'utf8' });

test('the source keeps its shape', () => {
  expect(check(join(PROJECT, 'src'))).toMatchObject({ status: 0, stdout: expect.stringContaining('in order') });
});

test('the check names each kind of fault', () => {
  const { status, stdout } = check(
    folder({
      'render/a.ts': "import type { B } from '../site/b.js';",
      'site/b.ts': "const c = await import('./c.js'); // for widgets",
      'site/c.ts': "export { b } from './b.js';",
      'features/x/index.ts': "import '../y/inner.js';",
      'misc/d.ts': '',
    }),
  );
  expect([status, ...stdout.trim().split('\n').sort()]).toEqual([
    1,
    'a cycle: site/b.ts > site/c.ts > site/b.ts',
    'features/x/index.ts goes past the entry of a feature: features/y/inner.ts',
    'misc/d.ts is in none of the layers',
    'render/a.ts imports upwards: site/b.ts',
    'site/b.ts is core, and names a feature: "widget"',
  ]);
});
