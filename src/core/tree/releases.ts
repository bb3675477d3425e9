// A release copies new files under a running server. None of them is served under rules that are older than itself.

import { statOf } from '../../lib/files.js';
import type { CodeLoader } from '../../lib/loader/code-loader.js';
import type { TemplateStore } from '../render/template-store.js';
import type { Action, Folder } from './folder.js';
import { type PageFiles, templatesOf } from './page-files.js';

/** The clock that stamps files is coarser than `Date.now()`. */
const CLOCK_LAG_MS = 20;

interface Loaded {
  readonly dev: boolean;
  readonly store: TemplateStore;
  readonly code: CodeLoader;
}

export class Releases {
  readonly #site: Loaded;
  readonly #openedAt = Date.now();
  /** When the modules of a folder and of those above it were last checked for edits. */
  readonly #renewedAt = new WeakMap<Folder, number>();
  readonly #renewedInTurn = new Set<Folder>();

  constructor(site: Loaded) {
    this.#site = site;
  }

  /**
   * If one of these files was written while the site ran, the folders above it are read again and their edited modules
   * load anew. It gives whether one was.
   */
  renewRulesFor(folder: Folder, files: string[]): boolean {
    const changedAt = this.#changedAt(files);
    if (changedAt === undefined) return false;
    if (changedAt + CLOCK_LAG_MS < (this.#renewedAt.get(folder) ?? 0)) return true;
    this.#renewedAt.set(folder, Date.now());
    for (const each of folder.lineage) this.#renewModule(each);
    return true;
  }

  /** The action as it is after `renewRulesFor`, which may find that it has gained a `.server` file. */
  renewed(action: Action): Action {
    const { folder, name, server } = action;
    const files = folder.hasMadeStub(name) ? [] : templatesOf(action);
    if (server && !this.#site.code.has(server)) files.push(server);
    return (this.renewRulesFor(folder, files) && folder.action(name)) || action;
  }

  /** Has an edited `.server` file load anew if a template of its page is new. */
  renewServer(folder: Folder, server: string, page: PageFiles): void {
    const { code } = this.#site;
    const changedAt = code.has(server) ? this.#changedAt(templatesOf(page)) : undefined;
    if (changedAt !== undefined && code.outdate(server, changedAt + CLOCK_LAG_MS)) folder.noteChange();
  }

  /** A copy may bring the rules after the pages. Many folders may be settling, so each above them is checked once a turn. */
  whileSettling({ lineage }: Folder): void {
    const done = this.#renewedInTurn;
    if (done.size === 0) queueMicrotask(() => done.clear());
    for (const folder of lineage) {
      if (done.has(folder)) continue;
      done.add(folder);
      this.#renewModule(folder);
    }
  }

  /** When the newest of these files was written, if that was while the site ran. A template in use is never read again. */
  #changedAt(files: string[]): number | undefined {
    const { dev, store } = this.#site;
    const times = dev ? [] : files.map((path) => (store.has(path) ? 0 : (statOf(path)?.ctimeMs ?? 0)));
    const newest = Math.max(0, ...times);
    // A file's time has fractions of a millisecond, which `Date.now()` drops.
    return Math.floor(newest) > this.#openedAt ? newest : undefined;
  }

  #renewModule(folder: Folder): void {
    folder.refresh();
    for (const path of [folder.moduleFile, ...folder.moduleLookalikes])
      if (path && this.#site.code.outdate(path)) folder.noteChange();
  }
}
