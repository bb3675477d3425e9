import { basename, dirname, join, resolve } from 'node:path';
import type { Context, Middleware } from 'koa';
import { MatryoshkaError } from '../../lib/error.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { realPath, shownPath, statOf } from '../../lib/files.js';
import { CodeLoader } from '../../lib/loader/code-loader.js';
import { type Logger, logToStandardError, type Reports } from '../../lib/reports.js';
import { type Definers, type Definition, type ModuleDefinition, WRITES } from '../actions/definitions.js';
import { createStore, type EngineOptions, folderList, isDev } from '../render/engine.js';
import type { Extension } from '../render/store-options.js';
import type { TemplateStore } from '../render/template-store.js';
import { checkSchemas } from './check-schemas.js';
import { isCodeOf, knownName, MODULE, Naming } from './file-names.js';
import { type Action, Folder, type Vicinity } from './folder.js';
import type { PageFiles } from './page-files.js';
import { Releases } from './releases.js';
import { checkExports, checkLookalike, guardsOf, type Rules, rolesIn, withRoles, withTwin } from './rules.js';

interface Auth {
  /** The visitor's roles. One who has none is `guest`. */
  roles(ctx: Context): Eventual<readonly string[] | null | undefined>;
  /** One more test that every action must pass. */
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

const PAGE_ONLY: Definition = {};

/** A site's folders, templates and code: all that an action needs of it. */
export class Modules<Options extends ModuleOptions = ModuleOptions> {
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
  readonly #worked = new WeakMap<object, unknown>();

  /** `folders` are those beside `www/` and `tpl/` that shape the site's output. */
  constructor(
    readonly options: Options,
    readonly folders: string[],
    private readonly define: Definers,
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

  /** Hears of a `_module` file that has loaded or gone, before it takes effect. */
  protected onModule(_folder: Folder, _definition: ModuleDefinition | undefined): void {}

  readonly log: Logger = (message, level) => {
    for (const listener of this.#logListeners) listener(message, level);
    (this.options.onLog ?? logToStandardError)(message, level);
  };

  /** Loads the `_module` files from the root to this folder. If one fails, nothing below it runs. */
  loadModules(folder: Folder, from = 0): Eventual<void> {
    for (let index = from; index < folder.lineage.length; index++) {
      const loading = this.#loadModule(folder.lineage[index] as Folder);
      if (loading) return loading.then(() => this.loadModules(folder, index + 1));
    }
  }

  /** Loads the modules of these folders, and gives the lists of roles that guard them. */
  async guardsOf(folders: readonly Folder[]): Promise<(readonly string[])[]> {
    for (const folder of folders) await this.loadModules(folder);
    return folders.flatMap((folder) => guardsOf(folder));
  }

  async guardsOfAction(given: Action): Promise<(readonly string[])[]> {
    const action = this.releases.renewed(given);
    await this.loadModules(action.folder);
    return guardsOf(action.folder, await this.definitionOf(action));
  }

  /** A feature calls this before it serves a file from `www/`. It gives whether the rules may have changed. */
  renewRulesFor(folder: Folder, files: string[]): boolean {
    return this.releases.renewRulesFor(folder, files);
  }

  definitionOf(action: Action): Eventual<Definition> {
    const { folder, lookalikes, linksTo, translates } = action;
    if (lookalikes.length + linksTo.length === 0 && !translates) return this.#ownDefinition(folder, action);
    return this.#once(action, async () => {
      // The original's handler may have gained roles in the release that brought this file.
      const original = translates && folder.pageFiles(translates)?.server;
      if (original) this.releases.renewServer(folder, original, action);
      const definition = await this.#withAllRules(folder, action);
      if (translates && (rolesIn(definition).length > 0 || this.naming.suffixes.length > 0))
        this.#reportLanguage(action);
      return definition;
    });
  }

  /** `seen` holds the pages on the way here, since two of them may have links to each other. */
  async #withAllRules(folder: Folder, page: PageFiles, seen: string[] = []): Promise<Definition> {
    const { name, server, lookalikes, linksTo, translates } = page;
    const guardsOfPage = async (holder: Folder, other: string): Promise<(readonly string[])[]> => {
      const key = join(holder.folder, other);
      const files = seen.includes(key) ? undefined : holder.pageFiles(other);
      await this.loadModules(holder);
      const rules = files && (await this.#withAllRules(holder, files, [...seen, key]));
      return holder === folder ? rolesIn(rules) : guardsOf(holder, rules);
    };
    const own = await this.#ownDefinition(folder, page);
    const definition = await this.#withLookalikes(own, name, server, lookalikes, (path) => this.#loadAction(path));
    // The target of a symbolic link keeps the roles of its own folder and action.
    const others = linksTo.map((path) =>
      guardsOfPage(
        folder.root.holderOf(dirname(path)) as Folder,
        this.naming.actionOf(knownName(basename(path))) ?? '',
      ),
    );
    if (translates) others.push(guardsOfPage(folder, translates));
    return withRoles(definition, (await Promise.all(others)).flat());
  }

  #ownDefinition(folder: Folder, page: PageFiles): Eventual<Definition> {
    const { server } = page;
    if (server === undefined) return PAGE_ONLY;
    this.releases.renewServer(folder, server, page);
    return this.#loadAction(server);
  }

  #reportLanguage({ name, template, translates }: Action): void {
    const code = name.slice(name.lastIndexOf('.') + 1);
    const reason = `"${code}" is no language in the site's URLs, so this file is a page of its own, with the roles of "${translates}"`;
    const hint = `Add "${code}" to lang.available and set lang.urls, or rename the file.`;
    this.reports.add('FILE_NAME', reason, { file: template && shownPath(template), hint });
  }

  #loadAction(path: string): Eventual<Definition> {
    return this.code.load(path, (exported, exports): Definition => {
      const definition: Definition =
        typeof exported === 'function'
          ? { handler: exported as Middleware }
          : this.#checked(exported, this.define.action, 'a Koa handler or action({ ... })');
      checkExports(this.reports, path, exports, definition, ['roles', 'get', ...WRITES, 'forward']);
      checkSchemas(this.reports, path, definition);
      return definition;
    });
  }

  #loadModule(folder: Folder): Eventual<void> {
    const { moduleFile: file, moduleLookalikes: lookalikes } = folder;
    if (file === undefined && lookalikes.length === 0) return void this.#adopt(folder, undefined);
    const load = (path: string): Eventual<ModuleDefinition> =>
      this.code.load(path, (exported, exports) => {
        const definition = this.#checked(exported, this.define.module, 'defineModule({ ... })');
        checkExports(this.reports, path, exports, definition, ['roles', 'before', 'aliases', 'index']);
        // A fault in its aliases is the file's.
        if (lookalikes.length === 0) this.#adopt(folder, definition);
        return definition;
      });
    const loaded =
      lookalikes.length === 0
        ? load(file as string)
        : this.#once(lookalikes, async () =>
            this.#withLookalikes(file ? await load(file) : {}, MODULE, file, lookalikes, load),
          );
    return then(loaded, (definition) => void this.#adopt(folder, definition));
  }

  async #withLookalikes<T extends Rules>(
    own: T,
    subject: string,
    file: string | undefined,
    paths: string[],
    load: (path: string) => Eventual<Rules>,
  ): Promise<T> {
    let rules = own;
    for (const path of paths) {
      if (file && isCodeOf(subject, basename(path)))
        rules = withTwin(this.reports, rules, await load(path), path, file);
      else checkLookalike(this.reports, path, subject, file !== undefined);
    }
    return rules;
  }

  /** Outside `dev`, what was worked out for a listing of a folder holds until that folder changes. */
  #once<T>(key: object, load: () => Promise<T>): Eventual<T> {
    const known = this.#worked.get(key) as T | undefined;
    return known ?? load().then((value) => (this.dev || this.#worked.set(key, value)) && value);
  }

  #adopt(folder: Folder, definition: ModuleDefinition | undefined): ModuleDefinition | undefined {
    if (folder.module !== definition) this.onModule(folder, definition);
    folder.module = definition;
    return definition;
  }

  #checked<T extends { roles?: readonly string[] }>(exported: unknown, define: (given: object) => T, what: string): T {
    if (typeof exported !== 'object' || exported === null)
      throw new MatryoshkaError('MODULE', `its default export must be ${what}`);
    const definition = define(exported);
    if (definition.roles === undefined || this.options.auth) return definition;
    throw new MatryoshkaError('MODULE', 'it lists roles, but the site has no "auth" option', {
      hint: "Tell the site a visitor's roles: auth: { roles: (ctx) => ctx.session.roles }.",
    });
  }
}
