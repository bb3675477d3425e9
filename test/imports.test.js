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
      'lib/a.ts': "import type { B } from '../core/b.js';",
      'core/api.ts': "export * from './b.js';",
      'core/b.ts': "const c = await import('./c.js');",
      'core/c.ts': "export { b } from './b.js';",
      'features/x/index.ts': "import '../y/inner.js'; import '../../core/api.js'; import '../../core/c.js';",
      'misc/d.ts': '',
    }),
  );
  expect([status, ...stdout.trim().split('\n').sort()]).toEqual([
    1,
    'a cycle: core/b.ts > core/c.ts > core/b.ts',
    'core/api.ts has to list its names',
    'features/x/index.ts goes past the API of the core: core/c.ts',
    'features/x/index.ts goes past the entry of a feature: features/y/inner.ts',
    'lib/a.ts imports upwards: core/b.ts',
    'misc/d.ts is in none of the layers',
  ]);
});
