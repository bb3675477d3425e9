export type { Config } from './cli/config.js';
export type { ActionDefinition, ModuleDefinition } from './core/actions/definitions.js';
export type { Helpers } from './core/render/helper-types.js';
export { create, integration, load } from './core/site/current.js';
export { returnTo } from './core/site/login.js';
export type { Options } from './core/site/options.js';
export { Engine, type EngineOptions, Html, type Load, MatryoshkaError, raw } from './engine.js';
export { type BlockDefinition, defineBlock } from './features/blocks/index.js';
export type { CacheStore } from './features/cache/index.js';
export type { ComposedPage } from './features/composition/index.js';
export { type Flash, flash, flashes } from './features/flash/index.js';
export { t } from './features/lang/index.js';
export { collection, type Post, renderMarkdown as markdown } from './features/markdown/index.js';
export { paginate } from './features/pagination/index.js';
export { invalid } from './lib/body/invalid.js';
export { action, defineModule, type Matryoshka, matryoshka, url } from './matryoshka.js';

// Brings the types of `ctx.load` and of `load.ctx`.
import './core/site/site-load.js';

export type { Form } from './features/form/index.js';
