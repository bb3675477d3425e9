// A whole site may lie in a module's place, with a `www/` and a `tpl/` of its own. Its names start at its own folders.
import { type Feature, type Folder, folderOf, type Target } from '../../core/api.js';

export const subsites: Feature = {
  setup: (site) => ({
    vicinityOf(folder) {
      const root = homeOf(folder);
      return root && { root, templates: root.parent?.child('tpl')?.folder };
    },
    onCompile(template) {
      const holder = template.folder === undefined ? undefined : site.folderHolding(template.folder);
      const own = holder && homeOf(holder)?.parent;
      if (own) template.name = template.name.slice(own.id.length).replace(/^\/?(?:tpl|www)\//, '');
    },
    load: {
      action: ({ running: { action } }) => action && ownId(action),
      module: ({ running: { action } }) => action && ownId(action.folder),
    },
  }),
};

/** Whether a folder is such a site: it has a `www/`, with a `tpl/` or at least no page beside it. */
export function holdsSubsite(folder: Folder): boolean {
  if (!folder.child('www')) return false;
  return Boolean(folder.child('tpl') ?? (folder.parent && !folder.moduleFile && !folder.action('index')));
}

/** For a folder in such a site, that site's own `www/`. */
export function homeOf({ name, parent }: Folder): Folder | undefined {
  if (!parent) return undefined;
  return (name === 'www' || name === 'tpl') && holdsSubsite(parent) ? parent.child('www') : homeOf(parent);
}

/** The id of an action or a folder as its own site knows it. */
export function ownId(target: Target): string {
  const home = homeOf(folderOf(target));
  return home ? target.id.slice(home.id.length + 1) : target.id;
}
