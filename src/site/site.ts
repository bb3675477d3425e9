import { resolve } from 'node:path';
import { MatryoshkaError } from '../compile/error.js';
import { type Alias, readAliases } from '../modules/aliases.js';
import { CodeLoader } from '../modules/code-loader.js';
import type { CacheRule } from '../modules/definitions.js';
import { Folder } from '../modules/folder.js';
import { useModule } from '../modules/folder-layouts.js';
import type { Host } from '../modules/host.js';
import { loadAliases } from '../modules/loading.js';
import { holderOf, isSiteTemplates } from '../modules/lookup.js';
import { scopes, type Visit, visitOf } from '../modules/visit.js';
import type { Effects } from '../render/effects.js';
import { createStore, folderList, isDev } from '../render/engine.js';
import type { Eventual } from '../render/eventual.js';
import { realPath, statOf } from '../render/files.js';
import { type Logger, logToStandardError } from '../render/load.js';
import type { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import type { TemplateStore } from '../render/template-store.js';
import type { SiteOptions } from './options.js';
import { Stubs } from './stubs.js';

/** What assets, blocks, languages, the cache and the development tools add to a site. It imports none of them. */
export interface Features {
  /** Runs before the first request. */
  start(): Promise<void>;
  language(visit: Visit): string;
  /** Serves an address under `/_assets/`, if there is such an asset. */
  serveAsset(visit: Visit, names: string[]): Promise<void>;
  assetTags(visit: Visit, effects: Effects): string;
  cachePage(visit: Visit, rule: CacheRule, send: () => Eventual<void>): Eventual<void>;
  dev?: DevTools;
}

export interface DevTools {
  /** Starts to note what a request does. Returns true if the request was for the tools themselves. */
  begin(visit: Visit): boolean;
  note(visit: Visit, kind: 'log' | 'stub', text: string): void;
  decorate(visit: Visit, page: string): string;
  showError(visit: Visit, error: unknown): void;
  showMissing(visit: Visit): void;
}

/** What one site knows between requests. */
export class Site implements Host {
  readonly options: SiteOptions;
  readonly root: string;
  readonly base: string;
  readonly dev: boolean;
  readonly store: TemplateStore;
  readonly code: CodeLoader;
  readonly www: Folder;
  readonly trees: Folder[];
  readonly aliases: Alias[] = [];
  readonly aliased = new Set<Folder>();
  readonly stubs: Stubs;
  /** Whether each status that has come up has a page. */
  readonly errorPages = new Map<number, boolean>();
  features!: Features;
  /** Undefined once the site is ready. */
  #starting: Promise<void> | 'not yet' | undefined = 'not yet';

  /** `reach` lists more folders that templates may lie in. */
  constructor(options: SiteOptions, helpers: Record<string, unknown>, reach: string[]) {
    this.options = options;
    this.root = realPath(resolve(options.root ?? '.'));
    if (!statOf(this.root)?.isDirectory()) {
      throw new MatryoshkaError('OPTION', `the root "${this.root}" is not a folder`, {
        hint: 'It is the folder that holds tpl/ and www/.',
      });
    }
    this.base = encodeURI(decodeURI(`/${options.base ?? ''}`))
      .replace(/^\/+/, '/')
      .replace(/\/$/, '');
    this.dev = isDev(options);
    this.code = new CodeLoader(this.dev ? this.root : undefined);
    this.www = Folder.scan(resolve(this.root, options.www ?? 'www'), { isPublic: true, dev: this.dev });
    const shared = folderList('modules', options.modules ?? [], this.root);
    this.trees = [this.www, ...shared.map((folder) => Folder.scan(folder, { isPublic: false, dev: this.dev }))];
    this.store = createStore(
      { ...options, helpers: { ...helpers, ...options.helpers } },
      {
        folders: folderList('templates', options.templates ?? 'tpl', this.root).map(realPath),
        reach: [...this.trees.map((tree) => tree.folder), ...folderList('blocks', reach, this.root)],
        onCompile: (template) => this.#place(template),
      },
    );
    this.aliases = readAliases(this, this.www, options.aliases ?? {});
    this.stubs = new Stubs(this);
  }

  readonly log: Logger = (message, level) => {
    const visit = this.features?.dev && scopes.getStore()?.visit;
    if (visit && visit.host === this) this.features.dev?.note(visit, 'log', `${level}: ${message}`);
    (this.options.onLog ?? logToStandardError)(message, level);
  };

  /** A promise until the code that templates cannot wait for is loaded. */
  ready(): Promise<void> | undefined {
    if (this.#starting !== 'not yet') return this.#starting;
    // What a module starts while it loads, such as a timer, must not belong to the first visitor.
    const starting = scopes.run(undefined as never, async () => {
      await loadAliases(this, this.www.walk());
      await this.features.start();
      if (this.#starting === starting) this.#starting = undefined;
    });
    this.#starting = starting;
    return starting;
  }

  /** Has `ready` load that code again. */
  restart(): void {
    this.#starting = 'not yet';
  }

  #place(template: Template): void {
    if (this.dev) template.watchers.push({ onRun: (output: Output) => visitOf(output).trace?.(template, output) });
    const holder = holderOf(this, template);
    if (!holder) return;
    // A whole site in a module's place keeps its own template folder.
    const own = holder.lineage
      .map((folder) => folder.parent?.child('tpl'))
      .findLast((folder) => folder && isSiteTemplates(folder));
    if (own) template.prefers = own.folder;
    if (!this.dev && !holder.lineage.some((folder) => folder.child('_assets'))) return;
    template.watchers.push({
      onRun: (output: Output) => void useModule(output, holder, visitOf(output).scope.widget?.folder),
    });
  }
}

export function siteOf(visit: Visit): Site {
  return visit.host as Site;
}
