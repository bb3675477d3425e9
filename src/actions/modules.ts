import { EventEmitter } from 'node:events';
import { basename, dirname, join, resolve } from 'node:path';
import type { Context, Middleware } from 'koa';
import { MatryoshkaError } from '../compile/error.js';
import { createStore, type EngineOptions, folderList, isDev } from '../render/engine.js';
import { type Eventual, then } from '../render/eventual.js';
import { realPath, statOf } from '../render/files.js';
import { type Logger, logToStandardError, Reports } from '../render/reports.js';
import type { Template } from '../render/template.js';
import type { TemplateStore } from '../render/template-store.js';
import { CodeLoader } from './code-loader.js';
import { type Definers, type Definition, type ModuleDefinition, WRITES } from './definitions.js';
import { isCodeOf, knownName, MODULE, Naming } from './file-names.js';
import { type Action, Folder } from './folder.js';
import { checkExports, checkLookalike, guardsOf, type Rules, withRoles, withTwin } from './rules.js';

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

const PAGE_ONLY: Definition = {};

/** A site's folders, templates and code: all that an action needs of it. */
export class Modules<Options extends ModuleOptions = ModuleOptions> {
  readonly root: string;
  readonly dev: boolean;
  readonly reports: Reports;
  readonly store: TemplateStore;
  readonly code: CodeLoader;
  readonly naming = new Naming();
  readonly www: Folder;
  /** `www`, then the folders of the `modules` option. */
  readonly trees: Folder[];
  readonly events = new EventEmitter<{
    compile: [Template];
    module: [Folder, ModuleDefinition | undefined];
    log: Parameters<Logger>;
    stub: [path: string];
  }>();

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
    this.reports = new Reports(options.onLog ?? logToStandardError, this.dev);
    this.code = new CodeLoader({ devRoot: this.dev ? this.root : undefined, reports: this.reports });
    const { dev, naming } = this;
    this.www = Folder.scan(resolve(this.root, options.www ?? 'www'), { isPublic: true, dev, naming });
    const shared = folderList('modules', options.modules ?? [], this.root);
    this.trees = [this.www, ...shared.map((folder) => Folder.scan(folder, { isPublic: false, dev, naming }))];
    this.store = createStore(options, {
      folders: folderList('templates', options.templates ?? 'tpl', this.root).map(realPath),
      reach: [...this.trees.map((tree) => tree.folder), ...folders.map((name) => join(this.root, name))],
      reports: this.reports,
      devRoot: this.root,
      onCompile: (template) => this.events.emit('compile', template),
    });
    naming.kinds = this.store.kinds;
  }

  readonly log: Logger = (message, level) => {
    this.events.emit('log', message, level);
    (this.options.onLog ?? logToStandardError)(message, level);
  };

  /** Loads the `_module` files from the root to this folder. If one fails, nothing below it runs. */
  loadModules(folder: Folder, from = 0): Eventual<void> {
    for (let index = from; index < folder.lineage.length; index++) {
      const loading = this.#loadModule(folder.lineage[index] as Folder);
      if (loading) return loading.then(() => this.loadModules(folder, index + 1));
    }
  }

  definitionOf(action: Action): Eventual<Definition> {
    const { name, server, lookalikes, linksTo } = action;
    if (lookalikes.length + linksTo.length === 0) return server === undefined ? PAGE_ONLY : this.#loadAction(server);
    return this.#once(action, async () => {
      const own = server === undefined ? PAGE_ONLY : await this.#loadAction(server);
      const definition = await this.#withLookalikes(own, name, server, lookalikes, (path) => this.#loadAction(path));
      return withRoles(definition, (await Promise.all(linksTo.map((path) => this.#guardsOfFile(path, action)))).flat());
    });
  }

  /** The target of a symbolic link keeps the roles of its own folder and action. */
  async #guardsOfFile(path: string, link: Action): Promise<(readonly string[])[]> {
    const folder = link.folder.root.holderOf(dirname(path)) as Folder;
    await this.loadModules(folder);
    const action = folder.action(this.naming.actionOf(knownName(basename(path))) ?? '');
    // That action's other file may be a link back.
    return guardsOf(folder, action && (await this.definitionOf({ ...action, linksTo: [] })));
  }

  #loadAction(path: string): Eventual<Definition> {
    return this.code.load(path, (exported, exports): Definition => {
      const definition: Definition =
        typeof exported === 'function'
          ? { handler: exported as Middleware }
          : this.#checked(exported, this.define.action, 'a Koa handler or action({ ... })');
      checkExports(this.reports, path, exports, definition, ['roles', 'get', ...WRITES, 'forward']);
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
    if (folder.module !== definition) this.events.emit('module', folder, definition);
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
