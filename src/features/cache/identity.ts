import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { extname, join, sep } from 'node:path';
import { readStub, type Site } from '../../core/api.js';
import { realPath } from '../../lib/files.js';
import { CODE_EXTENSIONS } from '../../lib/loader/code-loader.js';

const SHAPES_OUTPUT = /\.(?:tpl|eta|[cm]?[jt]s)$|\/_(?:assets|lang)\/|\/blocks\/b-/;
const CONFIG_FILES = CODE_EXTENSIONS.map((extension) => `matryoshka.config${extension}`);

/**
 * Names a site as it is deployed: its root, and the options and files that shape its output. Stubs are left out,
 * since processes make them at different times.
 */
export function identityOf(site: Site): string {
  const { folders, syntax } = site.store.options;
  const { layout, folderLayouts, origin, aliases, commands } = site.options as Site['options'] & { commands?: unknown };
  const hash = createHash('sha256').update(
    JSON.stringify([site.root, layout, folderLayouts, origin, aliases, commands]),
  );
  const isCode = (path: string): boolean =>
    site.store.kinds.has(extname(path)) ||
    (SHAPES_OUTPUT.test(path.replaceAll(sep, '/')) && readStub(path, syntax) === undefined);
  const files = [
    ...[...folders, ...[...site.folders, ...CONFIG_FILES].map((name) => join(site.root, name))].flatMap((path) =>
      filesIn(path),
    ),
    ...site.trees.flatMap((tree) => filesIn(tree.folder)).filter(isCode),
  ];
  for (const path of files) hash.update(`\0${path}\0`).update(attempt(() => readFileSync(path)) ?? '');
  return hash.digest('hex');
}

/** `seen` holds the folders on the way here, to which a link may lead back. */
function filesIn(path: string, seen: string[] = []): string[] {
  const stat = attempt(() => statSync(path));
  if (!stat?.isDirectory()) return stat?.isFile() ? [path] : [];
  const real = realPath(path);
  if (seen.includes(real)) return [];
  return (attempt(() => readdirSync(path)) ?? [])
    .filter((name) => !name.startsWith('.') && name !== 'node_modules')
    .sort()
    .flatMap((name) => filesIn(join(path, name), [...seen, real]));
}

/** What cannot be read shapes no output, and must not keep the site from starting. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
