import { readFileSync } from 'node:fs';
import Module from 'node:module';
import { basename, dirname, isAbsolute, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isModuleNamespaceObject } from 'node:util/types';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { fingerprintOf, realPath, shownPath } from '../files.js';
import { requireLater } from '../require-later.js';
import * as hooks from './import-hooks.js';
import { followsImports, usesHooks } from './runtime.js';
import type { Fault } from './tsconfig.js';

interface SiteFile {
  /** Node keeps a module for good, so each edit gives the file a new URL. */
  version: number;
  /** How it looked when this version was read. */
  fingerprint: string;
  /** With the files that were looked for in vain, and the tsconfig.json that it was compiled by. */
  readonly imports: Set<string>;
  readonly faults: Fault[];
  /** Whether something that it imports was not found. */
  lacks?: boolean;
  /** Whether that made an import fail. */
  hasFailed?: boolean;
  /** Whether CommonJS has required it though it is an ES module. That takes no URL, and so gets the first version. */
  isPinned?: boolean;
  /** On Bun, whether its imports have been read from its text. */
  isScanned?: boolean;
}

declare const Bun: {
  Transpiler: new (options: { loader: string }) => { scanImports(code: string): { path: string }[] };
  resolveSync(specifier: string, folder: string): string;
};

/** Before 22.22.3, 24.11.1 and 25.1, `registerHooks` gives imported CommonJS a lesser `require()`, with no cache. */
const FAULTY_SYNC_HOOKS = /^(?:22\.(?:1\d|2[01]|22\.[0-2]$)|23\.|24\.(?:\d\.|10\.|11\.0$)|25\.0\.)/;

/** Which of the sites' files imports which. It decides what loads anew in `dev`, and what is watched. */
export class ImportGraph {
  readonly #files = new Map<string, SiteFile>();
  /** By a site's root: the files that it asked for, and all that they have ever led to. */
  readonly #sites = new Map<string, { entries: Set<string>; met: Set<string> }>();
  readonly #port: MessagePort;
  #requests = 0;

  constructor() {
    const { port1, port2: port } = new MessageChannel();
    this.#port = port1;
    const { registerHooks } = Module as { registerHooks?(given: object): void };
    if (process.versions.deno && followsImports()) {
      hooks.initialize({ port, isSync: true });
      registerHooks?.({ resolve: hooks.follow });
    }
    if (!usesHooks()) return;
    if (registerHooks && !FAULTY_SYNC_HOOKS.test(process.versions.node)) {
      hooks.initialize({ port, isSync: true });
      registerHooks({ resolve: hooks.resolve, load: hooks.load });
    } else {
      const data = { port, isSync: false };
      Module.register('../loader/import-hooks.js', import.meta.url, { data, transferList: [port] });
    }
  }

  /** What to give `import()` for the file at `path`, or for a specifier that is written in it. */
  request(path: string, specifier: string | undefined): string {
    const { version } = this.#track(path);
    // Bun loads a file anew once it has left the cache of `require()`, and so needs no new URL.
    if (process.versions.bun) this.#scanFrom(path);
    if (!usesHooks())
      return pathToFileURL(path).href + (version > 0 && process.versions.deno ? `?version=${version}` : '');
    return hooks.REQUEST + encodeURIComponent(JSON.stringify([path, specifier, this.#requests++]));
  }

  /** Counts a file, with all that it leads to, among those of the site in `root`. */
  adopt(root: string, path: string): Set<string> {
    if (this.#sites.size === 0 && usesHooks()) this.#followRequire();
    const site = this.#sites.get(root) ?? { entries: new Set(), met: new Set() };
    this.#sites.set(root, site);
    this.#track(path);
    for (const file of this.#reach(site.entries.add(path)).keys()) site.met.add(file);
    return site.met;
  }

  /** Only an edited file and its importers load anew, so the rest keep their state, such as an open database. */
  refresh(root: string, path: string): void {
    this.#renewEdited(this.adopt(root, path));
  }

  /** Has a file load anew, with those of its sources that were edited. */
  retry(path: string): void {
    this.#renewEdited(this.sourcesOf(path).keys());
    for (const file of new Set([path, realPath(path)])) this.#renew(file);
  }

  /** Node keeps a failure too. A file that lacked a package must load anew, since that may be installed by then. */
  fail(path: string): void {
    for (const file of this.#reach([path]).values()) if (file.lacks) file.hasFailed = true;
  }

  /** What the code of the site in `root` is made of, each file with how it looked when it was read. */
  filesOf(root: string): [path: string, fingerprint: string][] {
    return [...this.#reach(this.#sites.get(root)?.entries ?? [])].map(([path, { fingerprint }]) => [path, fingerprint]);
  }

  /** A file, and all that it leads to. */
  filesFrom(path: string): string[] {
    return [...this.#reach([path]).keys()];
  }

  /** The fingerprints of a file's code as it was read. A site may write to its JSON files, so only a direct import of one counts. */
  sourcesOf(path: string): Map<string, string> {
    const reached = [...this.#reach([path])];
    const { imports } = this.#track(path);
    const sources = reached.filter(([source]) => !source.endsWith('.json') || imports.has(source));
    return new Map(sources.map(([source, { fingerprint }]) => [source, fingerprint]));
  }

  faultsOf(path: string): Fault[] {
    return [...this.#reach([path]).values()].flatMap(({ faults }) => faults);
  }

  /** Bun has no hook that hears of each import, so it is asked for those that are written in a file. */
  #scanFrom(entry: string): void {
    const paths = new Set([entry]);
    for (const importer of paths) {
      const file = this.#track(importer);
      const loader = /\.[cm]?([jt]sx?)$/i.exec(importer)?.[1]?.toLowerCase();
      try {
        const text = loader && !file.isScanned && readFileSync(importer, 'utf8');
        file.isScanned = true;
        for (const { path: name } of text ? new Bun.Transpiler({ loader }).scanImports(text) : []) {
          try {
            const path = Bun.resolveSync(name, dirname(importer));
            if (isAbsolute(path) && hooks.isSiteFile(name, path)) file.imports.add(path);
          } catch {
            file.lacks = true;
          }
        }
      } catch {
        // The import itself tells why the file cannot be read.
      }
      for (const path of file.imports) paths.add(path);
    }
  }

  #renewEdited(paths: Iterable<string>): void {
    const isStale = (path: string): boolean =>
      this.#track(path).hasFailed || this.#track(path).fingerprint !== fingerprintOf(path);
    const stale = new Set([...paths].filter(isStale));
    for (const edited of stale) {
      for (const [importer, { imports }] of this.#files) if (imports.has(edited)) stale.add(importer);
    }
    for (const file of stale) this.#renew(file);
  }

  #reach(paths: Iterable<string>): Map<string, SiteFile> {
    this.#catchUp();
    const reached = new Map([...paths].map((path) => [path, this.#track(path)]));
    for (const { imports } of reached.values()) for (const path of imports) reached.set(path, this.#track(path));
    return reached;
  }

  #catchUp(): void {
    for (let got = receiveMessageOnPort(this.#port); got; got = receiveMessageOnPort(this.#port))
      this.#record(got.message);
  }

  #record({ importer, imported, lacks, fault }: hooks.Sighting): void {
    const file = this.#track(importer);
    if (imported) {
      this.#track(imported.path, imported.fingerprint);
      file.imports.add(imported.path);
    }
    if (lacks) file.lacks = true;
    if (fault && !file.faults.some(([code]) => code === fault[0])) file.faults.push(fault);
  }

  #track(path: string, fingerprint?: string): SiteFile {
    return this.#files.get(path) ?? this.#begin(path, 0, fingerprint);
  }

  #begin(path: string, version: number, fingerprint = fingerprintOf(path)): SiteFile {
    const file = { version, fingerprint, imports: new Set<string>(), faults: [] };
    this.#files.set(path, file);
    this.#port.postMessage([path, version] satisfies hooks.Version);
    return file;
  }

  #renew(path: string): void {
    const { version, isPinned } = this.#track(path);
    const file = this.#begin(path, version + 1);
    delete requireLater.cache[path];
    if (!isPinned) return;
    const reason = 'Node cannot load an ES module anew for require(), so the code from before the edit still runs';
    const hint = 'Restart the server. To have edits show, load this file with `import`.';
    file.faults.push(['NOT_RELOADED', reason, { file: shownPath(path), hint }]);
  }

  /** Hooks in a thread never hear of `require()`, and a module's `children` leave out whatever failed to load. */
  #followRequire(): void {
    const graph = this;
    const original = Module.prototype.require;
    Module.prototype.require = function (this: Module, id: string) {
      const path = graph.#required(this, id);
      if (path === undefined) return original.call(this, id);
      const file = graph.#track(path);
      // By a name that it has seen, Node takes a re-exported file that it has yet to run for a cycle, and gives `{}`.
      const unseen = `${dirname(path)}${'/.'.repeat(file.version)}/${basename(path)}`;
      const exported = original.call(this, file.version === 0 ? id : unseen);
      if (isModuleNamespaceObject(exported)) file.isPinned = true;
      return exported;
    } as typeof original;
  }

  #required({ filename: importer, path: folder }: Module, id: string): string | undefined {
    if (typeof id !== 'string' || !importer || Module.isBuiltin(id)) return undefined;
    // The hooks may have told of the importer only a moment ago.
    this.#catchUp();
    if (!this.#files.has(importer)) return undefined;
    const record = (path: string): void =>
      this.#record({ importer, imported: { path, fingerprint: fingerprintOf(path) } });
    try {
      const path = Module.createRequire(importer).resolve(id);
      if (!hooks.isSiteFile(id, path)) return undefined;
      record(path);
      return path;
    } catch {
      this.#record({ importer, lacks: true });
      if (id.startsWith('.') || isAbsolute(id))
        for (const ending of ['', '.js', '.json', '/index.js']) record(resolve(folder, id + ending));
      return undefined;
    }
  }
}
