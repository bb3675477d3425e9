import { join, resolve } from 'node:path';
import type { Context } from 'koa';
import { MatryoshkaError } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import { realPath, shownPath, statOf } from '../../lib/files.js';
import { CodeLoader } from '../../lib/loader/code-loader.js';
import { type Logger, logToStandardError, type Reports } from '../../lib/reports.js';
import { createStore, type EngineOptions, folderList, isDev } from '../render/engine.js';
import type { Extension } from '../render/store-options.js';
import type { TemplateStore } from '../render/template-store.js';
import { Naming } from './file-names.js';
import { Folder, type Vicinity } from './folder.js';
import { Releases } from './releases.js';

interface Auth {
  /** The visitor's roles. One who has none is `guest`. */
  roles(ctx: Context): Eventual<readonly string[] | null | undefined>;
  /** Whether the visitor may run this action. It is asked for every action, in addition to the roles. */
  allow?(actionId: string, ctx: Context): Eventual<boolean>;
  /** Where a guest is sent, with `?next=`. */
  login?: string;
}

export interface ModuleOptions extends EngineOptions {
  /** The folder that holds `tpl/` and `www/`. The working folder by default. */
  root?: string;
  www?: string;
  /** More folders of modules. They have no URLs, and names are looked up in them after the site's own. */
  modules?: string[];
  auth?: Auth;
  /** The site's public origin, for `url.absolute()`. */
  origin?: string;
  /** Other origins whose pages may post here. */
  trustedOrigins?: string[];
}

/** What a feature adds to the meaning of a site's folders and files. */
export interface TreeExtension extends Extension {
  /** A file whose name has one of these before its ending is a variant of the page without it, as `about.de.md` is. */
  readonly suffixes?: string[];
  /** The names of the folders whose templates speak for the module around them, and never name each other as actions. */
  readonly partFolders?: string[];
  /** A file of one of the feature's kinds that has such a name is the index of a folder which has none. */
  readonly indexStandIns?: string[];
  /** Whether something else answers at the folder's address, so that no such file is its index. */
  isAddressTaken?(folder: Folder): boolean;
  vicinityOf?(folder: Folder): Vicinity | undefined;
  /** Hears each line of `load.log` and of the site's own log. */
  readonly onLog?: Logger;
}

/** A site's trees of folders, with the store of its templates and the loader of its code. */
export class Trees<Options extends ModuleOptions = ModuleOptions> {
  readonly root: string;
  readonly dev: boolean;
  readonly reports: Reports;
  readonly store: TemplateStore;
  readonly code: CodeLoader;
  readonly naming = new Naming();
  readonly releases: Releases = new Releases(this);
  readonly www: Folder;
  /** `www`, then the folders of the `modules` option. */
  readonly trees: Folder[];
  readonly partFolders: string[] = [];
  readonly #vicinities: ((folder: Folder) => Vicinity | undefined)[] = [];
  #isAddressTaken: TreeExtension['isAddressTaken'];
  readonly #logListeners: Logger[] = [];

  /** `folders` are those beside `www/` and `tpl/` that shape the site's output. */
  constructor(
    readonly options: Options,
    readonly folders: string[],
  ) {
    this.root = realPath(resolve(options.root ?? '.'));
    if (!statOf(this.root)?.isDirectory()) {
      throw new MatryoshkaError('OPTION', `the root "${this.root}" is not a folder`, {
        hint: 'It is the folder that holds tpl/ and www/.',
      });
    }
    this.dev = isDev(options);
    const vicinityOf = (folder: Folder) =>
      this.#vicinities.reduce<Vicinity | undefined>((found, find) => found ?? find(folder), undefined);
    const tree = {
      dev: this.dev,
      naming: this.naming,
      isAddressTaken: (folder: Folder) => this.#isAddressTaken?.(folder) === true,
      vicinityOf,
      onSettling: (folder: Folder) => this.releases.whileSettling(folder),
      onDeletedRules: (path: string) =>
        this.reports.add('NOT_RELOADED', 'this file was deleted, but what it guarded is not opened', {
          file: shownPath(path),
          hint: 'Restart the server, or put the file back.',
        }),
    };
    this.www = Folder.scan(resolve(this.root, options.www ?? 'www'), true, tree);
    const shared = folderList('modules', options.modules ?? [], this.root);
    this.trees = [this.www, ...shared.map((folder) => Folder.scan(folder, false, tree))];
    this.store = createStore(options, {
      folders: folderList('templates', options.templates ?? 'tpl', this.root).map(realPath),
      reach: [...this.trees.map(({ folder }) => folder), ...folders.map((name) => join(this.root, name))],
      devRoot: this.root,
    });
    this.reports = this.store.options.reports;
    this.code = new CodeLoader({ devRoot: this.dev ? this.root : undefined, reports: this.reports });
    this.naming.kinds = this.store.kinds;
  }

  extend(extension: TreeExtension): void {
    this.store.extend(extension);
    this.naming.suffixes.push(...(extension.suffixes ?? []));
    this.naming.indexStandIns.push(...(extension.indexStandIns ?? []));
    this.partFolders.push(...(extension.partFolders ?? []));
    this.#isAddressTaken ??= extension.isAddressTaken;
    if (extension.vicinityOf) this.#vicinities.push(extension.vicinityOf);
    if (extension.onLog) this.#logListeners.push(extension.onLog);
  }

  /** The deepest folder of the site's modules that holds this path. */
  folderHolding(path: string): Folder | undefined {
    return this.trees.map((tree) => tree.holderOf(path)).find(Boolean);
  }

  /** Every folder of every tree. */
  allFolders(): Folder[] {
    return this.trees.flatMap((tree) => [...tree.walk()]);
  }

  /** Names a module among all of the site's trees, the same on every machine: `www/news` or `modules-1/comments`. */
  moduleId({ root, id }: Folder): string {
    const index = this.trees.indexOf(root);
    return (index === 0 ? 'www' : `modules-${index}`) + (id && `/${id}`);
  }

  /** The module with this id. Only one spelling counts, so that visitors cannot fill a table that is kept by it. */
  moduleAt(id: string, refresh = false): Folder | undefined {
    const [treeName, ...names] = id.split('/');
    let folder = this.trees.find((root) => this.moduleId(root) === treeName);
    for (const name of [...names, undefined]) {
      if (refresh) folder?.refresh();
      if (name !== undefined) folder = folder?.child(name);
    }
    return folder && this.moduleId(folder) === id ? folder : undefined;
  }

  readonly log: Logger = (message, level) => {
    for (const listener of this.#logListeners) listener(message, level);
    (this.options.onLog ?? logToStandardError)(message, level);
  };
}
