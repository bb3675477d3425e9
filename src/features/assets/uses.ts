import type { Effects, Folder, Site } from '../../core/api.js';

/** The name of the effect that notes a bundle which the page needs. Stored output holds it, so it never changes. */
export const USES = '\0uses';

/** Notes that the page shows something of this module, and so of the modules around it, up to `top`. */
export function useModule(site: Site, effects: Effects, { lineage }: Folder, top?: Folder): void {
  for (const module of lineage.slice(top ? Math.max(0, lineage.indexOf(top)) : 0))
    if (module.child('_assets')) effects.push({ name: USES, value: site.moduleId(module) });
}
