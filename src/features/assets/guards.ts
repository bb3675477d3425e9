// Keeps the code of a guarded folder from those who may not enter it.

import { passes } from '../../actions/access.js';
import type { Folder } from '../../actions/folder.js';
import { guardsOf } from '../../actions/rules.js';
import { MatryoshkaError } from '../../compile/error.js';
import { placeIn, shownPath } from '../../render/files.js';
import type { SiteRequest } from '../../site/request.js';
import type { Site } from '../../site/site.js';
import type { Input } from './reach.js';

/** Refuses an input that some visitor of `module` may not see. Gives the module and the folders of its inputs. */
export async function checkGuards(site: Site, module: Folder, entry: string, inputs: Input[]): Promise<Folder[]> {
  const folders = new Set([module]);
  const hasOwnRules = (folder: Folder): boolean =>
    !module.lineage.includes(folder) && (folder.moduleFile !== undefined || folder.moduleLookalikes.length > 0);
  // An importer comes after what it imports, and the fault is at the first step into the folder.
  for (const { path, importer = entry, specifier = '' } of inputs.toReversed()) {
    const holder = site.trees.map((tree) => tree.holderOf(path)).find(Boolean);
    if (!holder || folders.has(holder)) continue;
    folders.add(holder);
    if (!holder.lineage.some(hasOwnRules)) continue;
    for (const folder of [module, holder]) await site.loadModules(folder);
    const isImplied = (guard: readonly string[]): boolean =>
      guardsOf(module).some((own) => own.every((role) => guard.includes(role)));
    if (guardsOf(holder).every(isImplied)) continue;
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
      for (const folder of way) await request.site.loadModules(folder);
      loaded.push({ way, guards: way.flatMap((folder) => guardsOf(folder)) });
    } catch {
      // A broken `_module` closes its own way alone, and its own pages tell of it.
    }
  }
  for (const { way, guards } of loaded.sort((a, b) => a.guards.length - b.guards.length))
    if (await passes(request, guards)) return way;
  return undefined;
}
