import type { SiteRequest } from '../../../core/api.js';
import { escapeHtml } from '../../../lib/escape/text.js';
import { writersIn } from '../../../lib/markup/forms.js';
import { readTags, type Tag, withChanges } from '../../../lib/markup/html.js';
import { isUnder } from '../../../lib/query-string.js';
import { isClaimed, onThisPage, TAKEN } from '../places.js';
import type { Widget } from './widget.js';

const MAY_READ = /<form|hx-get/i;
const READING = /^(?:data-)?hx-get$/;
const FIELD = /^(?:input|select|textarea|button)$/;

/** A GET form replaces the whole query, so its fields move under the widget's key and hidden ones keep the rest. */
export function claimReads(request: SiteRequest, { key }: Widget, html: string): string {
  if (!MAY_READ.test(html)) return html;
  const tags = readTags(html);
  const writers = new Set(writersIn(tags).map(([tag]) => tag.form ?? tag));
  const here = onThisPage(request)?.href;
  const act = `${key}[act]`;

  function claim(sender: Tag, fields: Tag[]): void {
    const [htmx] = sender.names(READING);
    const to = onThisPage(request, sender.get(htmx ?? 'action'));
    if (!to || !(to.href === here || to.pairs.some(([name]) => name === act))) return;
    const names = fields.flatMap((field) => {
      const name = field.get('name');
      if (!FIELD.test(field.name) || !name) return [];
      const own =
        request.site.isReserved(name) || name.startsWith(`${key}[`) ? name : name.replace(/^[^[]*/, `${key}[$&]`);
      field.set('name', own);
      return [own.replace(/\[\]$/, '')];
    });
    const isForm = sender.name === 'form';
    if (!isForm && names.length === 0) return;
    sender.set(TAKEN, key);
    // htmx adds the fields to the query of its address, where a browser drops that query.
    const kept = to.pairs.filter(
      ([name]) => !names.some((own) => isUnder(name, own)) && (htmx || name === act || !isUnder(name, key)),
    );
    if (htmx) sender.set(htmx, request.addressWith(isForm ? [] : kept) + to.hash);
    for (const [name, value] of isForm ? kept : [])
      sender.prepend(`<input type="hidden" name="${escapeHtml(name)}" value="${escapeHtml(value)}">`);
  }

  for (const tag of tags) {
    if (tag.form || isClaimed(tag)) continue;
    if (tag.name !== 'form') {
      if (tag.names(READING).length > 0) claim(tag, [tag]);
    } else if (!writers.has(tag) && /^(?:get)?$/i.test(tag.get('method') ?? ''))
      claim(
        tag,
        tags.filter(({ form }) => form === tag),
      );
  }
  return withChanges(html, tags);
}
