import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { watch } from 'chokidar';
import { messageOf } from '../../compile/error.js';
import { isInside, statOf } from '../../render/files.js';
import type { Site } from '../../site/site.js';

const CODE = /\.m?[jt]s$/;
const IMPORTABLE = /\.(?:m?[jt]s|json)$/;
const JSON_IMPORT = /\b(?:from|import\s*\()\s*['"]([^'"]+\.json)['"]/g;
/** Dot files, packages, and what editors leave beside a file while they save it. */
const NOISE = /(?:^|[/\\])(?:\.(?!well-known|\.)|node_modules(?:[/\\]|$))|~$|\.sw[px]$|\.tmp$|___jb_\w+___$/;
/** One save can be several events, and a copied folder is many. */
const QUIET_MS = 40;

/** Calls `onChange` with the files that were edited, added or deleted. Returns a function that stops it. */
export async function watchSite(site: Site, onChange: (paths: string[]) => void): Promise<() => Promise<void>> {
  const content = [...site.store.options.folders, ...site.store.options.reach];
  const roots = [site.root, ...content.filter((folder) => !isInside(site.root, folder))];
  const isContent = (path: string): boolean => content.some((folder) => isInside(folder, path));
  const watcher = watch(roots, {
    ignoreInitial: true,
    persistent: false,
    followSymlinks: false,
    // Elsewhere only code counts: a database or a log changes with every request, and would reload for ever.
    ignored: (path, stats) =>
      NOISE.test(relative(roots.find((root) => isInside(root, path)) ?? site.root, path)) ||
      (stats !== undefined &&
        !isContent(path) &&
        (stats.isFile() ? !IMPORTABLE.test(path) : statOf(join(path, '.matryoshka-build')) !== undefined)),
  });
  const changed = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  watcher.on('all', (event, path) => {
    if (event === 'addDir' || event === 'unlinkDir') return;
    if (!isContent(path) && !CODE.test(path) && !(path.endsWith('.json') && isImported(path, watcher.getWatched())))
      return;
    changed.add(path);
    clearTimeout(timer);
    timer = setTimeout(() => {
      onChange([...changed]);
      changed.clear();
    }, QUIET_MS).unref();
  });
  watcher.on('error', (error) => site.log(`cannot watch for edits: ${messageOf(error)}`, 'warn'));
  await once(watcher as never, 'ready').catch(() => {});
  return async () => {
    clearTimeout(timer);
    await watcher.close();
  };
}

/** A JSON file is code if some code imports it. Any other may be a database. */
function isImported(json: string, watched: Record<string, string[]>): boolean {
  const importsIt = (folder: string, name: string): boolean =>
    [...readFileSync(join(folder, name), 'utf8').matchAll(JSON_IMPORT)].some(
      ([, to = '']) => join(folder, to) === json,
    );
  return Object.entries(watched).some(([folder, names]) =>
    names.some((name) => CODE.test(name) && statOf(join(folder, name))?.isFile() && importsIt(folder, name)),
  );
}
