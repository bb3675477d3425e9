import { MatryoshkaError } from '../../lib/error.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { mayDeclare } from '../../lib/loader/outline.js';
import { memo } from '../../lib/memo.js';
import { didYouMean } from '../../lib/spelling.js';
import type { Template } from '../render/template.js';
import { isPrivate } from './file-names.js';
import { type Action, Folder } from './folder.js';
import type { Modules } from './modules.js';

/** An action, or a folder, which stands for its default action. */
export type Target = Action | Folder;

const holders = new WeakMap<Template, Folder | null>();

/** The module that a template's file lies in, if it lies in one. */
export function holderOf(site: Modules, template: Template): Folder | undefined {
  let holder = holders.get(template);
  if (holder === undefined) {
    holder = (template.folder !== undefined && site.folderHolding(template.folder)) || null;
    holders.set(template, holder);
  }
  return holder ?? undefined;
}

const readName = memo((name): { names: readonly string[]; last: string | undefined } => {
  const names = name.normalize().split('/');
  return { last: /^\.{0,2}$/.test(names.at(-1) as string) ? undefined : names.pop(), names };
});

/** Follows a name such as `view`, `../index` or `archive/` from a folder. */
export function follow(from: Folder, name: string, refresh = false): Target | undefined {
  const { names, last } = readName(name);
  let folder: Folder | undefined = from;
  for (const step of names) {
    if (refresh) folder?.refresh();
    folder = step === '..' ? folder?.parent : step === '.' || step === '' ? folder : folder?.child(step);
  }
  if (refresh) folder?.refresh();
  const target = last === undefined ? folder : (folder?.action(last) ?? folder?.child(last));
  return target ?? (last === 'index' && folder?.moduleFile ? folder : undefined);
}

/** The folders that a name written in `holder` may start at. With `search`, the roots of all trees count too. */
export function startsFor(
  { trees, www, partFolders }: Modules,
  holder: Folder,
  name: string,
  search: boolean,
  outermost?: Folder,
): Folder[] {
  const from =
    (partFolders.length > 0 && holder.lineage.find((one) => partFolders.includes(one.name))?.parent) || holder;
  const { vicinity } = from;
  const shared = search ? trees : [www];
  const roots = vicinity ? [vicinity.root, ...shared] : shared;
  if (name.startsWith('/')) return roots;
  // A partial in `_parts/` speaks for the module around it.
  const own = [from];
  for (let folder = from; folder.parent && isPrivate(folder.name) && folder !== outermost; folder = folder.parent)
    own.push(folder.parent);
  return search && !name.startsWith('.') ? [...own, ...roots] : own;
}

export function findTarget(starts: Folder[], name: string, what = 'action'): Target {
  if (typeof name !== 'string')
    throw new MatryoshkaError('ACTION_NOT_FOUND', `the name of the ${what} must be a string, not ${typeof name}`);
  for (const refresh of [false, true]) {
    for (const start of starts) {
      const target = follow(start, what === 'action' ? name : `${name}/`, refresh);
      if (target && (what !== 'action' || !(target instanceof Folder) || hasIndex(target))) return target;
    }
  }
  const head = name.slice(0, name.lastIndexOf('/') + 1);
  const near = starts.map((start) => follow(start, head)).filter((folder) => folder instanceof Folder);
  const names = near.flatMap((folder) => [...folder.actions(), ...folder.children()].map((entry) => head + entry.name));
  const hint =
    didYouMean(
      name,
      names.filter((other) => other !== name),
    ) ?? `Looked from ${starts.map((start) => `/${start.id}`).join(', ')}.`;
  throw new MatryoshkaError('ACTION_NOT_FOUND', `cannot find the ${what} "${name}"`, { hint, subject: name });
}

/** A name from a request. It reaches nothing private, and nothing outside `from`. */
export function findRequested(from: Folder, name: unknown): Target | undefined {
  if (typeof name !== 'string' || name.split('/').some((step) => step[0] === '_' || step[0] === '.')) return undefined;
  const target = follow(from, name) ?? follow(from, name, true);
  return target && folderOf(target).lineage.includes(from) ? target : undefined;
}

/** A folder's default action, as far as its module has loaded; any other target as it is. */
export function knownAction(target: Target | undefined): Target | undefined {
  return target instanceof Folder ? (target.action(target.module?.index ?? target.indexName) ?? target) : target;
}

export function folderOf(target: Target): Folder {
  return target instanceof Folder ? target : target.folder;
}

/** The action that a folder's own URL runs. */
export function indexOf(site: Modules, folder: Folder): Eventual<Action | undefined> {
  if (folder.moduleFile === undefined) return folder.action(folder.indexName);
  return then(site.loadModules(folder), () => {
    const name = folder.module?.index;
    if (name === undefined) return folder.action(folder.indexName);
    const target = findTarget([folder], name);
    return target === folder ? undefined : actionOf(site, target);
  });
}

export function actionOf(site: Modules, target: Target): Eventual<Action | undefined> {
  return target instanceof Folder ? indexOf(site, target) : target;
}

/** For a name that the site's own code gave, where a folder without a default action is a fault. */
export async function requireAction(site: Modules, target: Target): Promise<Action> {
  const action = await actionOf(site, target);
  if (action) return action;
  const hint = 'Give it an index.tpl, or name its default action as `index` in _module.ts.';
  throw new MatryoshkaError('ACTION_NOT_FOUND', `the folder "${target.id}" has no default action`, { hint });
}

function hasIndex(folder: Folder): boolean {
  return Boolean(folder.action(folder.indexName) ?? folder.moduleFile ?? folder.indexFile);
}

/** Whether the folder's module names its default action. The file is read only if the module has not loaded. */
export function hasOwnIndex({ module, moduleFile }: Folder): boolean {
  return module ? module.index !== undefined : moduleFile !== undefined && mayDeclare(moduleFile, 'index');
}
