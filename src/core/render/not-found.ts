import { readdirSync } from 'node:fs';
import { dirname, extname, join, relative, resolve, sep } from 'node:path';
import { MatryoshkaError } from '../../lib/error.js';
import { shownPath, statOf } from '../../lib/files.js';
import { didYouMean } from '../../lib/spelling.js';

/** Where a template was looked for. */
interface Search {
  readonly folders: string[];
  readonly isRelative: boolean;
  /** The names of the templates that have no file. */
  readonly defined: string[];
  isTemplate(file: string): boolean;
  /** Whether a folder's files may be named in a hint. */
  mayList(folder: string): boolean;
}

/** The error for a name that leads to no template, with the likeliest fix. */
export function notFound(name: string, { folders, isRelative, defined, isTemplate, mayList }: Search): MatryoshkaError {
  const files = folders.flatMap((folder) => {
    const base = isRelative ? dirname(resolve(folder, name)) : folder;
    if (!statOf(base)?.isDirectory() || !mayList(base)) return [];
    return readdirSync(base, { recursive: !isRelative, encoding: 'utf8' }).map(
      (file) => (/^\.?\//.exec(name)?.[0] ?? '') + relative(folder, join(base, file)).replaceAll(sep, '/'),
    );
  });
  const stemOf = (file: string): string => file.slice(0, file.length - extname(file).length);
  const names = files.filter(isTemplate).map((file) => (isTemplate(name) ? file : stemOf(file)));
  const unread = files.find((file) => file !== name && stemOf(file) === name && !isTemplate(file));
  const hint =
    didYouMean(name, [...names, ...defined]) ??
    (unread && `There is "${unread}". Write its ending, or turn on the option that reads such files.`) ??
    `Looked in ${folders.map(shownPath).join(', ') || 'no folder'}. A name cannot lead out of the site's own folders.`;
  return new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the template "${name}"`, { hint, subject: name });
}
