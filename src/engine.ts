export { MatryoshkaError } from './compile/error.js';
export { Engine, type EngineOptions } from './render/engine.js';
export { Html, raw } from './render/html.js';
export type { Load } from './render/load.js';
