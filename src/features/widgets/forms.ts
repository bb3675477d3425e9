import { readTags, type Tag, withChanges } from '../../markup/html.js';
import { escapeHtml } from '../../render/escape/text.js';
import { encodeSegment } from '../../render/escape/url.js';
import { contentOf, formatOfHtml, Html } from '../../render/html.js';
import { isUnder, type Pairs, withQuery } from '../../site/query-string.js';
import type { SiteRequest } from '../../site/request.js';
import { currentPairs, currentPath } from '../../site/urls.js';
import { ADDRESSEE } from '../embed/index.js';
import type { Widget } from './widget.js';

const MAY_SEND = /<form|formaction|hx-/i;
const WRITING = /^(?:formaction|(?:data-)?hx-(?:post|put|patch|delete))$/;
const READING = /^(?:data-)?hx-get$/;
const FIELD = /^(?:input|select|textarea|button)$/;
/** Tells the widgets around it that a form or field is taken. An author may set it to have one left alone. */
const TAKEN = 'data-widget-key';

/** Makes the forms in a widget's output that lead to this page reach that widget alone. */
export function addressForms(request: SiteRequest, { key }: Widget, html: Html): Html {
  const path = currentPath(request);
  const here = withQuery(path, currentPairs(request));

  /** Undefined for an address that leads to another page. */
  function onThisPage(written = ''): { href: string; pairs: Pairs; hash: string } | undefined {
    const [, address, hash = ''] = /^([^#]*)(.*)$/s.exec(written) ?? [];
    const href = address || here;
    const [, to, query] = /^([^?]*)(.*)$/s.exec(href) ?? [];
    return to === '' || to === path ? { href, pairs: [...new URLSearchParams(query)], hash } : undefined;
  }

  /** The address holds the state of all the widgets, so it cannot tell which one is written to. */
  function markWrite(tag: Tag, attribute: string): void {
    const to = onThisPage(tag.get(attribute));
    if (!to || to.pairs.some(([name]) => name === ADDRESSEE)) return;
    tag.set(attribute, `${to.href}${to.href.includes('?') ? '&' : '?'}${ADDRESSEE}=${encodeSegment(key)}${to.hash}`);
  }

  /** A GET form replaces the whole query, so its fields move under the widget's key and hidden ones keep the rest. */
  function claimRead(sender: Tag, fields: Tag[]): void {
    const [htmx] = sender.names(READING);
    const to = onThisPage(sender.get(htmx ?? 'action'));
    const act = `${key}[act]`;
    if (!to || !(to.href === here || to.pairs.some(([name]) => name === act))) return;
    const names = fields.flatMap((field) => {
      const name = field.get('name');
      if (!FIELD.test(field.name) || !name) return [];
      const own =
        request.site.reserved.has(name) || name.startsWith(`${key}[`) ? name : name.replace(/^[^[]*/, `${key}[$&]`);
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
    if (htmx) sender.set(htmx, withQuery(path, isForm ? [] : kept) + to.hash);
    if (!isForm) return;
    for (const [name, value] of kept)
      sender.prepend(`<input type="hidden" name="${escapeHtml(name)}" value="${escapeHtml(value)}">`);
  }

  function rewrite(text: string): string {
    if (!MAY_SEND.test(text)) return text;
    const tags = readTags(text);
    for (const tag of tags) {
      if ((tag.form ?? tag).get(TAKEN) !== undefined) continue;
      for (const attribute of tag.names(WRITING)) markWrite(tag, attribute);
      if (tag.name !== 'form') {
        if (!tag.form && tag.names(READING).length > 0) claimRead(tag, [tag]);
        continue;
      }
      const inside = tags.filter(({ form }) => form === tag);
      const method = tag.get('method')?.toLowerCase() || 'get';
      if (method === 'post' || inside.some((field) => field.get('formmethod')?.toLowerCase() === 'post'))
        markWrite(tag, 'action');
      else if (method === 'get' && ![tag, ...inside].some((inner) => inner.names(WRITING).length > 0))
        claimRead(tag, inside);
    }
    return withChanges(text, tags);
  }

  const content = contentOf(html);
  return new Html(
    typeof content === 'string' ? rewrite(content) : [() => rewrite(html.toString())],
    formatOfHtml(html),
  );
}
