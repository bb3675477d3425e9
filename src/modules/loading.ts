import { readFileSync } from 'node:fs';
import type { Middleware } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { type Eventual, then } from '../render/eventual.js';
import { readAliases } from './aliases.js';
import { type ActionDefinition, action, defineModule, type ModuleDefinition } from './definitions.js';
import type { Action, Folder } from './folder.js';
import type { Host } from './host.js';

/** What a `.server` file exports: an action, or a Koa handler in `handler`. */
export type Behaviour = ActionDefinition & { handler?: Middleware };

const PAGE_ONLY: Behaviour = {};

/** Loads the `_module` files from the root to this folder. If one fails, nothing below it runs. */
export function loadModules(host: Host, { lineage }: Folder, from = 0): Eventual<void> {
  for (let index = from; index < lineage.length; index++) {
    const folder = lineage[index] as Folder;
    const loading = loadModule(host, folder);
    if (loading) return loading.then(() => loadModules(host, lineage.at(-1) as Folder, index + 1));
  }
}

export function loadBehaviour(host: Host, { server }: Action): Eventual<Behaviour> {
  if (server === undefined) return PAGE_ONLY;
  return host.code.load(server, (exported): Behaviour => {
    if (typeof exported === 'function') return { handler: exported as Middleware };
    return needsAuth(host, action(objectIn(exported, 'a Koa handler or action({ ... })')));
  });
}

/**
 * `url()` cannot wait, so the modules that declare aliases load before the first page. A broken one
 * is reported when a request reaches it.
 */
export async function loadAliases(host: Host, folders: Iterable<Folder>): Promise<void> {
  for (const folder of folders) {
    if (!folder.isPublic || !mentions(folder.moduleFile, /\baliases\b/)) continue;
    await Promise.resolve(loadModules(host, folder)).catch(() => {});
  }
}

/** Tells what a code file may declare, without running it. */
export function mentions(file: string | undefined, pattern: RegExp): boolean {
  try {
    return file !== undefined && pattern.test(readFileSync(file, 'utf8'));
  } catch {
    return false;
  }
}

function loadModule(host: Host, folder: Folder): Eventual<void> {
  const file = folder.moduleFile;
  if (file === undefined) {
    if (folder.module) adopt(host, folder, undefined);
    return;
  }
  const loaded = host.code.load(file, (exported) => {
    const definition = needsAuth(host, defineModule(objectIn(exported, 'defineModule({ ... })')));
    adopt(host, folder, definition);
    return definition;
  });
  return then(loaded, (definition) => adopt(host, folder, definition));
}

function adopt(host: Host, folder: Folder, definition: ModuleDefinition | undefined): void {
  if (folder.module === definition) return;
  for (const other of host.aliased) if (other.folder === folder.folder) host.aliased.delete(other);
  folder.aliases = definition?.aliases && folder.isPublic ? readAliases(host, folder, definition.aliases) : undefined;
  if (folder.aliases) host.aliased.add(folder);
  folder.module = definition;
}

function objectIn(exported: unknown, expected: string): object {
  if (typeof exported === 'object' && exported !== null) return exported;
  throw new MatryoshkaError('MODULE', `its default export must be ${expected}`);
}

function needsAuth<T extends { roles?: readonly string[] }>(host: Host, definition: T): T {
  if (definition.roles === undefined || host.options.auth) return definition;
  throw new MatryoshkaError('MODULE', 'it lists roles, but the site has no "auth" option', {
    hint: "Tell the site a visitor's roles: auth: { roles: (ctx) => ctx.session.roles }.",
  });
}
