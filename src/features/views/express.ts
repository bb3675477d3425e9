import { dirname, extname, resolve } from 'node:path';
import { renderAlone } from '../../core/api.js';
import { type Checks, checkAll, isObject, isString, must } from '../../lib/expect.js';
import { EJS_CHECKS, type EjsSettings, foldersOf, settingsIn } from '../ejs/index.js';
import { OWN_CHECKS, type OwnSettings, rethrowForApp, Views } from './views.js';

export interface ViewEngineOptions extends OwnSettings, EjsSettings {
  /** The parent of a page that names none. With this set, `layout` in a page's data names another, or is `false`. */
  layout?: string | false;
}

/** What `app.engine()` takes. */
export type ViewEngine = (path: string, data: object, done: (error: unknown, html?: string) => void) => void;

/** The settings of an Express app. `view` is the class of the objects that call an engine. */
interface AppSettings {
  view?: unknown;
  views?: string | string[];
  'view options'?: Record<string, unknown>;
}

type Data = { settings?: AppSettings; cache?: unknown; layout?: unknown };

const CHECKS: Checks = {
  ...OWN_CHECKS,
  ...EJS_CHECKS,
  layout: must("a view's name or false", (value) => value === false || isString(value)),
};

/**
 * A view engine for Express and NestJS. It reads `.tpl` and `.eta` files as such, and any other as EJS.
 *
 * @example app.engine('ejs', viewEngine())
 */
export function viewEngine(options: ViewEngineOptions = {}): ViewEngine {
  must('an object, as in app.engine("ejs", viewEngine())', isObject)('options', options);
  checkAll('option', options, CHECKS);
  const opened = new Map<string, Views>();
  /** By the folders of views, for a page whose data has a `settings` of its own. */
  const lastSettings = new Map<string, AppSettings>();

  function viewsFor(view: { root?: string | string[] } | undefined, path: string, data: Data): Views {
    // Express puts its settings among the data, which may come from a visitor. A visitor cannot send a function.
    const given = typeof data.settings?.view === 'function' ? data.settings : undefined;
    const roots = [view?.root ?? given?.views ?? dirname(path)].flat();
    const place = roots.join('\0');
    if (given) lastSettings.set(place, given);
    const own = extname(path);
    const ending = /^\.(?:tpl|eta)$/i.test(own) ? '.ejs' : own;
    const caches = Boolean(options.cache ?? data.cache);
    const viewOptions = lastSettings.get(place)?.['view options'];
    const key = `${place}\0${ending} ${caches} ${viewOptions === undefined}`;
    let views = opened.get(key);
    if (!views) {
      const ejs = { ...settingsIn(viewOptions ?? {}, 'view options.'), ...options, ending };
      views = new Views([...roots, ...foldersOf(ejs.views)], options, ejs, caches);
      views.readAsEta('.eta');
      opened.set(key, views);
    }
    return views;
  }

  async function render(view: object | undefined, path: string, data: Data): Promise<string> {
    const views = viewsFor(view, path, data);
    const page = views.begin();
    const { chain } = page;
    const html = await renderAlone(page, views.store.open(resolve(path)), { ...data }, (step) => {
      // Without the option, `layout` in the data belongs to express-ejs-layouts, or is plain data.
      if (step > 0 || !options.layout || chain.format !== 'html') return undefined;
      const { layout } = chain.data as Data;
      if (layout === false) return undefined;
      const template = views.findLayout(layout && isString(layout) ? String(layout) : options.layout);
      return template === chain.page ? undefined : { template, level: 0 };
    });
    return html.toString();
  }

  return function (this: object | undefined, path, data, done) {
    render(this, path, data ?? {})
      .catch(rethrowForApp)
      .then((html) => done(null, html), done);
  };
}
