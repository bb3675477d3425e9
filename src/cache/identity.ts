import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, sep } from 'node:path';
import { statOf } from '../render/files.js';
import type { Site } from '../site/site.js';
import { readStub } from '../site/stub-writer.js';

const SHAPES_OUTPUT = /\.(?:tpl|eta)$|\.server\.m?[jt]s$|(?:^|\/)_/;

/**
 * Names a site as it is deployed: its root, and the files that shape its output. Stubs are left out, since
 * processes make them at different times.
 */
export function identityOf(site: Site, others: string[]): string {
  const { folders, syntax } = site.store.options;
  const trees = site.trees.map((tree) => tree.folder);
  const hash = createHash('sha256').update(JSON.stringify([site.root, site.options.layout]));
  for (const folder of [...folders, ...trees, ...others.map((name) => join(site.root, name))]) {
    const names = statOf(folder)?.isDirectory() ? readdirSync(folder, { recursive: true, encoding: 'utf8' }) : [];
    for (const name of names.map((file) => file.replaceAll(sep, '/')).sort()) {
      const path = join(folder, name);
      const counts = !trees.includes(folder) || (SHAPES_OUTPUT.test(name) && readStub(path, syntax) === undefined);
      if (counts && statOf(path)?.isFile()) hash.update(`${folder}\0${name}\0`).update(readFileSync(path));
    }
  }
  return hash.digest('hex');
}
