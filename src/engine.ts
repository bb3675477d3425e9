import { addEjs, type EjsOptions } from './features/ejs/index.js';
import { Engine as CoreEngine, type EngineOptions as CoreOptions } from './render/engine.js';

export { MatryoshkaError } from './compile/error.js';
export { Html, raw } from './render/html.js';
export type { Load } from './render/load.js';

export interface EngineOptions extends CoreOptions {
  /** Read `.ejs` templates as EJS does. */
  ejs?: boolean | EjsOptions;
}

/**
 * Renders templates without Koa.
 *
 * @example await new Engine({ templates: 'tpl' }).render('main.tpl', { name: 'Ann' })
 */
export class Engine extends CoreEngine {
  constructor(options: EngineOptions = {}) {
    super(options, { options: ['ejs'], setup: (store) => addEjs(store, options) });
  }
}

// The features' codes are here, since `MatryoshkaError` is one type for both entries.
declare module './compile/error.js' {
  interface ErrorCodes {
    ASSET_NOT_FOUND: true;
    BLOCK_NOT_FOUND: true;
    FRONT_MATTER: true;
    LANGUAGE: true;
  }
}
