import { escapeHtml } from '../../lib/escape/text.js';
import type { Report } from '../../lib/reports.js';
import { editorLink } from './editor.js';

/** What one request did. */
export interface Notes {
  /** The site's version when the request began. */
  readonly version: string;
  readonly dolls: { file: string; milliseconds: number }[];
  readonly partials: Map<string, { count: number; milliseconds: number }>;
  readonly modules: Set<string>;
  readonly reports: Set<Report>;
  readonly log: string[];
  readonly stub: string[];
}

export const BAR_STYLE = `:host { all: initial !important; position: fixed !important; right: 8px !important; bottom: 8px !important; z-index: 2147483647 !important }
@media print { :host { display: none !important } }
details { max-width: min(34rem, calc(100vw - 16px)); border-radius: 10px; color: #f3e9e1; background: #2b211f; font: 12px/1.6 ui-monospace, monospace; box-shadow: 0 2px 12px #0005 }
summary { padding: 5px 12px; cursor: pointer; user-select: none }
summary::marker, h2 { color: #ff8a7a }
section { max-height: 60vh; padding: 0 12px 10px; overflow: auto }
h2 { margin: 8px 0 0; font: inherit; font-weight: bold }
ol { margin: 0; padding: 0; list-style: none }
li { display: flex; gap: 24px; justify-content: space-between; white-space: pre-wrap; overflow-wrap: anywhere }
li:has(> div) + li { margin-top: 8px }
div { min-width: 0 }
a { color: #ffc66d; text-decoration: none }
a:hover { text-decoration: underline }
pre { margin: 0; overflow-x: auto; color: #b9a9a0; font: inherit }
small { flex: none; color: #b9a9a0; font: inherit }
`;

/** The bar keeps to a shadow root, so that its styles and the page's do not meet. */
export function debugBar(notes: Notes, blocks: string[], styleUrl: string): string {
  const time = (milliseconds: number): string => `${milliseconds.toFixed(1)} ms`;
  const list = (title: string, rows: string[][]): string => {
    const items = rows.map(
      ([text = '', aside = '']) => `<li><span>${escapeHtml(text)}</span><small>${aside}</small></li>`,
    );
    return rows.length === 0 ? '' : `<h2>${title}</h2><ol>${items.join('')}</ol>`;
  };
  const plain = (texts: Iterable<string>): string[][] => [...texts].map((text) => [text]);
  const { dolls, partials, log, reports } = notes;
  const total = dolls.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
  const summary = [
    `${dolls.length} ${dolls.length === 1 ? 'doll' : 'dolls'}`,
    time(total),
    reports.size > 0 && `⚠ ${reports.size} to fix`,
    log.length > 0 && `${log.length} logged`,
  ];
  const sections = [
    reports.size > 0 ? `<h2>To fix</h2><ol>${[...reports].map(reportRow).join('')}</ol>` : '',
    list(
      'Dolls, from the page outwards',
      dolls.map(({ file, milliseconds }) => [file, time(milliseconds)]),
    ),
    list(
      'Partials',
      [...partials].map(([file, { count, milliseconds }]) => [file, `${count} × · ${time(milliseconds)}`]),
    ),
    list('Modules', plain(notes.modules)),
    list('Blocks', plain(blocks)),
    list('Stubs written', plain(notes.stub)),
    list('Log', plain(log)),
  ];
  return (
    `<matryoshka-bar><template shadowrootmode="open"><link rel="stylesheet" href="${escapeHtml(styleUrl)}">` +
    `<details><summary>${summary.filter(Boolean).join(' · ')}</summary><section>${sections.join('')}</section></details>` +
    '</template></matryoshka-bar>'
  );
}

function reportRow({ message, file, line, column, excerpt, hint }: Report): string {
  const rest = [excerpt, hint].filter(Boolean).join('\n');
  const heading = escapeHtml(message.slice(0, message.length - rest.length).trimEnd());
  const lines = excerpt ? `<pre>${escapeHtml(excerpt)}</pre>` : '\n';
  return `<li><div>${file ? editorLink(heading, file, line, column) : heading}${lines}${escapeHtml(hint ?? '')}</div></li>`;
}
