import { readTags } from '../../lib/markup/html.js';

const IN_HEAD = /^(?:html|head|base|link|meta|title|style|script|noscript|template)$/;

/**
 * When a frame's address goes into the history, Turbo makes the open page's head and language those of the answer.
 * `inFrame` has the tags that the frame brings, whose scripts must not run twice.
 */
export function headOf(page: string, inFrame: string): { text: string; asksForReload: boolean } | undefined {
  if (!/<(?:html\s|meta|link)/i.test(page)) return undefined;
  const tags = readTags(page);
  const first = tags.find(({ name }) => name === 'body') ?? tags.find(({ name }) => !IN_HEAD.test(name));
  const head = page.slice(0, first?.start ?? 0);
  const scripts = inFrame.split('\n').filter((tag) => tag.startsWith('<script'));
  const control = tags.find((tag) => tag.name === 'meta' && tag.get('name') === 'turbo-visit-control');
  const asksForReload = control?.get('content') === 'reload';
  return head || asksForReload
    ? { text: scripts.reduce((text, script) => text.replace(script, ''), head), asksForReload }
    : undefined;
}

export function intoFrame(html: string, id: string, content: string): string | undefined {
  const tags = /<turbo-frame/i.test(html) ? readTags(html) : [];
  const start = tags.find((tag) => tag.name === 'turbo-frame' && tag.get('id') === id)?.content.start;
  return start ? html.slice(0, start) + content + html.slice(start) : undefined;
}
