import { escapeHtml } from '../../lib/escape/text.js';

/** EJS writes the same five entities, but one of them by its number. */
export function escapeAsEjs(text: string): string {
  const escaped = escapeHtml(text);
  return escaped.length === text.length ? text : withEjsQuotes(escaped);
}

export function withEjsQuotes(escaped: string): string {
  return escaped.includes('&quot;') ? escaped.replaceAll('&quot;', '&#34;') : escaped;
}
