export { type BlockDefinition, defineBlock } from './blocks/definition.js';
export type { CacheStore } from './cache/store.js';
export type { Config } from './cli/config.js';
export { MatryoshkaError } from './compile/error.js';
export { t } from './lang/languages.js';
export { type Matryoshka, matryoshka, type Options } from './matryoshka.js';
export { returnTo } from './modules/access.js';
export { type ActionDefinition, action, defineModule, invalid, type ModuleDefinition } from './modules/definitions.js';
export { Engine, type EngineOptions } from './render/engine.js';
export { Html, raw } from './render/html.js';
export type { Load } from './render/load.js';
export { create, integration, load, url } from './site/current.js';
export type { ComposedPage } from './site/options.js';

// Brings the types of `ctx.load` and of `load.ctx`.
import './site/site-load.js';
