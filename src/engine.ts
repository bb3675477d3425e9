export { MatryoshkaError } from './compile/error.js';
export { Engine, type EngineOptions } from './render/engine.js';
export { Html, raw } from './render/html.js';
export type { Load } from './render/load.js';

// The features' codes are here, since `MatryoshkaError` is one type for both entries.
declare module './compile/error.js' {
  interface ErrorCodes {
    ASSET_NOT_FOUND: true;
    BLOCK_NOT_FOUND: true;
    FRONT_MATTER: true;
    LANGUAGE: true;
  }
}
