// What `form()` adds to a form's address, and how that form alone gets its refusal.
import type { Run, SiteRequest } from '../../core/api.js';
import { type Pairs, splitAddress, withParameter } from '../../lib/query-string.js';

/** Tells a form from the others on its page. */
export const FORM_ID = '_form_id';
/** The address of the page that showed the form. */
export const FORM_PAGE = '_form_page';
/** The random key of a form that saves once. */
export const FORM_KEY = '_form_key';
export const FORM_MARKS = [FORM_ID, FORM_PAGE, FORM_KEY];

export type RefusedForm = NonNullable<Run['form']>;

/** The refusal of a second action, with the id of the form that was sent to it. */
export const markedRefusals = new WeakMap<SiteRequest, { id: string; form: RefusedForm }>();

export function markOf({ context }: SiteRequest, name: string): string | undefined {
  const value = context?.query[name];
  return typeof value === 'string' ? value : undefined;
}

export function withMarks(href: string, marks: Pairs): string {
  return marks.reduce((marked, [name, value]) => withParameter(marked, name, value), href);
}

/** An address without its marks, and the marks. All else stays as it is written. */
export function takeMarks(href: string): [string, Pairs] {
  if (!href.includes('_form_')) return [href, []];
  const { path, query, hash } = splitAddress(href);
  const rest = query
    .slice(1)
    .split('&')
    .filter((part) => !FORM_MARKS.includes(part.split('=', 1)[0] as string));
  const marks = [...new URLSearchParams(query)].filter(([name]) => FORM_MARKS.includes(name));
  return [path + (rest.join('') && `?${rest.join('&')}`) + hash, marks];
}

/** The page that a form's address names, if it is a page of this site. */
export function markedPage(request: SiteRequest): string | undefined {
  const here = 'http://site.invalid';
  const written = markOf(request, FORM_PAGE);
  if (!written?.startsWith('/') || !URL.canParse(written, here)) return undefined;
  const { origin, pathname, search } = new URL(written, here);
  const isOwn = origin === here && !pathname.startsWith('//') && `${pathname}/`.startsWith(`${request.prefix}/`);
  return isOwn ? pathname + search : undefined;
}
