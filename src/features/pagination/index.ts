import { currentRun, type Feature, linkTo, type Run } from '../../core/api.js';
import { MatryoshkaError } from '../../lib/error.js';
import { isThenable } from '../../lib/eventual.js';

export interface Paginated<Item> {
  items: Item[];
  /** Counted from 1. */
  page: number;
  pages: number;
  previous: string | undefined;
  next: string | undefined;
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    paginate: typeof paginate;
  }
}

export const pagination: Feature = { setup: () => ({ helpers: { paginate } }) };

/**
 * The page of a list that `load.query.page` asks for. One past the end is a 404.
 *
 * @example const { items, previous, next } = paginate(await collection('/blog'), 10)
 */
export function paginate<Item>(list: readonly Item[], size: number): Paginated<Item> {
  const run = currentRun('paginate()');
  if (!Array.isArray(list)) {
    const hint = isThenable(list) ? 'An await is missing.' : undefined;
    throw new MatryoshkaError('RUNTIME', 'paginate() needs a list', { hint });
  }
  if (!Number.isInteger(size) || size < 1)
    throw new MatryoshkaError('RUNTIME', 'paginate() needs the number of items on a page, as in paginate(list, 10)');
  run.request.noteUse('address');
  const asked = String(run.readQuery().page ?? '') || '1';
  const page = Number(asked);
  const pages = Math.max(1, Math.ceil(list.length / size));
  if (!/^[1-9]\d*$/.test(asked) || page > pages) run.request.ctx.throw(404);
  return {
    items: list.slice((page - 1) * size, page * size),
    page,
    pages,
    previous: page > 1 ? urlOfPage(run, page - 1) : undefined,
    next: page < pages ? urlOfPage(run, page + 1) : undefined,
  };
}

function urlOfPage(run: Run, page: number): string {
  return linkTo(run, undefined, { page: page === 1 ? null : page });
}
