import { once } from 'node:events';
import { join, relative } from 'node:path';
import { watch } from 'chokidar';
import type { Site } from '../../core/api.js';
import { messageOf } from '../../lib/error.js';
import { fingerprintOf, isInside, shownPath, statOf } from '../../lib/files.js';
import { importGraph } from '../../lib/loader/import-file.js';
import { followsImports, usesHooks, wasImported } from '../../lib/loader/runtime.js';
import { requireLater } from '../../lib/require-later.js';
import { bundlesOf } from '../assets/index.js';

const CODE = /\.[cm]?[jt]s$/i;
const PACKAGES = /(?:^|[/\\])node_modules(?:[/\\]|$)/;
const NEVER_IMPORTED = /\.(?:server|test|d)\.\w+$|[/\\](?:_module\.\w+$|_assets[/\\]|_blocks[/\\])/;
/** Dot files, and what editors leave beside a file while they save it. */
const NOISE = /(?:^|[/\\])\.(?!well-known|\.)|~$|\.sw[px]$|\.tmp$|___jb_\w+___$/;
/** One save can be several events, and a copied folder is many. */
const QUIET_MS = 40;
const POLL_MS = 200;

/** Calls `onChange` with the files that were edited, added or deleted. Returns a function that stops it. */
export async function watchSite(site: Site, onChange: (paths: string[]) => void): Promise<() => Promise<void>> {
  const content = [...site.store.options.folders, ...site.store.options.reach];
  const roots = [site.root, ...content.filter((folder) => !isInside(site.root, folder))];
  const rootOf = (path: string): string | undefined => roots.find((root) => isInside(root, path));
  const isNoise = (path: string): boolean =>
    [NOISE, PACKAGES].some((pattern) => pattern.test(relative(rootOf(path) ?? site.root, path)));
  const isContent = (path: string): boolean => content.some((folder) => isInside(folder, path));
  // Beside the content only code counts: a database or a log changes with every request, and would reload for ever.
  const counts = (path: string): boolean => isContent(path) || CODE.test(path);

  const changed = new Set<string>();
  let timer: NodeJS.Timeout | undefined;
  function note(path: string): void {
    changed.add(path);
    clearTimeout(timer);
    timer = setTimeout(() => {
      onChange([...changed]);
      changed.clear();
    }, QUIET_MS).unref();
  }

  const watcher = watch(roots, {
    ignoreInitial: true,
    persistent: false,
    followSymlinks: false,
    ignored: (path, stats) =>
      isNoise(path) ||
      (stats !== undefined &&
        !isContent(path) &&
        (stats.isFile() ? !counts(path) : statOf(join(path, '.matryoshka-build')) !== undefined)),
  });
  watcher.on('all', (event, path) => {
    if (event !== 'addDir' && event !== 'unlinkDir' && counts(path)) note(path);
  });
  watcher.on('error', (error) => site.log(`cannot watch for edits: ${messageOf(error)}`, 'warn'));
  await once(watcher as never, 'ready').catch(() => {});
  const isWatched = (path: string): boolean => rootOf(path) !== undefined && !isNoise(path) && counts(path);
  const polling = await pollImports(site, (path) => !isWatched(path) && !PACKAGES.test(path), note);
  return async () => {
    clearTimeout(timer);
    clearInterval(polling);
    await watcher.close();
  };
}

/** The rest of what the code imports is a few files that may lie anywhere, or not exist yet, so they are polled. */
async function pollImports(
  site: Site,
  isWanted: (path: string) => boolean,
  onEdit: (path: string) => void,
): Promise<NodeJS.Timeout> {
  const graph = await importGraph();
  const imported = (): [string, string][] => [
    ...graph.filesOf(site.root),
    ...(bundlesOf(site).bundler?.reads.files ?? []),
  ];
  let fingerprints = new Map(imported());
  return setInterval(() => {
    const before = fingerprints;
    fingerprints = new Map();
    for (const [path, asRead] of imported()) {
      if (!isWanted(path)) continue;
      fingerprints.set(path, fingerprintOf(path));
      if (fingerprints.get(path) !== (before.get(path) ?? asRead)) onEdit(path);
    }
  }, POLL_MS).unref();
}

/** On Bun and Deno, reports the edited code that cannot load anew, since the graph does not know what imports it. */
export async function reportNotReloaded(site: Site, edited: string[]): Promise<void> {
  if (usesHooks()) return;
  const known = new Map((await importGraph()).filesOf(site.root));
  const isLoaded = (file: string): boolean =>
    followsImports() ? file in requireLater.cache : !NEVER_IMPORTED.test(file) && !wasImported(file);
  for (const path of edited.filter((file) => CODE.test(file) && !known.has(file) && isLoaded(file))) {
    site.reports.add(
      'NOT_RELOADED',
      'this runtime cannot load this file anew, so the code from before the edit still runs',
      {
        file: shownPath(path),
        hint: 'Restart the server.',
      },
    );
  }
}
