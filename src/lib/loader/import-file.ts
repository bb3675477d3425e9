import { AsyncLocalStorage } from 'node:async_hooks';
import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import Module, { isBuiltin } from 'node:module';
import { pathToFileURL } from 'node:url';
import { MatryoshkaError } from '../error.js';
import { shownPath } from '../files.js';
import type { Reports } from '../reports.js';
import type { ImportGraph } from './import-graph.js';
import { fileNamedBy, followsImports, specifierFrom, specifierOf, usesHooks } from './runtime.js';
import { compileAlone } from './typescript.js';

/** A file's exports by name. For CommonJS, `default` is `module.exports`. */
export type Namespace = Readonly<Record<string, unknown>>;

/** The site that asks for a file. */
export interface Importer {
  /** Its root, in `dev`. What it has imported then loads anew when it is edited, wherever that lies. */
  readonly devRoot: string | undefined;
  readonly reports: Pick<Reports, 'add' | 'withDiagnostics'>;
}

/** An import of the site's own files or of this package, or one that is computed. */
const NEEDS_HOOKS = /(?:from|import)\s*['"](?:[./#]|file:|koa-matryoshka)|(?<!@type \{)\bimport\s*\(/;
const TYPE_IMPORT = /^import type [^;'"]*['"][^'"]*['"]/gm;
/** How Node refuses a name that only the `paths` of a tsconfig.json give a meaning. */
const UNKNOWN_NAME = /^ERR_(?:MODULE_NOT_FOUND|INVALID_MODULE_SPECIFIER|PACKAGE_PATH_NOT_EXPORTED|UNSUPPORTED_DIR)/;

/** Taken before any request. What a file does while it loads must not belong to the visitor who came first. */
export const outsideRequests = AsyncLocalStorage.snapshot();

/** Failures of imports from this turn of the event loop. */
export const justFailed = new Set<unknown>();

let opening: Promise<ImportGraph> | undefined;

/** There is one for the process, as there is one cache of modules. */
export function importGraph(): Promise<ImportGraph> {
  opening ??= outsideRequests(async () => new (await import('./import-graph.js')).ImportGraph());
  return opening;
}

/** The fingerprints of the site's code that a file has imported. Before the graph is open, no file has imported any. */
export async function importsOf(path: string): Promise<Map<string, string>> {
  const sources = (await opening)?.sourcesOf(path) ?? new Map();
  sources.delete(path);
  return sources;
}

/** Imports a site's own code, in TypeScript too. With `again`, a file that failed or was edited loads anew. */
export async function importFile(path: string, site: Importer, again = false): Promise<Namespace> {
  const text = readCode(path, site);
  const loaded = await (usesHooks()
    ? importInNode(path, text, site, again)
    : site.devRoot !== undefined && followsImports()
      ? throughHooks(path, undefined, site, {})
      : nodeImport(specifierOf(path, site.devRoot !== undefined, again)));
  // CommonJS that a compiler made of an ES module holds that module's exports.
  const exported = loaded.default as Namespace | undefined;
  return exported?.__esModule ? exported : loaded;
}

async function importInNode(path: string, text: string, site: Importer, again: boolean): Promise<Namespace> {
  // On older Nodes the hooks take a thread, and 60 ms to start it. A file needs them only for what it may import.
  const isAlone = site.devRoot === undefined && !again && !NEEDS_HOOKS.test(text.replace(TYPE_IMPORT, ''));
  const alone = isAlone ? importAlone(path, text, site) : undefined;
  const loaded = await alone?.catch((error) =>
    UNKNOWN_NAME.test(error?.code) ? throughHooks(path, undefined, site, { again: true }) : Promise.reject(error),
  );
  return loaded ?? throughHooks(path, undefined, site, { again });
}

/** Gives undefined for a file that is better left to the hooks after all. */
async function importAlone(path: string, text: string, { reports }: Importer): Promise<Namespace | undefined> {
  if (/\.[cm]?js$/.test(path)) return nodeImport(pathToFileURL(path).href);
  // Only the hooks read a tsconfig.json, and so find its faults.
  if (!/\.[cm]?ts$/.test(path) || reports.withDiagnostics) return undefined;
  // This is how `require()` runs an ES module. It becomes the very module that an `import` of the file gives later.
  const module: Module & { _compile?(code: string, path: string, format: 'module'): void } = new Module(path);
  if (opening || !module._compile || !process.features.require_module) return undefined;
  const code = await outsideRequests(compileAlone, path, text);
  if (code === undefined || opening) return undefined;
  outsideRequests(() => module._compile?.(code, path, 'module'));
  return module.exports;
}

/** Node reads code as UTF-8, whatever the `encoding` option says. A stray byte may be in a comment, so it stops nothing. */
function readCode(path: string, { reports }: Importer): string {
  const bytes = readFileSync(path);
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  const details = { file: shownPath(path), hint: 'Save it as UTF-8.' };
  if (/^(?:fffe|feff)/.test(bytes.toString('hex', 0, 2)))
    throw new MatryoshkaError('ENCODING', 'it is UTF-16, which Node does not run', details);
  const place = { text, offset: text.indexOf('\ufffd') };
  reports.add('ENCODING', 'this code is not UTF-8, so some of its letters are replaced', { ...details, ...place });
  return text;
}

/** Imports as code in the file at `path` would. */
export function importFrom(
  path: string,
  specifier: string,
  site: Importer,
  options?: ImportCallOptions,
): Promise<unknown> {
  if (isBuiltin(specifier)) return import(specifier);
  if (usesHooks()) return throughHooks(path, specifier, site, { options });
  const file = site.devRoot !== undefined && followsImports() && fileNamedBy(path, specifier);
  if (file) return throughHooks(file, undefined, site, { options });
  return nodeImport(specifierFrom(path, specifier, site.devRoot !== undefined), options);
}

async function throughHooks(
  path: string,
  specifier: string | undefined,
  { devRoot, reports }: Importer,
  { again, options }: { again?: boolean; options?: ImportCallOptions },
): Promise<Namespace> {
  const graph = await importGraph();
  if (devRoot !== undefined) graph.refresh(devRoot, path);
  else if (again) graph.retry(path);
  try {
    return await nodeImport(graph.request(path, specifier), options);
  } catch (error) {
    graph.fail(path);
    throw error;
  } finally {
    for (const fault of graph.faultsOf(path)) reports.add(...fault);
  }
}

/** When imported CommonJS throws, Node 20 also rejects a promise that nobody can reach, which would end the process. */
async function nodeImport(specifier: string, options?: ImportCallOptions): Promise<Namespace> {
  try {
    return await outsideRequests(() => import(specifier, options));
  } catch (error) {
    if (justFailed.size === 0) {
      process.on('unhandledRejection', unlessJustFailed);
      setImmediate(() => {
        process.off('unhandledRejection', unlessJustFailed);
        justFailed.clear();
      });
    }
    justFailed.add(error);
    throw error;
  }
}

function unlessJustFailed(reason: unknown): void {
  // Any other rejection is made anew once this listener has gone, and so fares as it would have.
  if (!justFailed.has(reason) && process.listenerCount('unhandledRejection') === 1)
    setImmediate(() => Promise.reject(reason));
}
