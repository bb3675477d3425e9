import type { Eventual } from '../../lib/eventual.js';
import { outsideRequests } from '../../lib/loader/import-file.js';
import { mayDeclare } from '../../lib/loader/outline.js';
import { UntilChange } from '../../lib/until-change.js';
import type { Definers, ModuleDefinition } from '../actions/definitions.js';
import { Aliases } from '../routes/aliases.js';
import type { Folder } from '../tree/folder.js';
import { holderOf, type Target } from '../tree/lookup.js';
import { Modules } from '../tree/modules.js';
import type { TreeExtension } from '../tree/trees.js';
import type { Options } from './options.js';
import { type StubHooks, Stubs } from './stubs.js';

/** What a feature adds to a site between requests. */
export interface SiteExtension extends TreeExtension, StubHooks {
  /** Parameters that speak to the feature, and that no handler gets. One that starts with `_` is not kept in links. */
  readonly parameters?: string[];
  /** Runs before the first page, and in `dev` after each edit. */
  start?(): Eventual<void>;
}

/** What a name that was given to `url()` leads to. */
export interface KnownLink {
  readonly target: Target;
  /** The query and the anchor that were written in the name. */
  readonly search: string | undefined;
  readonly hash: string;
  /** The URL below the site's prefix, once it has been asked for with no query. */
  path?: string;
}

/** What one site knows between requests. */
export class Site extends Modules<Options> {
  readonly base: string;
  readonly aliases: Aliases;
  readonly stubs: Stubs;
  /** By module and name. A layout asks for the same names on every page. */
  readonly knownLinks = new UntilChange<Folder, Map<string, KnownLink>>(this);
  /** Hears of every URL that a page is given. */
  onUrlGiven: ((href: string) => void) | undefined = undefined;
  /** The `bytes` option, unless a command knows that nothing stands between the site and Koa to see the body. */
  sendsBytes: boolean;
  readonly #reserved = new Set<string>();
  /** What must be done before the first page, since templates cannot wait for it. */
  readonly #startUp: (() => Eventual<void>)[] = [() => this.loadAliases(this.www.walk())];
  /** Undefined once the site is ready. */
  #starting: Promise<void> | 'not yet' | undefined = 'not yet';
  #moduleChanges = 0;

  constructor(options: Options, folders: string[], define: Definers) {
    super(options, folders, define);
    this.base = encodeURI(decodeURI(`/${options.base ?? ''}`))
      .replace(/^\/+/, '/')
      .replace(/\/$/, '');
    this.sendsBytes = options.bytes === true;
    this.aliases = new Aliases(this, options.aliases ?? {});
    this.stubs = new Stubs(this, this.www);
    this.store.extend({
      onCompile: (template) => {
        template.prefers = holderOf(this, template)?.prefers ?? template.prefers;
      },
    });
  }

  /** Changes whenever a folder, a module's rules or an alias does. In `dev` it is NaN, so nothing is kept. */
  get version(): number {
    let sum = this.#moduleChanges + this.aliases.changes;
    for (const tree of this.trees) sum += tree.version;
    return sum;
  }

  override extend(extension: SiteExtension): void {
    super.extend(extension);
    this.stubs.extend(extension);
    for (const name of extension.parameters ?? []) this.#reserved.add(name);
    if (extension.start) this.#startUp.push(extension.start);
  }

  /** Whether a parameter of this name speaks to a feature. */
  isReserved(name: string): boolean {
    return this.#reserved.has(name);
  }

  /** A promise until the start-up is done. In `dev`, aliases are read again each time. */
  ready(): Promise<void> | undefined {
    if (this.#starting === undefined) return this.dev ? this.loadAliases(this.aliases.folders) : undefined;
    if (this.#starting !== 'not yet') return this.#starting;
    const starting = outsideRequests(async () => {
      for (const step of this.#startUp) await step();
      if (this.#starting === starting) this.#starting = undefined;
    });
    this.#starting = starting;
    return starting;
  }

  /** Has `ready` do the start-up again. */
  restart(): void {
    this.#starting = 'not yet';
  }

  /** Loads the modules that may shape URLs, and reads the names in brackets. A broken module is reported when a request reaches it. */
  async loadAliases(folders: Iterable<Folder>): Promise<void> {
    const open = [...folders].filter(({ isPublic }) => isPublic);
    for (const folder of open) {
      const withBrackets = folder.hasBrackets ? folder.children().filter(({ name }) => name.includes('[')) : [];
      for (const module of [folder, ...withBrackets.flatMap((child) => [...child.walk()])]) {
        if (module.moduleFile && mayDeclare(module.moduleFile, 'aliases', 'index'))
          await Promise.resolve(this.loadModules(module)).catch(() => {});
      }
      this.aliases.readNames(folder);
    }
  }

  protected override onModule(folder: Folder, definition: ModuleDefinition | undefined): void {
    this.aliases.set(folder, definition);
    this.#moduleChanges++;
  }
}
