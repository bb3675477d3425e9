import { moduleOf } from '../modules/lookup.js';
import { createUrl, type Url } from '../modules/urls.js';
import { currentScope, scopes } from '../modules/visit.js';
import type { Load } from '../render/load.js';
import { type Create, createFor } from './create.js';

/**
 * Renders a template with its layouts as the response to the current request.
 *
 * @example router.get('/hello/:name', (ctx) => integration('main.tpl', { name: ctx.params.name }))
 */
export function integration(name: string, data?: object): Promise<void> {
  return currentScope('integration()').visit.load.integration(name, data);
}

const current = (): Load => currentScope('load').visit.load;

/** The `load` of the current request. */
export const load: Load = new Proxy({} as Load, {
  get(_, key) {
    // Tools that look over a module's exports, and `await`, ask for these without meaning a request.
    if ((typeof key === 'symbol' || key === 'then') && !scopes.getStore()) return undefined;
    const value = Reflect.get(current(), key);
    return key === 'integration' || key === 'log' ? value.bind(current()) : value;
  },
  set: (_, key, value) => Reflect.set(current(), key, value),
  has: (_, key) => key in current(),
  deleteProperty: (_, key) => Reflect.deleteProperty(current(), key),
});

/** `create.file` and `create.dir` for the current request. */
export const create: Create = createFor(() => currentScope('create'));

/** `url()` for the current request, relative to the running action's module. */
export const url: Url = createUrl(() => currentScope('url()'), moduleOf);
