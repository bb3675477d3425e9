import type { Feature, Load } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import { isFunction, listOf } from '../../lib/expect.js';

declare module '../../core/site/options.js' {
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
