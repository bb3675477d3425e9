import { basename, dirname, join } from 'node:path';
import type { Middleware } from 'koa';
import { MatryoshkaError } from '../../lib/error.js';
import { type Eventual, then } from '../../lib/eventual.js';
import { shownPath } from '../../lib/files.js';
import { type Definers, type Definition, type ModuleDefinition, WRITES } from '../actions/definitions.js';
import { checkSchemas } from './check-schemas.js';
import { isCodeOf, knownName, MODULE } from './file-names.js';
import type { Action, Folder } from './folder.js';
import type { PageFiles } from './page-files.js';
import { checkExports, checkLookalike, guardsOf, type Rules, rolesIn, withRoles, withTwin } from './rules.js';
import { type ModuleOptions, Trees } from './trees.js';

const PAGE_ONLY: Definition = {};

/** Loads and checks the `_module` and `.server` files in a site's trees. It is all that an action needs of a site. */
export class Modules<Options extends ModuleOptions = ModuleOptions> extends Trees<Options> {
  readonly #worked = new WeakMap<object, unknown>();

  constructor(
    options: Options,
    folders: string[],
    private readonly define: Definers,
  ) {
    super(options, folders);
  }

  /** Hears of a `_module` file that has loaded or gone, before it takes effect. */
  protected onModule(_folder: Folder, _definition: ModuleDefinition | undefined): void {}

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
