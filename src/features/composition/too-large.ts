import type { TooLarge } from '../../lib/body/too-large.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { writersIn } from '../../lib/markup/forms.js';
import { readTags, withChanges } from '../../lib/markup/html.js';
import { fieldName } from '../../lib/schema/validate.js';

/** Puts the message into the form, if the template left it out. `query` tells apart the forms of two widgets. */
export function withAdvice(html: string, { wasRead, advice, field }: TooLarge, query: string): string {
  if (wasRead || html.includes(advice)) return html;
  const tags = readTags(html);
  const holders = tags.flatMap((tag) =>
    tag.form && fieldName(tag.get('name')?.match(/[^[\]]+/g) ?? []) === field ? tag.form : [],
  );
  const writers = writersIn(tags).filter(([tag]) => tag.name === 'form');
  const sender = writers.find(([tag, name]) => holders.includes(tag) && tag.get(name)?.endsWith(query))?.[0];
  const form = sender ?? writers.find(([tag]) => holders.includes(tag))?.[0] ?? writers[0]?.[0];
  form?.prepend(alertOf(advice));
  return withChanges(html, tags);
}

export function alertOf(message: string): string {
  return `<p role="alert">${escapeHtml(message)}</p>`;
}
