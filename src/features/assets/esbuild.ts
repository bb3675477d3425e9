// One run of esbuild.

import { isBuiltin } from 'node:module';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import type { BuildFailure, BuildOptions, Message, Metafile, Plugin } from 'esbuild';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, offsetAt } from '../../lib/error.js';
import { placeIn, statOf } from '../../lib/files.js';
import type { ReportDetails } from '../../lib/reports.js';
import { requireLater } from '../../lib/require-later.js';
import { SHARED } from './bundle.js';
import type { Reads } from './reads.js';

declare module '../../lib/error.js' {
  interface ErrorCodes {
    BUNDLE: true;
  }
}

export interface Result {
  /** Its paths start at the site's root. */
  readonly graph: Metafile;
  /** By the path that `graph` has for each. */
  readonly contents: Map<string, Buffer>;
}

export interface Job {
  readonly site: Site;
  readonly kind: 'css' | 'js';
  /** The path of each file's result below `/_assets/`, without its extension, by the file's own path. */
  readonly entries: ReadonlyMap<string, string>;
  /** Gets the site's own files as they are read, also when the run fails. */
  readonly reads: Reads;
  /** Whether a URL that is relative to this script works without bundling the file that it names. */
  readonly canFetch?: (script: string, specifier: string) => boolean;
  /** In the run for a worker: its path, after those of the workers that start it. */
  readonly workers?: string[];
  readonly options?: BuildOptions;
}

/** Nothing is written there. It makes the relative paths between results those of their URLs. */
export const OUT = '_assets';
/** The syntax that esbuild knows and some of today's browsers do not. `accessor` counts as a decorator. */
export const SUPPORTED = { decorators: false, using: false };
/** A package names its stylesheet in a `style` field or export. */
const FOR_STYLES = { conditions: ['style'], mainFields: ['style', 'browser', 'module', 'main'] };

export async function runEsbuild({ site, kind, entries, options }: Job, plugin: Plugin): Promise<Result> {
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
    supported: SUPPORTED,
    minify: !site.dev,
    // Inside its file, a map is guarded with it.
    sourcemap: site.dev && 'inline',
    logLevel: 'silent',
    plugins: [plugin],
    ...(kind === 'css' && FOR_STYLES),
    ...options,
    write: false,
    metafile: true,
  }).catch((cause: BuildFailure) => {
    const [first] = cause.errors ?? [];
    if (!first) throw cause;
    if (first.detail instanceof MatryoshkaError) throw first.detail;
    const hint = first.detail?.hint ?? hintFor(first, site);
    const error = new MatryoshkaError('BUNDLE', `cannot bundle this: ${first.text}`, { ...placeOf(first, site), hint });
    faults.set(error, cause.errors);
    throw error;
  });
  for (const warning of warnings) site.reports.add('BUNDLE_WARNING', warning.text, placeOf(warning, site));
  const contents = new Map(outputFiles.map((file) => [keyOf(site, file.path), Buffer.from(file.contents)]));
  encodeNames(contents);
  return { graph: metafile, contents };
}

/** All of esbuild's messages behind the error of a run, which tells only the first. */
export const faults = new WeakMap<object, Message[]>();

export function keyOf(site: Site, path: string): string {
  return relative(site.root, path).replaceAll(sep, '/');
}

/** The file behind an input of the graph, whose name may carry a query or the import's attributes. */
export function pathOf(site: Site, key: string): string {
  return resolve(site.root, key.replace(/(?:[?#][^/]*| with \{.*)$/, ''));
}

/** esbuild puts a file's name into a URL as it is, also where a character in the name has a meaning in URLs. */
function encodeNames(contents: Map<string, Buffer>): void {
  const endings = [...contents.keys()].flatMap((key) => /[%#?].*(-\w{8}\.\w+)$/.exec(basename(key))?.[1] ?? []);
  if (endings.length === 0) return;
  const names = new RegExp(`(?<=/)[^/"\\n]{1,1500}(?=${endings.join('|')})`, 'g');
  for (const [key, content] of contents) {
    if (!/\.(?:js|css)$/.test(key)) continue;
    const text = content.toString().replace(names, (name) => name.replace(/[%#?]/g, encodeURIComponent));
    contents.set(key, Buffer.from(text));
  }
}

function hintFor({ text, location, notes }: Message, site: Site): string | undefined {
  if (/^No loader .* "\.(?:s[ac]ss|less|styl)"/.test(text)) return 'Compile it to a .css file, and import that file.';
  const specifier = /^Could not resolve "(.*)"$/.exec(text)?.[1];
  if (specifier === undefined || !location) return notes[0]?.text;
  if (isBuiltin(specifier)) return 'That is a part of Node, which a browser does not have.';
  if (statOf(join(dirname(pathOf(site, location.file)), `${specifier}.tpl`)))
    return 'What a template prints cannot be bundled. At the top of _assets/ it has a tag of its own.';
  if (specifier.startsWith('#')) return 'Correct the name, or add it to "imports" in package.json.';
  return specifier.startsWith('.')
    ? 'Correct the path, which starts at this file.'
    : 'Correct the name, or install it.';
}

function placeOf({ location }: Message, site: Site): Pick<ReportDetails, 'file' | 'text' | 'offset'> {
  if (!location) return {};
  const { file, text = '' } = placeIn(pathOf(site, location.file), '');
  // esbuild counts bytes.
  const column = Buffer.from(location.lineText).toString('utf8', 0, location.column).length;
  const start = offsetAt(text, location.line);
  // PostCSS moves the lines of a stylesheet.
  const moved = text.startsWith(location.lineText, start) ? -1 : text.indexOf(location.lineText);
  return text ? { file, text, offset: Math.min(text.length, (moved < 0 ? start : moved) + column) } : { file };
}
