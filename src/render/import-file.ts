import { AsyncLocalStorage } from 'node:async_hooks';
import { readFileSync } from 'node:fs';
import { isBuiltin, register } from 'node:module';
import { pathToFileURL } from 'node:url';

/** What the hooks are asked to import. */
export interface ImportRequest {
  href: string;
  /** The file whose code asks, if `href` is as it was written there. */
  parent?: string;
  reloadBelow?: string;
  again?: boolean;
}

/** A file's exports by name. For CommonJS, `default` is `module.exports`. */
export type Namespace = Readonly<Record<string, unknown>>;

/** An import of the site's own files or of this package, or one that is computed. */
const NEEDS_HOOKS = /(?:from|import)\s*['"](?:[./#]|file:|koa-matryoshka)|(?<!@type \{)\bimport\s*\(/;

/** Taken before any request. What a file does while it loads must not belong to the visitor who came first. */
export const outsideRequests = AsyncLocalStorage.snapshot();

let imports = 0;

/** Imports a site's own code, in TypeScript too. With `reloadBelow`, edited files under that folder load anew. */
export async function importFile(path: string, reloadBelow?: string, again = false): Promise<Namespace> {
  const { href } = pathToFileURL(path);
  // The hooks take a thread, and 60 ms to start it. JavaScript needs them only for what it may import.
  const isPlain =
    reloadBelow === undefined && !again && /\.[cm]?js$/.test(path) && !NEEDS_HOOKS.test(readFileSync(path, 'utf8'));
  const loaded = await (isPlain ? outsideRequests(() => import(href)) : throughHooks({ href, reloadBelow, again }));
  // CommonJS that a compiler made of an ES module holds that module's exports.
  return loaded.default?.__esModule ? loaded.default : loaded;
}

/** Imports as code in the file at `path` would. */
export function importFrom(
  path: string,
  href: string,
  reloadBelow?: string,
  options?: ImportCallOptions,
): Promise<unknown> {
  return isBuiltin(href)
    ? import(href)
    : throughHooks({ href, parent: pathToFileURL(path).href, reloadBelow }, options);
}

function throughHooks(request: ImportRequest, options?: ImportCallOptions): Promise<{ default?: unknown }> {
  if (imports++ === 0) register('../render/import-hooks.js', import.meta.url);
  const specifier = `matryoshka:${JSON.stringify({ ...request, count: imports })}`;
  return outsideRequests(() => import(specifier, options));
}
