import { createReadStream, type Stats } from 'node:fs';
import { extname, join } from 'node:path';
import type { Context, Next } from 'koa';
import { renderAlone } from '../../core/api.js';
import { anObject, type Checks, checkAll, isString, must } from '../../lib/expect.js';
import { isInside, statOf } from '../../lib/files.js';
import { anEnding, endingOf, foldersOf, settingsIn } from '../ejs/index.js';
import { OWN_CHECKS, type OwnSettings, rethrowForApp, unsupported, Views } from './views.js';

/** The options of `@ladjs/koa-views`. */
export interface ViewsOptions extends OwnSettings {
  /** With `false`, `ctx.render` only gives the page. */
  autoRender?: boolean;
  /** `html` by default. */
  extension?: string;
  /** Which engine's syntax the files of each ending have. */
  map?: Record<string, 'ejs' | 'eta'>;
  /** Data for every view, and EJS's own options, such as `cache` and `delimiter`. */
  options?: Record<string, unknown>;
}

/** Middleware. Called with nothing, it gives the function for `app.context.render`. */
export interface ViewsMiddleware {
  (): Context['render'];
  (ctx: object, next: Next): Promise<unknown>;
}

const MOST_NAMES = 5000;
const ENGINES = /^(?:ejs|eta|tpl)$/;
const OTHER_ENGINE =
  'It reads EJS, Eta and .tpl files. Name the syntax of another ending with map, as in { html: "ejs" }.';
const CHECKS: Checks = {
  ...OWN_CHECKS,
  autoRender() {},
  extension: anEnding,
  map: anObject,
  options: anObject,
  engineSource() {
    throw unsupported('the option "engineSource"', OTHER_ENGINE);
  },
};

/**
 * Middleware that sets `ctx.render`, as `@ladjs/koa-views` does.
 *
 * @example app.use(views('views', { extension: 'ejs' }))
 */
export function views(root: string, given: ViewsOptions = {}): ViewsMiddleware {
  must('the folder of the views', isString)('root', root);
  checkAll('option', given, CHECKS);
  const { autoRender = true, map, options = {} } = given;
  const extension = endingOf(given.extension ?? 'html').slice(1);
  const engineOf = (ending: string): string => map?.[ending] ?? ending;
  const isStatic = (ending: string): boolean => ending === 'html' && !map;
  for (const engine of Object.values(map ?? {})) checkEngine(engine);
  if (extension !== 'html') checkEngine(engineOf(extension));
  const folder = open(root, given);
  const known = options.cache ? new Map<string, string>() : undefined;

  const render = (ctx: Context, name: string, locals?: object): Promise<string> =>
    renderView(ctx, name, locals).catch(rethrowForApp);

  async function renderView(ctx: Context, name: string, locals?: object): Promise<string> {
    let file = known?.get(name);
    if (file === undefined) {
      file = fileOf(folder.root, name, extension);
      const path = join(folder.root, file);
      if (!isInside(folder.root, path)) ctx.throw(403);
      const stats = statOf(path);
      const ending = extname(file).slice(1);
      if (stats && isStatic(ending)) return send(ctx, path, stats);
      if (stats) checkEngine(engineOf(ending));
      if (stats && known && known.size < MOST_NAMES) known.set(name, file);
    }
    const template = folder.find(file);
    if (Reflect.get(Object(locals), 'pretty'))
      throw unsupported('"pretty" in the data', 'Leave it out, or format ctx.body in a middleware.');
    ctx.type = 'text/html';
    const html = String(
      await renderAlone(folder.begin(), template, Object.assign({}, options, ctx.state, locals), () => undefined),
    );
    if (autoRender) ctx.body = html;
    return html;
  }

  /** It may be set on `app.response` too. */
  function method(this: Context, name: string, locals?: object): Promise<string> {
    return render(this.ctx?.req === this.req ? this.ctx : this, name, locals);
  }

  return function views(ctx?: Context, next?: Next) {
    if (!ctx) return method;
    if (!(ctx.render as unknown)) {
      ctx.render = (name, locals) => render(ctx, name, locals);
      Object.assign(ctx.response, { render: ctx.render });
    }
    return next?.();
  } as ViewsMiddleware;
}

function checkEngine(engine: string): void {
  if (!ENGINES.test(engine)) throw unsupported(`the engine "${engine}"`, OTHER_ENGINE);
}

function open(root: string, given: ViewsOptions): Views {
  const { map = {}, options = {} } = given;
  const ejs = { ...settingsIn(options, 'options.'), ending: '.ejs' };
  const folder = new Views([root, ...foldersOf(ejs.views)], given, ejs, Boolean(options.cache));
  const ejsKind = folder.store.kinds.get('.ejs');
  folder.readAsEta('.eta');
  for (const [ending, engine] of Object.entries(map)) {
    if (engine === 'eta') folder.readAsEta(`.${ending}`);
    else if (engine === 'ejs' && ejsKind) folder.store.extend({ kinds: { [`.${ending}`]: ejsKind } });
  }
  return folder;
}

/** A folder stands for its index, and a name that is no file gets the ending. */
function fileOf(root: string, name: string, extension: string): string {
  const stats = statOf(join(root, name));
  if (stats?.isDirectory()) return join(name, `index.${extension}`);
  return stats || extname(name) === `.${extension}` ? name : `${name}.${extension}`;
}

/** Without a `map`, an `.html` file is sent as it is. */
function send(ctx: Context, path: string, { size, mtime }: Stats): string {
  if (!ctx.response.get('Last-Modified')) ctx.lastModified = mtime;
  if (!ctx.response.get('Cache-Control')) ctx.set('Cache-Control', 'max-age=0');
  ctx.type = 'text/html';
  ctx.body = createReadStream(path);
  ctx.length = size;
  return path;
}
