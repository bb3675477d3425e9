import { encodeSegment } from '../render/escape/url.js';
import type { Tag } from './html.js';

const WRITING = /^(?:formaction|(?:data-)?hx-(?:post|put|patch|delete))$/;

/** The tags that send a write, each with the attribute that holds its address, which a form may lack. */
export function writersIn(tags: Tag[]): [Tag, attribute: string][] {
  const isPost = (tag: Tag): boolean =>
    tag.get(tag.name === 'form' ? 'method' : 'formmethod')?.toLowerCase() === 'post';
  const forms = new Set(tags.filter(isPost).flatMap((tag) => (tag.name === 'form' ? tag : (tag.form ?? []))));
  return tags.flatMap((tag) =>
    [...tag.names(WRITING), ...(forms.has(tag) ? ['action'] : [])].map((name): [Tag, string] => [tag, name]),
  );
}

export function splitAddress(href: string): { path: string; query: string; hash: string } {
  const [, path = '', query = '', hash = ''] = /^([^?#]*)(\?[^#]*)?(.*)$/s.exec(href) ?? [];
  return { path, query, hash };
}

/** `href` with one more parameter, and all else as it is written. */
export function withParameter(href: string, name: string, value: string): string {
  const { path, query, hash } = splitAddress(href);
  return `${path}${query}${query ? '&' : '?'}${name}=${encodeSegment(value)}${hash}`;
}

/** Whether a template's source names an action, as `url('save')`, `/mail/save` and `mail.save` do. */
export function namesAction(source: string, name: string): boolean {
  return new RegExp(
    `['"\`/.,=]${name.replace(/[^\p{L}\d]/gu, (char) => `\\u{${char.codePointAt(0)?.toString(16)}}`)}['"\`/?#,&>]`,
    'u',
  ).test(source);
}
