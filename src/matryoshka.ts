import type { Middleware } from 'koa';
import { type Definers, definers } from './core/actions/definitions.js';
import type { Engine } from './core/render/engine.js';
import type { Url } from './core/routes/urls.js';
import { type Assembly, assemble } from './core/site/assemble.js';
import { urlWith } from './core/site/current.js';
import type { Feature } from './core/site/feature.js';
import type { Options } from './core/site/options.js';
import { currentRun } from './core/site/request.js';
import { assets } from './features/assets/index.js';
import { blocks } from './features/blocks/index.js';
import { cache, purge } from './features/cache/index.js';
import { components } from './features/components/index.js';
import { composition } from './features/composition/index.js';
import { dev } from './features/dev/index.js';
import { ejs } from './features/ejs/index.js';
import { eta } from './features/eta/index.js';
import { feeds } from './features/feeds/index.js';
import { field } from './features/field/index.js';
import { filters } from './features/filters/index.js';
import { flashMessages } from './features/flash/index.js';
import { form } from './features/form/index.js';
import { fragments } from './features/fragments/index.js';
import { images } from './features/images/index.js';
import { lang } from './features/lang/index.js';
import { layoutData } from './features/layout-data/index.js';
import { markdown } from './features/markdown/index.js';
import { mistakes } from './features/mistakes/index.js';
import { once } from './features/once/index.js';
import { pagination } from './features/pagination/index.js';
import { services } from './features/services/index.js';
import { sitemap } from './features/sitemap/index.js';
import { staticFiles } from './features/static-files/index.js';
import { subsites } from './features/subsites/index.js';
import { refuseBundledSite } from './lib/loader/runtime.js';

/** The whole product. An earlier feature's hooks stand around those of a later one. */
const FEATURES: Feature[] = [
  eta, // Eta's helpers
  mistakes, // Reports of common mistakes
  ejs, // Templates in EJS
  components, // `<x-card>` and `rest()`
  staticFiles, // The other files in `www/`
  subsites, // A whole site in a module's place
  layoutData, // The `.server` file of a layout
  assets, // The styles, scripts and images in `_assets/`
  images, // `image()` and resized copies
  blocks, // `bem()`
  lang, // `t()`, `load.lang` and languages in URLs
  markdown, // Pages in Markdown, and lists of them
  pagination, // `paginate()`
  feeds, // Full addresses in a page's HTML
  sitemap, // `/sitemap.xml`
  cache, // Stored pages and parts
  field, // `field()`
  services, // JSON, XML and SOAP
  composition, // Actions inside a page, and refused forms
  fragments, // Answers for htmx and Turbo
  form, // `form()`
  once, // Forms that save once
  flashMessages, // `flash()`
  filters, // Changes to the finished HTML
  dev, // Reload, the error page and the debug bar
];

export type Matryoshka = Middleware & {
  /** Renders a template to a string of its own, as for a mail. It needs no request. */
  render: Engine['render'];
  /** Adds or replaces a template that has no file. */
  define: Engine['define'];
  /** Drops the cached pages and parts that have this tag. */
  purge(tag: string): Promise<void>;
  /** Stops the watchers and timers, and ends each stream of server-sent events within half a second. */
  close(): Promise<void>;
};

/**
 * Koa middleware that serves `www/` and gives every later handler `integration()`.
 *
 * @example app.use(matryoshka({ root: import.meta.dirname }))
 */
export function matryoshka(options: Options = {}): Matryoshka {
  return openSite(options).middleware;
}

export function openSite(options: Options): Assembly & { middleware: Matryoshka } {
  refuseBundledSite();
  const assembly = assemble(options, FEATURES);
  const middleware = Object.assign(assembly.handle, {
    render: assembly.render as Engine['render'],
    define: (name: string, source: string) => assembly.site.store.define(name, source),
    purge: (tag: string) => purge(assembly.site, tag),
    async close() {
      assembly.streams.close();
      for (const feature of assembly.features) await feature.close?.();
    },
  });
  return { ...assembly, middleware };
}

/** `url()` for the current request, relative to the running action's module. */
export const url: Url = urlWith(FEATURES, () => currentRun('url()'));

const define = definers(FEATURES);

/**
 * The default export of a `.server.ts` file.
 *
 * @example export default action({ get: ({ query }) => ({ article: find(query.id) }) })
 */
export const action: Definers['action'] = define.action;

/**
 * The default export of a `_module.ts` file.
 *
 * @example export default defineModule({ roles: ['admin'] })
 */
export const defineModule: Definers['module'] = define.module;
