import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import {
  Folder,
  follow,
  hasOwnIndex,
  knownName,
  parametersOf,
  SERVERS,
  type Site,
  startsFor,
  type TemplateStore,
} from '../../core/api.js';
import { statOf } from '../../lib/files.js';

/** The `.server` file of each template in one folder, by the template's path without its ending. */
export type Servers = Map<string, string | undefined>;

export function serversIn(folder: string, store: TemplateStore): Servers {
  const servers: Servers = new Map();
  const names = statOf(folder) ? readdirSync(folder) : [];
  const seen = new Set<string>();
  for (const ending of SERVERS) {
    for (const onDisk of names.filter((name) => knownName(name).endsWith(ending))) {
      const file = join(folder, onDisk);
      const action = knownName(onDisk).slice(0, -ending.length);
      if (seen.has(action) || !statOf(file)?.isFile()) continue;
      seen.add(action);
      const named = /\btemplate:\s*(['"])(\.\/.+?)\1/.exec(readFileSync(file, 'utf8'))?.[2];
      const shown = named && store.locate(named, { folder, prefers: undefined, links: undefined });
      const key = shown ? keyOf(shown) : join(folder, action);
      // A template that two actions share has the data of neither.
      servers.set(key, servers.has(key) ? undefined : file);
    }
  }
  return servers;
}

/** `about.de.tpl` is shown by the action `about`. */
export function serverOf(template: string, servers: Servers): string | undefined {
  const key = keyOf(template);
  return servers.has(key) ? servers.get(key) : servers.get(key.replace(/\.(?!js$)[a-z]{2}(?:-\w+)?$/, ''));
}

/** What a name in `url()` leads to from a template in this folder, if that can be told without running the site. */
export function linkedBy(
  site: Site,
  folder: string,
  written: string,
): { server?: string; inBrackets: string[] } | undefined {
  const name = written.replace(/[?#].*/s, '');
  // A template in `tpl/` speaks for whichever module shows it.
  const module = site.folderHolding(folder) ?? (name.startsWith('/') ? site.www : undefined);
  const target =
    module &&
    startsFor(site, module, name, false)
      .map((start) => follow(start, name))
      .find(Boolean);
  const action = target instanceof Folder ? (hasOwnIndex(target) ? undefined : target.action('index')) : target;
  return action && { server: action.server, inBrackets: parametersOf(action.id) };
}

function keyOf(template: string): string {
  return join(dirname(template), knownName(basename(template)).replace(/\.\w+$/, ''));
}
