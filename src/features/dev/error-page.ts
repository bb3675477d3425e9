import { extname, resolve } from 'node:path';
import type { Site } from '../../core/api.js';
import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { escapeHtml } from '../../lib/escape/text.js';
import { readText } from '../../lib/files.js';
import type { ImportGraph } from '../../lib/loader/import-graph.js';
import { type Spot, spotIn } from '../../lib/stack-spot.js';
import { codeTokens, type Token, templateTokens } from './colours.js';
import { editorLink } from './editor.js';
import { hintHtml } from './hint.js';
import { syntaxSpot } from './syntax-spot.js';

const LINES_AROUND = 3;
const LONGEST_LINE = 300;
const STYLE = `body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color: #2b211f; background: #fffaf3; font: 1rem/1.6 system-ui, sans-serif }
h1 { margin: 0 0 1rem; color: #b62b25; font-size: 1.4rem; line-height: 1.3; white-space: pre-wrap; overflow-wrap: anywhere }
h2 { margin: 1.5rem 0 0; font-size: 1rem }
pre { padding: 1rem; overflow-x: auto; border-radius: 0.6rem; color: #f3e9e1; background: #2b211f; font-size: 0.85rem }
mark { color: #fff; background: #6b1b17 }
a { color: #b62b25 }
code { font-size: 0.9em; overflow-wrap: anywhere }
.hint { padding: 0.5rem 1rem; border-left: 4px solid #22745a; background: #fff; white-space: pre-wrap }
.hint code { display: inline-block; padding: 0 0.3em; border-radius: 0.3em; background: #f3e9e1 }
::highlight(gutter), ::highlight(comment) { color: #b9a9a0 }
::highlight(tag), ::highlight(number) { color: #ffc66d }
::highlight(keyword) { color: #ff9d90 }
::highlight(string) { color: #a5dfb4 }
::highlight(element) { color: #93c9f5 }
::highlight(call) { color: #dcb8ff }`;

export function devPage(title: string, content: string): string {
  return (
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">' +
    `<title>${escapeHtml(title)}</title><style>${STYLE}</style><body>${content}</body></html>`
  );
}

/** A failure with the site's own line, whether that is in a template or in server code. */
export function errorPage(error: unknown, site: Site, graph: ImportGraph): string {
  const own = error instanceof MatryoshkaError ? error : undefined;
  const cause = own?.cause ?? error;
  const stack = cause instanceof Error && (!own || own.cause) ? (cause.stack ?? '') : '';
  const imported = graph.filesOf(site.root).map(([path]) => path);
  const spot =
    own?.file && own.line
      ? { path: own.file, line: own.line, column: own.column ?? 1 }
      : (spotIn(stack, site.root, imported) ?? syntaxSpot(cause, own?.file ? graph.filesFrom(resolve(own.file)) : []));
  const where = spot ? `${spot.path}:${spot.line}:${spot.column}` : own?.file;
  const file = spot?.path ?? own?.file;
  const place = `<code>${escapeHtml(where ?? '')}</code>`;
  const excerpt = (spot && linesAround(spot, site)) ?? (own?.excerpt && `<pre>${escapeHtml(own.excerpt)}</pre>`);
  const reason = own?.reason ?? messageOf(error);
  const chain = own?.chain.map((file) => `<li><code>${escapeHtml(file)}</code></li>`).join('');
  const parts = [
    `<h1>${escapeHtml(reason)}</h1>`,
    file && editorLink(place, file, spot?.line, spot?.column),
    excerpt,
    own?.hint && `<p class="hint">${hintHtml(own.hint)}</p>`,
    chain && `<h2>The templates that led here</h2><ol>${chain}</ol>`,
    stack && `<details><summary>Stack</summary><pre>${escapeHtml(stack)}</pre></details>`,
    '<p>This page goes away when the fault is fixed.</p>',
  ];
  return devPage(reason.split('\n', 1)[0] as string, parts.filter(Boolean).join('\n'));
}

/** The colours are ranges that the browser's script paints, so the markup stays the plain lines, as curl shows them. */
function linesAround({ path, line, column }: Spot, { options, store }: Site): string | undefined {
  let source: string;
  try {
    source = readText(path, options.encoding).replace(/\n$/, '');
  } catch {
    return undefined;
  }
  if (column > LONGEST_LINE) return undefined;
  const lines = source.split('\n', line + LINES_AROUND);
  source = lines.join('\n');
  const tokens = /\.(?:[cm]?[jt]s|json)$/i.test(path)
    ? codeTokens(source)
    : templateTokens(source, (store.kinds.get(extname(path))?.language ?? store.options).syntax.config.tags);
  const width = String(line + LINES_AROUND).length;
  const rows: string[] = [];
  const colours: Token[] = [];
  let read = 0;
  let shown = 0;
  function addRow(label: string, text: string, element?: string): void {
    const gutter = `${label.padStart(width)} | `;
    colours.push(['gutter', shown, shown + gutter.length]);
    rows.push(element ? `<${element}>${gutter}${escapeHtml(text)}</${element}>` : gutter + escapeHtml(text));
    shown += gutter.length + text.length + 1;
  }
  for (const [index, whole] of lines.entries()) {
    if (index + 1 >= line - LINES_AROUND) {
      const text = whole.slice(0, LONGEST_LINE);
      const shift = shown + width + ' | '.length - read;
      for (const [kind, start, end] of tokens) {
        const from = Math.max(start, read);
        const to = Math.min(end, read + text.length);
        if (from < to) colours.push([kind, from + shift, to + shift]);
      }
      addRow(String(index + 1), text, index + 1 === line ? 'mark' : undefined);
      if (index + 1 === line) addRow('', `${text.slice(0, Math.max(0, column - 1)).replace(/[^\t]/g, ' ')}^`);
    }
    read += whole.length + 1;
  }
  return `<pre data-matryoshka-colours="${colours.join(' ')}">${rows.join('\n')}</pre>`;
}
