import { requireLater } from '../lib/require-later.js';
import { loadEnv } from './env-file.js';
import type * as own from './test-site.js';

export type { TestSite } from './test-site.js';

// A test may import the site's own code next, before it calls `testSite()`.
loadEnv('.');

/**
 * Opens the site in a folder as `matryoshka serve` would, for a test. It needs no socket and writes no stubs.
 *
 * @example const site = await testSite('.'); const response = await site.fetch('/'); await site.close();
 */
// A runner such as Vitest may rewrite this file and its imports, but a site's code has to be loaded by Node itself.
export const testSite: typeof own.testSite = async (dir, options) => {
  // Under Yarn's Plug'n'Play, Node 20 can `require()` an ES module only once it has been imported.
  if (process.versions.pnp) await import(new URL('../cli/test-site.js', import.meta.url).href);
  return (requireLater('../cli/test-site.js') as typeof own).testSite(dir, options);
};
