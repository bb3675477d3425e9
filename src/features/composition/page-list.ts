import type { Lookup } from '../../core/api.js';

/** The composed page at a path. A `pages` function may ask a database, so it is called only for the last look-up. */
export async function composedPageAt({ request, names, isLast }: Lookup) {
  const { pages } = request.site.options;
  const path = `/${names.join('/')}`;
  if (names.length === 0 || names.some((name) => name.includes('/'))) return undefined;
  return (typeof pages === 'function' ? isLast && (await pages(path, request.ctx)) : pages?.[path]) || undefined;
}
