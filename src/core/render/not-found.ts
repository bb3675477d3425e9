import { readdirSync } from 'node:fs';
import { dirname, extname, isAbsolute, join, relative, resolve, sep } from 'node:path';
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
  /** Whether a name may lead to this file or folder. No other is named in a hint. */
  mayReach(path: string): boolean;
}

/** The error for a name that leads to no template, with the likeliest fix. */
export function notFound(name: string, search: Search): MatryoshkaError {
  const { folders, isRelative, defined, isTemplate, mayReach } = search;
  const looked = `Looked in ${folders.map(shownPath).join(', ') || 'no folder'}.`;
  if (leadsOutside(name, search)) {
    const reason = `cannot find the template "${name}": the name leads outside the template folders`;
    const hint = `${looked} A name cannot lead out of the site's own folders. Move the file into one, or add its folder to them.`;
    return new MatryoshkaError('TEMPLATE_NOT_FOUND', reason, { hint, subject: name });
  }
  const files = folders.flatMap((folder) => {
    const base = isRelative ? dirname(resolve(folder, name)) : folder;
    if (!statOf(base)?.isDirectory() || !mayReach(base)) return [];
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
    looked;
  return new MatryoshkaError('TEMPLATE_NOT_FOUND', `cannot find the template "${name}"`, { hint, subject: name });
}

/** The answer does not depend on whether the file exists, so it tells a visitor nothing about other files. */
function leadsOutside(name: string, { folders, mayReach }: Search): boolean {
  const file = extname(name) ? name : `${name}.tpl`;
  // A name such as `/row` starts at a template folder, unless it starts as the path of one does.
  const topOf = (path: string): string => path.split(/[/\\]/, 2).join();
  const isWholePath = isAbsolute(name) && folders.some((folder) => topOf(folder) === topOf(name));
  const paths = isWholePath ? [resolve(file)] : folders.map((folder) => join(folder, file));
  return paths.length > 0 && !paths.some(mayReach);
}
