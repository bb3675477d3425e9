import type { Tag } from './html.js';

/** Finished HTML that does not match has no tag that writes, and need not be parsed. */
export const MAY_WRITE = /<form|formaction|hx-(?:p|delete)/i;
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
