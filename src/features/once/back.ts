// Back shows the browser's stored copy of a page, and with it the key that the form had. That copy has to stay.
import { randomBytes } from 'node:crypto';
import { formPage, type SiteRequest } from '../../core/api.js';
import { onHeaders } from '../../lib/http.js';
import { withParameter } from '../../lib/query-string.js';

/** Gives the page after a save an address of its own. */
export const SAVED = '_saved';

/** A browser stores one copy for each address, so a redirect to the form's own page would replace the copy with the old key. */
export function keepFormPage(request: SiteRequest): void {
  const { ctx } = request;
  if (!ctx.get('Accept').includes('text/html') || ctx.get('HX-Request')) return;
  const here = new URL(formPage(request) ?? request.addressWith(request.queryPairs), 'http://site.invalid');
  const ownPart = ({ origin, pathname, searchParams }: URL): string =>
    JSON.stringify([origin, pathname, [...searchParams].filter(([name]) => name !== SAVED)]);
  onHeaders(ctx.res, 'before', () => {
    const location = ctx.response.get('Location');
    const to = location ? URL.parse(location, here.href) : null;
    if (to && !to.searchParams.has(SAVED) && ownPart(to) === ownPart(here))
      ctx.res.setHeader('Location', withParameter(location, SAVED, randomBytes(4).toString('base64url')));
  });
}
