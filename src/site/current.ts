import type { Load } from '../render/load.js';
import { type Create, createFor } from './create.js';
import { returnTo } from './login.js';
import { currentRun, runs, SiteHelper } from './request.js';
import { createUrl, type Url } from './urls.js';

/**
 * Renders a template with its layouts as the response to the current request.
 *
 * @example router.get('/hello/:name', (ctx) => integration('main.tpl', { name: ctx.params.name }))
 */
export function integration(name: string, data?: object): Promise<void> {
  return currentRun('integration()').request.load.integration(name, data);
}

const current = (): Load => currentRun('load').request.load;

/** The `load` of the current request. */
export const load: Load = new Proxy({} as Load, {
  get(_, key) {
    // Tools that look over a module's exports, and `await`, ask for these without meaning a request.
    if ((typeof key === 'symbol' || key === 'then') && !runs.getStore()) return undefined;
    const value = Reflect.get(current(), key);
    return key === 'integration' || key === 'log' ? value.bind(current()) : value;
  },
  set: (_, key, value) => Reflect.set(current(), key, value),
  has: (_, key) => key in current(),
  deleteProperty: (_, key) => Reflect.deleteProperty(current(), key),
});

/** `create.file` and `create.dir` for the current request. */
export const create: Create = createFor(() => currentRun('create'));

/** `url()` for the current request, relative to the running action's module. */
export const url: Url = createUrl(() => currentRun('url()'));

/** The same, for templates. They add to the helpers of the engine. */
export const SITE_HELPERS: Record<string, unknown> = {
  returnTo,
  create: new SiteHelper(({ render }, template) => createFor(() => render.running, template)),
  url: new SiteHelper(({ render }, template) => createUrl(() => render.running, template)),
  integration: new SiteHelper(
    ({ render }) =>
      (name: string, data?: object) =>
        render.load.integration(name, data),
  ),
};
