// One run of esbuild, with the site's rules for what a browser's code may import.

import { readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { BuildFailure, Message, Metafile, OnLoadArgs, OnLoadResult, Plugin } from 'esbuild';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, offsetAt } from '../../lib/error.js';
import { fingerprintOf, isInside, placeIn, readText, statOf } from '../../lib/files.js';
import type { ReportDetails } from '../../lib/reports.js';
import { requireLater } from '../../lib/require-later.js';
import { isStyle, SHARED } from './bundle.js';

declare module '../../lib/error.js' {
  interface ErrorCodes {
    BUNDLE: true;
  }
}

export interface Job {
  readonly site: Site;
  readonly kind: 'css' | 'js';
  /** The path of each file's result below `/_assets/`, without its extension, by the file's own path. */
  readonly entries: ReadonlyMap<string, string>;
  /** Gets the site's own files as they are read, also when the run fails. */
  readonly fingerprints: Map<string, string>;
}

export interface Result {
  /** Its paths start at the site's root. */
  readonly graph: Metafile;
  /** By the path that `graph` has for each. */
  readonly contents: Map<string, Buffer>;
}

/** Nothing is written there. It makes the relative paths between results those of their URLs. */
export const OUT = '_assets';
const SERVER_CODE = /\.server(?![a-z])|^(?:_module|matryoshka\.config)\./i;
const CODE = /\.(?:[cm]?[jt]s|[jt]sx|css|json)$/i;
const FILE =
  /\.(?:a?png|avif|bmp|cur|gif|ico|jpe?g|svg|webp|eot|[ot]tf|woff2?|m4a|mp[34]|og[agv]|opus|wav|webm|pdf|wasm)$/i;
const LAZY = '?matryoshka-lazy';
const PATH = '?matryoshka-path';

export async function runEsbuild(job: Job): Promise<Result> {
  const { site, entries } = job;
  if (entries.size === 0) return { graph: { inputs: {}, outputs: {} }, contents: new Map() };
  const { build } = requireLater('esbuild') as typeof import('esbuild');
  const { metafile, outputFiles, warnings } = await build({
    absWorkingDir: site.root,
    entryPoints: [...entries].map(([path, out]) => ({ in: path, out })),
    outdir: OUT,
    chunkNames: `${SHARED}/[name]-[hash]`,
    assetNames: `${SHARED}/[name]-[hash]`,
    bundle: true,
    splitting: true,
    format: 'esm',
    minify: !site.dev,
    // Inside its file, a map is guarded with it.
    sourcemap: site.dev && 'inline',
    write: false,
    metafile: true,
    logLevel: 'silent',
    plugins: [pluginFor(job)],
  }).catch((cause: BuildFailure) => {
    const [first] = cause.errors ?? [];
    if (!first) throw cause;
    if (first.detail instanceof MatryoshkaError) throw first.detail;
    const hint = first.detail?.hint ?? hintFor(first, site);
    throw new MatryoshkaError('BUNDLE', `cannot bundle this: ${first.text}`, { ...placeOf(first, site), hint });
  });
  for (const warning of warnings) site.reports.add('BUNDLE_WARNING', warning.text, placeOf(warning, site));
  const contents = new Map(outputFiles.map((file) => [keyOf(site, file.path), Buffer.from(file.contents)]));
  return { graph: metafile, contents };
}

export function keyOf(site: Site, path: string): string {
  return relative(site.root, path).replaceAll(sep, '/');
}

/** The file behind an input of the graph, whose name may carry a query or the import's attributes. */
export function pathOf(site: Site, key: string): string {
  return resolve(site.root, key.replace(/(?:[?#][^/]*| with \{.*)$/, ''));
}

function pluginFor(job: Job): Plugin {
  return {
    name: 'matryoshka',
    setup(build) {
      build.onResolve({ filter: /^\// }, ({ kind }) => (kind === 'entry-point' ? undefined : { external: true }));
      build.onResolve({ filter: /^koa(?:-matryoshka)?(?:\/|$)/ }, ({ path }) => refuseServerCode(path));
      build.onResolve({ filter: /^/ }, async ({ path, kind, importer, resolveDir, pluginData }) => {
        if (kind !== 'dynamic-import' || pluginData === LAZY) return undefined;
        const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: LAZY });
        // An entry's URL has its module's hash, which is not known yet, so `import()` gets a chunk in its place.
        return job.entries.has(found.path) ? { path: found.path, suffix: LAZY } : undefined;
      });
      build.onLoad({ filter: /^/, namespace: 'file' }, (file) => load(job, file));
    },
  };
}

function load(
  { site, kind, fingerprints }: Job,
  { path, suffix, with: attributes }: OnLoadArgs,
): OnLoadResult | undefined {
  const isOwn = !keyOf(site, path).includes('node_modules/') || site.trees.some((tree) => isInside(tree.folder, path));
  if (isOwn && !fingerprints.has(path)) fingerprints.set(path, fingerprintOf(path));
  if (isOwn && SERVER_CODE.test(basename(path)) && !FILE.test(path)) return refuseServerCode(basename(path));
  const self = (query = ''): string => JSON.stringify(`./${basename(path)}${query}`);
  if (suffix === LAZY)
    return { contents: `export * from ${self()}; import * as all from ${self()}; export default { ...all }.default;` };
  if (attributes.type) return undefined;
  // A stylesheet is bundled apart, so that two scripts which import it share one tag.
  if (kind === 'js' && isStyle(path)) return { contents: 'export {}' };
  if (FILE.test(path)) {
    if (kind === 'css' || suffix === PATH) return { contents: readFileSync(path), loader: 'file' };
    // esbuild's path starts at the script, and a page would take it from its own address.
    return { contents: `import path from ${self(PATH)}; export default new URL(path, import.meta.url).href;` };
  }
  return isOwn && CODE.test(path) ? { contents: readText(path, site.options.encoding), loader: 'default' } : undefined;
}

function refuseServerCode(name: string): Pick<OnLoadResult, 'errors'> {
  const hint = 'Move what both sides need into a file of its own. Types can come by `import type`.';
  return { errors: [{ text: `${name} is server code, which never goes to a browser`, detail: { hint } }] };
}

function hintFor({ text, location, notes }: Message, site: Site): string | undefined {
  const specifier = /^Could not resolve "(.*)"$/.exec(text)?.[1];
  if (specifier === undefined || !location) return notes[0]?.text;
  if (isBuiltin(specifier)) return 'That is a part of Node, which a browser does not have.';
  if (statOf(join(dirname(pathOf(site, location.file)), `${specifier}.tpl`)))
    return 'What a template prints cannot be bundled. At the top of _assets/ it has a tag of its own.';
  return specifier.startsWith('.')
    ? 'Correct the path, which starts at this file.'
    : 'Correct the name, or install it.';
}

function placeOf({ location }: Message, site: Site): Pick<ReportDetails, 'file' | 'text' | 'offset'> {
  if (!location) return {};
  const { file, text } = placeIn(pathOf(site, location.file), '');
  const before = offsetAt(text ?? '', location.line);
  // esbuild counts bytes.
  return { file, text, offset: before + Buffer.from(location.lineText).toString('utf8', 0, location.column).length };
}
