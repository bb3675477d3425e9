import { type SiteRequest, stubText } from '../../core/api.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { shownPath } from '../../lib/files.js';
import { namesIn } from '../../lib/query-string.js';
import { editorLink } from './editor.js';
import { devPage } from './error-page.js';
import { hintHtml } from './hint.js';

interface Unlinked {
  file: string;
  hint: string;
}

/** The template that a path without a page is named after, as `tpl/about.tpl` is for `/about`. */
export function unlinkedTemplate({ site, path }: SiteRequest): Unlinked | undefined {
  const names = namesIn(path.replace(/\.(?:html?|tpl|eta)$/, ''));
  if (!names || names.some((name) => name.startsWith('.'))) return undefined;
  const stem = names.filter(Boolean).join('/');
  // The page of a status needs no URL.
  if (/^\d{3}$/.test(stem)) return undefined;
  const { store, www } = site;
  for (const name of stem ? [stem, `${stem}/index`] : ['index']) {
    const file = store.locate(name);
    if (file === undefined || file.endsWith(names.at(-1) || stem || '/')) continue;
    const url = `/${names.join('/')}`;
    const { syntax } = store.options;
    const { tags, parse } = syntax.config;
    const link = `${tags[0]}${parse.interpolate} create.file(${quote(url)}, ${quote(name)}) ${tags[1]}`;
    const stub = stubText(name, syntax)
      .replace(/ \/\*.*\*\//, '')
      .trim();
    const page = `${shownPath(www.folder)}${url}${url.endsWith('/') ? 'index' : ''}.tpl`;
    return { file: shownPath(file), hint: `Link to it with \`${link}\`, or write \`${stub}\` in \`${page}\`.` };
  }
  return undefined;
}

export function missingPage(path: string, unlinked: Unlinked | undefined): string {
  const advice = unlinked
    ? `<p>The template ${editorLink(`<code>${escapeHtml(unlinked.file)}</code>`, unlinked.file)} has no URL yet.</p>` +
      `<p class="hint">${hintHtml(unlinked.hint)}</p>`
    : '<p>Add a template for it under <code>www/</code>, or link to it with <code>create.file</code>.</p>';
  return devPage('Not Found', `<h1>There is no page at ${escapeHtml(path)}</h1>${advice}`);
}

function quote(text: string): string {
  return `'${text.replace(/['\\]/g, '\\$&')}'`;
}
