// Yarn's Plug'n'Play keeps packages in zip files, and only a Node that Yarn has patched can read them.
import { mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import modules from 'node:module';
import { dirname, join, relative } from 'node:path';
import { requireLater } from '../lib/require-later.js';

interface Locator {
  name: string | null;
  reference: string | null;
}

/** The part of Yarn's `pnpapi` that is used here. */
interface PnpApi {
  topLevel: Locator;
  getLocator(name: string, referencish: string | [string, string]): Locator;
  getDependencyTreeRoots(): Locator[];
  getPackageInformation(locator: Locator): {
    packageLocation: string;
    packageDependencies: Map<string, string | [string, string] | null>;
  };
}

/** What the check of types reads of a project. */
const SOURCE = /\.(?:tpl|eta|ejs|md|json|[cm]?[jt]sx?)$/i;

/** Without `module.registerHooks`, Yarn cannot `require()` an ES module, unless `import()` has loaded it before. */
export async function preloadUnderPnp(): Promise<void> {
  if (!process.versions.pnp || 'registerHooks' in modules) return;
  for (const name of Object.keys(requireLater('../../package.json').dependencies))
    if (!name.startsWith('@types/')) await import(name);
}

/**
 * TypeScript knows only `node_modules`, so this copies the project's source into `scratch` and installs its packages
 * there. It gives the copy of `dir`, or undefined if Plug'n'Play is not in charge of `dir`.
 */
export function copyForTypes(dir: string, scratch: string): string | undefined {
  const api = (modules as { findPnpApi?(path: string): PnpApi | null }).findPnpApi?.(join(dir, '/'));
  if (!api) return undefined;
  const top = api.getPackageInformation(api.topLevel).packageLocation;
  const copyOf = (path: string): string => join(scratch, 'project', relative(top, path));
  const locationOf = (locator: Locator): string => api.getPackageInformation(locator).packageLocation;
  const workspaces = api.getDependencyTreeRoots();
  const installed = new Map(workspaces.map((locator) => [locationOf(locator), copyOf(locationOf(locator))]));

  function install(locator: Locator): string {
    const location = locationOf(locator);
    const known = installed.get(location);
    // The compiler is large, and runs from where it is.
    if (known || locator.name === 'typescript') return known ?? location;
    const holder = join(scratch, String(installed.size), 'node_modules');
    const folder = join(holder, locator.name as string);
    installed.set(location, folder);
    copy(location, folder, /^/);
    linkDependencies(locator, holder);
    return folder;
  }

  function linkDependencies(locator: Locator, holder: string): void {
    for (const [name, reference] of (api as PnpApi).getPackageInformation(locator).packageDependencies) {
      if (reference === null || name === locator.name) continue;
      const dependency = (api as PnpApi).getLocator(name, reference);
      // A package for another platform is listed, but not installed.
      if (!statSync(locationOf(dependency), { throwIfNoEntry: false })) continue;
      mkdirSync(dirname(join(holder, name)), { recursive: true });
      symlinkSync(install(dependency), join(holder, name), 'junction');
    }
  }

  copy(top, copyOf(top), SOURCE);
  for (const locator of workspaces) linkDependencies(locator, join(copyOf(locationOf(locator)), 'node_modules'));
  return copyOf(dir);
}

/** `cpSync` would not read from Yarn's zip files. */
function copy(from: string, to: string, pattern: RegExp): void {
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from).filter((name) => name[0] !== '.' && name !== 'node_modules')) {
    const stats = statSync(join(from, name), { throwIfNoEntry: false });
    if (stats?.isDirectory()) copy(join(from, name), join(to, name), pattern);
    else if (stats && pattern.test(name))
      writeFileSync(join(to, name), readFileSync(join(from, name)), { mode: stats.mode });
  }
}
