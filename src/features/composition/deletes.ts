// htmx adds the fields of a DELETE to the end of its address, where they would mix with the page's own parameters.

import type { SiteRequest } from '../../core/api.js';
import { hasFormInQuery } from '../../lib/body/body.js';
import { decodeForm, nest } from '../../lib/body/fields.js';
import type { Fields } from '../../lib/data.js';
import type { Tag } from '../../lib/markup/html.js';
import { isUnder, type Pairs, splitAddress, withParameter, withQuery } from '../../lib/query-string.js';

/** Holds a copy of the address's query, since htmx 4 takes out each parameter that has the name of a field. */
export const SPARE = '_widget_query';

export function withSpare(href: string, attribute: string, sender: Tag, tags: Tag[]): string {
  if (!attribute.endsWith('hx-delete')) return href;
  const query = new URLSearchParams(splitAddress(href).query);
  const clashes = tags.some((tag) => (tag === sender || tag.form === sender) && query.has(tag.get('name') ?? ''));
  return clashes ? withParameter(href, SPARE, String(query)) : href;
}

/** Takes the fields out of the request's address. They are what follows `addressee`, with which the form's own ends. */
export function takeFields(request: SiteRequest, addressee: string): Fields | undefined {
  const { ctx, site } = request;
  const pairs = hasFormInQuery(request) ? (decodeForm(request, ctx.querystring, 400) as Pairs) : [];
  const end = pairs.findIndex(([name]) => name === addressee);
  const marker = pairs[end];
  if (!marker) return undefined;
  const spare = pairs.find(([name]) => name === SPARE);
  const page: Pairs = spare ? [...new URLSearchParams(spare[1])] : pairs.slice(0, end);
  const added = pairs.slice(end + 1);
  const isOwn = ([name]: Pairs[0]): boolean => site.isReserved(name) || isUnder(name, marker[1]);
  // A form that names a command means it, and a command reads the request's query.
  const isCommand = added.some(([name]) => name[0] !== '_' && site.isReserved(name));
  const fields = added.filter((pair) => !isOwn(pair));
  const others = page.filter(([name]) => !added.some(([field]) => field === name));
  ctx.search = withQuery('', isCommand ? [...others, ...added] : [...page, marker, ...added.filter(isOwn)]);
  return isCommand ? undefined : nest(request, fields, 400);
}
