import type { BaseContext, Context } from 'koa';
import { renderAlone } from '../../core/api.js';
import { type Checks, checkAll, isObject, isString, must } from '../../lib/expect.js';
import { requireLater } from '../../lib/require-later.js';
import { aDelimiter, aName, anEnding, endingOf } from '../ejs/index.js';
import { giveBody } from '../eta/index.js';
import { OWN_CHECKS, type OwnSettings, rethrowForApp, unsupported, Views } from './views.js';

/** The settings of `@koa/ejs`. */
export interface RenderSettings extends OwnSettings {
  root: string;
  /** `layout` by default. It gets the page as `body`. */
  layout?: string | false;
  /** `html` by default. */
  viewExt?: string;
  /** With `false`, an edit shows in the next page. */
  cache?: boolean;
  delimiter?: string;
  outputFunctionName?: string;
  /** With `false`, `ctx.render` only gives the page. */
  writeResp?: boolean;
  /** Has `include()` give a promise. Any template may `await` without it. */
  async?: boolean;
  /** Every error has its line, so these change nothing. */
  debug?: boolean;
  compileDebug?: boolean;
  _with?: boolean;
  /** Has no effect, as in `@koa/ejs` 5. Use `ctx.state`. */
  locals?: object;
  /** Only Node's own. */
  fs?: object;
}

type Data = { layout?: unknown; writeResp?: unknown };

const anything = (): void => {};
const CHECKS: Checks = {
  ...OWN_CHECKS,
  root: anything,
  layout: must("a view's name or false", (value) => !value || isString(value)),
  viewExt: (name, value) => value && anEnding(name, value),
  delimiter: (name, value) => value && aDelimiter(name, value),
  outputFunctionName: aName,
  ...Object.fromEntries(
    ['cache', 'writeResp', 'async', 'debug', 'compileDebug', '_with', 'locals'].map((name) => [name, anything]),
  ),
  fs(_, value) {
    if (!value || Reflect.get(Object(value), 'readFile') === requireLater('node:fs/promises').readFile) return;
    throw unsupported('the setting "fs"', 'Views are read from the disk. For others, use Engine and its define().');
  },
};

/**
 * Sets `ctx.render`, as `@koa/ejs` does.
 *
 * @example render(app, { root: 'views', layout: 'layout', viewExt: 'ejs' })
 */
export function render(app: { context: object }, given: RenderSettings): void {
  const context = app.context as Partial<BaseContext & Pick<Context, 'render'>>;
  if (context.render) return;
  must('the folder of the views', (value) => isString(value) && value !== '')(
    'settings.root',
    isObject(given) ? given.root : undefined,
  );
  checkAll('setting', given, CHECKS);
  const settings = { cache: true, layout: 'layout', viewExt: 'html', writeResp: true, ...given };
  const ending = endingOf(settings.viewExt || '');
  const { delimiter, outputFunctionName } = settings;
  const views = new Views(
    [settings.root],
    settings,
    { ending, delimiter, outputFunctionName, async: settings.async },
    Boolean(settings.cache),
  );
  views.readAsEta('.eta');
  if (Object.keys(settings.locals ?? {}).length > 0) {
    const hint = 'Put the values in ctx.state, or in the setting "helpers".';
    views.store.options.reports.add('IGNORED_SETTING', 'the setting "locals" has no effect, as in @koa/ejs 5', {
      hint,
    });
  }

  context.render = function (this: Context, view: string, data?: object): Promise<string> {
    return renderView(this, view, data).catch(rethrowForApp);
  };

  async function renderView(ctx: Context, view: string, data?: object): Promise<string> {
    const page = views.begin();
    const { chain } = page;
    const html = await renderAlone(page, views.find(view + ending), Object.assign({}, ctx.state, data), (step) => {
      // The page itself may have set it.
      const { layout } = chain.data as Data;
      const name = step === 0 && layout !== false && (layout || settings.layout);
      if (!name) return undefined;
      giveBody(chain);
      return { template: views.find(`${name}${ending}`), level: 0 };
    });
    const text = html.toString();
    const { writeResp } = chain.data as Data;
    if (writeResp !== false && (writeResp || settings.writeResp)) {
      ctx.type = 'html';
      ctx.body = text;
    }
    return text;
  }
}
