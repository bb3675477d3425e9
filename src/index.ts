export { type ActionDefinition, invalid, type ModuleDefinition } from './actions/definitions.js';
export type { Config } from './cli/config.js';
export { Engine, type EngineOptions, Html, type Load, MatryoshkaError, raw } from './engine.js';
export { type BlockDefinition, defineBlock } from './features/blocks/index.js';
export type { CacheStore } from './features/cache/index.js';
export type { ComposedPage } from './features/composed/index.js';
export { t } from './features/lang/index.js';
export { action, defineModule, type Matryoshka, matryoshka } from './matryoshka.js';
export { create, integration, load, url } from './site/current.js';
export { returnTo } from './site/login.js';
export type { Options } from './site/options.js';

// Brings the types of `ctx.load` and of `load.ctx`.
import './site/site-load.js';
