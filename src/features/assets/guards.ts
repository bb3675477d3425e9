// Keeps the code of a guarded folder from those who may not enter it.

import { type Folder, passes, type Site, type SiteRequest } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { placeIn, shownPath } from '../../lib/files.js';
import type { Input } from './reach.js';

/** Refuses an input that some visitor of `module` may not see. Gives the module and the folders of its inputs. */
export async function checkGuards(site: Site, module: Folder, entry: string, inputs: Input[]): Promise<Folder[]> {
  const folders = new Set([module]);
  const hasOwnRules = (folder: Folder): boolean =>
    !module.lineage.includes(folder) && (folder.moduleFile !== undefined || folder.moduleLookalikes.length > 0);
  // An importer comes after what it imports, and the fault is at the first step into the folder.
  for (const { path, importer = entry, specifier = '' } of inputs.toReversed()) {
    const holder = site.folderHolding(path);
    if (!holder || folders.has(holder)) continue;
    folders.add(holder);
    if (!holder.lineage.some(hasOwnRules)) continue;
    const ofModule = await site.guardsOf([module]);
    const isImplied = (guard: readonly string[]): boolean =>
      ofModule.some((own) => own.every((role) => guard.includes(role)));
    if ((await site.guardsOf([holder])).every(isImplied)) continue;
    const reason = `${shownPath(path)} is guarded by roles that a visitor of ${shownPath(entry)} may lack`;
    throw new MatryoshkaError('BUNDLE', `cannot bundle this: ${reason}`, {
      ...placeIn(importer, specifier),
      hint: 'Move the file out of the guarded folder, or give this module the same roles.',
    });
  }
  return [...folders];
}

/** Of several ways to a shared file, each a list of folders, the least guarded one that is open to this visitor. */
export async function openWay(request: SiteRequest, ways: Folder[][]): Promise<Folder[] | undefined> {
  const loaded: { way: Folder[]; guards: (readonly string[])[] }[] = [];
  for (const way of ways) {
    try {
      loaded.push({ way, guards: await request.site.guardsOf(way) });
    } catch {
      // A broken `_module` closes its own way alone, and its own pages tell of it.
    }
  }
  for (const { way, guards } of loaded.sort((a, b) => a.guards.length - b.guards.length))
    if (await passes(request, guards)) return way;
  return undefined;
}
