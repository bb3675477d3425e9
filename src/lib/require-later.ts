import { createRequire } from 'node:module';
import { join } from 'node:path';
import { MatryoshkaError } from './error.js';

/** Loads a package when it is first needed, where that cannot be awaited. */
// A bundler leaves `import.meta` empty in CommonJS.
export const requireLater = createRequire(import.meta.url ?? `${process.cwd()}/`);

export interface Peer<Exports> {
  readonly path: string;
  load(): Exports;
}

/** Finds the optional package that an option needs, in the site or beside this package, and does not load it yet. */
export function findPeer<Exports>(root: string, name: string, option: string): Peer<Exports> {
  for (const require of [createRequire(join(root, 'package.json')), requireLater]) {
    try {
      const path = require.resolve(name);
      return { path, load: () => require(path) };
    } catch {
      // The other place may have it.
    }
  }
  throw new MatryoshkaError('OPTION', `"${option}" needs the package ${name}`, { hint: `Run: npm install ${name}` });
}
