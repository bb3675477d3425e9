import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { escapeHtml } from '../../lib/escape/text.js';

/** A link that opens a file in the editor that `MATRYOSHKA_EDITOR` names, by its URL scheme or by a whole pattern. */
export function editorLink(html: string, file: string, line = 1, column = 1): string {
  const editor = process.env.MATRYOSHKA_EDITOR || 'vscode';
  const pattern = editor.includes('{file}') ? editor : `${editor}://file{file}:{line}:{column}`;
  const path = pathToFileURL(resolve(file)).pathname.replace(/[&+]/g, encodeURIComponent);
  const url = pattern
    .replace('{line}', String(line))
    .replace('{column}', String(column))
    .replace('{file}', () => path);
  return `<a href="${escapeHtml(url)}" title="Open in the editor">${html}</a>`;
}
