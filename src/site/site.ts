import { mentions } from '../actions/code-loader.js';
import type { Definers } from '../actions/definitions.js';
import type { Folder } from '../actions/folder.js';
import { holderOf } from '../actions/lookup.js';
import { Modules } from '../actions/modules.js';
import type { Eventual } from '../render/eventual.js';
import { outsideRequests } from '../render/import-file.js';
import { Aliases } from './aliases.js';
import { KnownLinks } from './known-links.js';
import type { Options } from './options.js';
import { reportNames } from './report-names.js';
import { Stubs } from './stubs.js';

/** What one site knows between requests. */
export class Site extends Modules<Options> {
  readonly base: string;
  readonly aliases: Aliases;
  readonly stubs: Stubs;
  readonly knownLinks = new KnownLinks(this.www);
  /** Parameters that speak to the site, and that no handler gets. One that starts with `_` is not kept in links. */
  readonly reserved = new Set<string>();
  /** Every URL that a page was given, once something has put a set here. */
  givenUrls: Set<string> | undefined = undefined;
  /** The `bytes` option, unless a command knows that nothing stands between the site and Koa to see the body. */
  sendsBytes: boolean;
  /** What must be done before the first page, since templates cannot wait for it. */
  readonly startUp: (() => Eventual<void>)[] = [() => this.loadAliases(this.www.walk()), () => reportNames(this)];
  /** Undefined once the site is ready. */
  #starting: Promise<void> | 'not yet' | undefined = 'not yet';

  constructor(options: Options, folders: string[], define: Definers) {
    super(options, folders, define);
    this.base = encodeURI(decodeURI(`/${options.base ?? ''}`))
      .replace(/^\/+/, '/')
      .replace(/\/$/, '');
    this.sendsBytes = options.bytes === true;
    this.aliases = new Aliases(this, options.aliases ?? {});
    this.stubs = new Stubs(this, this.www);
    this.events.on('module', (folder, definition) => {
      this.aliases.set(folder, definition);
      this.knownLinks.clear();
    });
    this.events.on('compile', (template) => {
      const holder = holderOf(this, template);
      template.prefers = holder?.prefers ?? template.prefers;
      // In a whole site that lies in a module's place, a name starts at that site's own `tpl/` or `www/`.
      const own = holder?.home?.parent;
      if (own) template.name = template.name.slice(own.id.length).replace(/^\/?(?:tpl|www)\//, '');
    });
  }

  /** A promise until the start-up is done. In `dev`, aliases are read again each time. */
  ready(): Promise<void> | undefined {
    if (this.#starting === undefined) return this.dev ? this.loadAliases(this.aliases.folders) : undefined;
    if (this.#starting !== 'not yet') return this.#starting;
    const starting = outsideRequests(async () => {
      for (const step of this.startUp) await step();
      if (this.#starting === starting) this.#starting = undefined;
    });
    this.#starting = starting;
    return starting;
  }

  /** Has `ready` do the start-up again. */
  restart(): void {
    this.#starting = 'not yet';
  }

  /** Reads the names and loads the modules that declare aliases, for `url()`. A broken one is reported when a request reaches it. */
  async loadAliases(folders: Iterable<Folder>): Promise<void> {
    for (const folder of folders) {
      this.aliases.readNames(folder);
      if (!folder.isPublic || !mentions(folder.moduleFile, /\baliases\b/)) continue;
      await Promise.resolve(this.loadModules(folder)).catch(() => {});
    }
  }
}
