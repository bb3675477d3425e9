import type { Context } from 'koa';
import type { EngineOptions } from '../render/engine.js';
import type { Eventual } from '../render/eventual.js';
import type { Logger } from '../render/load.js';
import type { TemplateStore } from '../render/template-store.js';
import type { Alias } from './aliases.js';
import type { CodeLoader } from './code-loader.js';
import type { Folder } from './folder.js';

interface Auth {
  /** The visitor's roles. One who has none is `guest`. */
  roles(ctx: Context): Eventual<readonly string[] | null | undefined>;
  /** One more test that every action must pass. */
  allow?(actionId: string, ctx: Context): Eventual<boolean>;
  /** Where a guest is sent, with `?next=`. */
  login?: string;
}

export interface ModuleOptions extends EngineOptions {
  auth?: Auth;
  /** Patterns of `@koa/router`, each with the action that it runs. */
  aliases?: Record<string, string>;
  /** Lets a parameter name the actions to run, as in `?do=news.view`. */
  commands?: { param: string; root?: string; style?: 'query' | 'slash' };
  /** Which `_layout.tpl` files wrap a page: all above it (the default), the nearest, or none. */
  folderLayouts?: boolean | 'nearest';
  /** The site's public origin, for `url.absolute()`. */
  origin?: string;
  /** Other origins whose pages may post here. */
  trustedOrigins?: string[];
}

/** A site, as its modules see it. */
export interface Host {
  readonly options: ModuleOptions;
  readonly store: TemplateStore;
  readonly code: CodeLoader;
  readonly www: Folder;
  /** `www`, then the folders of the `modules` option. */
  readonly trees: Folder[];
  /** The aliases of the options. */
  readonly aliases: Alias[];
  /** Every folder whose aliases are loaded. */
  readonly aliased: Set<Folder>;
  readonly log: Logger;
}

export { requireLater } from '../render/require-later.js';
