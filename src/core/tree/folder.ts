import { extname, join, sep } from 'node:path';
import { isInside, realPath } from '../../lib/files.js';
import { CODE_EXTENSIONS } from '../../lib/loader/code-loader.js';
import type { ModuleDefinition } from '../actions/definitions.js';
import type { Origin, Template } from '../render/template.js';
import { filesServing, INDEX_FILES, isPrivate, MODULE, type Naming } from './file-names.js';
import { FolderFiles, sameKeys } from './folder-files.js';
import { Freshness } from './freshness.js';
import { type PageFiles, pageFilesOf } from './page-files.js';

/** A page, a `.server` file, or both under one name. */
export interface Action extends PageFiles {
  /** As in `news/view`. */
  readonly id: string;
  readonly folder: Folder;
  /** The text of a stub that lives in memory. */
  readonly stub: string | undefined;
}

/** Where the names that are written in a folder are looked up before the site's own folders. */
export interface Vicinity {
  /** What a `/` at the start of an action's name means. */
  readonly root: Folder;
  /** A folder of templates. */
  readonly templates: string | undefined;
}

/** What the folders of one tree share. */
interface Tree {
  readonly dev: boolean;
  readonly naming: Naming;
  vicinityOf(folder: Folder): Vicinity | undefined;
  isAddressTaken(folder: Folder): boolean;
  /** Called on each use of a folder that changed a moment ago. It is not called in `dev`. */
  onSettling(folder: Folder): void;
  /** Hears of a deleted file whose rules stay in force. */
  onDeletedRules(path: string): void;
  changes: number;
  /** How many of the changes were stubs that this process made. */
  stubs: number;
  /** The folders that changed a moment ago, and so are read again on each use. */
  readonly settling: Set<Folder>;
}

interface Special {
  module: string | undefined;
  lookalikes: string[];
  layout: string | undefined;
}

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
  readonly #tree: Tree;
  #folders = new Map<string, Folder>();
  /** Deleted folders that held code. If one is copied back, its pages may arrive before its rules. */
  #deleted: Map<string, Folder> | undefined;
  #files: FolderFiles;
  /** The names here, by their lower case. */
  #spellings: Map<string, string> | undefined;
  #stubs: Map<string, string> | undefined;
  #stubsOnDisk: Set<string> | undefined;
  #actions: Map<string, Action> | undefined;
  #special: Special | undefined;
  #hasBrackets = false;
  readonly #freshness: Freshness;

  private constructor(path: string, name: string, parent: Folder | undefined, isPublic: boolean, tree: Tree) {
    this.naming = tree.naming;
    this.name = name;
    this.folder = path;
    this.parent = parent;
    this.root = parent?.root ?? this;
    this.lineage = [...(parent?.lineage ?? []), this];
    this.id = parent?.id ? `${parent.id}/${name}` : name;
    this.isPublic = isPublic;
    this.#tree = tree;
    this.#freshness = new Freshness(path, tree.dev);
    this.#files = new FolderFiles(path, tree.naming);
  }

  static scan(path: string, isPublic: boolean, options: Omit<Tree, 'changes' | 'stubs' | 'settling'>): Folder {
    const root = new Folder(realPath(path), '', undefined, isPublic, {
      ...options,
      changes: 0,
      stubs: 0,
      settling: new Set(),
    });
    root.#read(false);
    return root;
  }

  /** What is worked out from the tree holds while this stays the same. In `dev` it is NaN, which equals nothing. */
  get version(): number {
    const { settling, dev } = this.#tree;
    if (settling.size > 0) for (const folder of settling) folder.#keepFresh();
    return dev ? Number.NaN : this.#tree.changes;
  }

  /** The same for what does not depend on stubs, of which a site may make thousands. */
  get fileVersion(): number {
    return this.version - this.#tree.stubs;
  }

  /** The name of the action at the folder's own URL, unless its module names another. */
  get indexName(): string {
    const { indexStandIns, kinds } = this.naming;
    if (indexStandIns.length === 0 || this.action('index')) return 'index';
    const standIn = indexStandIns.find((name) => {
      const { template, variants } = this.action(name) ?? {};
      return kinds.get(extname(template ?? variants?.values().next().value ?? ''))?.read;
    });
    if (!standIn || this.indexFile || this.action('index.html')) return 'index';
    return this.#tree.isAddressTaken(this) ? 'index' : standIn;
  }

  /** Whether a name here has ever had a bracket. */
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

  get vicinity(): Vicinity | undefined {
    return this.#tree.vicinityOf(this);
  }

  get prefers(): string | undefined {
    return this.vicinity?.templates;
  }

  child(name: string): Folder | undefined {
    this.#keepFresh();
    const shortcut = this.#files.shortcuts?.get(name);
    if (shortcut) return this.root.descend(shortcut);
    // No URL leads to a private folder, so `_Parts` can be taken for `_parts`.
    return (
      this.#folders.get(name) ??
      (this.#files.hasPrivateCapitals && name[0] === '_' ? this.#folders.get(this.spellingOf(name) ?? '') : undefined)
    );
  }

  descend(names: readonly string[]): Folder | undefined {
    let folder: Folder | undefined = this;
    for (const name of names) folder = folder?.child(name);
    return folder;
  }

  /** The public folder below this one in which the last of these names would be. */
  publicFolderOf(names: readonly string[]): Folder | undefined {
    let folder: Folder | undefined = names.length > 0 ? this : undefined;
    for (let index = 0; folder && index < names.length - 1; index++) {
      const name = names[index] as string;
      folder = isPrivate(name) ? undefined : folder.child(name);
    }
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
    if (this.naming.suffixOf(name)) return undefined;
    const files = this.pageFiles(name);
    if (!files || files.isDraft) return undefined;
    action = { ...files, id: this.id ? `${this.id}/${name}` : name, folder: this, stub: this.#stubs?.get(name) };
    this.#actions ??= new Map();
    this.#actions.set(name, action);
    return action;
  }

  /** The files of a name, also if they are a draft. */
  pageFiles(name: string): PageFiles | undefined {
    const stub = this.#stubs?.has(name) ? join(this.folder, `${name}.tpl`) : undefined;
    return pageFilesOf(this.#files, this.naming, name, stub);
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
    if (this.#freshness.mayHaveChanged) this.#read(true);
  }

  /** Drops all that was worked out from the files here. */
  noteChange(): void {
    this.#actions = undefined;
    this.#special = undefined;
    this.#spellings = undefined;
    this.links = undefined;
    this.#tree.changes++;
  }

  /** Notes a folder that this process made, on disk or in memory. */
  addFolder(name: string): Folder {
    const known = this.#folders.get(name);
    if (known) return known;
    const child = this.#childFor(name, name);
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
    this.#tree.changes++;
    this.#tree.stubs++;
    if (text !== undefined) return;
    this.#spellings?.set(`${name}.tpl`.toLowerCase(), `${name}.tpl`);
    this.#stubsOnDisk = (this.#stubsOnDisk ?? new Set()).add(name);
  }

  /** Whether this process made the page, which is then no sign of a release. */
  hasMadeStub(name: string): boolean {
    return Boolean(this.#stubs?.has(name) || this.#stubsOnDisk?.has(name));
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
    if (!this.#freshness.isDue) return;
    if (this.#freshness.endSettling()) this.#tree.settling.delete(this);
    this.refresh();
    this.#freshness.holdForThisTurn();
    if (!this.#tree.dev) this.#tree.onSettling(this);
  }

  #childFor(name: string, onDisk: string): Folder {
    const path = join(this.folder, onDisk);
    const deleted = this.#deleted?.get(name);
    this.#deleted?.delete(name);
    if (deleted?.folder === path) return deleted;
    return new Folder(path, name, this, this.isPublic && !isPrivate(name), this.#tree);
  }

  #keepDeleted(child: Folder): void {
    for (const inner of child.#folders.values()) child.#keepDeleted(inner);
    const earlier = child.#files;
    child.#folders = new Map();
    child.#files = new FolderFiles(child.folder, this.naming);
    child.#files.keepRulesOf(earlier);
    if (child.#files.hasHadCode || child.#deleted) this.#deleted = (this.#deleted ?? new Map()).set(child.name, child);
  }

  #holdsStubs(): boolean {
    return this.#stubs !== undefined || [...this.#folders.values()].some((child) => child.#holdsStubs());
  }

  /** `isLate` is false for the reading at start-up. */
  #read(isLate: boolean): void {
    const earlier = this.#files;
    const oldFolders = this.#folders;
    if (isLate) this.#freshness.noteReading();
    this.#files = new FolderFiles(this.folder, this.naming).read(this.root.folder);
    this.#hasBrackets ||= this.#files.hasBrackets;
    this.#folders = new Map();
    for (const [name, onDisk] of this.#files.folders) {
      const child = oldFolders.get(name) ?? this.#childFor(name, onDisk);
      this.#folders.set(name, child);
      if (!oldFolders.has(name)) child.#read(isLate);
    }
    if (!this.#tree.dev) for (const path of this.#files.keepRulesOf(earlier)) this.#tree.onDeletedRules(path);
    for (const [name, child] of oldFolders) {
      if (this.#folders.has(name)) continue;
      if (child.#holdsStubs()) this.#folders.set(name, child);
      else if (!this.#tree.dev) this.#keepDeleted(child);
    }
    if (this.#files.isSameAs(earlier) && sameKeys(oldFolders, this.#folders)) return;
    this.#dropShadowingStubs(earlier.names);
    this.noteChange();
    if (!isLate || this.#tree.dev) return;
    this.#freshness.startSettling();
    this.#tree.settling.add(this);
  }

  /** A stub in memory gives way to a page that has been written since. */
  #dropShadowingStubs(oldFiles: Map<string, string>): void {
    const isNew = (file: string): boolean => this.#files.names.has(file) && !oldFiles.has(file);
    for (const name of this.#stubs?.keys() ?? []) if (filesServing(name).some(isNew)) this.#stubs?.delete(name);
  }
}
