import { join, resolve } from 'node:path';
import type Koa from 'koa';
import type { Assembly } from '../core/site/assemble.js';
import type { Options } from '../core/site/options.js';
import { configFileIn } from '../core/tree/file-names.js';
import { MatryoshkaError } from '../lib/error.js';
import { realPath, shownPath, statOf } from '../lib/files.js';
import { loadError } from '../lib/loader/code-loader.js';
import { importFile, importGraph } from '../lib/loader/import-file.js';
import type { Fault } from '../lib/loader/tsconfig.js';
import { requireLater } from '../lib/require-later.js';
import { type Matryoshka, openSite } from '../matryoshka.js';
import { loadEnv } from './env-file.js';
import { readResponseSafely, sendBytesUnseen } from './sending.js';
import { preloadUnderPnp } from './yarn-pnp.js';

/** The default export of `matryoshka.config.ts`. */
export interface Config extends Options {
  /** Gets the Koa app before the site is mounted, and the site, for `purge` and `render`. */
  setup?(app: Koa, site: Matryoshka): unknown;
}

export interface Project extends Assembly {
  readonly middleware: Matryoshka;
  readonly app: Koa;
  readonly config: Config;
}

/** What came up while a config loaded. There was no site yet to report it. */
const faultsOf = new WeakMap<Config, Fault[]>();

export function holdsSite(folder: string): boolean {
  return Boolean(configFileIn(folder) ?? statOf(join(folder, 'www')) ?? statOf(join(folder, 'tpl')));
}

export async function readConfig(dir: string, reload = false, withDiagnostics = reload): Promise<Config> {
  const folder = realPath(resolve(dir));
  loadEnv(folder);
  await readResponseSafely();
  await preloadUnderPnp();
  const file = configFileIn(folder);
  if (file === undefined) {
    if (holdsSite(folder)) return { root: folder };
    throw new MatryoshkaError(
      'COMMAND',
      `there is no site in ${shownPath(folder) || 'this folder'}: no www/, tpl/ or matryoshka.config.ts`,
      {
        hint: 'Name the folder of your site, or start one with: matryoshka init',
      },
    );
  }
  const faults: Fault[] = [];
  const reports = { withDiagnostics, add: (...fault: Fault) => void faults.push(fault) };
  const importing = importFile(file, { devRoot: reload ? folder : undefined, reports });
  // It loads while esbuild, in a process of its own, starts up for a config in TypeScript.
  requireLater('koa');
  const { default: config } = await importing.catch((error) => {
    // A tsconfig.json that was not obeyed may be the very cause.
    const hint = faults.map(([, reason, details]) => new MatryoshkaError('MODULE', reason, details).message)[0];
    throw loadError(file, error, hint);
  });
  if (typeof config !== 'object' || config === null)
    throw loadError(file, new Error('its default export must be an object of options'));
  const read = { ...config, root: resolve(folder, (config as Config).root ?? '.') };
  faultsOf.set(read, faults);
  if (reload) (await importGraph()).adopt(realPath(read.root), file);
  return read;
}

/** The app that every command works on: the config's `setup`, and then the site. */
export async function openProject(config: Config, overrides: Options): Promise<Project> {
  const { setup, ...options } = config;
  const assembly = openSite({ ...options, ...overrides });
  for (const fault of faultsOf.get(config) ?? []) assembly.site.reports.add(...fault);
  const app = new (requireLater('koa') as typeof Koa)();
  await setup?.(app, assembly.middleware);
  if (app.middleware.length === 0 && options.bytes === undefined) sendBytesUnseen(app, assembly.site);
  app.use(assembly.middleware);
  return { ...assembly, app, config };
}
