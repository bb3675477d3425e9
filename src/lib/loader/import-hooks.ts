// Node's module hooks, for the files that `importFile` leads to and no others. On older Nodes they run in a thread
// of their own, so they talk to the graph through a port, and are generators that can be run with or without waiting.

import { readFileSync } from 'node:fs';
import type { LoadHook, ResolveFnOutput, ResolveHook, ResolveHookContext } from 'node:module';
import { dirname, extname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type Eventual, isThenable, then } from '../eventual.js';
import { fingerprintOf, isInside, statOf } from '../files.js';
import { type Fault, readTsconfig, type Tsconfig } from './tsconfig.js';
import { compileTypeScript } from './typescript.js';

/** What the graph tells the hooks. */
export type Version = [path: string, version: number];

/** What the hooks tell the graph. */
export interface Sighting {
  importer: string;
  imported?: { path: string; fingerprint: string };
  lacks?: boolean;
  fault?: Fault;
}

type Steps = Generator<Eventual<ResolveFnOutput>, ResolveFnOutput, ResolveFnOutput>;
type Next = Parameters<ResolveHook>[2];

export const REQUEST = 'matryoshka:';
const OWN_CODE = new URL('..', import.meta.url).href;
const OWN_ENTRIES: Record<string, string> = {
  'koa-matryoshka': 'index.js',
  'koa-matryoshka/engine': 'engine.js',
  'koa-matryoshka/redis': 'redis.js',
};
const IN_PACKAGE = /[/\\]node_modules[/\\]/;

const versions = new Map<string, number>();
const tsconfigs = new Map<string, Tsconfig>();
let port: MessagePort;
let isSync: boolean;

export function initialize(data: { port: MessagePort; isSync: boolean }): void {
  ({ port, isSync } = data);
}

function readVersions(): void {
  for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) {
    const [path, version]: Version = got.message;
    versions.set(path, version);
    if (version > 0) tsconfigs.clear();
  }
}

export const resolve: ResolveHook = (specifier, context, next) => {
  readVersions();
  if (specifier.startsWith(REQUEST)) return run(resolveRequest(specifier, context, next));
  const importer = trackedPath(context.parentURL);
  if (importer === undefined || isRequire(context)) return next(specifier, context);
  return run(resolveFrom(importer, specifier, context, next));
};

/** For Deno, whose own rules decide what a name means. It only notes each import, and gives an edited file a new URL. */
export const follow: ResolveHook = (specifier, context, next) => {
  readVersions();
  const importer = isRequire(context) ? undefined : trackedPath(context.parentURL);
  if (importer === undefined) return next(specifier, context);
  try {
    return withVersion(importer, specifier, next(specifier, context) as ResolveFnOutput);
  } catch (error) {
    tell({ importer, lacks: true });
    throw error;
  }
};

export const load: LoadHook = (url, context, next) => {
  const path = trackedPath(url);
  if (path === undefined || isRequire(context)) return next(url, context);
  const ending = extname(path).toLowerCase();
  if (/^\.[cm]?js$/.test(ending) && !path.endsWith(ending)) {
    // Node knows only endings in lower case, so it is asked what kind of module this text would be under such a name.
    const asked = { ...context, format: undefined, source: readFileSync(path) };
    const plain = pathToFileURL(path.slice(0, -ending.length) + ending).href;
    return then(next(plain, asked), ({ format }) => next(url, { ...context, format, source: undefined } as never));
  }
  if (!/^\.[cm]?ts$/.test(ending)) return next(url, context);
  const compiled = compileTypeScript(path, readFileSync(path, 'utf8'), tsconfigOf(path), isSync);
  return then(compiled, ({ code, fault }) => {
    if (fault) tell({ importer: path, fault });
    return { format: 'module', source: code, shortCircuit: true };
  });
};

/** A module may itself be installed from npm, and its own files are then site files like any other. */
export function isSiteFile(specifier: string, path: string): boolean {
  const isPackage = IN_PACKAGE.test(path) && (!specifier.startsWith('.') || IN_PACKAGE.test(specifier));
  return !isPackage && !isInside(fileURLToPath(OWN_CODE), path);
}

function* resolveRequest(request: string, context: ResolveHookContext, next: Next): Steps {
  const [path, specifier]: [string, string | null] = JSON.parse(decodeURIComponent(request.slice(REQUEST.length)));
  const { href } = pathToFileURL(path);
  const { parentURL } = context;
  if (specifier === null) return { url: versioned(path, (yield next(href, context)).url), shortCircuit: true };
  try {
    return yield* resolveFrom(path, specifier, { ...context, parentURL: href }, next);
  } catch (error) {
    if (specifier.startsWith('.')) throw error;
    // A package that the template's folder cannot see may still be one that this package can.
    return yield next(specifier, { ...context, parentURL });
  }
}

function* resolveFrom(importer: string, specifier: string, context: ResolveHookContext, next: Next): Steps {
  // The running copy, so that a site works where the package is not installed beside it.
  if (Object.hasOwn(OWN_ENTRIES, specifier)) return { url: OWN_CODE + OWN_ENTRIES[specifier], shortCircuit: true };
  const failures: unknown[] = [];
  const tried: string[] = [];
  for (const meaning of meaningsOf(specifier, importer)) {
    try {
      return withVersion(importer, specifier, yield next(meaning, context));
    } catch (error) {
      failures.push(error);
      if (/^(?:\.|file:)/.test(meaning)) tried.push(meaning);
    }
  }
  tell({ importer, lacks: true });
  for (const meaning of tried) depend(importer, fileURLToPath(new URL(meaning, pathToFileURL(importer))));
  throw failures[0];
}

/** What Node makes of a name comes first, so a tsconfig.json is read only if that fails. */
function* meaningsOf(specifier: string, importer: string): Generator<string> {
  if (specifier.startsWith('.')) return yield* spellingsOf(specifier);
  yield specifier;
  for (const path of tsconfigOf(importer)?.paths?.(specifier) ?? []) yield* spellingsOf(pathToFileURL(path).href);
}

/** TypeScript lets `./db.js` and `./db` mean `./db.ts`. */
function spellingsOf(name: string): string[] {
  const endings = ['.ts', '.js', '/index.ts', '/index.js'];
  return [...new Set([name, name.replace(/\.([cm]?)js$/, '.$1ts'), ...endings.map((ending) => name + ending)])];
}

/** The nearest one, as for `tsc`. The site's own has no say in an installed module. */
function tsconfigOf(importer: string): Tsconfig | undefined {
  for (let folder = dirname(importer); !folder.endsWith('node_modules'); folder = dirname(folder)) {
    const path = join(folder, 'tsconfig.json');
    depend(importer, path);
    if (statOf(path)?.isFile()) {
      const tsconfig = tsconfigs.get(path) ?? readTsconfig(path);
      tsconfigs.set(path, tsconfig);
      for (const file of tsconfig.files) depend(importer, file);
      if (tsconfig.fault) tell({ importer, fault: tsconfig.fault });
      return tsconfig;
    }
    if (folder === dirname(folder)) break;
  }
  return undefined;
}

function withVersion(importer: string, specifier: string, found: ResolveFnOutput): ResolveFnOutput {
  const isOwn = /^file:[^?#]*$/.test(found.url) && isSiteFile(specifier, fileURLToPath(found.url));
  return isOwn ? { ...found, url: versioned(importer, found.url) } : found;
}

/** Until it is edited, a file has its plain URL, and so is the very module that the host app imports. */
function versioned(importer: string, url: string): string {
  const path = fileURLToPath(url);
  const version = versions.get(path) ?? 0;
  versions.set(path, version);
  depend(importer, path);
  return version === 0 ? url : `${url}?version=${version}`;
}

/** Hooks in a thread never hear of `require()`. The others leave it alone, so that a site runs alike on every Node. */
function isRequire({ conditions = [] }: { conditions?: Iterable<string> }): boolean {
  return [...conditions].includes('require');
}

function trackedPath(url: string | undefined): string | undefined {
  const path = url?.startsWith('file:') ? fileURLToPath(url) : undefined;
  return path !== undefined && versions.has(path) ? path : undefined;
}

function depend(importer: string, path: string): void {
  tell({ importer, imported: { path, fingerprint: fingerprintOf(path) } });
}

function tell(sighting: Sighting): void {
  port.postMessage(sighting);
}

/** Gives each yielded value back to the steps, after waiting for it if it is a promise. */
function run(steps: Steps, step = steps.next()): Eventual<ResolveFnOutput> {
  if (step.done) return step.value;
  const resume = (value: ResolveFnOutput): Eventual<ResolveFnOutput> => run(steps, steps.next(value));
  if (!isThenable(step.value)) return resume(step.value);
  return Promise.resolve(step.value).then(resume, (error) => run(steps, steps.throw(error)));
}
