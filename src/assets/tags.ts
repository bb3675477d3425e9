import { posix } from 'node:path';
import { escapeHtml } from '../render/escape/text.js';
import { type Bundle, IS_URL } from './bundle.js';

export interface TagOptions {
  /** Put the text of each style and script in the page. */
  inline?: boolean;
  nonce?: string;
}

const CSS_REFERENCE =
  /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|\/\*.*?\*\/|(url\(\s*|@import\s*)(?:"([^"]*)"|'([^']*)'|(?<=\(\s*)([^\s"')]+))/gis;
const ES_MODULE = /^\s*(?:import\s*[\w{*'"]|export\s)/m;

/** All the styles, then all the scripts. */
export function writeTags(bundles: Bundle[], prefix: string, { inline, nonce }: TagOptions): string {
  const allowed = nonce ? ` nonce="${escapeHtml(String(nonce))}"` : '';
  const [styles, scripts] = [new Set<string>(), new Set<string>()];
  for (const bundle of bundles) {
    for (const name of bundle.entries) {
      const href = escapeHtml(IS_URL.test(name) ? name : prefix + bundle.urlOf(name));
      const text = inline ? bundle.text(name) : undefined;
      if (/\.css(?:\?|$)/.test(name)) {
        const css =
          text && withFullUrls(text, posix.dirname(prefix + bundle.urlOf(name))).replace(/<(?=\/style)/gi, '<\\');
        styles.add(
          css === undefined ? `<link rel="stylesheet" href="${href}"${allowed}>` : `<style${allowed}>${css}</style>`,
        );
        continue;
      }
      // A module's relative imports need its own address, so it is never inlined.
      const isModule = name.endsWith('.mjs') || ES_MODULE.test(bundle.source(name) ?? '');
      if (text === undefined || isModule)
        scripts.add(`<script src="${href}" ${isModule ? 'type="module"' : 'defer'}${allowed}></script>`);
      else scripts.add(`<script${allowed}>${text.replace(/<(?=\/script|!--)/gi, '\\x3C')}</script>`);
    }
  }
  return [...styles, ...scripts].join('\n');
}

/** In the page, a relative `url()` would start at the page and not at the stylesheet. */
function withFullUrls(css: string, folder: string): string {
  return css.replace(CSS_REFERENCE, (whole, opening?: string, double?: string, single?: string, bare?: string) => {
    const reference = double ?? single ?? bare;
    if (!opening || !reference || /^(?:[a-z][\w+.-]*:|[/#])/i.test(reference)) return whole;
    return `${opening}"${posix.join(folder, reference).replaceAll('"', '%22')}"`;
  });
}
