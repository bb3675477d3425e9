import { MatryoshkaError, messageOf } from '../../compile/error.js';
import { escapeHtml } from '../../render/escape/text.js';
import { readText } from '../../render/files.js';
import { type Spot, spotIn } from '../../render/stack-spot.js';

const LINES_AROUND = 3;
const LONGEST_LINE = 300;
const STYLE = `body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color: #2b211f; background: #fffaf3; font: 1rem/1.6 system-ui, sans-serif }
h1 { margin: 0 0 1rem; color: #b62b25; font-size: 1.4rem; line-height: 1.3; white-space: pre-wrap; overflow-wrap: anywhere }
h2 { margin: 1.5rem 0 0; font-size: 1rem }
pre { padding: 1rem; overflow-x: auto; border-radius: 0.6rem; color: #f3e9e1; background: #2b211f; font-size: 0.85rem }
mark { color: #fff; background: #8f231e }
.hint { padding: 0.5rem 1rem; border-left: 4px solid #22745a; background: #fff }`;

export function devPage(title: string, content: string): string {
  return (
    '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">' +
    `<title>${escapeHtml(title)}</title><style>${STYLE}</style><body>${content}</body></html>`
  );
}

/** A failure with the site's own line, whether that is in a template or in server code. */
export function errorPage(error: unknown, root: string, encoding: string | undefined): string {
  const own = error instanceof MatryoshkaError ? error : undefined;
  const cause = own?.cause ?? error;
  const stack = cause instanceof Error && (!own || own.cause) ? (cause.stack ?? '') : '';
  const spot =
    own?.file && own.line ? { path: own.file, line: own.line, column: own.column ?? 1 } : spotIn(stack, root);
  const where = spot ? `${spot.path}:${spot.line}:${spot.column}` : own?.file;
  const excerpt = (spot && linesAround(spot, encoding)) ?? (own?.excerpt && escapeHtml(own.excerpt));
  const reason = own?.reason ?? messageOf(error);
  const chain = own?.chain.map((file) => `<li><code>${escapeHtml(file)}</code></li>`).join('');
  const parts = [
    `<h1>${escapeHtml(reason)}</h1>`,
    where && `<code>${escapeHtml(where)}</code>`,
    excerpt && `<pre>${excerpt}</pre>`,
    own?.hint && `<p class="hint">${escapeHtml(own.hint)}</p>`,
    chain && `<h2>The templates that led here</h2><ol>${chain}</ol>`,
    stack && `<details><summary>Stack</summary><pre>${escapeHtml(stack)}</pre></details>`,
    '<p>This page goes away when the fault is fixed.</p>',
  ];
  return devPage(reason.split('\n', 1)[0] as string, parts.filter(Boolean).join('\n'));
}

function linesAround({ path, line, column }: Spot, encoding: string | undefined): string | undefined {
  let lines: string[];
  try {
    lines = readText(path, encoding).replace(/\n$/, '').split('\n');
  } catch {
    return undefined;
  }
  if (column > LONGEST_LINE) return undefined;
  const first = Math.max(1, line - LINES_AROUND);
  const width = String(line + LINES_AROUND).length;
  return lines
    .slice(first - 1, line + LINES_AROUND)
    .map((text, index) => {
      const row = `${String(first + index).padStart(width)} | ${escapeHtml(text.slice(0, LONGEST_LINE))}`;
      const indent = text.slice(0, Math.max(0, column - 1)).replace(/[^\t]/g, ' ');
      return first + index === line ? `<mark>${row}</mark>\n${' '.repeat(width)} | ${indent}^` : row;
    })
    .join('\n');
}
