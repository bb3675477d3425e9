import { Engine as CoreEngine, type EngineOptions as CoreOptions } from './core/render/engine.js';
import { componentsExtension } from './features/components/index.js';
import { type EjsOptions, ejsExtension } from './features/ejs/index.js';
import { etaExtension } from './features/eta/index.js';
import { templateChecks } from './features/mistakes/index.js';

export type { Load } from './core/render/load.js';
export { MatryoshkaError } from './lib/error.js';
export { Html, raw } from './lib/escape/html.js';

export interface EngineOptions extends CoreOptions {
  /** Read `.ejs` templates as EJS does. */
  ejs?: boolean | EjsOptions;
  /** Read `<x-card>` as a call of `components/card.tpl`. */
  components?: boolean;
}

/**
 * Renders templates without Koa.
 *
 * @example await new Engine({ templates: 'tpl' }).render('main.tpl', { name: 'Ann' })
 */
export class Engine extends CoreEngine {
  constructor(options: EngineOptions = {}) {
    // EJS's `cache: false` picks up edits, and turns on nothing else of `dev`.
    const { cache } = Object(options.ejs) as EjsOptions;
    super(options, {
      options: ['components', 'ejs'],
      reloads: cache === undefined ? undefined : !cache,
      setup(store) {
        for (const extension of [etaExtension(store.options.syntax), templateChecks, ejsExtension(store, options)])
          store.extend(extension);
        store.extend(componentsExtension(store, options));
      },
    });
  }
}

// The features' codes are here, since `MatryoshkaError` is one type for both entries.
declare module './lib/error.js' {
  interface ErrorCodes {
    ASSET_NOT_FOUND: true;
    BLOCK_NOT_FOUND: true;
    FRONT_MATTER: true;
    LANGUAGE: true;
  }
}
