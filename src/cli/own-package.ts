import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { createTar } from 'nanotar';
import { statOf } from '../lib/files.js';

/** The folder of the running copy: a clone, or an install. */
export const PACKAGE = fileURLToPath(new URL('../..', import.meta.url));

/** The package's files in one of its folders, by their paths in the package. What running an example left is not. */
export function filesBelow(top: string): string[] {
  return readdirSync(join(PACKAGE, top), { recursive: true, encoding: 'utf8' })
    .map((name) => `${top}/${name.replaceAll(sep, '/')}`)
    .filter((name) => !/^examples\/[^/]+\/(?:data|dist|node_modules)\//.test(name))
    .filter((name) => statOf(join(PACKAGE, name))?.isFile())
    .sort();
}

/** The running copy as a tarball for `npm install`. `npm pack` would build first, which an installed copy cannot. */
export function packSelf(): Buffer {
  const { scripts, devDependencies, ...manifest } = JSON.parse(readFileSync(join(PACKAGE, 'package.json'), 'utf8'));
  const listed = (manifest.files as string[]).flatMap((entry) => {
    const [top = '', ending = ''] = entry.split('/*');
    const stats = statOf(join(PACKAGE, top));
    if (!stats?.isDirectory()) return stats ? top : [];
    return filesBelow(top).filter((name) => name.endsWith(ending));
  });
  const names = new Set([...readdirSync(PACKAGE).filter((name) => /^(?:README|LICENSE)/.test(name)), ...listed]);
  const files = [
    { name: 'package/package.json', data: `${JSON.stringify(manifest, undefined, 2)}\n` },
    ...[...names].map((name) => ({ name: `package/${name}`, data: readFileSync(join(PACKAGE, name)) })),
  ];
  // With a fixed time, the same copy gives the same bytes, and so the same hash in a lock file.
  return gzipSync(createTar(files, { attrs: { mode: '644', mtime: Date.UTC(2000, 0) } }));
}
