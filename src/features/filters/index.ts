import { isFunction, listOf } from '../../actions/expect.js';
import { MatryoshkaError } from '../../compile/error.js';
import type { Eventual } from '../../render/eventual.js';
import type { Load } from '../../render/load.js';
import type { Feature } from '../../site/feature.js';

declare module '../../site/options.js' {
  interface Options {
    /** Each sees the finished HTML page, and returns it. */
    filters?: ((html: string, load: Load) => Eventual<string>)[];
  }
}

export const filters: Feature = {
  options: { filters: listOf('a list of functions', isFunction) },
  setup: ({ options: { filters: list } }) =>
    list && {
      async onPage(page, next) {
        for (const [index, apply] of page.format === 'html' ? list.entries() : []) {
          const result: unknown = await apply(page.text, page.request.load);
          const hint = 'A filter returns the page, changed or not.';
          if (result == null) throw new MatryoshkaError('RUNTIME', `filters[${index}] returned nothing`, { hint });
          page.text = String(result);
        }
        return next();
      },
    },
};
