import { runs } from '../actions/action-run.js';
import type { Load } from '../render/load.js';
import type { Template } from '../render/template.js';
import { createUrl, type Url } from '../routes/urls.js';
import { type Create, createFor } from './create.js';
import type { Feature } from './feature.js';
import { returnTo } from './login.js';
import { currentRun, type Run, SiteHelper } from './request.js';

declare module '../render/helper-types.js' {
  interface OwnHelpers {
    integration: typeof integration;
    create: Create;
    url: Url;
    returnTo: typeof returnTo;
  }
}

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

export function urlWith(features: Feature[], runOf: () => Run, caller?: Template): Url {
  const url = createUrl(runOf, caller);
  for (const feature of features) feature.url?.(url, runOf);
  return url;
}

/** The same, for templates. They add to the helpers of the engine. */
export function siteHelpers(features: Feature[]): Record<string, unknown> {
  const addingToUrl = features.filter(({ url }) => url);
  return {
    returnTo,
    create: new SiteHelper(({ render }, template) => createFor(() => render.running, template)),
    url: new SiteHelper(({ render }, template) => urlWith(addingToUrl, () => render.running, template)),
    integration: new SiteHelper(
      ({ render }) =>
        (name: string, data?: object) =>
          render.load.integration(name, data),
    ),
  };
}
