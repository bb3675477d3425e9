import { extname, posix, resolve } from 'node:path';
import {
  beginRender,
  createStore,
  type EngineOptions,
  type Origin,
  type Output,
  type Render,
  type Template,
  type TemplateStore,
} from '../../core/api.js';
import { isError, MatryoshkaError } from '../../lib/error.js';
import { aFunction, anObject, type Checks, oneOf } from '../../lib/expect.js';
import { logToStandardError } from '../../lib/reports.js';
import { createSyntax } from '../../lib/syntax/syntax.js';
import { componentsExtension } from '../components/index.js';
import { type Reading, readAsEjs } from '../ejs/index.js';
import { etaExtension, etaHelpers } from '../eta/index.js';
import { templateChecks } from '../mistakes/index.js';

/** What `render()`, `views()` and `viewEngine()` take besides the settings of the packages that they stand in for. */
export interface OwnSettings extends Pick<EngineOptions, 'helpers' | 'encoding' | 'schemes' | 'limits' | 'onLog'> {
  /** Print EJS's very bytes, without escaping by place. */
  exact?: boolean;
  /** In `.tpl` files, read `<x-card>` as a call of `components/card.tpl`. */
  components?: boolean;
}

export const OWN_CHECKS: Checks = {
  exact: oneOf(true, false),
  components: oneOf(true, false),
  helpers: anObject,
  encoding() {},
  schemes() {},
  limits: anObject,
  onLog: aFunction,
};

const firstStacks = new WeakMap<Error, string | undefined>();

export function unsupported(what: string, hint: string): MatryoshkaError {
  return new MatryoshkaError('OPTION', `${what} is not supported by koa-matryoshka/views`, { hint });
}

/**
 * An error as the app's own handling expects it. What a template's code threw keeps its class and its status, and
 * only the stack tells the place, since apps show visitors the message.
 */
export function rethrowForApp(error: unknown): never {
  if (!(error instanceof MatryoshkaError)) throw error;
  const { code, cause, message, reason, stack } = error;
  if (code !== 'RUNTIME' || !isError(cause)) throw Object.assign(error, { message: reason, stack });
  // One error may be thrown again and again.
  if (!firstStacks.has(cause)) firstStacks.set(cause, cause.stack);
  Reflect.set(cause, 'stack', `${message}\n${firstStacks.get(cause)}`);
  throw cause;
}

/** A folder of views, outside any site. */
export class Views {
  readonly root: string;
  readonly store: TemplateStore;
  readonly #settings: OwnSettings;
  readonly #origin: Origin;

  /** Without `caches`, an edit shows in the next page. Later `folders` hold only partials. */
  constructor(folders: string[], settings: OwnSettings, ejs: Reading, caches: boolean) {
    const { helpers, encoding, schemes, limits, exact, onLog = logToStandardError } = settings;
    this.root = resolve(folders[0] as string);
    this.#settings = settings;
    this.store = createStore(
      { helpers, encoding, schemes, limits, onLog },
      {
        folders: folders.map((folder) => resolve(folder)),
        reach: [],
        dev: !caches,
        // Apps keep layouts, partials, icons and styles beside the root too. No name leads to another kind of file there.
        mayReach: (path) => this.store.kinds.has(extname(path)) || /\.(?:svg|css)$/.test(path),
      },
    );
    const { language, kinds } = readAsEjs(this.store, { ...ejs, exact });
    for (const extension of [etaExtension(this.store.options.syntax), templateChecks, { kinds }])
      this.store.extend(extension);
    this.store.extend(componentsExtension(this.store, settings));
    this.#origin = { folder: this.root, prefers: undefined, links: undefined, language };
  }

  /** Has files with this ending print byte for byte what Eta prints. */
  readAsEta(ending: string): void {
    const syntax = createSyntax({ defaultExtension: ending });
    const language = { syntax, helpers: new Map(Object.entries(etaHelpers(syntax))) };
    this.store.extend({ kinds: { [ending]: { exists: () => true, language } } });
  }

  /** A missing view has the code of a missing file, which apps and Koa 2 answer with 404. */
  find(name: string): Template {
    try {
      return this.store.find(`./${name}`, this.#origin);
    } catch (error) {
      const isMissing = error instanceof MatryoshkaError && error.code === 'TEMPLATE_NOT_FOUND';
      throw isMissing ? Object.assign(error, { code: 'ENOENT' }) : error;
    }
  }

  /** Looks in every folder, but nowhere else, since the name may come from a visitor's data. */
  findLayout(name: string): Template {
    return this.store.find(posix.join('/', name.replaceAll('\\', '/')), this.#origin);
  }

  /** Where one page's templates print. */
  begin(): Output<Render> {
    return beginRender(this.store, this.#settings.onLog ?? logToStandardError).page;
  }
}
