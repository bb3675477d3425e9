export { type ActionDefinition, invalid, type ModuleDefinition } from './actions/definitions.js';
export type { Config } from './cli/config.js';
export { Engine, type EngineOptions, Html, type Load, MatryoshkaError, raw } from './engine.js';
export { type BlockDefinition, defineBlock } from './features/blocks/index.js';
export type { CacheStore } from './features/cache/index.js';
export type { ComposedPage } from './features/composed/index.js';
export { type Flash, flash, flashes } from './features/flash/index.js';
export { t } from './features/lang/index.js';
export { collection, type Post, renderMarkdown as markdown } from './features/markdown/index.js';
export { paginate } from './features/pagination/index.js';
export { action, defineModule, type Matryoshka, matryoshka, url } from './matryoshka.js';
export type { Helpers } from './render/helper-types.js';
export { create, integration, load } from './site/current.js';
export { returnTo } from './site/login.js';
export type { Options } from './site/options.js';

// Brings the types of `ctx.load` and of `load.ctx`.
import './site/site-load.js';
