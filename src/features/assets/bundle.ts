import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { type Folder, isPrivate, isServable, type SiteRequest } from '../../core/api.js';
import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { fingerprintOf, isInside, readText, realPath, shownPath, statOf } from '../../lib/files.js';
import { encodePath } from '../../lib/query-string.js';
import { requireLater } from '../../lib/require-later.js';
import { parseScript } from './script.js';
import { Snapshot } from './snapshot.js';

export interface BundleSource {
  /** Its place in URLs, such as `www/news`. */
  readonly id: string;
  readonly folder: string;
  /** The module whose roles cover it. */
  readonly module?: Folder;
  /** Whether a folder inside belongs to it. */
  readonly holds?: (name: string) => boolean;
  /** Styles and scripts that have no file, by name. */
  readonly generated?: Record<string, string>;
  /** The styles and scripts to print tags for, by name or URL; by default those at the top of the folder. */
  readonly entries?: Entries;
}

export type Entries = Record<'css' | 'js', string[]>;

/** What esbuild made of a module's entries. */
export interface Built {
  /** By the name under which each is served. */
  readonly texts: Map<string, string>;
  /** The names in `shared` of the stylesheets that its scripts import. */
  readonly styles: string[];
  /** The chunks, stylesheets, images and fonts that these load, by their paths below `/_assets/`. */
  readonly shared: Map<string, Buffer>;
  /** The module, and the folders that its code came from. */
  readonly folders: Folder[];
}

/** The folder in URLs of the files that several modules may load. Each has a hash in its own name. */
export const SHARED = '_shared';
/** Stands for the mount point in a rendered asset, which has no request to take that from. */
export const MOUNT = '/matryoshka-mount';
const IS_TEMPLATE = /^[^_.].*\.(?:css|js)\.tpl$/i;
const IS_CODE = /\.(?:css|m?js)$/i;
const IS_TYPESCRIPT = /^(?![_.])(?!.*\.(?:d\.|server(?![a-z]))).*\.(?:m?ts|tsx)$/i;
/** How much of a bundle's images, fonts and other files stays in memory. */
const KEPT_BYTES = { ofOneFile: 256 * 1024, inAll: 8 * 1024 * 1024 };
const READ_IN_DEV_BYTES = 16 * 1024;
export const isStyle = (name: string): boolean => /\.css$/i.test(name);
/** Code that starts with a slash, as a comment does, has a star or a space in it. */
export const IS_URL = /^(?:https?:\/)?\/[^\s*]+$/;

/**
 * The assets of one module or block. One hash covers them all, so that a stylesheet's relative `url()` finds
 * its image, and an edit to the image gives both a new address.
 */
export class Bundle {
  readonly id: string;
  readonly module: Folder | undefined;
  /** A block lists its own entries, and is never bundled. */
  readonly isBlock: boolean;
  /** A hash of the source files only. `hash` also covers what its templates printed. */
  sourceHash: string;
  hash: string;
  readonly entries: Entries;
  /** The paths of the templates, by the name of the style or script that each prints. */
  readonly templates = new Map<string, string>();
  /** The paths of all files, by name. */
  readonly files = new Map<string, string>();
  /** The files that are neither styles nor scripts, as they were when hashed. */
  readonly snapshots = new Map<string, Snapshot>();
  /** The paths of the TypeScript files at the top, by the name of the script that each would be. */
  readonly typeScript = new Map<string, string>();
  /** Why its entries could not be bundled. */
  failure: Error | undefined = undefined;
  #built: Built | undefined;
  /** Styles and scripts as they were when hashed. */
  readonly #texts = new Map<string, string>();
  readonly #minified = new Map<string, string>();
  readonly #isModule = new Map<string, boolean>();
  readonly #dev: boolean;

  constructor(source: BundleSource, dev: boolean, encoding: string | undefined) {
    const hash = createHash('sha256').update(String(dev));
    this.id = source.id;
    this.module = source.module;
    this.isBlock = source.entries !== undefined;
    this.#dev = dev;
    this.#list(source, '');
    let room = dev ? 0 : KEPT_BYTES.inAll;
    for (const [name, path] of this.files) {
      if (IS_CODE.test(name)) {
        this.#texts.set(name, readText(path, encoding));
        continue;
      }
      // `dev` reads the assets again for each URL, which must not take as long as reading a folder of photos.
      if (dev && (statOf(path)?.size ?? 0) > READ_IN_DEV_BYTES) {
        hash.update(`${name}\0${fingerprintOf(path)}`);
        continue;
      }
      const snapshot = new Snapshot(path, (bytes) => {
        hash.update(`${name}\0`).update(bytes);
        return bytes.length <= Math.min(room, KEPT_BYTES.ofOneFile);
      });
      room -= snapshot.bytes?.length ?? 0;
      this.snapshots.set(name, snapshot);
    }
    for (const [name, path] of this.templates) {
      if (this.files.has(name)) this.templates.delete(name);
      else this.#texts.set(name, readText(path, encoding));
    }
    for (const name of this.typeScript.keys()) if (this.#texts.has(name)) this.typeScript.delete(name);
    for (const [name, text] of Object.entries(source.generated ?? {})) this.#texts.set(name, text);
    for (const [name, text] of this.#texts) hash.update(`${name}\0${text}\0`);
    const top = [...this.#texts.keys()].filter((name) => !name.includes('/'));
    if (this.templates.size > 0) top.sort();
    const entries = {
      css: top.filter((name) => isStyle(name)),
      js: top.filter((name) => !isStyle(name)),
    };
    this.entries = source.entries ?? entries;
    this.hash = this.sourceHash = hash.digest('hex').slice(0, 12);
  }

  get names(): string[] {
    return [...new Set([...this.files.keys(), ...this.templates.keys(), ...(this.#built?.texts.keys() ?? [])])];
  }

  /** The addresses of all its files, and of those that its bundled code loads. */
  get urls(): string[] {
    return [...this.names, ...(this.#built?.shared.keys() ?? [])].map((name) => this.urlOf(name));
  }

  /** Its stylesheets as they were read, also those that have no file. */
  get styles(): [name: string, text: string][] {
    return [...this.#texts].filter(([name]) => isStyle(name));
  }

  has(name: string): boolean {
    return this.files.has(name) || this.#texts.has(name);
  }

  /** Throws a copy of its failure, since a render adds its own templates to an error. */
  checkBuilt(): void {
    const { failure } = this;
    if (failure instanceof MatryoshkaError)
      throw Object.assign(new MatryoshkaError(failure.code, failure.message), failure, { chain: [] });
    if (failure) throw failure;
  }

  /** The folders whose roles cover a file. */
  foldersOf(name: string): Folder[] {
    if (this.#built?.texts.has(name)) return this.#built.folders;
    return this.module ? [this.module] : [];
  }

  /** Puts what was bundled in the place of its sources. */
  adopt(built: Built): void {
    this.#built = built;
    for (const [name, text] of built.texts) {
      this.#texts.set(name, text);
      if (!isStyle(name)) this.#isModule.set(name, true);
    }
    // Before the module's own styles, so that those win over a package's.
    this.entries.css.unshift(...built.styles);
    if (!this.isBlock) this.entries.js = [...this.entries.js, ...this.typeScript.keys()].sort();
    this.hash = this.sourceHash = hashOf([this.sourceHash, ...built.texts, built.styles]);
  }

  /** Takes what its templates printed, and drops those that failed. The URLs of its own files in that get the final hash. */
  finish(printed: Map<string, string>): this {
    this.hash = hashOf([this.sourceHash, ...printed]);
    for (const name of [...this.templates.keys()].filter((one) => !printed.has(one))) {
      this.templates.delete(name);
      this.#texts.delete(name);
      for (const kind of ['css', 'js'] as const) this.entries[kind] = this.entries[kind].filter((one) => one !== name);
    }
    for (const [name, text] of printed) this.#texts.set(name, text.replaceAll(this.sourceHash, this.hash));
    return this;
  }

  /** The address of a file, below the site's prefix. */
  urlOf(name: string): string {
    if (this.#built?.shared.has(name)) return `/_assets/${encodePath(name)}`;
    return `/_assets/${this.hash}/${encodePath(`${this.id}/-/${name}`)}`;
  }

  /** A style or a script as it is served. */
  text(name: string, { root, site }: SiteRequest): string | undefined {
    const bundled = this.#built?.texts.get(name) ?? this.#built?.shared.get(name)?.toString();
    if (bundled !== undefined) return bundled;
    let text = this.#texts.get(name);
    if (text !== undefined && !this.#dev && isStyle(name)) {
      text = this.#minified.get(name) ?? this.minify(name, text);
      this.#minified.set(name, text);
    }
    if (!this.templates.has(name)) return text;
    const mount = root.slice(site.base.length).replace(/[^\w/%.~-]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
    // In a script's string, a first slash is printed as an escape.
    return text?.replaceAll(MOUNT, mount).replaceAll(`\\u002f${MOUNT.slice(1)}`, mount);
  }

  source(name: string): string | undefined {
    return this.#texts.get(name);
  }

  /** Whether a browser can run this script only as an ES module. */
  isModule(name: string): boolean {
    let isModule = this.#isModule.get(name);
    if (isModule === undefined) {
      const text = this.#texts.get(name) ?? '';
      const mayBe = /\b(?:import|export|await)\b/.test(text);
      isModule =
        /\.mjs(?:\?|$)/i.test(name) || (mayBe && !parseScript(text, 'script') && !!parseScript(text, 'module'));
      this.#isModule.set(name, isModule);
    }
    return isModule;
  }

  minify(name: string, text: string): string {
    const { transformSync } = requireLater('esbuild') as typeof import('esbuild');
    try {
      return transformSync(text, { loader: 'css', minify: true, logLevel: 'silent' }).code.trimEnd();
    } catch (cause) {
      throw new MatryoshkaError('SYNTAX', `cannot read this stylesheet: ${messageOf(cause)}`, {
        file: shownPath(this.files.get(name) ?? this.templates.get(name) ?? name),
        cause,
      });
    }
  }

  /** In a block, TypeScript of another name than the block's may be for its `.server` file. */
  #mayBeEntry(name: string): boolean {
    return !this.isBlock || name.replace(/\.\w+$/, '') === basename(this.id);
  }

  #list(source: BundleSource, below: string): void {
    const entries = statOf(join(source.folder, below))
      ? readdirSync(join(source.folder, below), { withFileTypes: true })
      : [];
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const name = below + entry.name.normalize();
      const path = join(source.folder, below, entry.name);
      const real = entry.isSymbolicLink() ? realPath(path) : path;
      const isOwnFile = (): boolean => isInside(source.folder, real) && statOf(real)?.isFile() === true;
      if (entry.isDirectory() && !isPrivate(entry.name) && (source.holds?.(entry.name) ?? true))
        this.#list(source, `${name}/`);
      else if (entry.isFile() && IS_TEMPLATE.test(entry.name) && !source.entries)
        this.templates.set(name.slice(0, -'.tpl'.length), path);
      else if (!below && IS_TYPESCRIPT.test(name) && this.#mayBeEntry(name) && isOwnFile())
        this.typeScript.set(name.replace(/\w+$/, 'js'), path);
      else if (isServable(entry.name) && isServable(basename(real)) && isOwnFile()) this.files.set(name, path);
    }
  }
}

function hashOf(parts: unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 12);
}
