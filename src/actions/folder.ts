import { type Dirent, readdirSync } from 'node:fs';
import { join, relative, sep } from 'node:path';
import { isInside, realPath, statOf } from '../render/files.js';
import type { Origin, Template } from '../render/template.js';
import type { ModuleDefinition } from './definitions.js';
import { CODE_EXTENSIONS, filesServing, INDEX_FILES, isPrivate, MODULE, type Naming, SERVERS } from './file-names.js';
import { FolderFiles } from './folder-files.js';

/** A page, a `.server` file, or both under one name. */
export interface Action {
  /** As in `news/view`. */
  readonly id: string;
  readonly name: string;
  readonly folder: Folder;
  readonly template: string | undefined;
  /** Its templates for single editions of the site, if it has any. */
  readonly editions: ReadonlyMap<string, string> | undefined;
  /** The text of a stub that lives in memory. */
  readonly stub: string | undefined;
  readonly server: string | undefined;
  /** Other files that look like its code. They, and the targets of links, may hold rules for it. */
  readonly lookalikes: string[];
  readonly linksTo: string[];
}

interface Special {
  module: string | undefined;
  lookalikes: string[];
  layout: string | undefined;
}

/** A folder that changed may be in the middle of a copy, with its `_module.ts` still to come. */
const SETTLING_MS = 60_000;
/** A change this soon after the last one may leave a folder's time as it was. */
const CLOCK_STEP_MS = 50;
/** The same on a file system that keeps whole seconds. */
const COARSE_STEP_MS = 2050;

/** What is in a folder under `www/`, kept in memory. Names are exact, so no spelling of a URL finds another file. */
export class Folder implements Origin {
  readonly name: string;
  readonly folder: string;
  readonly parent: Folder | undefined;
  readonly root: Folder;
  /** The folders from the root to this one. */
  readonly lineage: Folder[];
  /** As in `news/archive`; empty for the root. */
  readonly id: string;
  /** Whether a URL can lead here. */
  readonly isPublic: boolean;
  links: Map<string, Template> | undefined = undefined;
  /** The `_module` file's export, once loaded. */
  module: ModuleDefinition | undefined = undefined;
  readonly naming: Naming;
  readonly #dev: boolean;
  #folders = new Map<string, Folder>();
  #files: FolderFiles;
  /** The names here, by their lower case. */
  #spellings: Map<string, string> | undefined;
  /** Symbolic links to other public folders, whose rules then apply. */
  #shortcuts: Map<string, string[]> | undefined;
  #stubs: Map<string, string> | undefined;
  #actions: Map<string, Action> | undefined;
  #special: Special | undefined;
  #hasPrivateCapitals = false;
  #hasBrackets = false;
  #readAt = -1;
  #settlesAt = 0;
  #isFresh = false;
  /** In the root, for the whole tree. */
  #changes = 0;
  #allSettleAt = 0;

  private constructor(
    path: string,
    name: string,
    parent: Folder | undefined,
    isPublic: boolean,
    dev: boolean,
    naming: Naming,
  ) {
    this.naming = naming;
    this.name = name;
    this.folder = path;
    this.parent = parent;
    this.root = parent?.root ?? this;
    this.lineage = [...(parent?.lineage ?? []), this];
    this.id = parent?.id ? `${parent.id}/${name}` : name;
    this.isPublic = isPublic;
    this.#dev = dev;
    this.#files = new FolderFiles(path, naming);
  }

  static scan(path: string, options: { isPublic: boolean; dev: boolean; naming: Naming }): Folder {
    const root = new Folder(realPath(path), '', undefined, options.isPublic, options.dev, options.naming);
    root.#read(false);
    return root;
  }

  /** What is worked out from the tree holds while this stays the same. It is NaN if the disk may be ahead of it. */
  get version(): number {
    const { root } = this;
    if (root.#allSettleAt !== 0 && Date.now() >= root.#allSettleAt) root.#allSettleAt = 0;
    return this.#dev || root.#allSettleAt !== 0 ? Number.NaN : root.#changes;
  }

  /** Whether a name here has ever begun with a bracket. */
  get hasBrackets(): boolean {
    this.#keepFresh();
    return this.#hasBrackets;
  }

  get moduleFile(): string | undefined {
    return this.#specialFiles().module;
  }

  /** Other files that look like a `_module` file. */
  get moduleLookalikes(): string[] {
    return this.#specialFiles().lookalikes;
  }

  /** The static file that answers at the folder's own URL. */
  get indexFile(): string | undefined {
    return INDEX_FILES.map((name) => this.spellingOf(name)).find((name) => name && this.#files.names.has(name));
  }

  /** The file or folder that has this name in any case, the exact one first. */
  spellingOf(name: string): string | undefined {
    this.#keepFresh();
    if (this.#files.names.has(name) || this.#folders.has(name)) return name;
    this.#spellings ??= new Map(
      [...this.#files.names.keys(), ...this.#folders.keys()].map((own) => [own.toLowerCase(), own]),
    );
    return this.#spellings.get(name.toLowerCase());
  }

  get layoutFile(): string | undefined {
    return this.#specialFiles().layout;
  }

  /** Whether this is a whole site in a module's place: a `www/`, with a `tpl/` or at least no page beside it. */
  get holdsSite(): boolean {
    if (!this.child('www')) return false;
    return Boolean(this.child('tpl') ?? (this.parent && !this.moduleFile && !this.action('index')));
  }

  /** In such a site, its own `www/`, which is what `/` means there. */
  get home(): Folder | undefined {
    const { name, parent } = this;
    return (name === 'www' || name === 'tpl') && parent?.holdsSite ? parent.child('www') : parent?.home;
  }

  get prefers(): string | undefined {
    return this.home?.parent?.child('tpl')?.folder;
  }

  child(name: string): Folder | undefined {
    this.#keepFresh();
    const shortcut = this.#shortcuts?.get(name);
    if (shortcut) return this.root.descend(shortcut);
    // No URL leads to a private folder, so `_Parts` can be taken for `_parts`.
    return (
      this.#folders.get(name) ??
      (this.#hasPrivateCapitals && name[0] === '_' ? this.#folders.get(this.spellingOf(name) ?? '') : undefined)
    );
  }

  descend(names: readonly string[]): Folder | undefined {
    let folder: Folder | undefined = this;
    for (const name of names) folder = folder?.child(name);
    return folder;
  }

  /** This folder and the public ones along a path from it, as far as they exist. */
  along(names: readonly string[], refresh = false): Folder[] {
    const folders: Folder[] = [];
    for (let folder: Folder | undefined = this; folder; ) {
      if (refresh) folder.refresh();
      const name: string | undefined = names[folders.push(folder) - 1];
      folder = name === undefined || isPrivate(name) ? undefined : folder.child(name);
    }
    return folders;
  }

  /** The path of a file here. */
  file(name: string): string | undefined {
    this.#keepFresh();
    const onDisk = this.#files.names.get(name);
    return onDisk === undefined ? undefined : join(this.folder, onDisk);
  }

  action(name: string): Action | undefined {
    this.#keepFresh();
    let action = this.#actions?.get(name);
    if (action) return action;
    if (this.naming.editionOf(name)) return undefined;
    const stub = this.#stubs?.get(name);
    const file = stub === undefined ? this.#files.first(name, this.naming.templates) : join(this.folder, `${name}.tpl`);
    const template = file && this.naming.exists(file) ? file : undefined;
    const editions = this.#files.editionsOf(name);
    const server = this.#files.first(name, SERVERS);
    if (!template && !editions && (file || !server)) return undefined;
    const files = [template, server, ...(editions?.values() ?? [])];
    const linksTo = files.flatMap((path) => this.#files.targetOf(path ?? '') ?? []);
    const id = this.id ? `${this.id}/${name}` : name;
    // An edition has no code of its own, so rules that are written for one must not be passed over.
    const ofEditions = [...this.naming.editions.keys()].flatMap((code) =>
      this.#files.lookalikes(`${name}.${code}`, undefined),
    );
    const lookalikes = [...this.#files.lookalikes(name, server), ...ofEditions];
    action = { id, name, folder: this, template, editions, stub, server, lookalikes, linksTo };
    this.#actions ??= new Map();
    this.#actions.set(name, action);
    return action;
  }

  fileNames(): string[] {
    this.#keepFresh();
    return [...this.#files.names.keys()].sort();
  }

  /** The actions here, without the private ones. */
  actions(): Action[] {
    const names = this.fileNames().flatMap((file) => (isPrivate(file) ? [] : (this.naming.actionOf(file) ?? [])));
    return [...new Set([...names, ...(this.#stubs?.keys() ?? [])])].flatMap((name) => this.action(name) ?? []);
  }

  children(): Folder[] {
    this.#keepFresh();
    return [...this.#folders.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** This folder and all below it. */
  *walk(): Generator<Folder> {
    yield this;
    for (const child of this.children()) yield* child.walk();
  }

  /** The deepest known folder that holds `path`. */
  holderOf(path: string): Folder | undefined {
    if (!isInside(this.folder, path)) return undefined;
    let folder: Folder = this;
    for (const name of path.slice(this.folder.length).normalize().split(sep).filter(Boolean)) {
      const child = folder.child(name);
      if (!child) break;
      folder = child;
    }
    return folder;
  }

  /** Looks at the disk again. */
  refresh(): void {
    if (statOf(this.folder)?.mtimeMs !== this.#readAt) this.#read(true);
  }

  /** Notes a folder that this process made, on disk or in memory. */
  addFolder(name: string): Folder {
    const known = this.#folders.get(name);
    if (known) return known;
    const child = this.#newChild(name, name);
    // It may have been there with its rules: made by another process just now, or under a name in another case.
    child.#read(false);
    this.#folders.set(name, child);
    this.#spellings?.set(name.toLowerCase(), name);
    return child;
  }

  /** Notes a stub that this process made: on disk, or in memory if its text is given. */
  addStub(name: string, text?: string): void {
    if (text === undefined) this.#files.names.set(`${name}.tpl`, `${name}.tpl`);
    else this.#stubs = (this.#stubs ?? new Map()).set(name, text);
    this.#actions?.delete(name);
    this.root.#changes++;
    if (text === undefined) this.#spellings?.set(`${name}.tpl`.toLowerCase(), `${name}.tpl`);
  }

  #specialFiles(): Special {
    this.#keepFresh();
    if (this.#special) return this.#special;
    const module = this.#files.first(MODULE, CODE_EXTENSIONS);
    this.#special = {
      module,
      lookalikes: this.#files.lookalikes(MODULE, module),
      layout: this.#files.first('_layout', this.naming.compiled),
    };
    return this.#special;
  }

  #keepFresh(): void {
    if ((!this.#dev && this.#settlesAt === 0) || this.#isFresh) return;
    if (Date.now() > this.#settlesAt) this.#settlesAt = 0;
    this.refresh();
    // Each new stub changes its folder, so a page of links would otherwise read the folder once for each.
    this.#isFresh = true;
    queueMicrotask(() => {
      this.#isFresh = false;
    });
  }

  #newChild(name: string, onDisk: string): Folder {
    return new Folder(join(this.folder, onDisk), name, this, this.isPublic && !isPrivate(name), this.#dev, this.naming);
  }

  #holdsStubs(): boolean {
    return this.#stubs !== undefined || [...this.#folders.values()].some((child) => child.#holdsStubs());
  }

  #read(isLate: boolean): void {
    const now = Date.now();
    const changedAt = isLate ? statOf(this.folder)?.mtimeMs : undefined;
    const entries = entriesOf(this.folder);
    this.#readAt = changedAt !== undefined && isPast(changedAt, now) ? changedAt : -1;
    const [oldFiles, oldFolders, oldShortcuts] = [this.#files.names, this.#folders, this.#shortcuts?.size];
    const oldRules = this.#files.rules;
    [this.#files, this.#folders, this.#shortcuts] = [new FolderFiles(this.folder, this.naming), new Map(), undefined];
    for (const entry of entries) {
      const name = entry.name.normalize();
      if (name[0] === '.' && isPrivate(name)) continue;
      this.#hasBrackets ||= name[0] === '[';
      if (entry.isFile()) this.#files.add(entry.name);
      else if (entry.isSymbolicLink()) this.#readLink(name, entry.name);
      else if (entry.isDirectory()) {
        const child = oldFolders.get(name) ?? this.#newChild(name, entry.name);
        this.#folders.set(name, child);
        this.#hasPrivateCapitals ||= /^_.*[A-Z]/.test(name);
        if (!oldFolders.has(name)) child.#read(isLate);
      }
    }
    for (const [name, child] of oldFolders)
      if (!this.#folders.has(name) && child.#holdsStubs()) this.#folders.set(name, child);
    const shortcuts = (this.#shortcuts as Map<string, string[]> | undefined)?.size;
    const hasSameNames = sameKeys(oldFiles, this.#files.names) && sameKeys(oldFolders, this.#folders);
    if (hasSameNames && oldShortcuts === shortcuts && oldRules === this.#files.rules) return;
    this.#dropShadowingStubs(oldFiles);
    [this.#actions, this.#special, this.#spellings, this.links] = [undefined, undefined, undefined, undefined];
    this.root.#changes++;
    if (isLate) this.#settlesAt = this.root.#allSettleAt = Date.now() + SETTLING_MS;
  }

  /** A stub in memory gives way to a page that has been written since. */
  #dropShadowingStubs(oldFiles: Map<string, string>): void {
    const isNew = (file: string): boolean => this.#files.names.has(file) && !oldFiles.has(file);
    for (const name of this.#stubs?.keys() ?? []) if (filesServing(name).some(isNew)) this.#stubs?.delete(name);
  }

  #readLink(name: string, onDisk: string): void {
    const target = realPath(join(this.folder, onDisk));
    const isDirectory = statOf(target)?.isDirectory();
    const isOwn = isInside(this.root.folder, target);
    // Rules count wherever their file lies: to pass over a linked `_module.ts` would open its folder.
    const stem = name.replace(/server\..*/i, '');
    const hasPage = (): boolean =>
      entriesOf(this.folder).some((entry) => entry.name.startsWith(stem) && !/\.server\./i.test(entry.name));
    const isRules = /^_module\./i.test(name) || (/\.server\./i.test(name) && hasPage());
    if (isRules || (isOwn && isDirectory === false)) this.#files.add(onDisk);
    if (isOwn && isDirectory === false) this.#files.addLink(onDisk, target);
    if (!isOwn || !isDirectory) return;
    const names = relative(this.root.folder, target).normalize().split(sep).filter(Boolean);
    if (!names.some(isPrivate)) this.#shortcuts = (this.#shortcuts ?? new Map()).set(name, names);
  }
}

export function entriesOf(path: string): Dirent[] {
  try {
    return readdirSync(path, { withFileTypes: true });
  } catch (error) {
    // Any other failure, such as too many open files, must not pass for a folder without rules.
    if (/^E(?:NOENT|NOTDIR|ACCES|NAMETOOLONG)$/.test((error as NodeJS.ErrnoException).code ?? '')) return [];
    throw error;
  }
}

/** Whether one more change would give the folder another time. */
function isPast(changedAt: number, now: number): boolean {
  return Math.abs(now - changedAt) > (changedAt % 1000 === 0 ? COARSE_STEP_MS : CLOCK_STEP_MS);
}

function sameKeys(a: Map<string, unknown>, b: Map<string, unknown>): boolean {
  return a.size === b.size && [...a.keys()].every((key) => b.has(key));
}
