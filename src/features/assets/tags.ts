import { posix } from 'node:path';
import { type SiteRequest, withRoot } from '../../core/api.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { relinkCss } from '../../lib/markup/links.js';
import { type Bundle, IS_URL } from './bundle.js';

export interface TagOptions {
  /** Put the text of each style and script in the page. */
  inline?: boolean;
  nonce?: string;
  /** Print one kind, so that the scripts can end the page. */
  only?: 'css' | 'js';
}

/** All the styles of `styled`, then all the scripts of `scripted`. */
export function writeTags(
  styled: Bundle[],
  scripted: Bundle[],
  request: SiteRequest,
  { inline, nonce }: TagOptions,
): string {
  const allowed = nonce ? ` nonce="${escapeHtml(String(nonce))}"` : '';
  const hrefOf = (bundle: Bundle, name: string): string =>
    IS_URL.test(name) ? withRoot(request, name) : request.root + bundle.urlOf(name);

  function style(bundle: Bundle, name: string): string {
    const href = hrefOf(bundle, name);
    const text = inline ? bundle.text(name, request) : undefined;
    if (text === undefined) return `<link rel="stylesheet" href="${escapeHtml(href)}"${allowed}>`;
    return `<style${allowed}>${withFullUrls(text, posix.dirname(href)).replace(/<(?=\/style)/gi, '<\\')}</style>`;
  }

  function script(bundle: Bundle, name: string): string {
    const isModule = bundle.isModule(name);
    // A module's relative imports need its own address, so it is never inlined.
    const text = inline && !isModule ? bundle.text(name, request) : undefined;
    if (text !== undefined) return `<script${allowed}>${text.replace(/<(?=\/script|!--)/gi, '\\x3C')}</script>`;
    return `<script src="${escapeHtml(hrefOf(bundle, name))}" ${isModule ? 'type="module"' : 'defer'}${allowed}></script>`;
  }

  const tags = [
    ...styled.flatMap((bundle) => bundle.entries.css.map((name) => style(bundle, name))),
    ...scripted.flatMap((bundle) => bundle.entries.js.map((name) => script(bundle, name))),
  ];
  return [...new Set(tags)].join('\n');
}

/** In the page, a relative `url()` would start at the page and not at the stylesheet. */
function withFullUrls(css: string, folder: string): string {
  return relinkCss(css, (href) => (/^(?:[a-z][\w+.-]*:|[/#])/i.test(href) ? undefined : posix.join(folder, href)));
}
