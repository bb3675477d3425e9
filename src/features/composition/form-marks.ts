// What `form()` adds to a form's address, and how that form alone gets its refusal.
import type { Run, SiteRequest } from '../../core/api.js';
import { FORM_PAGE, type Pairs, splitAddress, withParameter } from '../../lib/query-string.js';

/** Tells a form from the others on its page. */
export const FORM_ID = '_form_id';
/**
 * Says that the page which showed the form may be no action, so that it has to be asked for as a GET.
 * It is `write` if that page answered a write.
 */
export const FORM_GET = '_form_get';
/** The random key of a form that saves once. */
export const FORM_KEY = '_form_key';
export const FORM_MARKS = [FORM_ID, FORM_PAGE, FORM_GET, FORM_KEY];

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
