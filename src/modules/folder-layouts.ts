import type { DefaultLayouts } from '../render/chain.js';
import type { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import type { Folder } from './folder.js';
import type { Host } from './host.js';
import { type Scope, visitOf } from './visit.js';

/** The name of the effect that notes a folder whose assets the page needs. */
export const USES = '\0uses';

/** The parents of a page in `folder` that names none, up to `top`. */
export function folderLayouts({ visit, layouts }: Scope, folder: Folder | undefined, top?: Folder): DefaultLayouts {
  const { store, host } = visit;
  const mode = host.options.folderLayouts ?? true;
  return (step) => {
    if (mode === false || (mode === 'nearest' && step > 0)) return undefined;
    let passed = 0;
    for (let here = folder, level = 1; here; here = here === top ? undefined : here.parent, level++) {
      const chosen = layouts?.get(here);
      if (!(chosen === undefined ? here.layoutFile : chosen) || passed++ < step) continue;
      const template: Template = chosen ? store.find(chosen, here) : store.open(here.layoutFile as string);
      return { template, level };
    }
    return undefined;
  };
}

/** Notes that the page shows something of this module, and so of the modules around it, up to `top`. */
export function useModule(output: Output, folder: Folder, top?: Folder): void {
  const { lineage } = folder;
  for (let index = top ? Math.max(0, lineage.indexOf(top)) : 0; index < lineage.length; index++) {
    const module = lineage[index] as Folder;
    if (module.child('_assets')) output.effects.push({ name: USES, value: bundleId(visitOf(output).host, module) });
  }
}

/** Names a module among all of the site's trees, the same on every machine. */
export function bundleId({ trees }: Host, { root, id }: Folder): string {
  const index = trees.indexOf(root);
  return (index === 0 ? 'www' : `modules-${index}`) + (id && `/${id}`);
}
