import { readFileSync } from 'node:fs';
import { shownPath } from '../../lib/files.js';
import type { ReportDetails } from '../../lib/reports.js';
import type { ActionRun } from './action-run.js';
import type { Definition } from './definitions.js';

/** An edited file gives a new definition, so its text is never stale. */
const sources = new WeakMap<Definition, string>();

/** Reports a fault of an action, at the first place in its `.server` file that matches `at`. */
export function reportOn(
  { request, action, definition }: Pick<ActionRun, 'request' | 'action' | 'definition'>,
  code: string,
  reason: string,
  { at, ...details }: ReportDetails & { at: RegExp | string },
): void {
  const file = action?.server;
  if (!file || !definition) return;
  if (!sources.has(definition)) sources.set(definition, readOrEmpty(file));
  const text = sources.get(definition) as string;
  const offset = Math.max(0, typeof at === 'string' ? text.indexOf(at) : text.search(at));
  request.site.reports.add(code, reason, { file: shownPath(file), text, offset, ...details });
}

function readOrEmpty(file: string): string {
  try {
    return readFileSync(file, 'utf8');
  } catch {
    return '';
  }
}
