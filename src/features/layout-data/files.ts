// Which `.server` file belongs to a layout, and what that file may hold.
import { basename, dirname, join } from 'node:path';
import {
  type Action,
  type Chain,
  type Definition,
  type Folder,
  isPrivate,
  knownName,
  SERVERS,
  type Site,
  subjectOf,
  type Template,
} from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { entriesIn, isInside, placeIn, shownPath, statOf } from '../../lib/files.js';
import { mayDeclare } from '../../lib/loader/outline.js';

const FOLDER_LAYOUT = '_layout';
const KEYS = ['get', 'query'];

/** The code beside a template that runs as a layout. The code beside a page belongs to that page's action. */
export function codeOfLayout(site: Site, { path = '' }: Template): Action | undefined {
  const name = stemOf(path);
  const module = moduleAt(site, dirname(path));
  const code = module ? module.action(name) : inTemplateFolder(site, dirname(path), name);
  if (!module?.isPublic || isPrivate(name)) return code?.server || code?.lookalikes.length ? code : undefined;
  if (code?.server && site.reports.withDiagnostics)
    site.reports.add('LAYOUT_DATA', "this file is a page's action, so it does not run where its template is a layout", {
      file: shownPath(code.server),
      hint: `To give the layout data, start the names of both files with "_", or move both to tpl/.`,
    });
  return undefined;
}

export async function definitionOf(site: Site, code: Action): Promise<Definition> {
  const { server = '' } = code;
  let definition: Definition;
  try {
    definition = await site.definitionOf(code);
  } catch (error) {
    // On a site without `auth`, the loader's own advice would be to add that option.
    throw mayDeclare(server, 'roles') ? wrongKey(server, 'roles') : error;
  }
  const [key] = Object.entries(definition).find(([name, value]) => value !== undefined && !KEYS.includes(name)) ?? [];
  if (key === undefined) return definition;
  throw wrongKey(server, key);
}

function wrongKey(server: string, key: string): MatryoshkaError {
  const [reason, hint] = /^(?:roles|moreRoles)$/.test(key)
    ? [
        "a layout's .server file guards nothing, so it cannot list roles",
        "List them in the folder's _module file, which also guards writes, JSON and downloads.",
      ]
    : key === 'handler'
      ? ["a layout's .server file cannot be a Koa handler", 'Write export default action({ get: () => ({ ... }) }).']
      : [
          `a layout's .server file only gives data, so it cannot have "${key}"`,
          'Keep `get` and `query` here, and move the rest to an action or to the _module file.',
        ];
  return new MatryoshkaError('MODULE', reason, { ...placeIn(server, new RegExp(`\\b${key}\\b`)), hint });
}

/** The `.server` files that can only be a layout's: each `_layout.server` file, and those in the folders of templates. */
export function knownLayouts(site: Site): Action[] {
  const inTemplates = (folder: string): Action[] =>
    entriesIn(folder).flatMap((entry) => {
      if (entry.name[0] === '.' || entry.name === 'node_modules') return [];
      if (entry.isDirectory()) return inTemplates(join(folder, entry.name));
      const name = knownName(entry.name);
      const ending = SERVERS.find((one) => name.endsWith(one));
      return ending && !moduleAt(site, folder) ? inTemplateFolder(site, folder, name.slice(0, -ending.length)) : [];
    });
  const ofFolders = site.allFolders().flatMap((folder) => folder.action(FOLDER_LAYOUT) ?? []);
  return [...ofFolders, ...site.store.options.folders.flatMap(inTemplates)].filter(({ server }) => server);
}

export function reportStrays(site: Site): void {
  for (const { name, server = '', template } of knownLayouts(site)) {
    if (template !== undefined) continue;
    site.reports.add('LAYOUT_DATA', 'no layout of this name lies beside this file, so it never runs', {
      file: shownPath(server),
      hint: `Add ${name}.tpl beside it. The code of a page belongs in www/, under the page's name.`,
    });
  }
}

/** Watches a template in a folder of templates, whose `.server` file does not run for a page or a partial. */
export function reportUnrun(site: Site, template: Template): void {
  const { path = '' } = template;
  if (moduleAt(site, dirname(path))) return;
  const server = SERVERS.map((ending) => join(dirname(path), stemOf(path) + ending)).find(statOf);
  if (server === undefined) return;
  template.watchers.push({
    onRun({ chain }: { chain: Chain }) {
      if (chain.step > 0) return;
      const reason = `this file runs only for a layout, but ${template.name} ran as a ${chain.defaults ? 'page' : 'partial'}`;
      const hint = "Put a page's code in www/, under the page's name, and pass a partial its data.";
      site.reports.add('LAYOUT_DATA', reason, { file: shownPath(server), hint });
    },
  });
}

function stemOf(path: string): string {
  return knownName(basename(path)).replace(/\.\w+$/, '');
}

/** The `tpl/` of a whole site that lies in `www/` is no module. */
function moduleAt(site: Site, path: string): Folder | undefined {
  const folder = site.folderHolding(path);
  return folder?.folder === path && !(folder.prefers && isInside(folder.prefers, path)) ? folder : undefined;
}

/** A folder of templates has no actions, but its code is loaded and checked as that of an action is. */
function inTemplateFolder(site: Site, folder: string, name: string): Action {
  const files = entriesIn(folder).flatMap((entry) => (entry.isDirectory() ? [] : entry.name));
  const paths = new Map(files.map((file) => [knownName(file), join(folder, file)]));
  const first = (endings: string[]): string | undefined =>
    endings.map((ending) => paths.get(name + ending)).find(Boolean);
  const server = first(SERVERS);
  const lookalikes = [...paths].flatMap(([file, path]) =>
    path !== server && subjectOf(file) === name.toLowerCase() ? path : [],
  );
  const template = first([...site.naming.templates, ...site.store.kinds.keys()]);
  return {
    id: name,
    name,
    folder: site.www,
    template,
    variants: undefined,
    stub: undefined,
    server,
    lookalikes,
    linksTo: [],
  };
}
